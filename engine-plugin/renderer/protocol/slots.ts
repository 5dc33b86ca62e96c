// The threads name bodies and voices by their slots. Both compilers read this file.

export const MAX_BODIES = 2048;
export const MAX_VOICES = 1024;
/** The listener's body. */
export const LISTENER = 0;
/** Reverberators for tails that come from other rooms than the listener's. Their units follow the sectors'. */
export const FAR_TAILS = 6;
