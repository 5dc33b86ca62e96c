// The library's objects, in metres. The desk's origin is on its top; the others stand on theirs.

/** A prism or a rounded body from rings of points, bottom first, as OBJ-style vertices and faces. */
function loft(rings) {
  const count = rings[0].length;
  const index = (ring, i) => ring * count + (i % count);
  const sides = rings
    .slice(1)
    .flatMap((_, ring) =>
      rings[0].map((_, i) => [index(ring, i), index(ring, i + 1), index(ring + 1, i + 1), index(ring + 1, i)]),
    );
  const cap = (ring) => rings[0].map((_, i) => index(ring, i));
  return { vertices: rings.flat(), faces: [...sides, cap(0).reverse(), cap(rings.length - 1)] };
}

function box([width, height, depth], [x, y, z], tiltDegrees = 0) {
  const [cosine, sine] = [Math.cos, Math.sin].map((wave) => wave((tiltDegrees * Math.PI) / 180));
  const corner = (a, b, c) => [
    x + (a * width) / 2,
    y + (b * height * cosine - c * depth * sine) / 2,
    z + (b * height * sine + c * depth * cosine) / 2,
  ];
  return loft([-1, 1].map((b) => [corner(-1, b, 1), corner(1, b, 1), corner(1, b, -1), corner(-1, b, -1)]));
}

/** Each section is a height, a half width and a half depth. */
function turned(sections, sides, x = 0) {
  const angles = Array.from({ length: sides }, (_, i) => (2 * Math.PI * (i + 0.5)) / sides);
  return loft(
    sections.map(([y, wide, deep]) => angles.map((angle) => [x + wide * Math.cos(angle), y, -deep * Math.sin(angle)])),
  );
}

export const LIBRARY = {
  desk: {
    maxFrequency: 5000,
    parts: [box([0.8, 0.03, 0.5], [0, -0.015, 0]), box([0.45, 0.28, 0.02], [0, 0.19, 0.12], 9)],
  },
  chair: {
    maxFrequency: 3500,
    parts: [
      box([0.44, 0.05, 0.42], [0, 0.445, 0]),
      box([0.42, 0.34, 0.04], [0, 0.7, 0.24], 8),
      ...[-0.19, 0.19].flatMap((x) => [-0.18, 0.18].map((z) => box([0.035, 0.43, 0.035], [x, 0.215, z]))),
    ],
  },
  partition: { maxFrequency: 2000, parts: [box([1.2, 1.4, 0.05], [0, 0.7, 0])] },
  pillar: {
    maxFrequency: 1400,
    parts: [
      turned(
        [
          [0, 0.2, 0.2],
          [2.6, 0.2, 0.2],
        ],
        16,
      ),
    ],
  },
  person: {
    maxFrequency: 2200,
    parts: [
      turned(
        [
          [0.82, 0.18, 0.12],
          [1.08, 0.16, 0.11],
          [1.38, 0.23, 0.13],
          [1.46, 0.19, 0.09],
          [1.5, 0.05, 0.05],
          [1.55, 0.05, 0.06],
          [1.6, 0.08, 0.1],
          [1.7, 0.08, 0.1],
          [1.76, 0.04, 0.05],
        ],
        10,
      ),
      ...[-0.09, 0.09].map((x) =>
        turned(
          [
            [0, 0.045, 0.06],
            [0.48, 0.06, 0.065],
            [0.86, 0.08, 0.09],
          ],
          8,
          x,
        ),
      ),
    ],
  },
};

export function objOf(parts) {
  let first = 1;
  const lines = parts.flatMap(({ vertices, faces }) => {
    const start = first;
    first += vertices.length;
    return [
      ...vertices.map((vertex) => `v ${vertex.map((value) => Number(value.toFixed(6))).join(" ")}`),
      ...faces.map((face) => `f ${face.map((i) => i + start).join(" ")}`),
    ];
  });
  return `${lines.join("\n")}\n`;
}
