// The mixer's tone control falls by at most 6 dB an octave, and a talker's treble falls faster. An equaliser adds the rest.
import type { Vector } from "../../../basics/vectors.js";
import { placeAmongBands, valueAt } from "../../../rooms/materials.js";
import { type Octaves, FLAT, HIGHEST_SHARE, PER_OCTAVE, hertzOf, octavesOf } from "../../../scattering/spectrum.js";
import { HIGH_CORNER, LOW_CORNER } from "../../protocol/tone.js";
import type { Pattern } from "../pattern.js";

/** The size of the tone control's response. Its frequencies are warped, as in the bilinear transform. */
function toneResponse([low, middle, high]: Vector, hertz: number, sampleRate: number): number {
  const warped = (frequency: number): number => Math.tan(Math.PI * Math.min(frequency / sampleRate, HIGHEST_SHARE));
  let re = high;
  let im = 0;
  for (const [corner, gain] of [
    [LOW_CORNER, low - middle],
    [HIGH_CORNER, middle - high],
  ]) {
    const ratio = warped(hertz) / warped(corner);
    re += gain / (1 + ratio * ratio);
    im -= (gain * ratio) / (1 + ratio * ratio);
  }
  return Math.hypot(re, im);
}

/** What the tone control leaves undone of a pattern's tone, which runs evenly in decibels between its bands. */
export function restOfTone(pattern: Pattern, direction: Vector, sampleRate: number): Octaves {
  const tone = pattern.tone(direction);
  if (tone.every((gain) => gain === 1)) return FLAT;
  const nepers: Vector = [Math.log(tone[0]), Math.log(tone[1]), Math.log(tone[2])];
  return octavesOf((octave) => {
    const hertz = hertzOf(PER_OCTAVE * (octave + 0.5) - 0.5);
    return Math.exp(valueAt(nepers, placeAmongBands(hertz))) / toneResponse(tone, hertz, sampleRate);
  });
}
