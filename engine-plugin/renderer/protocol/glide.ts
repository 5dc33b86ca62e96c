// Both compilers read this file.

/** The time constant of a live head's turn, in seconds. It is far shorter than a frame, since its lag is heard. */
export const HEAD_GLIDE_SECONDS = 0.0022;
