import {
  type Frame,
  type Vector,
  AXES,
  ORIGIN,
  between,
  distance,
  dot,
  minus,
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

/** Follows the sound back from the listener. The weight fades as a bounce slides off its wall. */
function trace(walls: Wall[], source: Vector, listener: Vector): { weight: number; points: Vector[]; image: Vector } {
  const images = [source];
  for (const wall of walls) images.push(mirrored(wall, images.at(-1)!));
  const points = [listener];
  let [weight, from] = [1, listener];
  for (let i = walls.length - 1; i >= 0 && weight > 0; i--) {
    const wall = walls[i];
    const [near, far] = [heightOver(wall, from), heightOver(wall, images[i])];
    if (near < -1e-6 || far < -1e-6) return { weight: 0, points, image: source };
    from = between(from, images[i + 1], near / (near + far + 1e-12));
    points.unshift(from);
    for (const axis of [0, 1])
      weight *= smoothStep(0.4, 0, Math.abs(dot(minus(from, wall.centre), wall.axes[axis])) - wall.reach[axis]);
  }
  return { weight, points: [source, ...points], image: images.at(-1)! };
}

function reflectionBy(walls: Wall[], source: Vector, listener: Vector, isEitherWay: boolean): Reflection | undefined {
  const ways = (isEitherWay ? [walls, walls.toReversed()] : [walls]).map((way) => trace(way, source, listener));
  const { weight, points, image } = ways.reduce((a, b) => (b.weight > a.weight ? b : a));
  const gains = vectorOf((band) => walls.reduce((gain, wall) => gain * wall.reflection[band], weight));
  if (Math.max(...gains) < 0.02) return undefined;
  const turned = (axis: Vector): Vector => walls.reduce((image, wall) => turnedBy(wall, image), axis);
  return {
    key: walls.reduce((key, wall) => key * 2048 + 1 + (wall.id % 2047), 0),
    frame: [turned(AXES[0]), turned(AXES[1]), turned(AXES[2])],
    offset: walls.reduce((point, wall) => mirrored(wall, point), ORIGIN),
    gains,
    length: distance(image, listener),
    points,
  };
}

/** Image sources to order 1 or 2. Walls at right angles make one image, whichever is met first. */
export function findReflections(walls: readonly Wall[], source: Vector, listener: Vector, order: number): Reflection[] {
  const found = order > 0 ? walls.map((wall) => reflectionBy([wall], source, listener, false)) : [];
  for (const first of order > 1 ? walls : []) {
    for (const second of walls) {
      const isSquare = Math.abs(dot(first.normal, second.normal)) < 0.02;
      if (first !== second && !(isSquare && first.id > second.id))
        found.push(reflectionBy([first, second], source, listener, isSquare));
    }
  }
  return found.filter((reflection) => reflection !== undefined);
}
