// A SOFA file's head-related responses, thinned to as many directions as a decoder can use.
import type { Dataset, File as Hdf5File } from "h5wasm";
import { InputError, checkNumber } from "../../basics/checks.js";
import { type Vector, angleBetween, length, nearestDirection, spiral, unit } from "../../basics/vectors.js";
import { attributeOf, contentsOf, datasetOf, requireDataset, smallValues } from "../sofa.js";
import { sourcePlaces } from "./source-places.js";
import { binsOf, responsesOf, unwrapped } from "./transfer-functions.js";

const LIMITS = { directions: 200000, taps: 16384 };
const RATES = { lowest: 8000, highest: 768000 };
/** More directions than these add nothing at order 4. */
const MOST_DIRECTIONS = 1400;
/** Values that are read from the file at once. */
const SLAB_VALUES = 2e6;
/** Radians within which two directions are one. It is no round number, so that no grid's points fall on its steps. */
const SAME_DIRECTION = 0.00873;
/** Sources beyond this share of the greatest distance are all far. A nearer one is kept only where they leave such a gap. */
const SAME_DISTANCE = 0.8;
const GAP_RADIANS = 0.2;
/** Samples of delay beyond which a file is corrupt. */
const LONGEST_DELAY = 1e5;

type Table = Dataset & { shape: number[] };

export interface MeasuredHead {
  sampleRate: number;
  directions: Vector[];
  /** For each direction: both ears, in the file's order. Delays are in samples. */
  responses: { taps: Float64Array; delay: number }[][];
}

/** Measurements, and the values of one ear in each. */
const sizeOf = ({ shape: [count, , ...rest] }: Table): { count: number; values: number } => ({
  count,
  values: Math.max(...rest),
});

/** Why a file's data is not two ears' responses by direction, if it is not. */
function faultOf(file: Hdf5File, data?: Dataset): string | undefined {
  const convention = attributeOf(file, "SOFAConventions") || "no convention";
  // The conventions differ in which of the last two comes first.
  const [, receivers, samples, emitters = 1] = data?.shape ?? [];
  const emitterPlaces = datasetOf(file, "EmitterPosition");
  if (emitterPlaces && /harmonic/i.test(attributeOf(emitterPlaces, "Type")))
    return `it holds spherical harmonics (${convention}), not responses by direction`;
  if (!data?.shape) return contentsOf(file) ?? `it has neither Data.IR nor Data.Real (${convention})`;
  if (emitters > 1 && samples > 1)
    return (
      contentsOf(file) ??
      `its data has a fourth dimension, for several emitters (${convention}), not one source at a time`
    );
  if (![3, 4].includes(data.shape.length))
    return `its data has ${data.shape.length} dimensions, not measurements, ears and samples`;
  if (receivers !== 2)
    return `${contentsOf(file) ?? `it is ${convention} data`} with ${receivers} receivers, not two ears`;
  return /Directivity|Headphone/i.test(convention) ? contentsOf(file) : undefined;
}

/** The impulse responses, or the real and the imaginary parts of the transfer functions. */
function tablesOf(file: Hdf5File): Table[] {
  const responses = datasetOf(file, "Data.IR");
  const fault = faultOf(file, responses ?? datasetOf(file, "Data.Real"));
  if (fault) throw new InputError(`${fault}. A decoder needs SimpleFreeFieldHRIR or SimpleFreeFieldHRTF.`);
  const tables = (responses ? ["Data.IR"] : ["Data.Real", "Data.Imag"]).map((name) => requireDataset(file, name));
  if (tables.some(({ shape }) => shape.join() !== tables[0].shape.join()))
    throw new InputError("its Data.Real and Data.Imag differ in shape.");
  return tables;
}

/** Gives one ear of one measurement from each table, reading a slab at a time. */
function rowReader(tables: Table[]): (row: number, ear: number) => Float64Array[] {
  const { count, values } = sizeOf(tables[0]);
  const slabRows = Math.ceil(SLAB_VALUES / values);
  let start = -Infinity;
  let slabs: Float64Array[] = [];
  return (row, ear) => {
    if (row < start || row >= start + slabRows) {
      start = row;
      slabs = tables.map((table) => table.slice([[row, Math.min(count, row + slabRows)]]) as Float64Array);
    }
    const at = (2 * (row - start) + ear) * values;
    return slabs.map((slab) => slab.subarray(at, at + values));
  };
}

function thinned(rows: number[], places: Vector[]): number[] {
  if (rows.length <= MOST_DIRECTIONS) return rows;
  const directions = rows.map((row) => unit(places[row]));
  return [...new Set(spiral(MOST_DIRECTIONS).map((point) => rows[nearestDirection(directions, point)]))];
}

function farthestInEachDirection(rows: number[], places: Vector[]): number[] {
  const byDirection = new Map<string, number>();
  for (const row of rows) {
    const key = String(unit(places[row]).map((value) => Math.round(value / SAME_DIRECTION)));
    const other = byDirection.get(key);
    if (other === undefined || length(places[row]) > length(places[other])) byDirection.set(key, row);
  }
  return [...byDirection.values()];
}

/** A set measured at several distances gives its farthest, since the mixer adds the near field itself. */
function farthestOf(all: number[], places: Vector[]): number[] {
  const rows = farthestInEachDirection(all, places);
  const reach = rows.reduce((most, row) => Math.max(most, length(places[row])), 0);
  const isFar = (row: number): boolean => length(places[row]) > SAME_DISTANCE * reach;
  const covered = thinned(rows.filter(isFar), places).map((row) => unit(places[row]));
  const fillsGap = (place: Vector): boolean =>
    angleBetween(place, covered[nearestDirection(covered, place)]) > GAP_RADIANS;
  return rows.filter((row) => isFar(row) || fillsGap(places[row]));
}

/** Both ears of each measurement, as each table has them. */
function readRows(rows: number[], rowOf: ReturnType<typeof rowReader>): Float64Array[][][] {
  return rows.map((row) => {
    const ears = [0, 1].map((ear) => rowOf(row, ear).map((part) => Float64Array.from(part)));
    if (!ears.flat().every((part) => part.every(Number.isFinite)))
      throw new InputError(`measurement ${row + 1} holds a value that is not finite.`);
    return ears;
  });
}

function inTime(file: Hdf5File, rows: Float64Array[][][]): { rate: number; taps: Float64Array[][] } {
  if (datasetOf(file, "Data.IR")) {
    const taps = rows.map((ears) => ears.map(([samples]) => samples));
    // Its responses are inverse transforms, and their first samples have wrapped round to the end.
    const isSimulated = /mesh2hrtf/i.test(attributeOf(file, "ApplicationName"));
    return { rate: smallValues(file, "Data.SamplingRate")[0], taps: isSimulated ? unwrapped(taps) : taps };
  }
  const bins = binsOf(smallValues(file, "N"), rows[0][0][0].length, 2 * LIMITS.taps);
  const pairs = rows.map((ears) => ears.map(([re, im]) => ({ re, im })));
  return { rate: bins.size * bins.step, taps: responsesOf(pairs, bins) };
}

export function readHrtf(file: Hdf5File, fewest: number): MeasuredHead {
  const tables = tablesOf(file);
  const { count, values } = sizeOf(tables[0]);
  if (count > LIMITS.directions || values > LIMITS.taps)
    throw new InputError(
      `it has ${count} directions of ${values} samples, and the limits are ${LIMITS.directions} and ${LIMITS.taps}.`,
    );
  const checkEnough = (found: number, why: string): void => {
    if (found < fewest) throw new InputError(`it has too few points: ${why}, and this order needs at least ${fewest}.`);
  };
  checkEnough(count, `${count} directions`);
  const places = sourcePlaces(file, count);
  const rowOf = rowReader(tables);
  // Some files keep a row of zeros for each direction that was not measured.
  const sounds = (row: number, ear: number): boolean =>
    rowOf(row, ear).some((part) => part.some((value) => value !== 0));
  const measured = [...places.keys()].filter((row) => sounds(row, 0) && sounds(row, 1));
  checkEnough(measured.length, `${count - measured.length} of its ${count} measurements are silent`);
  const lost = measured.find((row) => !(length(places[row]) > 0 && length(places[row]) < Infinity));
  if (lost !== undefined)
    throw new InputError(
      `measurement ${lost + 1} has no direction: its source is at the listener's own place, or a position is not finite.`,
    );
  const kept = thinned(farthestOf(measured, places), places).sort((a, b) => a - b);
  const directions = kept.map((row) => unit(places[row]));
  checkEnough(kept.length, `its ${count} measurements come from ${kept.length} directions`);
  const { rate, taps } = inTime(file, readRows(kept, rowOf));
  const delays = datasetOf(file, "Data.Delay") ? smallValues(file, "Data.Delay") : [];
  const delayOf = (row: number, ear: number): number =>
    checkNumber("a delay", delays[delays.length > 2 ? 2 * row + ear : ear] ?? 0, -LONGEST_DELAY, LONGEST_DELAY);
  const responses = kept.map((row, i) => [0, 1].map((ear) => ({ taps: taps[i][ear], delay: delayOf(row, ear) })));
  if (responses.every(([a, b]) => a.delay === b.delay && a.taps.every((tap, i) => tap === b.taps[i])))
    throw new InputError("it is not a head: both ears have the same responses.");
  return { sampleRate: checkNumber("its sample rate", rate, RATES.lowest, RATES.highest), directions, responses };
}
