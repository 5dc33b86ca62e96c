import {
  type Frame,
  type Vector,
  AXES,
  ORIGIN,
  between,
  distance,
  dot,
  fromFrame,
  minus,
  plus,
  times,
  smoothStep,
  vectorOf,
} from "../basics/vectors.js";
import type { Bands } from "./materials.js";
import { heightOver, mirrored, turnedBy } from "./plane.js";
import type { Wall } from "./room-estimate.js";

export interface Reflection {
  /** The same for as long as its walls stay put. */
  key: number;
  /** The image is the source through `frame`, plus `offset`. */
  frame: Frame;
  offset: Vector;
  gains: Bands;
  length: number;
  /** From the source to the listener. */
  points: Vector[];
}

/** One or two walls in the order in which sound meets them, and what is the same for every source and listener. */
export interface Mirror extends Pick<Reflection, "key" | "frame" | "offset" | "gains"> {
  walls: Wall[];
  /** Walls at right angles make one image, whichever is met first. */
  reversed?: Wall[];
}

/** Metres past a wall's edge over which its reflection fades. */
const EDGE_FADE = 0.4;
/** Metres by which rounding may put a point behind a wall. */
const BEHIND = -1e-6;
/** An amplitude of -34 dB. */
const FAINTEST = 0.02;
/** The largest cosine between walls that are square to each other. */
const SQUARE = 0.02;

function mirrorOf(walls: Wall[], isEitherWay: boolean): Mirror {
  const turned = (axis: Vector): Vector => walls.reduce((image, wall) => turnedBy(wall, image), axis);
  return {
    key: walls.reduce((key, wall) => key * 2048 + 1 + (wall.id % 2047), 0),
    frame: [turned(AXES[0]), turned(AXES[1]), turned(AXES[2])],
    offset: walls.reduce((point, wall) => mirrored(wall, point), ORIGIN),
    gains: vectorOf((band) => walls.reduce((gain, wall) => gain * wall.reflection[band], 1)),
    walls,
    reversed: isEitherWay ? walls.toReversed() : undefined,
  };
}

/** Those of first order, in the order of the walls, and then those of second order. */
export function mirrorsOf(walls: readonly Wall[]): Mirror[] {
  const mirrors = walls.map((wall) => mirrorOf([wall], false));
  for (const first of walls) {
    for (const second of walls) {
      const isSquare = Math.abs(dot(first.normal, second.normal)) < SQUARE;
      if (first !== second && !(isSquare && first.id > second.id)) mirrors.push(mirrorOf([first, second], isSquare));
    }
  }
  return mirrors;
}

/** Follows the sound back from the listener, and fills in the points between. The weight fades as a bounce slides off its wall. */
function trace(walls: Wall[], points: Vector[]): number {
  let weight = 1;
  for (let i = walls.length - 1; i >= 0 && weight > 0; i--) {
    const wall = walls[i];
    const from = points[i + 2];
    const lighting = i > 0 ? mirrored(walls[0], points[0]) : points[0];
    const near = heightOver(wall, from);
    const far = heightOver(wall, lighting);
    if (near < BEHIND || far < BEHIND) return 0;
    points[i + 1] = between(from, mirrored(wall, lighting), near / (near + far + 1e-12));
    const onWall = minus(points[i + 1], wall.centre);
    for (let axis = 0; axis < 2; axis++)
      weight *= smoothStep(EDGE_FADE, 0, Math.abs(dot(onWall, wall.axes[axis])) - wall.reach[axis]);
  }
  return weight;
}

export function reflectionBy(mirror: Mirror, source: Vector, listener: Vector): Reflection | undefined {
  const { key, frame, offset, walls, reversed } = mirror;
  let points = walls.length > 1 ? [source, source, source, listener] : [source, source, listener];
  let weight = trace(walls, points);
  if (reversed && weight < 1) {
    const otherPoints = points.slice();
    const otherWeight = trace(reversed, otherPoints);
    if (otherWeight > weight) points = otherPoints;
    weight = Math.max(weight, otherWeight);
  }
  const gains = times(mirror.gains, weight);
  if (Math.max(gains[0], gains[1], gains[2]) < FAINTEST) return undefined;
  return { key, frame, offset, gains, length: distance(plus(fromFrame(frame, source), offset), listener), points };
}
