// The spatial filter bank (Hold, Politis, McCormack and Pulkki): beams that split a field and sum back to it.
import { checkChoice, checkInteger, checkNumber } from "../basics/checks.js";
import { sphericalDesign, tabledDesign } from "../harmonics/designs.js";
import { pseudoInverse, stack, timesTransposed } from "../harmonics/linear-algebra.js";
import { degreeOf, encode, legendre, modeCount, modeOf } from "../harmonics/real-harmonics.js";
import { type Vector, directionOf, dot, spiral } from "../basics/vectors.js";

export const PATTERNS = ["cardioid", "max-re", "hypercardioid"] as const;
/** A name, or a selectivity from 0 (cardioid) through 0.5 (max-rE) to 1 (hypercardioid). */
export type BeamPattern = (typeof PATTERNS)[number] | number;

const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);

function blendPatterns(pattern: BeamPattern, weightsOf: (index: number) => number[]): number[] {
  const position =
    typeof pattern === "number"
      ? 2 * checkNumber("The selectivity", pattern, 0, 1)
      : PATTERNS.indexOf(checkChoice("The pattern", pattern, PATTERNS));
  const first = Math.min(Math.floor(position), 1);
  const next = weightsOf(first + 1);
  return weightsOf(first).map((weight, n) => weight + (position - first) * (next[n] - weight));
}

/** The gain of a beam at this cosine from its axis (Eq. 9). */
export function beamGain(weights: readonly number[], cosine: number): number {
  return legendre(weights.length - 1, cosine).reduce(
    (sum, value, n) => sum + ((2 * n + 1) / (4 * Math.PI)) * weights[n] * value,
    0,
  );
}

/** The weight of each degree (Eqs. 10, 12 and 13), for a gain of 1 on the axis. */
export function modalWeights(order: number, pattern: BeamPattern): number[] {
  return blendPatterns(pattern, (index) => {
    const weights = legendre(order, Math.cos(2.4068 / (order + 1.51))).map(
      (maxRe, n) => [1 / (factorial(order + n + 1) * factorial(order - n)), maxRe, 1][index],
    );
    return weights.map((weight) => weight / beamGain(weights, 1));
  });
}

/** Makes the beams' amplitudes sum to 1 (Eq. 19). */
export const amplitudeFactor = (weights: readonly number[], sectors: number): number =>
  (4 * Math.PI) / (weights[0] * sectors);

/** Makes the beams' energies sum to 1 (Eq. 25). */
export function energyFactor(weights: readonly number[], sectors: number): number {
  return (4 * Math.PI) ** 2 / (sectors * weights.reduce((sum, weight, n) => sum + (2 * n + 1) * weight ** 2, 0));
}

/** A gain for each beam of any layout, so that their sum is nearest to 1 (Eq. 29). */
export function leastSquaresFactors(weights: readonly number[], directions: readonly Vector[]): Float64Array {
  const grid = spiral(40 * directions.length);
  const gains = stack(grid.map((point) => directions.map((direction) => beamGain(weights, dot(point, direction)))));
  return timesTransposed(
    pseudoInverse(gains, directions.length, 1e-6),
    grid.map(() => 1),
    grid.length,
  );
}

/** The gains on AmbiX channels that make a beam. */
export function beamOf(weights: readonly number[], direction: Vector): Float64Array {
  return encode(weights.length - 1, direction).map(
    (gain, mode) => (gain * (2 * degreeOf(mode) + 1) * weights[degreeOf(mode)]) / (4 * Math.PI),
  );
}

export interface FilterBank {
  order: number;
  dimensions: 2 | 3;
  directions: readonly Vector[];
  /** [sector][channel]: from AmbiX to each sector's signal. */
  analysis: Float64Array[];
  /** [sector][channel]: back again. */
  synthesis: Float64Array[];
}

export interface FilterBankOptions {
  order: number;
  /** 2 gives 2N + 1 horizontal beams. Default 3. */
  dimensions?: 2 | 3;
  /** Default "max-re". */
  pattern?: BeamPattern;
}

function ringBank(order: number, pattern: BeamPattern): FilterBank {
  const count = 2 * order + 1;
  const directions = Array.from({ length: count }, (_, i) => directionOf((2 * Math.PI * i) / count, 0));
  const weights = blendPatterns(pattern, (index) => {
    const raw = Array.from(
      { length: order + 1 },
      (_, n) =>
        [1 / (factorial(order + n) * factorial(order - n)), Math.cos((n * Math.PI) / (2 * order + 2)), 1][index],
    );
    return raw.map((weight) => weight / (2 * raw.reduce((a, b) => a + b) - raw[0]));
  });
  const front = encode(order, [0, 0, -1]);
  const rows = (gain: (n: number, peak: number) => number): Float64Array[] =>
    directions.map((direction) =>
      encode(order, direction).map((value, mode) => {
        const n = degreeOf(mode);
        return Math.abs(mode - modeOf(n, 0)) === n ? value * gain(n, front[modeOf(n, n)]) : 0;
      }),
    );
  return {
    order,
    dimensions: 2,
    directions,
    analysis: rows((n, peak) => ((n ? 2 : 1) * weights[n]) / peak ** 2),
    synthesis: rows((n) => 1 / (count * weights[n])),
  };
}

/** Synthesis undoes the pattern's weights, so that with no effect the bank gives back its input. */
export function createFilterBank({ order, dimensions = 3, pattern = "max-re" }: FilterBankOptions): FilterBank {
  checkInteger("The order", order, 1, 7);
  if (checkInteger("The number of dimensions", dimensions, 2, 3) === 2) return ringBank(order, pattern);
  const weights = modalWeights(order, pattern);
  const directions = sphericalDesign(2 * order + Number(order < 4));
  const synthesis = directions.map((direction) =>
    encode(order, direction).map((gain, mode) => (4 * Math.PI * gain) / (directions.length * weights[degreeOf(mode)])),
  );
  return {
    order,
    dimensions,
    directions,
    analysis: directions.map((direction) => beamOf(weights, direction)),
    synthesis,
  };
}

/** Plane waves whose sum is an AmbiX field, exactly at its origin and closely within about N / k of it. */
export function planeWaves(order: number): { direction: Vector; weights: Float64Array }[] {
  const directions = tabledDesign(([5, 5, 7, 7, 9] as const)[order]);
  const weights = modalWeights(order, "hypercardioid");
  return directions.map((direction) => ({
    direction,
    weights: beamOf(weights, direction).map((gain) => (gain * modeCount(order)) / directions.length),
  }));
}
