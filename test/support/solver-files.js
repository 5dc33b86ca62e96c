// One data set, an off-centre rigid sphere, written as each solver would write it.
import { deflateSync } from "node:zlib";
import { zipSync } from "fflate";
import h5wasm from "h5wasm/node";
import { bytesOf } from "./files.js";
import { correlation, range, turn } from "./signals.js";
import { sphereScatters, wavenumber } from "./sphere.js";

export const BALL = { radius: 0.1, centre: [0.03, 0.02, 0.04] };

export const spread = (count, twist = 0) =>
  range(count).map((i) => [
    ...turn(2.399963 * i + twist, Math.sqrt(1 - (1 - (2 * i + 1) / count) ** 2)),
    1 - (2 * i + 1) / count,
  ]);

/** Z-up. `at(f, receiver, source)` is a complex pressure. */
export function dataSet({
  isPoint = false,
  isTotal = false,
  sign = 1,
  amplitude = 1,
  unit = 1,
  count = 40,
  frequencies = [200, 400, 550, 750],
} = {}) {
  const sources = spread(count).map((direction) => direction.map((value) => value * (isPoint ? 1.5 : 1)));
  const receivers = spread(count + 8, 1).map((direction, i) =>
    direction.map((value) => value * (0.25 + 0.01 * (i % 3))),
  );
  const at = (f, j, i) => {
    const k = wavenumber(frequencies[f]);
    const path = Math.hypot(...receivers[j].map((value, axis) => value - sources[i][axis]));
    const incident = !isTotal
      ? [0, 0]
      : isPoint
        ? turn(-k * path, 1 / path)
        : turn(k * correlation(sources[i], receivers[j]));
    return sphereScatters(BALL, k, sources[i], receivers[j], !isPoint).map(
      (value, part) => amplitude * (part ? sign : 1) * (value + incident[part]),
    );
  };
  const scaled = (points) => points.map((point) => point.map((value) => value / unit));
  return {
    frequencies,
    isPoint,
    isTotal,
    amplitude,
    sources: isPoint ? scaled(sources) : sources,
    receivers: scaled(receivers),
    at,
  };
}

const indicesOf = (shape, isColumnMajor) =>
  range(shape.reduce((a, b) => a * b, 1)).map((flat) =>
    shape.map(
      (size, axis) =>
        Math.floor(flat / (isColumnMajor ? shape.slice(0, axis) : shape.slice(axis + 1)).reduce((a, b) => a * b, 1)) %
        size,
    ),
  );

/** Each is a shape, and a function from indices to a real value or a complex pair. */
export const arraysOf = ({ frequencies, sources, receivers, isPoint, at }) => ({
  frequencies: [[frequencies.length, 1], (f) => frequencies[f]],
  [isPoint ? "sources" : "arrivals"]: [[sources.length, 3], (i, axis) => sources[i][axis]],
  receivers: [[receivers.length, 3], (j, axis) => receivers[j][axis]],
  pressure: [[frequencies.length, receivers.length, sources.length], at],
  speed_of_sound: [[1, 1], () => 343],
});

export function npyHeader(type, shape, isColumnMajor = false) {
  const text =
    `{'descr': '${type}', 'fortran_order': ${isColumnMajor ? "True" : "False"}, 'shape': (${shape.join(", ")},), }`.padEnd(
      117,
    ) + "\n";
  return bytesOf("\x93NUMPY\x01\0", Uint16Array.of(text.length), text);
}

export function npyOf([shape, at], isColumnMajor = false) {
  const values = indicesOf(shape, isColumnMajor).map((index) => at(...index));
  return bytesOf(
    npyHeader(Array.isArray(values[0]) ? "<c16" : "<f8", shape, isColumnMajor),
    Float64Array.from(values.flat()),
  );
}

export const npzOf = (arrays, { level = 6, isColumnMajor } = {}) =>
  zipSync(
    Object.fromEntries(Object.entries(arrays).map(([name, array]) => [`${name}.npy`, npyOf(array, isColumnMajor)])),
    { level },
  );

export function mat5Of(arrays, { isLittle = true, isCompressed = false } = {}) {
  const ordered = (array) =>
    isLittle ? bytesOf(array) : Buffer.from(array.buffer)[`swap${8 * array.BYTES_PER_ELEMENT}`]();
  const element = (type, body, padding = -body.length & 7) =>
    bytesOf(ordered(Uint32Array.of(type, body.length)), body, "\0".repeat(padding));
  const variables = Object.entries(arrays).map(([name, [shape, at]]) => {
    const values = indicesOf(shape, true).map((index) => [at(...index)].flat());
    // MATLAB stores whole doubles as small integers.
    const parts = values[0]
      .map((_, part) => values.map((value) => value[part]))
      .map((list) =>
        list.every(Number.isInteger)
          ? element(3, ordered(Int16Array.from(list)))
          : element(9, ordered(Float64Array.from(list))),
      );
    const matrix = element(
      14,
      bytesOf(
        element(6, ordered(Uint32Array.of(parts.length > 1 ? 0x806 : 6, 0))),
        element(5, ordered(Int32Array.from(shape))),
        element(1, name),
        ...parts,
      ),
    );
    return isCompressed ? element(15, deflateSync(matrix), 0) : matrix;
  });
  return bytesOf("MATLAB 5.0 MAT-file".padEnd(124), ordered(Uint16Array.of(0x100, 0x4d49)), ...variables);
}

export async function writeHdf5(path, attributes, datasets) {
  await h5wasm.ready;
  const file = new h5wasm.File(path, "w");
  for (const [name, value] of Object.entries(attributes)) file.create_attribute(name, value);
  for (const [name, { attributes: own = {}, ...dataset }] of Object.entries(datasets)) {
    const made = file.create_dataset({ name, ...dataset });
    for (const [key, value] of Object.entries(own)) made.create_attribute(key, value);
  }
  file.close();
  return path;
}

export function writeMat73(path, arrays) {
  const datasets = Object.entries(arrays).map(([name, [shape, at]]) => {
    const values = indicesOf(shape, true).map((index) => at(...index));
    const part = (i) => Float64Array.from(values, (value) => value[i]);
    const content = Array.isArray(values[0])
      ? {
          data: new Map([
            ["real", part(0)],
            ["imag", part(1)],
          ]),
        }
      : { data: Float64Array.from(values) };
    return [name, { ...content, shape: shape.toReversed(), attributes: { MATLAB_class: "double" } }];
  });
  return writeHdf5(path, {}, Object.fromEntries(datasets));
}

export const sofaPoints = (points) => ({
  data: Float64Array.from(points.flat()),
  shape: [points.length, 3],
  attributes: { Type: "cartesian" },
});

export function writeSofa(path, { frequencies, sources, receivers, at }) {
  const shape = [sources.length, receivers.length, frequencies.length];
  const values = indicesOf(shape, false).map(([i, j, f]) => at(f, j, i));
  const spherical = sources.map(([x, y, z]) => [
    (Math.atan2(y, x) * 180) / Math.PI,
    (Math.asin(z) * 180) / Math.PI,
    990,
  ]);
  return writeHdf5(
    path,
    { Conventions: "SOFA", SOFAConventions: "GeneralTF", ApplicationName: "Mesh2scattering" },
    {
      "Data.Real": { data: Float64Array.from(values, ([re]) => re), shape },
      "Data.Imag": { data: Float64Array.from(values, ([, im]) => im), shape },
      N: { data: Float64Array.from(frequencies, (hertz) => hertz + 1e-11) },
      SourcePosition: { ...sofaPoints(spherical), attributes: { Type: "spherical" } },
      ReceiverPosition: sofaPoints(receivers),
    },
  );
}

export function csvOf({ frequencies, sources, receivers, isPoint, at }) {
  const from = isPoint ? "source" : "arrival";
  const rows = indicesOf([frequencies.length, receivers.length, sources.length], false).map(([f, j, i]) =>
    [frequencies[f], ...sources[i], ...receivers[j], ...at(f, j, i)].join(),
  );
  return [`frequency,${from}_x,${from}_y,${from}_z,receiver_x,receiver_y,receiver_z,re,im`, ...rows, ""].join("\n");
}

export function comsolOf(
  { frequencies, sources, receivers, isTotal, at },
  { separator = ",", unit = "m", hasAngles = false, only = range(frequencies.length), label = (text) => text } = {},
) {
  const columns = range(sources.length).flatMap((i) => only.map((f) => [f, i]));
  const round = (value) => Number(value.toPrecision(5));
  const sweep = ([x, y, z]) =>
    hasAngles
      ? `theta=${round(Math.acos(-z))}, phi=${round(Math.atan2(-y, -x))}`
      : `ax=${round(x)}, ay=${round(y)}, az=${round(z)}`;
  const labels = columns.map(([f, i]) =>
    label(`acpr3.p_${isTotal ? "t" : "s"} (Pa) @ freq=${frequencies[f]}, ${sweep(sources[i])}`),
  );
  const complex = ([re, im]) => `${re.toExponential(8).toUpperCase()}${im < 0 ? "" : "+"}${im}i`;
  const gap = separator === "," ? "," : ":  ";
  const rows = receivers.map((point, j) =>
    [...point, ...columns.map(([f, i]) => complex(at(f, j, i)))].join(separator),
  );
  return [
    `% Model${gap}ball.mph`,
    `% Dimension${gap}3`,
    `% Nodes${gap}${receivers.length}`,
    `% Length unit${gap}${unit}`,
    `% ${["x", "y", "z", ...labels].join(separator)}`,
    ...rows,
    "",
  ].join("\n");
}

/** Writes a project through `file(name, text)`. */
export function writeNumCalc(file, { frequencies, sources, receivers, isPoint, isTotal, amplitude, at }) {
  file(
    "EvaluationGrids/grid/Nodes.txt",
    [receivers.length, ...receivers.map((point, j) => `${900 + j} ${point.join(" ")}`)].join("\n"),
  );
  sources.forEach((source, i) => {
    const wave = isPoint
      ? `POINT SOURCES\n0 ${source.join(" ")} ${4 * Math.PI * amplitude}`
      : `PLANE WAVES\n0 ${source.map((value) => -2 * value).join(" ")} ${amplitude}`;
    const curve = [0, ...frequencies].map((hertz, step) => `0.00000${step} ${hertz} 0.0`).join("\n");
    const head = `${isTotal ? "Mesh2HRTF" : "mesh2scattering"} 1.0.0\n## a comment\nA ball\n0\n1 4 0.000001 0 1 0 0\n0 5\n${curve}\n2 1 1 0 0 2 1 0 0\n1 0 0 0 0 0\n0\n343 1.18 1.0`;
    file(
      `NumCalc/source_${i + 1}/NC.inp`,
      `${head}\nNODES\n../../EvaluationGrids/grid/Nodes.txt\nELEMENTS\nBOUNDARY\nRETU\n${wave} -1 0.0 -1\nPOST PROCESS\nEND\n`,
    );
    frequencies.forEach((_, f) =>
      file(
        `NumCalc/source_${i + 1}/be.out/be.${f + 1}/pEvalGrid`,
        [
          "Mesh2HRTF 1.0.0",
          1,
          `1 ${receivers.length}`,
          ...receivers.map((_, j) => `${900 + j} ${at(f, j, i).join(" ")}`),
        ].join("\n"),
      ),
    );
  });
  return file("");
}

/** A head that is two ears on nothing, the right one at half the level, with delays stored apart and no low directions. */
export function writeHead(path, rate = 44100) {
  const directions = spread(300).filter(([, , z]) => z > -0.6);
  const taps = 64;
  const responses = directions.flatMap(([, y]) =>
    [1, -1].flatMap((side) => range(taps).map((i) => (i === 8 ? (side > 0 ? 1 : 0.5) * (1 + 0.6 * side * y) : 0))),
  );
  return writeHdf5(
    path,
    { Conventions: "SOFA", SOFAConventions: "SimpleFreeFieldHRIR" },
    {
      "Data.IR": { data: Float64Array.from(responses), shape: [directions.length, 2, taps] },
      "Data.Delay": {
        data: Float64Array.from(
          directions.flatMap(([, y]) => [1, -1].map((side) => (rate * 0.08 * (1 - side * y)) / 343)),
        ),
        shape: [directions.length, 2],
      },
      "Data.SamplingRate": { data: Float64Array.of(rate) },
      SourcePosition: sofaPoints(directions),
    },
  );
}
