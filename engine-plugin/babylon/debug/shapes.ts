// Outlines and arrows, as lines in the scene frame.
import { type Vector, AXES, frameAlong, length, plus, times, unit } from "../../basics/vectors.js";

export interface Line {
  points: Vector[];
  colour: Vector;
  /** Default 1. */
  opacity?: number;
}

/** Shapes round the listener are drawn this far below the eyes, where they can be seen. */
export const DROP: Vector = [0, -0.9, 0];

const RING_SEGMENTS = 48;
/** As shares of an arrow's length: where its head starts, and how far that reaches to each side. */
const HEAD_START = 0.7;
const HEAD_REACH = 0.12;

/** A ring about each axis, of a shape given as a radius in each direction. */
export function outline(
  radiusAt: (direction: Vector) => number,
  place: (offset: Vector) => Vector,
  colour: Vector,
  axes: readonly Vector[] = AXES,
): Line[] {
  return axes.map((axis) => {
    const [x, y] = frameAlong(axis);
    const points = Array.from({ length: RING_SEGMENTS + 1 }, (_, i) => {
      const angle = (2 * Math.PI * i) / RING_SEGMENTS;
      const direction = plus(times(x, Math.cos(angle)), y, Math.sin(angle));
      return place(times(direction, radiusAt(direction)));
    });
    return { points, colour };
  });
}

export function arrow(from: Vector, span: Vector, colour: Vector): Line {
  const tip = plus(from, span);
  const [sideways] = frameAlong(unit(span));
  const barb = times(sideways, HEAD_REACH * length(span));
  const back = plus(from, span, HEAD_START);
  return { points: [from, tip, plus(back, barb), plus(back, barb, -1), tip], colour };
}
