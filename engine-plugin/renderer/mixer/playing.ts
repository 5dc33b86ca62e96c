// What the player and the mixer's kernels must agree on. Both compilers read this file.
// Steps and gains cross between them as whole numbers, since passing a fraction could make an object.

/** Frames in the fade with which a play starts, pauses or stops: about 10 ms. */
export const FADE_FRAMES = 512;
/** A step is how far a play moves through its clip in one frame of output. One frame of the clip is 2 to this power. */
export const STEP_BITS = 24;
export const UNIT_STEP = 1 << STEP_BITS;
/** The longest step is 2 to this power, in frames. */
export const STEP_OCTAVES = 4;
/** A play's gain of 1. */
export const UNIT_GAIN = 1 << 20;
