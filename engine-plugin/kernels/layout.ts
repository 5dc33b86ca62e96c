// What the WebAssembly kernels and their callers must agree on. Both compilers read this file.

export const BLOCK = 128;
export const MAX_ORDER = 4;
/** Channels of the highest order, rounded up to whole SIMD vectors. */
export const MAX_LANES = 28;

/** Samples by which every sound is late, so that a scattering filter has room to start before the direct sound. */
export const LEAD = 96;
export const MAX_PARTITIONS = 8;
export const BINS = BLOCK + 1;

export const SECTORS = 24;

/** Metres within which a source grows no louder. */
export const NEAREST: number = 0.2;

/** Metres over which the followed detour eases in, so that its slope has no step. */
const DETOUR_KNEE: number = 0.5;

/**
 * Metres of a detour by an object's centre that the delay line supplies; the filter holds the rest. It is zero wherever
 * the object can cast a shadow, so that the scattered wave stays in phase with the direct one between filter updates.
 */
export function followedDetour(detour: number, radius: number): number {
  const beyond = Math.max(detour - 2 * radius, 0);
  return beyond > DETOUR_KNEE ? beyond - DETOUR_KNEE / 2 : (beyond * beyond) / (2 * DETOUR_KNEE);
}
