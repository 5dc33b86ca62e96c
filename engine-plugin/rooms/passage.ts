// How a source's sound gets to the listener past walls and through doorways.
import {
  type Frame,
  type Vector,
  ORIGIN,
  angleBetween,
  between,
  distance,
  dot,
  frameAlong,
  fromFrame,
  intoFrame,
  minus,
  plus,
  times,
  unit,
  vectorOf,
} from "../basics/vectors.js";
import type { Steps } from "../basics/steps.js";
import type { Bands } from "./materials.js";
import type { RayCaster } from "./ray-survey.js";

/** An opening in the plane of its frame's x and y. */
export interface Doorway {
  centre: Vector;
  frame: Frame;
  width: number;
  height: number;
  /** The share of energy that gets through, past whatever stands in it. */
  openness: Bands;
}

export interface Passage {
  /** Amplitude along the straight line. */
  direct: Bands;
  /** How far the source shares the listener's room, from 0 to 1 in amplitude. */
  shared: number;
  /** The doorway that it is behind: the amplitude round it, and how well both ends see it. */
  doorway?: { index: number; gains: Bands; visibility: number };
}

export const CLEAR: Passage = { direct: [1, 1, 1], shared: 1 };
/** Radius of the bundle of rays that makes a shadow's edge gradual. */
const BUNDLE = 0.2;

/** Amplitude through up to three bodies, and how far from either end the first one is. */
function* transmit(cast: RayCaster, from: Vector, to: Vector): Steps<{ gains: Bands; margin: number }> {
  let [gains, margin, start, ignored]: [Bands, number, Vector, unknown] = [[1, 1, 1], Infinity, from, undefined];
  for (let count = 0; count < 3 && gains[0] > 0.01; count++) {
    const hit = cast(start, to, ignored);
    yield;
    if (!hit) break;
    if (count === 0) margin = Math.min(distance(hit.point, from), distance(hit.point, to));
    const before = gains;
    gains = vectorOf((band) => before[band] * Math.sqrt(hit.surface.transmission[band]));
    [start, ignored] = [hit.point, hit.body];
  }
  return { gains, margin };
}

function* visibleShare(cast: RayCaster, from: Vector, points: readonly Vector[]): Steps<number> {
  let seen = 0;
  for (const point of points) {
    if (!cast(from, point)) seen++;
    yield;
  }
  return seen / Math.max(points.length, 1);
}

export function* measureOpenness(cast: RayCaster, { centre, frame, width, height }: Doorway): Steps<Bands> {
  let sum = ORIGIN;
  for (let i = 0; i < 12; i++) {
    const point = plus(centre, fromFrame(frame, [width * ((i + 0.5) / 12 - 0.5), height * 0.3 * ((i % 3) - 1), 0]));
    sum = plus(
      sum,
      cast(plus(point, frame[2], -0.4), plus(point, frame[2], 0.4))?.surface.transmission ?? [1, 1, 1],
      1 / 12,
    );
    yield;
  }
  return sum;
}

export const sideOf = (doorway: Doorway, point: Vector): number =>
  dot(minus(point, doorway.centre), doorway.frame[2]) < 0 ? -1 : 1;

function passesThrough(doorway: Doorway, source: Vector, listener: Vector): boolean {
  const [a, b] = [source, listener].map((point) => intoFrame(doorway.frame, minus(point, doorway.centre)));
  const [x, y] = between(a, b, a[2] / (a[2] - b[2]));
  return Math.abs(x) < doorway.width / 2 && Math.abs(y) < doorway.height / 2;
}

/** A quick look along the line and one edge of the bundle, at this angle round it. */
export function* isStillClear(cast: RayCaster, source: Vector, listener: Vector, angle: number): Steps<boolean> {
  const offset = fromFrame(frameAlong(unit(minus(source, listener))), [
    BUNDLE * Math.cos(angle),
    BUNDLE * Math.sin(angle),
    0,
  ]);
  for (const shift of [ORIGIN, offset]) {
    const hit = cast(plus(listener, shift), plus(source, shift));
    yield;
    if (hit) return false;
  }
  return true;
}

export function* tracePassage(
  cast: RayCaster,
  source: Vector,
  listener: Vector,
  doorways: readonly Doorway[],
  landmarks: readonly Vector[],
): Steps<Passage> {
  const [x, y] = frameAlong(unit(minus(source, listener)));
  const centre = yield* transmit(cast, listener, source);
  let direct = times(centre.gains, 1 / 7);
  for (let i = 0; i < 6; i++) {
    const offset = plus(times(x, BUNDLE * Math.cos(i + 0.3)), y, BUNDLE * Math.sin(i + 0.3));
    const ray = yield* transmit(cast, plus(listener, offset), plus(source, offset));
    // A hit beside an end is the floor that the source lies on, or the wall that the listener leans on.
    direct = plus(direct, ray.margin < 1.5 * BUNDLE ? centre.gains : ray.gains, 1 / 7);
  }
  const blocked = 1 - direct[1];
  const detour = (doorway: Doorway): number => distance(source, doorway.centre) + distance(doorway.centre, listener);
  const candidates = doorways.filter(
    (doorway) =>
      sideOf(doorway, source) !== sideOf(doorway, listener) &&
      (blocked > 0.1 || passesThrough(doorway, source, listener)),
  );
  for (const doorway of candidates.sort((a, b) => detour(a) - detour(b)).slice(0, 2)) {
    let visibility = 1;
    for (const end of [source, listener]) {
      const points = [-0.3, 0, 0.3].map((across) =>
        plus(doorway.centre, fromFrame(doorway.frame, [across * doorway.width, 0, 0.45 * sideOf(doorway, end)])),
      );
      visibility *= Math.sqrt(yield* visibleShare(cast, end, points));
    }
    if (visibility === 0) continue;
    const bend = angleBetween(minus(doorway.centre, source), minus(listener, doorway.centre));
    const gains = vectorOf(
      (band) => (blocked * visibility * Math.sqrt(doorway.openness[band])) / (1 + [0.4, 1.2, 3.5][band] * bend),
    );
    return { direct, shared: 0, doorway: { index: doorways.indexOf(doorway), gains, visibility } };
  }
  if (blocked < 0.01) return CLEAR;
  // A pillar hides a source from the listener but not from the room, and sound bends round it.
  const shared = Math.sqrt(
    Math.min(
      1,
      1.5 *
        (yield* visibleShare(
          cast,
          source,
          landmarks.filter((_, i) => i % 2 === 0),
        )),
    ),
  );
  return {
    direct: vectorOf((band) => Math.max(direct[band], shared * [0.5, 0.22, 0.08][band])),
    shared: Math.max(shared, direct[1]),
  };
}
