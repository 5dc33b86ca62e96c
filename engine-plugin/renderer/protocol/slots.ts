// The threads name bodies and voices by their slots. Both compilers read this file.

export const MAX_BODIES = 2048;
export const MAX_VOICES = 1024;
/** The listener's body. */
export const LISTENER = 0;
