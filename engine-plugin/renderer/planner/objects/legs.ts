// Unfolded, a sound's way is a straight line, and the objects near each of its legs stand beside that line.
import { type Vector, distance, minus, plus, unit } from "../../../basics/vectors.js";
import type { Bands } from "../../../rooms/materials.js";
import { type Plane, mirrored } from "../../../rooms/plane.js";
import { MAX_BODIES } from "../../protocol/slots.js";
import type { PlannedObject } from "../planned-object.js";
import type { PlannedVoice, Setting } from "../planned-scene.js";

/** One stretch of a sound's way, drawn out to its whole length, so that its ends are images of the real ones. */
export interface Leg {
  source: Vector;
  listener: Vector;
  /** Its ends are where they will be after these seconds. */
  aheadSeconds: number;
  /** Whether its voice is quiet, and whether it starts under the floor. */
  isQuiet: boolean;
  isFromBelow: boolean;
  /** Name its source from plan to plan, so that what that lights can be kept while it is still. */
  owner: object;
  name: number;
  /** Tells the lesser legs from one source apart: those of taps and of glints. The two lines' legs have none. */
  lesser?: number;
  /** If it ends at the listener, or at their image under the floor. All such legs share what that end lights. */
  end?: "listener" | "image";
  /** The amplitude that the floor leaves of what objects add on this leg, against the line's own sound. */
  gains?: Bands;
}

/** Names of a voice's source, and of that source's image under the floor. */
const OWN = 0;
const IMAGE = -1;
/** The later legs of a tap are named from its key times this. */
const MOST_LEGS = 64;

/** The leg of a voice's direct sound as it will be after some seconds. Given a floor, that of its echo. */
export function firstLeg(voice: PlannedVoice, setting: Setting, aheadSeconds: number, floor?: Plane): Leg {
  const listener = plus(setting.listener, setting.listenerVelocity, aheadSeconds);
  const position = voice.positionAhead(listener, aheadSeconds);
  const source = floor ? mirrored(floor, position) : position;
  return {
    source,
    listener,
    aheadSeconds,
    isQuiet: voice.grant.isQuiet,
    isFromBelow: floor !== undefined,
    owner: voice,
    name: floor ? IMAGE : OWN,
    lesser: undefined,
    end: "listener",
    gains: undefined,
  };
}

/** On a floor each object has an image. The same leg meets those, and is turned over so that the real objects can stand for them. */
export const turnedOver = (
  { source, listener, aheadSeconds, isQuiet, isFromBelow, owner, name }: Leg,
  floor: Plane,
  gains?: Bands,
): Leg => ({
  source: mirrored(floor, source),
  listener: mirrored(floor, listener),
  aheadSeconds,
  isQuiet,
  isFromBelow: !isFromBelow,
  owner,
  name: name === OWN ? IMAGE : OWN,
  lesser: undefined,
  end: "image",
  gains,
});

/** The legs by which an object reflects a leg's sound: there, and from there. */
export const legsByGlint = (leg: Leg, object: PlannedObject): [Leg, Leg] => [
  { ...leg, listener: object.centre, lesser: -1 - object.body, end: undefined, gains: undefined },
  { ...leg, source: object.centre, owner: object, name: OWN, lesser: Number(leg.end === "image"), gains: undefined },
];

/** One of those, for where the object's own image stands beside it. */
export const legByOwnImage = (leg: Leg, object: PlannedObject, floor: Plane): Leg => ({
  ...turnedOver(leg, floor),
  lesser: -1 - MAX_BODIES - object.body,
  end: undefined,
});

/** The legs of a tap's way through these points, from the source to the listener. */
export function legsThrough(voice: PlannedVoice, points: readonly Vector[], key: number): Leg[] {
  let whole = 0;
  for (let i = 1; i < points.length; i++) whole += distance(points[i - 1], points[i]);
  const legs: Leg[] = [];
  let before = 0;
  for (let i = 0; i < points.length - 1; i++) {
    const heading = unit(minus(points[i + 1], points[i]));
    const source = i === 0 ? points[0] : plus(points[i], heading, -before);
    before += distance(points[i], points[i + 1]);
    legs.push({
      source,
      listener: plus(points[i + 1], heading, whole - before),
      aheadSeconds: 0,
      isQuiet: voice.grant.isQuiet,
      isFromBelow: false,
      owner: voice,
      name: i === 0 ? OWN : key * MOST_LEGS + i,
      lesser: key,
      end: i === points.length - 2 ? "listener" : undefined,
      gains: undefined,
    });
  }
  return legs;
}
