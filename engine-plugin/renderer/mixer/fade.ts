// What the player and the mixer's kernels must agree on. Both compilers read this file.

/** Steps in the fade with which a sound starts or stops, one a block. A step is an integer, so passing it makes no object. */
export const FADE_STEPS = 4;
