// Measures a line with the cheap tier, and finds the gains that bring what plays of it to its true level.
import { dot, minus, smoothStep, unit } from "../../../basics/vectors.js";
import {
  type Octaves,
  type Spectrum,
  FLAT,
  SAMPLES,
  addTo,
  gainsBetween,
  octaveEnergies,
  unitSpectrum,
} from "../../../scattering/spectrum.js";
import type { PlannedObject } from "../planned-object.js";
import type { PlannedVoice } from "../planned-scene.js";
import type { Estimator } from "./estimator.js";
import { type LineSound, type Meeting, type Shares, addEcho, energiesOf, shadowsOf, trebleOf } from "./line-sound.js";
import type { Line } from "./lines.js";
import { shadeOfGlint } from "./shades.js";
import type { Sight } from "./sights.js";

/** A line's sound with all its objects, what its filters play of that, and the gains that make up the difference. */
export interface LineLevels {
  truth: LineSound;
  filtered: Spectrum;
  gains: Octaves;
}

/** The energy left of the treble below which a line is in a shadow: -3 dB. */
const SHADED_ENERGY = 0.5;
/** What comes this late is an echo, however near the line its object stands. Its ripple is too fine for the samples to follow. */
const ECHO_METRES = { partly: 0.15, wholly: 0.35 };
/** A filter is cut short if the cheap tier has bands this many times higher. */
const CUT_RATIO = 1.1;
/** The cosine, at the source, between the ways to an object and to the listener, from which the pattern lights both alike. */
const AHEAD = 0.3;

const hasFilter = ({ sights }: Meeting): boolean => sights.some(({ filtered }) => filtered);

/** How much more strongly a source's pattern lights an object than the listener. A shadow must cancel the direct sound. */
function brightnessOf(voice: PlannedVoice, line: Line, { object, nearness }: Sight): number {
  if (!voice.lighting || line.isEcho) return 1;
  const toObject = unit(minus(object.centre, line.source));
  const toListener = unit(minus(line.listener, line.source));
  const aimed = voice.lightingAgainst(toObject, toListener)[1];
  return aimed + (1 - aimed) * nearness * smoothStep(0, AHEAD, dot(toObject, toListener));
}

/** Whether the line's filters alone play it truly. */
export function isWhole(estimator: Estimator, { meetings }: Line): boolean {
  const isPlayed = (sight: Sight, forward: number): boolean => {
    const { filtered } = sight;
    if (!filtered) return false;
    return forward === 0 || (filtered.isFine && !estimator.reachesBeyond(sight, CUT_RATIO * filtered.topWavenumber));
  };
  return meetings.every(({ sights, forward }) => sights.every((sight) => isPlayed(sight, forward)));
}

/** Estimates the sights. An object with no filter may then turn out not to stand on the way. */
function estimateAll(estimator: Estimator, meeting: Meeting): void {
  let late = Infinity;
  for (const sight of meeting.sights) {
    if (!sight.filtered || meeting.forward > 0) late = Math.min(late, estimator.estimate(sight).late);
  }
  if (!hasFilter(meeting)) meeting.forward *= smoothStep(ECHO_METRES.wholly, ECHO_METRES.partly, late);
}

/**
 * While the filters have bands they are as good as the cheap tier. So it speaks for them, and its own errors cancel. Above
 * their cut they speak for themselves.
 */
function filteredPart(meetings: Meeting[], shadowShare: Shares, wavenumbers: readonly number[]): Spectrum {
  const filtering = meetings.filter((meeting) => meeting.forward > 0 && hasFilter(meeting));
  const { pressure } = shadowsOf(filtering, (meeting, sight) => (sight.filtered ? shadowShare(meeting, sight) : 0));
  if (filtering.length === 0) return pressure;
  const played = unitSpectrum();
  let cut = Infinity;
  for (const { forward, sights } of filtering) {
    for (const { filtered } of sights) {
      if (!filtered) continue;
      addTo(played, filtered.ratio!, forward);
      cut = Math.min(cut, filtered.topWavenumber);
    }
  }
  for (let i = 0; i < 2 * SAMPLES; i++) if (wavenumbers[i % SAMPLES] > cut) pressure[i] = played[i];
  return pressure;
}

const objectsOnTheWay = (meetings: Meeting[]): PlannedObject[] => [
  ...new Set(meetings.filter(({ forward }) => forward > 0).map(({ object }) => object)),
];

/** A filter that only reflects plays beside the line, and is left out. */
export function levelsOf(estimator: Estimator, voice: PlannedVoice, line: Line): LineLevels {
  const { meetings } = line;
  const { wavenumbers } = estimator;
  for (const meeting of meetings) estimateAll(estimator, meeting);
  const shareOf = (sight: Sight): number => sight.presence * brightnessOf(voice, line, sight);
  const shadowShare: Shares = ({ forward }, sight) => forward * shareOf(sight);
  const echoShare: Shares = ({ forward }, sight) => (sight.filtered ? 0 : (1 - forward) * shareOf(sight));
  const truth = shadowsOf(meetings, shadowShare);
  // Only in a shadow does it matter whether a reflection is shaded too. What casts that shadow is among the meetings.
  const isShaded = trebleOf(truth.pressure) < SHADED_ENERGY;
  const onTheWay = isShaded ? objectsOnTheWay(meetings) : [];
  for (const meeting of meetings) {
    if (meeting.forward === 1 || meeting.sights.every(({ filtered }) => filtered)) continue;
    const shade = isShaded ? shadeOfGlint(estimator, meeting.sights[0], onTheWay) : FLAT;
    addEcho(truth, meeting, echoShare, shade, wavenumbers);
  }
  const filtered = filteredPart(meetings, shadowShare, wavenumbers);
  return { truth, filtered, gains: gainsBetween(octaveEnergies(filtered), energiesOf(truth)) };
}
