// Finds the objects that matter to a voice's first sound, and to its echo from the floor.
import { type Vector, clamp, minus, smoothStep } from "../../../basics/vectors.js";
import type { Bands } from "../../../rooms/materials.js";
import type { Plane } from "../../../rooms/plane.js";
import { addTo, unitSpectrum } from "../../../scattering/spectrum.js";
import type { PlannedObject } from "../planned-object.js";
import type { PlannedVoice } from "../planned-scene.js";
import type { Estimator } from "./estimator.js";
import type { Leg } from "./legs.js";
import { type Meeting, overlapOf, trebleOf } from "./line-sound.js";
import { type Sight, forwardShare, sightOf } from "./sights.js";

/** The first sound of a voice, or its echo from the floor. These two may have filters. */
export interface Line {
  /** Where the sound seems to start. */
  source: Vector;
  listener: Vector;
  isEcho: boolean;
  floor?: Plane;
  /** The key of the tap that carries it. It is 0 for the direct sound, and for an echo that does not play. */
  tap: number;
  /** Of the mixer's tone control. */
  gains: Bands;
  /** Further gains for a field's plane wave, which a shadow must share and a reflection does not. */
  spread: Bands;
  /** The line as it will be when its equalisers have glided, and the objects that it then meets. */
  leg: Leg;
  meetings: Meeting[];
}

/**
 * The share of the direct sound's amplitude from which an object's reflection begins to count, for the voices that lead and
 * for the rest. It counts in full at twice that.
 */
const NOTICED_GLINT = { leading: 0.06, crowd: 0.12 };
/** The same for a reflection that has met the floor, in multiples of that. It is one of three, and comes later. */
const BY_FLOOR = 2;
/** In a shadow, fainter reflections count. The share falls with what is left of the direct sound, down to this part of itself. */
const DEEPEST_SHADE = 0.08;

/** An object beside a line's own leg, and its image if the line has a leg for that. */
function sightsOf(voice: PlannedVoice, object: PlannedObject, [leg, turned]: Leg[]): Sight[] {
  const isEcho = leg.isFromBelow;
  const own = sightOf(object, leg);
  own.passage = object.passage(isEcho, false);
  if (voice.lighting && !isEcho) {
    const aimed = voice.lightingAgainst(minus(object.centre, own.source), minus(own.listener, own.source));
    own.glint *= Math.abs(aimed[1]);
  }
  if (!turned || !object.floor) return [own];
  const image = sightOf(object, turned);
  image.passage = object.passage(isEcho, true);
  if (!isEcho) image.glint /= BY_FLOOR;
  // Where an object meets its image, the waves from their two edges cancel. One without the other would leak.
  if (object.isGrounded) {
    own.nearness = Math.max(own.nearness, image.nearness);
    image.nearness = own.nearness;
  }
  return [own, image];
}

/** Roughly the amplitude that shadows leave of the treble. */
function shadeOnTheWay(estimator: Estimator, seen: Sight[][]): number {
  let energy = 1;
  for (const [own] of seen) {
    if (own.nearness === 0) continue;
    const shade = unitSpectrum();
    addTo(shade, estimator.estimate(own).ratio, own.nearness);
    energy *= trebleOf(shade);
  }
  return clamp(Math.sqrt(energy), DEEPEST_SHADE, 1);
}

function meetingOf(estimator: Estimator, sights: Sight[]): Meeting {
  const [first, second] = sights;
  const { object } = first;
  const forward = forwardShare(Math.min(first.detour, second?.detour ?? Infinity), object.radius);
  const mayOverlap = second && first.nearness > 0 && second.nearness > 0;
  const overlap = mayOverlap ? overlapOf(estimator.estimate(first).ratio, estimator.estimate(second).ratio) : 0;
  return { object, sights, forward, overlap };
}

/** `legs` is the line's own leg and, on a floor, the same turned over. `strength` is an echo's amplitude against the direct sound. */
export function meetingsOn(
  estimator: Estimator,
  voice: PlannedVoice,
  objects: readonly PlannedObject[],
  legs: Leg[],
  strength: number = 1,
): Meeting[] {
  const { paths, isLeading } = voice.grant;
  const isEcho = legs[0].isFromBelow;
  const noticed = (isLeading ? NOTICED_GLINT.leading : NOTICED_GLINT.crowd) * (isEcho ? BY_FLOOR / strength : 1);
  const seen: Sight[][] = [];
  for (const object of objects) seen.push(sightsOf(voice, object, legs));
  const dependsOnShade = ({ nearness, glint, passage }: Sight): boolean =>
    nearness < 1 && glint > DEEPEST_SHADE * noticed && glint < 2 * noticed && !paths.has(passage!);
  const isShadeNeeded = !isEcho && seen.some((sights) => sights.some(dependsOnShade));
  const least = isShadeNeeded ? noticed * shadeOnTheWay(estimator, seen) : noticed;
  const meetings: Meeting[] = [];
  for (const sights of seen) {
    for (const sight of sights) {
      const byGlint = sight.glint > least ? smoothStep(least, 2 * least, sight.glint) : 0;
      sight.presence = paths.has(sight.passage!) ? 1 : Math.max(sight.nearness, byGlint);
    }
    const present = sights.filter(({ presence }) => presence > 0);
    if (present.length === 0) continue;
    // An object and its image act as one where they touch, or where both may shade the line.
    const areOne = present[0].object.isGrounded || present.every(({ nearness }) => nearness > 0);
    if (areOne) meetings.push(meetingOf(estimator, present));
    else for (const sight of present) meetings.push(meetingOf(estimator, [sight]));
  }
  return meetings;
}
