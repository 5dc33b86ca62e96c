// Shares the budget among the voices and paths that are heard most.
import { type Vector, distance } from "../../basics/vectors.js";
import { wavenumberOf } from "../../scattering/asset.js";
import { firstLeg, turnedOver } from "./objects/legs.js";
import { sightOf } from "./objects/sights.js";
import type { Passage } from "./planned-object.js";
import type { Grant, PathGrant, PlannedVoice, Setting } from "./planned-scene.js";
import { type Budget, isFull } from "../protocol/quality.js";

/** What already sounds counts this much more, so that near ties do not flip back and forth. */
const LOYALTY = 1.3;
/** The same again for a voice that has reflections. */
const REFLECTION_LOYALTY = 1.1;
/** An amplitude of -100 dB. A voice below it is not worth mixing. */
const INAUDIBLE = 1e-5;
/** The amplitude that a field's plane waves are taken to have together. They share it by energy. */
const FIELD_AMPLITUDE = 0.5;

/** A voice that gets reflections gets at least this many. */
const FEW_REFLECTIONS = 3;
/** Those of a box, to second order. */
const ALL_REFLECTIONS = 24;
/** Reflections held back for each voice that is served, so that some are left for the loudest. */
const RESERVED_REFLECTIONS = 2;
/** The loudest voices share what is left: this many, or in a large budget one for so many reflections. */
const FAVOURED_VOICES = 8;
const REFLECTIONS_PER_FAVOURED_VOICE = 30;

/** Periods of the budget's update rate between a voice's updates. A lag shows first in the loudest voices. */
const UPDATE_PERIODS = [
  { loudest: 2, periods: 2 },
  { loudest: 8, periods: 4 },
  { loudest: Infinity, periods: 6 },
];
/** The work goes by pairs of a voice and an object. Among this many a lag is masked, and updates come so many times less often. */
const THRONG = { pairs: 256, slowness: 1.5 };
/** The same for a voice that nobody hears, whose plan need only be near when it starts to sound. */
const UNHEARD_PERIODS = 15;
/** The same for a voice with a leading path, in a crowded scene. */
const LEADING_PERIODS = 2;

/** Past this share of the budget's voices, and this many, a voice's shadows are followed less closely while things move. */
const LOUD_SHARE = 3 / 8;
const FEWEST_LOUD = 16;

/** Only the loudest voices can win a path, so no others are weighed: so many for each path, and a few more. */
const CONTENDERS_PER_PATH = 2;
const EXTRA_CONTENDERS = 24;
/** An object that changes a sound by no more than this share of its amplitude (0.2 dB) is not worth a filter. */
const LEAST_INFLUENCE = 0.02;
/**
 * In a crowd, the phase and direction of a faint path are masked, and its equaliser is enough. A filter needs this share of
 * its even part of all the energy, unless it is among this share of the budget's paths.
 */
const MASKED_SHARE = 1 / 6;
const ASSURED_SHARE = 3 / 8;
/** What a passage by the floor is worth against the direct sound's. The ear takes its direction from the first sound. */
const FLOOR_WORTH = 0.3;

/** With no more candidates than this share of the budget's paths, there is time to serve them better. */
const SPARSE_SHARE = 1 / 2;
/** The share of the budget's paths that are leading. */
const LEADING_SHARE = 1 / 8;
/**
 * Shares of the budget's top frequency, by a path's rank. The high bands have the most modes, and so cost most.
 * Above a filter's cut, its equaliser still makes the level true.
 */
const BAND_SHARES = [
  { first: 1, share: 0.4 },
  { first: 3, share: 0.25 },
  { first: Infinity, share: 0.2 },
];
/** The most of the top frequency that a path gets with an end inside the bounding sphere, where a band costs more. */
const INNER_BAND_SHARE = 0.3;
/** Keeps a band that lies right at the limit from being lost to rounding. */
const BAND_MARGIN = 1.001;
/** Blocks for which a leading path may ring in a crowded scene. Each costs the mixer a partition. */
const CROWDED_RINGING = 2;

/** A passage that could get a filter for the voice that has this grant. */
interface Candidate {
  grant: Grant;
  passage: Passage;
  worth: number;
}

export const haveSamePaths = (a: Grant, b: Grant): boolean =>
  a.paths.size === b.paths.size && [...a.paths.keys()].every((passage) => b.paths.has(passage));

export function isSameGrant(a: Grant, b: Grant): boolean {
  if (a.isVirtual !== b.isVirtual || a.reflections !== b.reflections || !haveSamePaths(a, b)) return false;
  for (const [passage, { wavenumber }] of a.paths) if (b.paths.get(passage)?.wavenumber !== wavenumber) return false;
  return true;
}

/** A few each for many, since a floor's echo colours the bass. What is left goes to the loudest. */
function shareReflections(ranked: PlannedVoice[], total: number): Map<PlannedVoice, number> {
  const served = ranked.slice(0, Math.floor(total / (FEW_REFLECTIONS + RESERVED_REFLECTIONS)));
  const favoured = Math.min(
    served.length,
    Math.max(FAVOURED_VOICES, Math.floor(total / REFLECTIONS_PER_FAVOURED_VOICE)),
  );
  const more = Math.min(
    Math.floor((total - FEW_REFLECTIONS * served.length) / favoured),
    ALL_REFLECTIONS - FEW_REFLECTIONS,
  );
  return new Map(served.map((voice, rank) => [voice, FEW_REFLECTIONS + (rank < favoured ? more : 0)]));
}

/** A voice's amplitude at the listener, with no objects. */
function levelOf(voice: PlannedVoice, listener: Vector): number {
  const { source } = voice;
  const carried = voice.isPlaneWave
    ? FIELD_AMPLITUDE / Math.sqrt(source.voices.length)
    : source.gainAt(distance(source.body.position, listener));
  return source.loudness * source.settings.volume * carried * source.passing * (voice.pattern?.power ?? 1);
}

function standingOf({ level, grant }: PlannedVoice): number {
  return level * (grant.isVirtual ? 1 : LOYALTY) * (grant.reflections ? REFLECTION_LOYALTY : 1);
}

function updatePeriods(rank: number, isHeard: boolean, budget: Budget): number {
  if (isFull(budget)) return 1;
  if (!isHeard) return UNHEARD_PERIODS;
  return UPDATE_PERIODS.find(({ loudest }) => rank < loudest)!.periods;
}

/** Live voices have a budget of their own, this many times the rest's: most are silent at any moment, and then sleep. */
const LIVE_ROOM = 2;

/** Those of the ranked voices that the budget has no room for. */
function crowdedOut(ranked: PlannedVoice[], { voices }: Budget): Set<PlannedVoice> {
  const isLive = (voice: PlannedVoice): boolean => voice.source.isGuessed && !voice.isPlaneWave;
  const others = ranked.filter((voice) => !isLive(voice));
  return new Set([...others.slice(Math.ceil(voices)), ...ranked.filter(isLive).slice(LIVE_ROOM * voices)]);
}

/** What a voice gets by its rank. Its paths are added later. */
function grantVoice(
  voice: PlannedVoice,
  rank: number,
  isCrowdedOut: boolean,
  reflections: number,
  budget: Budget,
): Grant {
  const isPlaying = voice.source.loudness > 0;
  const isTooFaint = !isFull(budget) && voice.level < INAUDIBLE;
  const isVirtual = isPlaying && (isCrowdedOut || isTooFaint);
  return {
    isVirtual,
    isLeading: rank < budget.paths,
    isQuiet: rank >= Math.max(LOUD_SHARE * budget.voices, FEWEST_LOUD),
    reflections: isVirtual ? 0 : reflections,
    paths: new Map(),
    interval: updatePeriods(rank, isPlaying && !isVirtual, budget) / budget.updateRate,
  };
}

/** Adds a voice's candidates on one of its lines. */
function addCandidates(
  candidates: Candidate[],
  voice: PlannedVoice,
  grant: Grant,
  setting: Setting,
  isEcho: boolean,
): void {
  const { objects, floor, budget } = setting;
  const leg = firstLeg(voice, setting, 0, isEcho ? floor : undefined);
  const turned = floor && turnedOver(leg, floor);
  // A voice that is not yet planned may have any floor.
  const floorStrength = voice.isUrgent ? Number(!voice.isPlaneWave) : voice.floorStrength;
  // Squared, so that a loud source's faint echoes come before a faint source's shadow, which an equaliser can give.
  const energy = voice.level ** 2;
  for (const object of objects) {
    for (const isImage of [false, true]) {
      if (isImage && !(object.floor && floorStrength > 0)) continue;
      const { glint, nearness } = sightOf(object, isImage ? turned! : leg);
      const passage = object.passage(isEcho, isImage);
      const bounces = isEcho ? 1 : 2 * Number(isImage);
      const strength = bounces ? FLOOR_WORTH * floorStrength ** bounces : 1;
      const influence = strength * Math.min(glint + nearness, 1);
      const worth = energy * influence * (voice.paths.has(passage) ? LOYALTY : 1);
      if (isFull(budget) || worth > LEAST_INFLUENCE * energy) candidates.push({ grant, passage, worth });
    }
  }
}

function findCandidates(rankedGrants: Map<PlannedVoice, Grant>, setting: Setting): Candidate[] {
  const { floor, budget } = setting;
  const lastRank = isFull(budget) ? Infinity : CONTENDERS_PER_PATH * budget.paths + EXTRA_CONTENDERS;
  const candidates: Candidate[] = [];
  let rank = 0;
  for (const [voice, grant] of rankedGrants) {
    if (rank > lastRank) break;
    rank++;
    const isHeard = voice.source.loudness > 0 && !grant.isVirtual;
    if (!isHeard) continue;
    addCandidates(candidates, voice, grant, setting, false);
    const hasEcho = grant.reflections > 0 && (voice.isUrgent || voice.isEchoPlayed);
    if (floor && hasEcho) addCandidates(candidates, voice, grant, setting, true);
  }
  return candidates;
}

function grantPath(
  { object }: Passage,
  rank: number,
  isSparse: boolean,
  budget: Budget,
  speedOfSound: number,
): PathGrant {
  const hasAllBands = isFull(budget) || (rank === 0 && isSparse);
  const share = hasAllBands ? 1 : object.thrift * BAND_SHARES.find(({ first }) => rank < first)!.share;
  const wavenumber = wavenumberOf(BAND_MARGIN * share * budget.topFrequency, speedOfSound);
  const innerWavenumber = Math.min(wavenumber, wavenumberOf(INNER_BAND_SHARE * budget.topFrequency, speedOfSound));
  const isLeading = isFull(budget) || rank < LEADING_SHARE * budget.paths;
  const leadingRinging = isFull(budget) || isSparse ? Infinity : CROWDED_RINGING;
  return { wavenumber, innerWavenumber, isLeading, ringing: isLeading ? leadingRinging : 0 };
}

/** Adds the worthiest candidates to their voices' grants. `energy` is that of all voices. */
function sharePaths(candidates: Candidate[], energy: number, budget: Budget, speedOfSound: number): void {
  // With few paths to serve, each is updated at the full rate, and the leading one has all its bands.
  const isSparse = candidates.length <= SPARSE_SHARE * budget.paths;
  const quickInterval = (isSparse ? 1 : LEADING_PERIODS) / budget.updateRate;
  const masked = isFull(budget) || isSparse ? 0 : (MASKED_SHARE * energy) / budget.paths;
  const worthiest = candidates.sort((a, b) => b.worth - a.worth).slice(0, budget.paths);
  const chosen = worthiest.filter(({ worth }, rank) => worth >= masked || rank < ASSURED_SHARE * budget.paths);
  chosen.forEach(({ grant, passage }, rank) => {
    const path = grantPath(passage, rank, isSparse, budget, speedOfSound);
    grant.paths.set(passage, path);
    if (path.isLeading || isSparse) grant.interval = Math.min(grant.interval, quickInterval);
  });
}

/** Also renews each voice's `level`. */
export function schedule(voices: PlannedVoice[], setting: Setting, speedOfSound: number): Map<PlannedVoice, Grant> {
  const { listener, budget } = setting;
  for (const voice of voices) voice.level = levelOf(voice, listener);
  const ranked = voices.toSorted((a, b) => standingOf(b) - standingOf(a));
  const reflecting = ranked.filter((voice) => voice.source.loudness > 0 && !voice.isPlaneWave);
  const reflections = shareReflections(reflecting, budget.reflections);
  const crowded = crowdedOut(ranked, budget);
  const grants = new Map(
    ranked.map((voice, rank) => [
      voice,
      grantVoice(voice, rank, crowded.has(voice), reflections.get(voice) ?? 0, budget),
    ]),
  );
  const energy = voices.reduce((sum, { level }) => sum + level ** 2, 0);
  sharePaths(findCandidates(grants, setting), energy, budget, speedOfSound);
  const isThrong = !isFull(budget) && reflecting.length * setting.objects.length >= THRONG.pairs;
  if (isThrong) for (const grant of grants.values()) grant.interval *= THRONG.slowness;
  return grants;
}
