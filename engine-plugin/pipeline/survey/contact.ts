// Where two patches touch, found by drawing both into the cells of a grid.
import { type Vector, between, vectorAt } from "../../basics/vectors.js";
import { type Box, areNear, boxOf, middleOf, overlapOf } from "./boxes.js";
import { sampleSurface } from "./sampling.js";
import { CHUNK_TRIANGLES, type Patch, TRIANGLE } from "./things.js";

/**
 * Cells in metres: for the parts of one thing, and for a thing and what it is fitted into. Surfaces within half a cell always
 * touch, and those over one and a half apart on any axis never do.
 */
export const CELLS = { joined: 0.01, fitted: 0.02 };
/** A box with more cells than this gets larger ones. It holds any piece of furniture. */
const MOST_CELLS = 8e6;

const marks = new Uint8Array(MOST_CELLS);

/** The part of a polygon on which `side` is not negative. */
function cut(polygon: Vector[], side: (point: Vector) => number): Vector[] {
  const kept: Vector[] = [];
  polygon.forEach((point, i) => {
    const next = polygon[(i + 1) % polygon.length];
    const here = side(point);
    const there = side(next);
    if (here >= 0) kept.push(point);
    if (here * there < 0) kept.push(between(point, next, here / (here - there)));
  });
  return kept;
}

/** The patch's triangles within the box, as convex polygons. */
function polygonsIn({ corners, chunks }: Patch, box: Box): Vector[][] {
  const polygons: Vector[][] = [];
  chunks.forEach((chunk, i) => {
    if (!areNear(chunk, box, 0)) return;
    const end = Math.min((i + 1) * CHUNK_TRIANGLES, corners.length / TRIANGLE);
    for (let triangle = i * CHUNK_TRIANGLES; triangle < end; triangle++) {
      const own = boxOf(corners, TRIANGLE * triangle, TRIANGLE * (triangle + 1));
      if (!areNear(own, box, 0)) continue;
      let polygon = [0, 1, 2].map((corner) => vectorAt(corners, 3 * triangle + corner));
      for (let axis = 0; axis < 3; axis++) {
        if (own.low[axis] < box.low[axis]) polygon = cut(polygon, (point) => point[axis] - box.low[axis]);
        if (own.high[axis] > box.high[axis]) polygon = cut(polygon, (point) => box.high[axis] - point[axis]);
      }
      if (polygon.length >= 3) polygons.push(polygon);
    }
  });
  return polygons;
}

const volumeInCells = ({ low, high }: Box, cell: number): number[] =>
  low.map((start, axis) => Math.ceil((high[axis] - start) / cell) + 3);

/** The square metres of `other` that touch `patch`, above the height `floor`. `reach` is one of the `CELLS`. */
export function contactArea(patch: Patch, other: Patch, reach: number, floor: number = -Infinity): number {
  const { low, high } = overlapOf(patch.box, other.box, reach);
  const shared: Box = { low: [low[0], Math.max(low[1], floor), low[2]], high };
  if (!areNear(patch.box, other.box, reach) || floor >= high[1]) return 0;
  const theirs = polygonsIn(other, shared);
  if (theirs.length === 0) return 0;
  const box = overlapOf(shared, boxOf(theirs.flat(2)), reach);
  const ours = polygonsIn(patch, box);
  if (ours.length === 0) return 0;

  let cell = reach;
  while (volumeInCells(box, cell).reduce((product, count) => product * count) > MOST_CELLS) cell *= 2;
  const [width, height, depth] = volumeInCells(box, cell);
  const layer = width * height;
  // From the box's middle, so that a mirrored scene gives the same answer.
  const [midX, midY, midZ] = middleOf(box);
  const cellOf = (x: number, y: number, z: number, shift: number): number =>
    Math.floor((x - midX) / cell + width / 2 + shift) +
    width * Math.floor((y - midY) / cell + height / 2 + shift) +
    layer * Math.floor((z - midZ) / cell + depth / 2 + shift);
  marks.fill(0, 0, layer * depth);
  // Each point marks the eight cells nearest to it, so that no face of a cell can part two surfaces that meet.
  const block = [0, 1, width, width + 1, layer, layer + 1, layer + width, layer + width + 1];
  sampleSurface(ours, cell, (x, y, z) => {
    const first = cellOf(x, y, z, -0.5);
    for (const step of block) marks[first + step] = 1;
  });
  let hits = 0;
  sampleSurface(theirs, cell, (x, y, z) => {
    const at = cellOf(x, y, z, 0);
    hits += marks[at];
    marks[at] = 0;
  });
  return hits * cell * cell;
}
