// Whether things have moved enough for a voice to need a new plan.
import { type Frame, type Vector, distance } from "../../basics/vectors.js";
import type { BodyState } from "./bodies.js";
import type { PlannedObject } from "./planned-object.js";
import type { PlannedVoice } from "./planned-scene.js";

/** Metres of movement that call for a new plan. */
const LEAST_MOVEMENT = {
  /** A filter holds phase, which any movement changes. */
  filtered: 1e-4,
  /** Patterns, shadows and reflections are gains that follow the geometry. */
  shaped: 0.02,
  /** The mixer follows the distance by itself, which leaves only the air's loss. */
  plain: 0.5,
};
/** Metres of movement that a turn counts as, for each metre by which it moves the tips of unit axes. */
const TURN_WEIGHT = 2;
/** The share of all objects' movement that counts for a voice. One with filters has a far lower threshold, so it takes less. */
const OBJECT_SHARE = { filtered: 0.02, unfiltered: 0.2 };
/** Metres of movement that stand for any other change to an object: enough to pass the thresholds where it matters. */
const OBJECT_CHANGE = 1;

const turnBetween = (a: Frame, b: Frame): number => distance(a[0], b[0]) + distance(a[2], b[2]);

/** What a scene has that can shape a voice. */
export interface Surroundings {
  listener: Vector;
  hasObjects: boolean;
  hasRoom: boolean;
}

/** Whether only its distance matters. */
export const isPlain = (voice: PlannedVoice, { hasObjects, hasRoom }: Surroundings): boolean =>
  !(voice.grant.paths.size || voice.pattern || voice.isPlaneWave || hasObjects || hasRoom);

export class Movement {
  /** Grows whenever an object moves, comes or goes. */
  private ofObjects = 0;

  /** Brings an object to its body's pose. */
  follow(object: PlannedObject, { position, frame, scale, epoch, velocity }: BodyState): void {
    const turned = scale * turnBetween(frame, object.frame);
    const moved =
      distance(position, object.centre) + object.asset.header.radius * (turned + Math.abs(scale - object.scale));
    object.travelled += moved;
    this.ofObjects += moved;
    Object.assign(object, { centre: position, frame, scale, epoch, velocity });
  }

  /** Notes a change other than movement. It calls for new filters by these objects. */
  noteChange(objects: PlannedObject[]): void {
    for (const object of objects) object.travelled += OBJECT_CHANGE;
    this.ofObjects += OBJECT_CHANGE;
  }

  /** Grows with any change to the objects that matter to a voice. */
  objectMark(voice: PlannedVoice): number {
    let mark = (voice.grant.paths.size ? OBJECT_SHARE.filtered : OBJECT_SHARE.unfiltered) * this.ofObjects;
    for (const { object } of voice.grant.paths.keys()) mark += object.travelled;
    return mark;
  }

  hasChanged(voice: PlannedVoice, around: Surroundings): boolean {
    const { planned, grant, source } = voice;
    if (voice.isStale) return true;
    if (grant.isVirtual) return false;
    const moved = distance(planned.source, source.body.position) + distance(planned.listener, around.listener);
    const isAimed = voice.pattern || (voice.isPlaneWave && around.hasObjects);
    const turned = isAimed ? turnBetween(planned.frame, source.body.frame) : 0;
    const objectsMoved = Math.abs(this.objectMark(voice) - planned.objects);
    const unfiltered = isPlain(voice, around) ? LEAST_MOVEMENT.plain : LEAST_MOVEMENT.shaped;
    return moved + TURN_WEIGHT * turned + objectsMoved > (grant.paths.size ? LEAST_MOVEMENT.filtered : unfiltered);
  }
}
