// Havok keeps a convex shape as a smaller core with a margin round it, and gives the triangles of the core alone.
// Walls that meet would have a crack between them, so the margin is put back here.
import { type Vector, distance, minus, plus, times, vectorAt } from "../../basics/vectors.js";
import type { Triangles } from "./level-channel.js";

/** Metres on each side of a box, as measured in Havok 1.3. A box thinner than two margins has a flat core. */
const BOX_MARGIN = 0.015;
const BOX_CORNERS = 8;
const BOX_INDICES = 36;
/** Metres. Less than this is rounding in single precision, in a shape up to a kilometre across. */
const ROUNDING = 5e-4;

/** Bit 0, 1 and 2 of a corner's number say whether it lies at the far end of each edge from the first corner. */
const isAtFarEnd = (corner: number, edge: number): boolean => ((corner >> edge) & 1) === 1;

/** The three edges from the first corner, if these vertices are a box's, in Havok's order. */
function edgesOfBox(positions: Float32Array, first: number): Vector[] | undefined {
  const origin = vectorAt(positions, first);
  const edges = [1, 2, 4].map((corner) => minus(vectorAt(positions, first + corner), origin));
  for (let corner = 0; corner < BOX_CORNERS; corner++) {
    const expected = edges.reduce((at, edge, i) => (isAtFarEnd(corner, i) ? plus(at, edge) : at), origin);
    const isThere = distance(expected, vectorAt(positions, first + corner)) < ROUNDING;
    if (!isThere) return undefined;
  }
  return edges;
}

function growBox(positions: Float32Array, first: number, edges: Vector[]): void {
  for (const [i, edge] of edges.entries()) {
    const length = Math.hypot(...edge);
    if (length < ROUNDING) continue;
    const margin = times(edge, BOX_MARGIN / length);
    for (let corner = 0; corner < BOX_CORNERS; corner++) {
      const moved = plus(vectorAt(positions, first + corner), margin, isAtFarEnd(corner, i) ? 1 : -1);
      positions.set(moved, 3 * (first + corner));
    }
  }
}

/** The first of the eight vertices that the twelve triangles from here on use, if they use no others. */
function firstCornerAt(indices: Uint32Array, at: number): number | undefined {
  let lowest = Infinity;
  let highest = 0;
  for (let i = at; i < at + BOX_INDICES; i++) {
    lowest = Math.min(lowest, indices[i]);
    highest = Math.max(highest, indices[i]);
    if (highest - lowest >= BOX_CORNERS) return undefined;
  }
  return highest - lowest === BOX_CORNERS - 1 ? lowest : undefined;
}

/** For a box, or for the boxes among a container's children. */
export function growBoxes({ positions, indices }: Triangles): void {
  let at = 0;
  while (at + BOX_INDICES <= indices.length) {
    const first = firstCornerAt(indices, at);
    const edges = first === undefined ? undefined : edgesOfBox(positions, first);
    if (edges) growBox(positions, first!, edges);
    at += edges ? BOX_INDICES : 3;
  }
}

/** For a hull or a cylinder, whose margin shows in its bounds. */
export function stretchToBounds({ positions }: Triangles, low: number[], high: number[]): void {
  for (let axis = 0; axis < 3; axis++) {
    const values = positions.filter((_, i) => i % 3 === axis);
    const least = values.reduce((a, b) => Math.min(a, b), Infinity);
    const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
    if (most - least < ROUNDING) continue;
    const stretch = (high[axis] - low[axis]) / (most - least);
    for (let i = axis; i < positions.length; i += 3) positions[i] = low[axis] + stretch * (positions[i] - least);
  }
}
