// How far the moving parts of the level outdate what the rays have learnt.
import { type Vector, distance } from "../../../basics/vectors.js";
import type { Stir } from "../../../rooms/level/parts.js";

/** Square metres swept beside a sound's line, for which the memory falls by a factor of e: a fifteenth of a door. */
const FORGETFUL_AREA = 0.15;
/** Metres of detour by a moving part at which it counts half. */
const NEAR_DETOUR = 6;
/** Square metres. Less than this, after weighing, changes nothing that is heard. */
const LEAST_AREA = 5e-4;
/** What keeps moving, as a fan does, leaves at least this share of the memory at each tick, or there would be only noise. */
const STEADY_KEPT = 0.7;
/** The share of the way by which the usual stir follows each tick's. */
const HABIT = 0.5;
/** More stirs than this in one tick are a level that is loading, or one that moves as a whole. */
const MOST_WEIGHED = 256;

export class Stirring {
  private usualArea = 0;

  /** The share of its memory that is left to the sound between two points. It is 1 if nothing that matters has moved. */
  keptAfter(stirs: readonly Stir[], from: Vector, to: Vector): number {
    if (stirs.length > MOST_WEIGHED) return 0;
    let area = 0;
    for (const stir of stirs) {
      const detour = distance(from, stir.centre) + distance(stir.centre, to) - distance(from, to) - 2 * stir.radius;
      area += stir.area / (1 + (Math.max(detour, 0) / NEAR_DETOUR) ** 2);
    }
    const sudden = Math.max(area - 2 * this.usualArea, 0);
    this.usualArea += HABIT * (area - this.usualArea);
    if (area < LEAST_AREA) return 1;
    return Math.min(Math.exp(-sudden / FORGETFUL_AREA), Math.max(Math.exp(-area / FORGETFUL_AREA), STEADY_KEPT));
  }
}
