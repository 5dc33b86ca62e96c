// A SOFA file's head-related responses, thinned to as many directions as a decoder can use.
import type { Dataset, File as Hdf5File } from "h5wasm";
import { InputError, checkNumber } from "../../basics/checks.js";
import { type Spectrum, nextPowerOfTwo, signalOf } from "../../dsp/fft.js";
import { type Vector, anglesOf, directionOf, fromAmbix, nearestDirection, spiral, unit } from "../../basics/vectors.js";
import { attributeOf, datasetOf, readPositions, requireDataset, smallValues } from "../sofa.js";

const LIMITS = { directions: 200000, taps: 16384 };
const GRID = 1400;

export interface MeasuredHead {
  sampleRate: number;
  directions: Vector[];
  /** For each direction: both ears, in the file's order. Delays are in samples. */
  responses: { taps: Float64Array; delay: number }[][];
}

/** A transfer function at evenly spaced frequencies, as a response centred a quarter of the way in. */
function responseOf(re: Float64Array, im: Float64Array, first: number, size: number): Float64Array {
  const spectrum: Spectrum = { re: new Float64Array(size), im: new Float64Array(size) };
  spectrum.re.fill(Math.hypot(re[0], im[0]), 0, first).set(re, first);
  spectrum.im.set(im, first);
  const signal = signalOf(spectrum);
  return signal.map((_, i) => signal[(i + 0.75 * size) % size]);
}

/** Gives one ear of one measurement from each dataset, reading a slab at a time. */
function rowReader(datasets: (Dataset & { shape: number[] })[]): (row: number, ear: number) => Float64Array[] {
  const [count, , length] = datasets[0].shape;
  const slabRows = Math.ceil(2e6 / length);
  let [start, slabs] = [-Infinity, [] as Float64Array[]];
  return (row, ear) => {
    if (row < start || row >= start + slabRows) {
      start = row;
      slabs = datasets.map((dataset) => dataset.slice([[row, Math.min(count, row + slabRows)]]) as Float64Array);
    }
    const at = (2 * (row - start) + ear) * length;
    return slabs.map((slab) => slab.subarray(at, at + length));
  };
}

export function readHrtf(file: Hdf5File, fewest: number): MeasuredHead {
  const isTime = Boolean(datasetOf(file, "Data.IR"));
  const datasets = (isTime ? ["Data.IR"] : ["Data.Real", "Data.Imag"]).map((name) => requireDataset(file, name));
  const [count, ears, length] = datasets[0].shape;
  if (ears !== 2 || datasets[0].shape.length !== 3)
    throw new InputError(
      `it is not an HRTF: it is ${attributeOf(file, "SOFAConventions")} data with ${ears} receivers, not two ears.`,
    );
  if (count > LIMITS.directions || length > LIMITS.taps)
    throw new InputError(
      `it has ${count} directions of ${length} samples, and the limits are ${LIMITS.directions} and ${LIMITS.taps}.`,
    );
  if (count < fewest)
    throw new InputError(`it has too few points: ${count} directions, and this order needs at least ${fewest}.`);
  const facing = datasetOf(file, "ListenerView") ? readPositions(file, "ListenerView") : [[1, 0, 0] as const];
  const positions = readPositions(file, "SourcePosition");
  if (positions.length !== count && facing.length !== count)
    throw new InputError(`it has ${count} measurements and ${positions.length} source positions.`);
  const all = Array.from({ length: count }, (_, i) => {
    const { azimuth, elevation } = anglesOf(fromAmbix(positions[i] ?? positions[0]));
    return unit(directionOf(azimuth - anglesOf(fromAmbix(facing[i] ?? facing[0])).azimuth, elevation));
  });
  const rowOf = rowReader(datasets);
  // Some files keep a row of zeros for each direction that was not measured.
  const measured = [...all.keys()].filter((row) =>
    [0, 1].every((ear) => rowOf(row, ear).some((part) => part.some((value) => value !== 0))),
  );
  if (measured.length < fewest)
    throw new InputError(`it has too few points: ${count - measured.length} of its ${count} measurements are silent.`);
  const places = measured.map((row) => all[row]);
  const kept =
    measured.length <= GRID
      ? measured
      : [...new Set(spiral(GRID).map((point) => measured[nearestDirection(places, point)]))].sort((a, b) => a - b);
  const delays = datasetOf(file, "Data.Delay") ? smallValues(file, "Data.Delay") : new Float64Array(2);
  const hertz = isTime ? [] : smallValues(file, "N");
  const step = hertz[1] - hertz[0];
  const size = nextPowerOfTwo(2 * (hertz.at(-1)! / step + 1));
  if (
    !isTime &&
    !(
      size <= 2 * LIMITS.taps &&
      hertz.every((value, i) => Math.abs(value / step - Math.round(hertz[0] / step) - i) < 0.01)
    )
  )
    throw new InputError("its frequencies are not evenly spaced.");
  const responses = kept.map((row) =>
    [0, 1].map((ear) => {
      const [re, im] = rowOf(row, ear).map((part) => Float64Array.from(part));
      const taps = isTime ? re : responseOf(re, im, Math.round(hertz[0] / step), size);
      if (!taps.every(Number.isFinite))
        throw new InputError(`measurement ${row + 1} holds a value that is not finite.`);
      return { taps, delay: checkNumber("a delay", delays[delays.length > 2 ? 2 * row + ear : ear] ?? 0, -1e5, 1e5) };
    }),
  );
  if (responses.every(([a, b]) => a.delay === b.delay && a.taps.every((tap, i) => tap === b.taps[i])))
    throw new InputError("it is not a head: both ears have the same responses.");
  return {
    sampleRate: checkNumber(
      "its sample rate",
      isTime ? smallValues(file, "Data.SamplingRate")[0] : size * step,
      8000,
      768000,
    ),
    directions: kept.map((i) => all[i]),
    responses,
  };
}
