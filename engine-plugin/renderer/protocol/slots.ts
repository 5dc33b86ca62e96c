// The threads name bodies, voices and faders by their slots. Both compilers read this file.

export const MAX_BODIES = 2048;
export const MAX_VOICES = 1024;
/** One for each sound and each group. */
export const MAX_FADERS = 4096;
/** The fader, always at 1, of the sounds that are in no group. */
export const NO_GROUP = 0;
/** The listener's body. */
export const LISTENER = 0;
/** Reverberators for tails that come from other rooms than the listener's. Their units follow the sectors'. */
export const FAR_TAILS = 6;
/** Reverberators that four sectors can share. Their units follow those. */
export const SHARED_TAILS = 6;
