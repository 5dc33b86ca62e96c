// The mixer's equaliser adds to a sound a weighted sum of itself and of fixed resonators, an octave apart. Only the
// weights change, so a glide between two settings is an exact crossfade. Both compilers read this file.
//
// A resonator has a value and a change. At each sample:
//   change = carry * change + stiffness * (input - value)
//   value = value + change

export const RESONATORS = 8;
/** Hertz: the edge between the octaves of 62.5 Hz and 125 Hz. */
export const LOWEST_RESONANCE: number = 88.4;
/** One over Q. With more damping the weights grow large and cancel. With less, the response ripples between octaves. */
const DAMPING: number = 1.2;

/** The bilinear transform's constant. It is not warped, so that no resonance can pass half the sample rate. */
function halfAngleOf(resonator: number, sampleRate: number): number {
  let hertz = LOWEST_RESONANCE;
  for (let octave = 0; octave < resonator; octave++) hertz *= 2;
  return (Math.PI * hertz) / sampleRate;
}

export function stiffnessOf(resonator: number, sampleRate: number): number {
  const angle = halfAngleOf(resonator, sampleRate);
  return (4 * angle * angle) / (1 + DAMPING * angle + angle * angle);
}

export function carryOf(resonator: number, sampleRate: number): number {
  const angle = halfAngleOf(resonator, sampleRate);
  return (1 - DAMPING * angle + angle * angle) / (1 + DAMPING * angle + angle * angle);
}
