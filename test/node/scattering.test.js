import { beforeAll, describe, expect, test } from "vitest";
import { outgoingWaves, planeWave, pointSource } from "../../engine-plugin/harmonics/radial.ts";
import { degreeOf, encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { translate } from "../../engine-plugin/harmonics/translation.ts";
import { minus, plus, times as stretched } from "../../engine-plugin/basics/vectors.ts";
import { contract, decodeBand, scatter } from "../../engine-plugin/scattering/band.ts";
import { solveDirectly } from "../support/direct-solve.js";
import { cli, scratch } from "../support/files.js";
import { assetAt, library, play, scatteredBy, upTo } from "../support/offline.js";
import {
  RATE,
  click,
  clickDb,
  decibels,
  energy,
  errorDb,
  less,
  over,
  peakOf,
  range,
  sum,
  times,
  tone,
  transform,
  turn,
} from "../support/signals.js";
import { sphereObj, sphereScatters, wavenumber } from "../support/sphere.js";

const file = scratch();
const RADIUS = 0.2;
const desk = upTo(library("desk"), 2500);
let ball;
beforeAll(async () => {
  await cli("bake", file("ball.obj", sphereObj(RADIUS, 40)), "-o", file("ball.scatter"), "--max-frequency", 2500);
  ball = assetAt(file("ball.scatter"));
});

const free = (k, a, b) => turn(-k * Math.hypot(...minus(a, b)), 1 / Math.hypot(...minus(a, b)));
const truth = (hertz, source, listener, sphere = { radius: RADIUS }) =>
  over(sphereScatters(sphere, wavenumber(hertz), source, listener), free(wavenumber(hertz), source, listener));
const bandLevel = (ratios) => decibels(sum(ratios.map(([re, im]) => (1 + re) ** 2 + im ** 2)) / ratios.length);
const third = (hertz) => range(5).map((i) => hertz * 2 ** ((i - 2) / 12));
const FREQUENCIES = [300, 555, 900, 1310, 1777, 2200];
const SOURCES = [
  [0.1, 0.05, -1],
  [1.5, 1, 0.3],
  [-0.4, 0.2, 0.9],
];

describe("a baked ball", () => {
  test.each([
    ["as it is", {}, RADIUS],
    ["turned and mirrored", { rotation: [0.3, 0.5, -0.2, 0.7], scale: [-1, 1, 1] }, RADIUS],
    ["at half its size, an octave up", { scale: 0.5 }, RADIUS / 2],
  ])("scatters as its series says, %s", (_, pose, radius) => {
    const listener = [0, 0.1, 0.6];
    const heard = scatteredBy(
      { objects: [{ asset: ball, ...pose }], listener: { position: listener } },
      SOURCES.map((position) => ({ position })),
    );
    for (const hertz of FREQUENCIES.map((value) => (value * RADIUS) / radius)) {
      expect(
        errorDb(
          SOURCES.map((_, i) => heard(i, 0, hertz)),
          SOURCES.map((source) => truth(hertz, source, listener, { radius })),
        ),
      ).toBeLessThan(-22);
    }
  });

  test("has no dip or bump at its top band, and casts a shadow to 20 kHz", () => {
    const [source, listener] = [
      [0.5, 0.3, -1],
      [0, 0.1, 0.6],
    ];
    const heard = scatteredBy({ objects: [{ asset: ball }], listener: { position: listener } }, [
      { position: source },
      { position: [-0.2, -0.1, -1] },
    ]);
    const errorAt = (hertz) =>
      Math.abs(
        bandLevel(third(hertz).map((f) => heard(0, 0, f))) -
          bandLevel(third(hertz).map((f) => truth(f, source, listener))),
      );
    // Across the crossover it errs no more than physical optics alone does just above.
    expect(Math.max(...[2200, 2400, 2500].map(errorAt))).toBeLessThan(Math.max(...[2800, 3000].map(errorAt)));
    expect(Math.max(...[2800, 3000, 4000].map(errorAt))).toBeLessThan(2);
    for (const hertz of [6000, 12000, 18000])
      expect(bandLevel(third(hertz).map((f) => heard(1, 0, f)))).toBeLessThan(-6);
  });

  test("lights the next ball, as solving both together does", () => {
    const [centres, source, listener] = [
      [
        [0, 0, -0.4],
        [0.05, 0.03, 0.4],
      ],
      [0.1, 0, -1.5],
      [0, 0.05, 1.3],
    ];
    const index = 9;
    const hertz = ball.header.frequencies[index];
    const k = wavenumber(hertz);
    const band = decodeBand(ball.bands[index], k * ball.header.radius);
    const origins = centres.map((centre) => plus(centre, ball.header.centre));
    let outgoing = [];
    for (let pass = 0; pass < 6; pass++) {
      const before = outgoing;
      outgoing = origins.map((origin, i) => {
        const direct = pointSource(band.order, k, minus(source, origin));
        const other =
          before[1 - i] &&
          translate(before[1 - i], {
            offset: minus(origin, origins[1 - i]),
            wavenumber: k,
            outputOrder: band.order,
            isOutgoingToRegular: true,
          });
        return scatter(band, {
          re: direct.re.map((value, mode) => value + (other?.re[mode] ?? 0)),
          im: direct.im.map((value, mode) => value + (other?.im[mode] ?? 0)),
        });
      });
    }
    const parts = origins.map((origin, i) =>
      contract(outgoing[i], outgoingWaves(band.order, k, minus(listener, origin))),
    );
    const together = over([parts[0][0] + parts[1][0], parts[0][1] + parts[1][1]], free(k, source, listener));
    const poses = [{ rotation: [0.3, 0.5, -0.2, 0.7], scale: [-1, 1, 1] }, { rotation: [0.9, 0.1, 0.4, 0.2] }];
    const heard = scatteredBy(
      {
        objects: centres.map((position, i) => ({ asset: ball, position, ...poses[i] })),
        listener: { position: listener },
      },
      [{ position: source }],
    );
    const apart = centres.map((centre) => truth(hertz, source, listener, { radius: RADIUS, centre }));
    expect(errorDb([heard(0, 0, hertz)], [together])).toBeLessThan(-20);
    expect(errorDb([[apart[0][0] + apart[1][0], apart[0][1] + apart[1][1]]], [together])).toBeGreaterThan(-10);
  });

  test("twenty in a line never make a source louder than a wall could", () => {
    const objects = range(20).map((i) => ({ asset: ball, position: [0, 0, 0.5 * i] }));
    const heard = scatteredBy({ objects, listener: { position: [0, 0.05, 10.5] } }, [
      { position: [0, 0, -1] },
      { position: [0.5, 0, -1] },
    ]);
    for (const source of [0, 1])
      for (const hertz of [125, 250, 500, 1000, 2000, 4000, 8000])
        expect(bandLevel(third(hertz).map((f) => heard(source, 0, f)))).toBeLessThan(6);
    expect(bandLevel(third(4000).map((f) => heard(0, 0, f)))).toBeLessThan(-3);
  });
});

describe("against a direct evaluation of the desk's series", () => {
  const { centre, radius, frequencies } = desk.header;
  const listener = [0.3, 0.4, -0.9];
  const evaluate = (index, incidentOf) => {
    const k = wavenumber(frequencies[index]);
    const band = decodeBand(desk.bands[index], k * radius);
    return contract(scatter(band, incidentOf(band.order, k)), outgoingWaves(band.order, k, minus(listener, centre)));
  };

  test("a directional source lights it with its pattern", () => {
    // W plus a dipole along -z, as the difference of two sources a hair apart.
    const source = [0.8, 0.5, 0.6];
    const indices = [6, 9, 14, 20];
    const step = 1e-4;
    const heard = scatteredBy({ objects: [{ asset: desk }], listener: { position: listener } }, [
      { position: source, directivity: { harmonics: [0.2, 0, 0, 1] } },
    ]);
    const truths = indices.map((index) => {
      const k = wavenumber(frequencies[index]);
      const at = (shift) =>
        evaluate(index, (order) => pointSource(order, k, minus(plus(source, [0, 0, shift]), centre)));
      const [plain, dipole] = [at(0), over(less(at(-step), at(step)), [0, 2 * step * k])];
      return over([0.2 * plain[0] + dipole[0], 0.2 * plain[1] + dipole[1]], free(k, source, listener));
    });
    expect(
      errorDb(
        indices.map((index) => heard(0, 0, frequencies[index])),
        truths,
      ),
    ).toBeLessThan(-20);
  });

  test("an Ambisonic field is scattered", () => {
    const direction = [0.48, 0.6, 0.64];
    const audio = [...encode(3, direction)].map((gain) => click().map((value) => gain * value));
    const indices = [2, 3, 4];
    const at = (objects, position, hertz) =>
      transform(
        play({ duration: 0.15, objects, listener: { position }, sources: [{ audio, position: centre }] })[0],
        hertz,
      );
    const heard = indices
      .map((index) => frequencies[index])
      .map((hertz) =>
        over(less(at([{ asset: desk }], listener, hertz), at([], listener, hertz)), at([], centre, hertz)),
      );
    const cut = (order) => {
      const { re, im } = planeWave(order, direction);
      const keep = (value, mode) => (degreeOf(mode) > 3 ? 0 : value);
      return { re: re.map(keep), im: im.map(keep) };
    };
    expect(
      errorDb(
        heard,
        indices.map((index) => evaluate(index, cut)),
      ),
    ).toBeLessThan(-20);
  });

  test("the bus holds the field's Gaunt translation, at order 4", () => {
    const [index, source] = [14, [0.8, 0.5, 0.6]];
    const k = wavenumber(frequencies[index]);
    const band = decodeBand(desk.bands[index], k * radius);
    const local = translate(scatter(band, pointSource(band.order, k, minus(source, centre))), {
      offset: minus(listener, centre),
      wavenumber: k,
      outputOrder: 4,
      isOutgoingToRegular: true,
    });
    const truths = range(25).map((mode) =>
      over(
        times(
          [local.re[mode], local.im[mode]],
          turn((-Math.PI / 2) * degreeOf(mode), 1 / Math.sqrt(4 * Math.PI * (2 * degreeOf(mode) + 1))),
        ),
        free(k, source, listener),
      ),
    );
    const heard = scatteredBy({ order: 4, objects: [{ asset: desk }], listener: { position: listener } }, [
      { position: source },
    ]);
    expect(
      errorDb(
        range(25).map((channel) => heard(0, channel, frequencies[index])),
        truths,
      ),
    ).toBeLessThan(-25);
  });
});

describe("close to the desk", () => {
  const near = [0.05, 0.25, -0.2];
  const far = [
    [0.2, 0.49, 1.16],
    [-0.6, -0.01, 0.53],
    [1.1, 0.67, -1.6],
  ];
  const objects = [{ asset: desk }];

  test("a source inside the bounding sphere is heard as a listener there hears", () => {
    const inward = scatteredBy(
      { objects, listener: { position: near } },
      far.map((position) => ({ position })),
    );
    const outward = far.map((position) => scatteredBy({ objects, listener: { position } }, [{ position: near }]));
    for (const hertz of FREQUENCIES)
      expect(
        errorDb(
          outward.map((heard) => heard(0, 0, hertz)),
          far.map((_, i) => inward(i, 0, hertz)),
        ),
      ).toBeLessThan(-22);
  });

  test("the level has no seam at the sphere", () => {
    const { centre, radius } = desk.header;
    const points = range(13).map((i) => plus(centre, stretched([0, 0.6, -0.8], radius * (0.95 + 0.02 * i))));
    const heard = scatteredBy(
      { objects, listener: { position: far[0] } },
      points.map((position) => ({ position })),
    );
    for (const hertz of [500, 1500]) {
      const direct = solveDirectly(desk.mesh, wavenumber(hertz), points);
      const errors = points.map((_, i) => bandLevel([heard(i, 0, hertz)]) - bandLevel([direct(i, far[0])]));
      expect(peakOf(errors.slice(1).map((error, i) => error - errors[i]))).toBeLessThan(0.3);
      expect(peakOf(errors)).toBeLessThan(1);
    }
  });

  test.each([250, 1000, 1900])(
    "a radio on the desk, heard from inside the sphere and outside, matches a direct solve at %i Hz",
    (hertz) => {
      const [radios, listeners] = [
        [
          [-0.1, 0.05, -0.1],
          [0.25, 0.08, -0.05],
        ],
        [
          [0, 0.3, -0.22],
          [0, 0.5, -0.7],
          [0.3, 0.3, 1],
        ],
      ];
      const direct = solveDirectly(desk.mesh, wavenumber(hertz), radios);
      const heard = listeners.map((position) =>
        scatteredBy(
          { objects, listener: { position } },
          radios.map((radio) => ({ position: radio })),
        ),
      );
      expect(
        errorDb(
          heard.flatMap((at) => [0, 1].map((i) => at(i, 0, hertz))),
          listeners.flatMap((position) => [0, 1].map((i) => direct(i, position))),
        ),
      ).toBeLessThan(-12);
    },
  );

  const hemisphere = {
    ...desk,
    header: { ...desk.header, sector: { apex: [0, 0, 0], axis: [0, 1, 0], angle: Math.PI / 2 } },
  };
  test.each([
    [
      "the bounding sphere",
      desk,
      [
        [0, 0.5, -0.8],
        [0, 0.15, -0.1],
      ],
      1500,
    ],
    [
      "a sector's edge",
      hemisphere,
      [
        [0.2, 0.3, -0.7],
        [0.2, -0.6, -0.7],
      ],
      1500,
    ],
    [
      "a sector's edge, with no mesh",
      { ...hemisphere, mesh: undefined },
      [
        [0.2, 0.3, -0.7],
        [0.2, -0.6, -0.7],
      ],
      1000,
    ],
    [
      "a shadow's edge, above the top band",
      desk,
      [
        [-0.8, 0.2, -0.6],
        [0.2, 0.2, -0.6],
      ],
      6000,
    ],
  ])("a tone has no click across %s", (_, asset, [from, to], hertz) => {
    const [w] = play({
      duration: 1.1,
      objects: [{ asset }],
      listener: {
        path: [
          { time: 0.1, position: from },
          { time: 1.1, position: to },
        ],
      },
      sources: [{ audio: tone(hertz, 1.2), position: [0, 0.25, 0.9] }],
    });
    expect(clickDb(w.subarray(0.15 * RATE), hertz)).toBeLessThan(-55);
  });

  test("a chair pushed under it stays plausible", () => {
    const pair = [
      { asset: desk, position: [0, 0.75, 0] },
      { asset: upTo(library("chair"), 2500), position: [0, 0, -0.15], rotation: [0, 1, 0, 0] },
    ];
    const heard = scatteredBy(
      { objects: pair, listener: { position: [0, 0.8, -1.2] } },
      [
        [0, 0.9, 1.5],
        [1, 1.8, 0],
        [0, 0.3, 1],
      ].map((position) => ({ position })),
    );
    const levels = range(3).flatMap((source) =>
      [250, 1000, 4000, 12000].map((hertz) => bandLevel(third(hertz).map((f) => heard(source, 0, f)))),
    );
    expect(Math.max(...levels)).toBeLessThan(4);
    expect(levels[2]).toBeLessThan(-5);
  });
});

test("a mesh with no bands glints as a mirror does", () => {
  const { header, mesh } = library("partition");
  const [source, listener] = [
    [0.1, 0.7, 1],
    [-0.1, 0.7, 0.5],
  ];
  const heard = scatteredBy(
    {
      objects: [{ asset: { header: { ...header, frequencies: [] }, mesh, bands: [] } }],
      listener: { position: listener },
    },
    [{ position: source }],
  );
  const mirrored = Math.hypot(0.2, 0.5) / Math.hypot(0.2, 1.45);
  for (const hertz of [2000, 4000, 8000])
    expect(Math.abs(decibels(energy(third(hertz).flatMap((f) => heard(0, 0, f))) / 5 / mirrored ** 2))).toBeLessThan(2);
});
