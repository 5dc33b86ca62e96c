// What all the objects together make of one line's sound. Those on the way multiply it, and the others add to it.
import { smoothStep } from "../../../basics/vectors.js";
import {
  type Octaves,
  type Spectrum,
  octaveEnergies,
  zeroOctaves,
  PER_OCTAVE,
  octaveOf,
  SAMPLES,
  addTo,
  clear,
  coherence,
  energyAt,
  productOf,
  unitSpectrum,
  zeroSpectrum,
} from "../../../scattering/spectrum.js";
import type { PlannedObject } from "../planned-object.js";
import type { Sight } from "./sights.js";

/** One object beside a line, on one or more of its legs. */
export interface Meeting {
  object: PlannedObject;
  sights: Sight[];
  /** 1 if it stands on the way, and 0 if it only reflects. */
  forward: number;
  /** How far two of its sights shade the line one after the other, and not side by side. */
  overlap: number;
}

/** Against the line's sound with no objects. */
export interface LineSound {
  pressure: Spectrum;
  /** For each sample, the energy of echoes that come too late to add by pressure. */
  loose?: number[];
}

/** What a sight adds to its line, and the share of that which counts. */
export type Shares = (meeting: Meeting, sight: Sight) => number;

/** The top octaves, in which a shadow is near to its outline. */
const SHARP_OCTAVES = 3;
/** The octave by which a shadow's depth is judged: 4 kHz. */
const JUDGED_OCTAVE = 6;
/** The sum of two shadows' shares of a line, from where they begin to overlap to where they are taken to do so wholly. */
const OVERLAPPING = { from: 1.05, to: 1.5 };

/**
 * Two sights of one object, such as a screen and its image in the floor, lie side by side or one behind the other. Side by
 * side their fields add. If together they take away more than the whole sound, they cannot be side by side.
 */
export function overlapOf(a: Spectrum, b: Spectrum): number {
  const count = SHARP_OCTAVES * PER_OCTAVE;
  let taken = 0;
  for (let sample = SAMPLES - count; sample < SAMPLES; sample++) taken -= a[sample] + b[sample];
  return smoothStep(OVERLAPPING.from, OVERLAPPING.to, taken / count);
}

/** The energy that a shadow leaves in the treble. */
export const trebleOf = (pressure: Spectrum): number => octaveEnergies(pressure)[JUDGED_OCTAVE];

export const energyOf = ({ pressure, loose }: LineSound, sample: number): number =>
  energyAt(pressure, sample) + (loose ? loose[sample] : 0);

export function energiesOf(sound: LineSound): Octaves {
  const energies = zeroOctaves();
  for (let sample = 0; sample < SAMPLES; sample++) energies[octaveOf(sample)] += energyOf(sound, sample) / PER_OCTAVE;
  return energies;
}

/** 1 and what the object adds on the way. */
function factorOf(meeting: Meeting, shadowShare: Shares): Spectrum {
  const { overlap } = meeting;
  const shade = unitSpectrum();
  let earlier: Spectrum | undefined;
  for (const sight of meeting.sights) {
    const share = shadowShare(meeting, sight);
    if (share === 0) continue;
    const { ratio } = sight.estimate!;
    addTo(shade, ratio, share);
    if (earlier && overlap > 0) addTo(shade, productOf(earlier, ratio), share * overlap);
    earlier = ratio;
  }
  return shade;
}

/** Room that each call of `addEcho` uses again. */
const echo = zeroSpectrum();

/** Adds what an object reflects. `shade` is what other objects leave of that. */
export function addEcho(
  sound: LineSound,
  meeting: Meeting,
  echoShare: Shares,
  shade: Octaves,
  wavenumbers: readonly number[],
): void {
  clear(echo);
  let late = Infinity;
  for (const sight of meeting.sights) {
    const share = echoShare(meeting, sight);
    if (share === 0) continue;
    addTo(echo, sight.estimate!.ratio, share);
    late = Math.min(late, sight.estimate!.late);
  }
  if (late === Infinity) return;
  const { pressure } = sound;
  sound.loose ??= zeroSpectrum();
  for (let sample = 0; sample < SAMPLES; sample++) {
    const inStep = coherence(wavenumbers[sample], late);
    const gain = shade[octaveOf(sample)];
    pressure[sample] += gain * inStep * echo[sample];
    pressure[SAMPLES + sample] += gain * inStep * echo[SAMPLES + sample];
    sound.loose[sample] += gain * gain * (1 - inStep * inStep) * energyAt(echo, sample);
  }
}

/** What the objects on the way leave. Each sight with a share must have its estimate. */
export function shadowsOf(meetings: readonly Meeting[], shadowShare: Shares): LineSound {
  let pressure: Spectrum | undefined;
  for (const meeting of meetings) {
    if (meeting.forward === 0) continue;
    const shade = factorOf(meeting, shadowShare);
    pressure = pressure ? productOf(pressure, shade) : shade;
  }
  return { pressure: pressure ?? unitSpectrum(), loose: undefined };
}
