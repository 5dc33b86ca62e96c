// Rays do not bend, so they miss reverb that leaves a building by an opening and then goes round it, and likewise the
// reverb that a sound from round the corner stirs indoors. Both are found here from the sound's shortest way.
import { type Vector, AXES, plus, times, vectorOf } from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import type { BentArrival } from "./arrivals.js";
import { type Bend, bendGains } from "./diffraction.js";
import type { Edge } from "./edges.js";
import type { Space } from "./space.js";

/** Metres up to which a surface overhead is a roof. */
const HIGHEST_ROOF = 12;
/** Metres: a door's height. It bounds an opening whose rim a ray cannot find, as in a wall that is one sheet. */
const TALLEST_OPENING = 2.2;
/** An opening of a door's size beams its higher bands ahead, and the way leaves it along the wall. Shares of the mean. */
const SIDEWAYS_SHARE: Bands = [1, 0.5, 0.1];
/** Metres from an edge at which the air is taken to be on one side of it. */
const BESIDE = 0.3;

function areaOf(space: Space, { entry, outward, along, gap }: Edge): number {
  const middle = plus(entry, outward, gap / 2);
  const height =
    space.freeRun(middle, along, TALLEST_OPENING) + space.freeRun(middle, times(along, -1), TALLEST_OPENING);
  return gap * Math.min(height, TALLEST_OPENING);
}

const isRoofed = (space: Space, point: Vector): boolean => space.freeRun(point, AXES[1], HIGHEST_ROOF) < HIGHEST_ROOF;

/**
 * The share of the reverberant energy at the way's indoor end that is heard at the other. An opening of area S in a
 * field of energy W gives W S / (8 pi r²) on average, and the later edges take their loss from that.
 */
export function escapingShare(
  space: Space,
  way: BentArrival,
  indoors: "source" | "listener",
  speedOfSound: number,
): Bands {
  const isOutward = indoors === "source";
  const bends = isOutward ? way.bends : way.bends.toReversed();
  const insideOf = ({ edge, back, onward }: Bend): Vector =>
    isOutward ? plus(edge.entry, back, BESIDE) : plus(edge.exit, onward, BESIDE);
  const shares = [0, 0, 0];
  for (const bend of bends) {
    if (!isRoofed(space, insideOf(bend))) break;
    if (bend.edge.gap === Infinity) continue;
    const index = way.bends.indexOf(bend);
    const outside = isOutward ? way.bends.slice(index + 1) : way.bends.slice(0, index);
    const start = isOutward ? bend.metres : 0;
    const end = isOutward ? way.metres : bend.metres;
    const gains = bendGains(outside, start, end, speedOfSound);
    const area = areaOf(space, bend.edge);
    const spread = area / (8 * Math.PI * (end - start) ** 2 + 4 * area);
    for (let band = 0; band < 3; band++)
      shares[band] = Math.max(shares[band], spread * SIDEWAYS_SHARE[band] * gains[band] ** 2);
  }
  return vectorOf((band) => shares[band]);
}
