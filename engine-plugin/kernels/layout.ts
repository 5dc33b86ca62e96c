// What the WebAssembly kernels and their callers must agree on. Both compilers read this file.

export const BLOCK = 128;
export const MAX_ORDER = 4;
/** Channels of the highest order, rounded up to whole SIMD vectors. */
export const MAX_LANES = 28;

export const MAX_BODIES = 2048;
export const MAX_VOICES = 1024;
export const LISTENER = 0;
/** Floats in a pose record: body, epoch, position, scale, quaternion. */
export const POSE_SIZE = 10;

/** Samples by which every sound is late, so that a scattering filter has room to start before the direct sound. */
export const LEAD = 96;
export const MAX_PARTITIONS = 8;
export const BINS = BLOCK + 1;

export const SECTORS = 24;
/** Reverberators for rooms that are heard through a doorway. They follow the sectors. */
export const DOORWAYS = 4;

export const RECORD_VOICE = 1;
export const RECORD_PATH = 2;
export const RECORD_REVERB = 3;

/** A plane wave is rendered as a source this many metres from the listener. */
export const PLANE_WAVE_DISTANCE: number = 200;
/** Metres from an Ambisonic field's origin over which its plane waves keep their true delays. */
export const FIELD_REACH: number = 10;
/** Metres within which a source grows no louder. */
export const NEAREST: number = 0.2;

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

/**
 * Metres of a detour by an object's centre that the delay line supplies; the filter holds the rest. It is zero wherever
 * the object can cast a shadow, so that the scattered wave stays in phase with the direct one between filter updates.
 */
export function followedDetour(detour: number, radius: number): number {
  const beyond = Math.max(detour - 2 * radius, 0);
  return beyond > 0.5 ? beyond - 0.25 : beyond * beyond;
}
