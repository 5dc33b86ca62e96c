// What objects leave of the lesser sounds: the echoes of walls, and those of other objects. They shade these and do not
// reflect them.
import { distance } from "../../../basics/vectors.js";
import { type Octaves, FLAT, octaveEnergies, octavesOf, scaledBy } from "../../../scattering/spectrum.js";
import type { PlannedObject } from "../planned-object.js";
import type { Estimator } from "./estimator.js";
import { type Leg, legByOwnImage, legsByGlint } from "./legs.js";
import { type Meeting, overlapOf, shadowsOf } from "./line-sound.js";
import { type Sight, shadingSightOf } from "./sights.js";

/** An object whose centre is nearer than this share of the summed radii is as good as part of another, and does not shade it. */
const MERGED_SHARE = 0.7;

/** The amplitude that is left of a sound that goes along these legs. */
export function shadeOf(estimator: Estimator, legs: Leg[], objects: readonly PlannedObject[]): Octaves {
  const meetings: Meeting[] = [];
  for (const object of objects) {
    const sights: Sight[] = [];
    for (const leg of legs) {
      const sight = shadingSightOf(object, leg);
      if (!sight) continue;
      estimator.estimate(sight);
      sights.push(sight);
    }
    if (sights.length === 0) continue;
    const overlap = sights.length > 1 ? overlapOf(sights[0].estimate!.ratio, sights[1].estimate!.ratio) : 0;
    meetings.push({ object, sights, forward: 1, overlap });
  }
  if (meetings.length === 0) return FLAT;
  const { pressure } = shadowsOf(meetings, (_, { nearness }) => nearness);
  const energies = octaveEnergies(pressure);
  return octavesOf((octave) => Math.sqrt(energies[octave]));
}

/** The same for what a sight's object reflects: on its way there, and on its way from there. */
export function shadeOfGlint(estimator: Estimator, { object, leg }: Sight, objects: readonly PlannedObject[]): Octaves {
  const { centre, radius, floor } = object;
  const isApart = (other: PlannedObject): boolean =>
    other !== object && distance(other.centre, centre) > MERGED_SHARE * (other.radius + radius);
  const others = objects.filter(isApart);
  // By way of the floor, an object in the air may shade its own reflection.
  const mayShadeItself = floor && !object.isGrounded && (leg.end === "image" || leg.isFromBelow);
  let shade = FLAT;
  for (const part of legsByGlint(leg, object)) {
    shade = scaledBy(shade, shadeOf(estimator, [part], others));
    if (mayShadeItself) shade = scaledBy(shade, shadeOf(estimator, [legByOwnImage(part, object, floor)], [object]));
  }
  return shade;
}
