// How a decoder's filters reach the mixer. Both compilers read this file.
//
// The taps lie by output, then by partition, then by channel, in rows of one block. The channels are padded with silence
// to whole octets.

/** Channels in one transform. */
export const OCTET = 8;
/** The channels of 7.1. */
export const MOST_OUTPUTS = 8;
/** The bus's channels at the highest order, in whole octets. */
export const MOST_ROWS = 32;
