// Rays do not bend, so they miss reverb that leaves a building by an opening and then goes round it, and likewise the
// reverb that a sound from round the corner stirs indoors. Both are found here from the sound's shortest ways.
import { type Vector, AXES, between, distance, vectorOf } from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import type { BentArrival } from "./arrivals.js";
import { bendGains } from "./diffraction.js";
import type { Space } from "./space.js";

export type WayEnd = "source" | "listener";

/** Metres up to which a surface overhead is a roof. */
const HIGHEST_ROOF = 12;
/** Halvings of the leg on which a way leaves the roof. They place the opening to a thirtieth of that leg. */
const HALVINGS = 5;
/** Metres from the opening within which an edge is its own rim. */
const RIM = 0.4;
/**
 * What goes from an opening along its wall, against the mean over the half space. The edge's formula doubles a wave
 * along a face again, which with the ground's echo leaves a half, and a door beams its higher bands ahead.
 */
const SIDEWAYS_SHARE: Bands = [0.5, 0.25, 0.08];
/** Square metres. Nearer than about a door's size, the level no longer grows. */
const NEAR_FIELD = 1;

const isRoofed = (space: Space, point: Vector): boolean => space.freeRun(point, AXES[1], HIGHEST_ROOF) < HIGHEST_ROOF;

/** Metres along these points at which they first come out from under a roof. Nothing if they start outside, or stay in. */
function metresIndoors(space: Space, points: readonly Vector[]): number | undefined {
  const outside = points.findIndex((point) => !isRoofed(space, point));
  if (outside < 1) return undefined;
  let share = 0.5;
  for (let i = 0, step = 0.25; i < HALVINGS; i++, step /= 2)
    share += isRoofed(space, between(points[outside - 1], points[outside], share)) ? step : -step;
  let metres = 0;
  for (let i = 1; i <= outside; i++) metres += distance(points[i - 1], points[i]) * (i < outside ? 1 : share);
  return metres;
}

/**
 * The energy at a way's outdoor end, for each share of a source's power that leaves the building as reverb. That power
 * spreads over half the space from the opening, and the edges outside take their loss from it.
 */
export function escapingGain(space: Space, way: BentArrival, indoors: WayEnd, speedOfSound: number): Bands | undefined {
  const points = [way.points[0], ...way.bends.flatMap(({ edge }) => [edge.entry, edge.exit]), way.points.at(-1)!];
  const inside = metresIndoors(space, indoors === "source" ? points : points.reverse());
  if (inside === undefined) return undefined;
  const start = indoors === "source" ? inside : 0;
  const end = indoors === "source" ? way.metres : way.metres - inside;
  const isOutside = (metres: number): boolean => (indoors === "source" ? metres > start + RIM : metres < end - RIM);
  const bends = way.bends.filter(({ metres }) => isOutside(metres));
  const gains = bendGains(bends, start, end, speedOfSound);
  const spread = 2 / ((end - start) ** 2 + NEAR_FIELD);
  return vectorOf((band) => spread * SIDEWAYS_SHARE[band] * gains[band] ** 2);
}
