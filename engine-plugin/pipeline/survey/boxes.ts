// Boxes along the world's axes.
import { type Vector, between, distance, vectorOf } from "../../basics/vectors.js";
import type { DrawnNode } from "./drawn-scene.js";
import { apply } from "./transforms.js";

export interface Box {
  low: Vector;
  high: Vector;
}

export function boxOf(points: ArrayLike<number>, start: number = 0, end: number = points.length): Box {
  const low: [number, number, number] = [Infinity, Infinity, Infinity];
  const high: [number, number, number] = [-Infinity, -Infinity, -Infinity];
  for (let at = start; at < end; at += 3) {
    for (let axis = 0; axis < 3; axis++) {
      low[axis] = Math.min(low[axis], points[at + axis]);
      high[axis] = Math.max(high[axis], points[at + axis]);
    }
  }
  return { low, high };
}

export const boxRound = (boxes: readonly Box[]): Box => boxOf(boxes.flatMap(({ low, high }) => [...low, ...high]));
export const middleOf = ({ low, high }: Box): Vector => between(low, high, 0.5);
export const diagonalOf = ({ low, high }: Box): number => distance(low, high);
export const heightOf = ({ low, high }: Box): number => high[1] - low[1];

const cornersOf = ({ low, high }: Box): Vector[] =>
  Array.from({ length: 8 }, (_, corner) => vectorOf((axis) => ((corner >> axis) & 1 ? high : low)[axis]));

/** Of all of a node's instances, in the world. */
export function boundsOf({ primitives, places }: DrawnNode): Box {
  const corners = cornersOf(boxOf(primitives.flatMap(({ positions }) => cornersIn(positions))));
  return boxOf(places.flatMap((place) => corners.flatMap((corner) => apply(place, corner))));
}

const cornersIn = (points: Float32Array): number[] => (points.length > 0 ? cornersOf(boxOf(points)).flat() : []);

export function areNear(a: Box, b: Box, gap: number): boolean {
  for (let axis = 0; axis < 3; axis++)
    if (a.low[axis] > b.high[axis] + gap || b.low[axis] > a.high[axis] + gap) return false;
  return true;
}

/** What lies within `gap` of both. */
export const overlapOf = (a: Box, b: Box, gap: number): Box => ({
  low: vectorOf((axis) => Math.max(a.low[axis], b.low[axis]) - gap),
  high: vectorOf((axis) => Math.min(a.high[axis], b.high[axis]) + gap),
});

/** Calls `visit` with the indices of each pair of boxes that lie within `gap` of each other. */
export function forNearPairs(boxes: readonly Box[], gap: number, visit: (a: number, b: number) => void): void {
  const order = [...boxes.keys()].sort((a, b) => boxes[a].low[0] - boxes[b].low[0]);
  order.forEach((first, rank) => {
    const end = boxes[first].high[0] + gap;
    for (let next = rank + 1; next < order.length && boxes[order[next]].low[0] <= end; next++)
      if (areNear(boxes[first], boxes[order[next]], gap)) visit(first, order[next]);
  });
}
