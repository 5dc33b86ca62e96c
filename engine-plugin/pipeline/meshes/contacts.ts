// Readies closed parts for their union: closes the gaps where they nearly touch, and refuses a tangle.
import {
  type Vector,
  between,
  cross,
  dot,
  length,
  minus,
  plus,
  unit,
  vectorAt,
  vectorOf,
} from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { spanOf, trianglesOf } from "../../scattering/panels.js";

/** Two faces bound a gap if they are opposed to within 10 degrees. A wider wedge solves as it is. */
const OPPOSED_COSINE = -0.985;
/** Neighbours that turn by under a degree belong to one side, which allows for rounding in a small triangle. */
const FLAT_COSINE = 0.9999;
/** Pairs of faces that are looked at, lie near, are opposed, and may cross. Each limit is about a second's work. */
const MOST_PAIRS = { seen: 5e7, near: 2e6, opposed: 1e5, crossing: 2e4 };

/** A flat side of a part, which moves as a whole. */
interface Side {
  area: number;
  /** Metres outward. */
  shift: number;
}

interface Face {
  part: number;
  vertices: Vector;
  corners: Vector[];
  normal: Vector;
  low: Vector;
  high: Vector;
  side: Side;
}

export interface GapLimits {
  /** Metres. A wider gap stays open. */
  widest: number;
  /** Metres by which a side is pushed into the one it faces. It must be more than the rounding of the positions. */
  overlap: number;
}

function facesOf(mesh: TriangleMesh, part: number): Face[] {
  const faces = trianglesOf(mesh).map((corners, i): Face => {
    const span = spanOf(...corners);
    return {
      part,
      vertices: vectorAt(mesh.indices, i),
      corners,
      normal: unit(span),
      low: vectorOf((axis) => Math.min(...corners.map((corner) => corner[axis]))),
      high: vectorOf((axis) => Math.max(...corners.map((corner) => corner[axis]))),
      side: { area: length(span) / 2, shift: 0 },
    };
  });
  const keyOf = (from: number, to: number): number => from * mesh.positions.length + to;
  const owners = new Map<number, Face>();
  for (const face of faces)
    face.vertices.forEach((from, i) => owners.set(keyOf(from, face.vertices[(i + 1) % 3]), face));
  const left = new Set(faces);
  for (const first of left) {
    left.delete(first);
    const members = [first];
    for (const { vertices } of members)
      vertices.forEach((from, i) => {
        const next = owners.get(keyOf(vertices[(i + 1) % 3], from));
        if (!next || !left.has(next) || dot(next.normal, first.normal) < FLAT_COSINE) return;
        left.delete(next);
        first.side.area += next.side.area;
        next.side = first.side;
        members.push(next);
      });
  }
  return faces;
}

/** The part of a polygon that lies over a face, and further than `margin` within its edges. */
function clipTo(polygon: Vector[], { corners, normal }: Face, margin: number): Vector[] {
  return corners.reduce((points, from, edge) => {
    const inward = unit(cross(normal, minus(corners[(edge + 1) % 3], from)));
    const depths = points.map((point) => dot(minus(point, from), inward) - margin);
    return points.flatMap((point, i) => {
      const next = (i + 1) % points.length;
      const kept = depths[i] > 0 ? [point] : [];
      if (depths[i] > 0 === depths[next] > 0) return kept;
      return [...kept, between(point, points[next], depths[i] / (depths[i] - depths[next]))];
    });
  }, polygon);
}

/** Whether one face has corners on both sides of another's plane. */
function straddles({ corners }: Face, plane: Face, margin: number): boolean {
  const heights = corners.map((corner) => dot(minus(corner, plane.corners[0]), plane.normal));
  return Math.min(...heights) < -margin && Math.max(...heights) > margin;
}

/** Opposed faces of different parts, whose boxes nearly meet. Nothing, if the parts meet in too many places. */
function opposedPairs(faces: Face[], { widest, overlap }: GapLimits): [Face, Face][] | undefined {
  const sorted = faces.toSorted((a, b) => a.low[0] - b.low[0]);
  const pairs: [Face, Face][] = [];
  const isApart = (a: Face, b: Face, axis: number): boolean =>
    a.low[axis] > b.high[axis] + widest || b.low[axis] > a.high[axis] + widest;
  const counts = { seen: 0, near: 0, crossing: 0 };
  for (const [i, a] of sorted.entries()) {
    for (let j = i + 1; j < sorted.length && !isApart(a, sorted[j], 0); j++) {
      const b = sorted[j];
      counts.seen++;
      if (a.part === b.part || isApart(a, b, 1) || isApart(a, b, 2)) continue;
      counts.near++;
      if (dot(a.normal, b.normal) < OPPOSED_COSINE) pairs.push([a, b]);
      if (straddles(a, b, overlap) && straddles(b, a, overlap)) counts.crossing++;
    }
    if (counts.seen > MOST_PAIRS.seen || counts.near > MOST_PAIRS.near) return undefined;
    if (counts.crossing > MOST_PAIRS.crossing || pairs.length > MOST_PAIRS.opposed) return undefined;
  }
  return pairs;
}

/**
 * Where two parts face each other across a narrow gap, or touch, the smaller side is pushed into the larger. Gives
 * nothing for a tangle, whose union could take minutes.
 */
export function closeGaps(parts: TriangleMesh[], limits: GapLimits): TriangleMesh[] | undefined {
  if (parts.length < 2) return parts;
  const { widest, overlap } = limits;
  const faces = parts.flatMap(facesOf);
  const pairs = opposedPairs(faces, limits);
  if (!pairs) return undefined;
  for (const pair of pairs) {
    const [small, large] = pair.sort((a, b) => a.side.area - b.side.area || a.part - b.part);
    const heights = clipTo(small.corners, large, overlap).map((point) =>
      dot(minus(point, large.corners[0]), large.normal),
    );
    const gap = Math.max(...heights);
    if (gap > -overlap && gap <= widest) small.side.shift = Math.max(small.side.shift, gap + overlap);
  }
  const moved = parts.map(({ positions, indices }) => ({ positions: positions.slice(), indices }));
  for (const { part, vertices, corners, normal, side } of faces) {
    if (side.shift === 0) continue;
    vertices.forEach((vertex, i) => {
      const point = vectorAt(moved[part].positions, vertex);
      const lacking = side.shift - dot(minus(point, corners[i]), normal);
      if (lacking > 0) moved[part].positions.set(plus(point, normal, lacking), 3 * vertex);
    });
  }
  return moved;
}
