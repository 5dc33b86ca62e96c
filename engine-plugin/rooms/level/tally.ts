// Reads what a detector has counted, as `Tally` lays it out.
import { type Vector, ORIGIN, times, vectorOf } from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import { EARLY_BINS, ECHO_BINS, Tally } from "./layout.js";

/** Three floats from a field on: energies in bands, or a flux. */
export const tripleIn = (tally: Float32Array, field: number): Vector => [
  tally[field],
  tally[field + 1],
  tally[field + 2],
];

export function wholeEnergy(tally: Float32Array, band: number): number {
  let energy = tally[Tally.MirroredOnce + band];
  for (let bin = 0; bin < ECHO_BINS; bin++) energy += tally[Tally.Bins + 4 * bin + band];
  return energy;
}

export const wholeOf = (tally: Float32Array): Bands => vectorOf((band) => wholeEnergy(tally, band));

/** The tail's flux over its energy in the middle band. Its length is 1 if all comes from one direction. */
export const tailFlux = (tally: Float32Array, energy: number): Vector =>
  energy > 0 ? times(tripleIn(tally, Tally.Flux + 4 * EARLY_BINS), 1 / energy) : ORIGIN;
