// From a signal of any number of channels to one or two.
import { firstOrderRatio } from "./ambisonic-formats.js";

/** The loudspeakers of a signal that names none, by its channel count: as the bits of a WAV file's mask. */
export const USUAL_SPEAKERS = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
/** For each bit of a mask: front left or right, another left or right, a centre, or the effects channel. */
const SIDES = "LRc-lrlrclrclcrlcr";
/** ITU-R BS.775, which Web Audio follows too: all but the front pair come in 3 dB down, and the effects channel not at all. */
const TO_EARS: Record<string, number[]> = {
  L: [1, 0],
  R: [0, 1],
  l: [Math.SQRT1_2, 0],
  r: [0, Math.SQRT1_2],
  c: [Math.SQRT1_2, Math.SQRT1_2],
};
/** Above FuMa's 2, and under the 3 of four loudspeakers that are equally loud. */
const HIGHEST_AMBISONIC_RATIO = 2.45;

/** Four channels that name no loudspeakers may be either kind, and their energies tell. */
export function looksAmbisonic(channels: readonly Float32Array[], speakers?: number): boolean {
  if (channels.length !== 4) return channels.length > 4 && Number.isInteger(Math.sqrt(channels.length));
  return !speakers && firstOrderRatio(channels) < HIGHEST_AMBISONIC_RATIO;
}

/** [output][input]. Of an Ambisonic field it keeps the pressure. Mono stays one channel. */
export function downmixMatrix(outputs: number, inputs: number, isField: boolean, speakers?: number): number[][] {
  if (inputs === 1 || isField) return [[1]];
  if (inputs === 2 && outputs === 1) return [[0.5, 0.5]];
  const mask = (inputs > 2 && speakers) || USUAL_SPEAKERS[inputs] || 0;
  const sides = [...SIDES].filter((_, bit) => mask & (1 << bit));
  const gains = Array.from({ length: inputs }, (_, channel) => TO_EARS[sides[channel] ?? "c"] ?? [0, 0]);
  if (outputs === 1) return [gains.map(([left, right]) => Math.SQRT1_2 * (left + right))];
  return [0, 1].map((ear) => gains.map((pair) => pair[ear]));
}
