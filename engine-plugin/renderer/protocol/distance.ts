// How distance acts on a voice, on which the planner and the mixer must agree. Both compilers read this file, so its
// import has no extension.
import { NEAREST } from "../../kernels/layout";

/** A plane wave is rendered as a source this many metres from the listener. */
export const PLANE_WAVE_DISTANCE: number = 200;

// Indices into DISTANCE_MODELS.
const MODEL_PHYSICAL = 0;
const MODEL_INVERSE = 1;
const MODEL_LINEAR = 2;

export function distanceGain(
  distance: number,
  model: number,
  reference: number,
  rolloff: number,
  limit: number,
): number {
  if (model == MODEL_PHYSICAL) return 1 / Math.max(distance, NEAREST);
  const beyond = Math.max(distance - reference, 0);
  if (model == MODEL_INVERSE) return reference / (reference + rolloff * beyond);
  if (model == MODEL_LINEAR) return 1 - Math.min(rolloff, 1) * Math.min(beyond / (limit - reference), 1);
  return Math.exp(-rolloff * Math.log1p(beyond / reference)); // `pow` would add 4 kB of tables to the kernels
}
