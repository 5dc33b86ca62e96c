// An object's rough shape, for judging cheaply what it may do to a sound.
import {
  type Vector,
  AXES,
  ORIGIN,
  times,
  between,
  centroid,
  distance,
  dot,
  length,
  minus,
  smoothStep,
  unit,
  vectorOf,
} from "../basics/vectors.js";
import type { AssetHeader, TriangleMesh } from "./asset.js";
import { spanOf, trianglesOf } from "./panels.js";

/** A flat part of the surface, as a disc round the mean of its area. */
interface Face {
  normal: Vector;
  centre: Vector;
  area: number;
  radius: number;
}

/** A plane with less of the surface than this glints little more than a sphere would. */
const LARGE_FACE = 0.07;
/** The least cosine between the normals of one face, and the share of the radius within which a triangle is in its plane. */
const SAME_NORMAL = 0.995;
const SAME_PLANE = 0.02;
/** Metres. Glints are judged in the treble, where they are strongest. */
const GLINT_WAVELENGTH = 0.05;

/** The triangles that lie in one side of the bounding box. They meet the floor when the object stands on that side. */
export interface Side {
  /** Outward. The side holds the points whose dot product with it is `level`. */
  normal: Vector;
  level: number;
  triangles: Vector[][];
}

export interface Outline {
  /** Of its bounding box: the centre, from that of the bounding sphere, and half of each side. */
  middle: Vector;
  half: Vector;
  /** That of a sphere with the same surface, which reflects as much. */
  reflectingRadius: number;
  faces: Face[];
  /** Those that have any triangles. */
  sides: Side[];
}

function largeFaces(triangles: Vector[][], leastArea: number, thickness: number): Face[] {
  const planes: (Face & { corners: Vector[] })[] = [];
  for (const corners of triangles) {
    const span = spanOf(corners[0], corners[1], corners[2]);
    const area = length(span) / 2;
    if (area === 0) continue;
    const normal = unit(span);
    const centre = centroid(corners);
    const plane = planes.find(
      (other) =>
        dot(other.normal, normal) > SAME_NORMAL && Math.abs(dot(minus(centre, other.centre), normal)) < thickness,
    );
    if (!plane) {
      planes.push({ normal, centre, area, radius: 0, corners: [...corners] });
      continue;
    }
    plane.area += area;
    plane.centre = between(plane.centre, centre, area / plane.area);
    plane.corners.push(...corners);
  }
  return planes
    .filter(({ area }) => area > leastArea)
    .map(({ corners, ...face }) => ({
      ...face,
      radius: Math.max(...corners.map((corner) => distance(corner, face.centre))),
    }));
}

function sidesOf(triangles: Vector[][], low: Vector, high: Vector, thickness: number): Side[] {
  const sides = AXES.flatMap((axis, i) => [
    { normal: axis, level: high[i] },
    { normal: times(axis, -1), level: -low[i] },
  ]);
  const filled = sides.map(({ normal, level }) => {
    const liesIn = ([a, b, c]: Vector[]): boolean =>
      dot(unit(spanOf(a, b, c)), normal) > SAME_NORMAL &&
      [a, b, c].every((corner) => dot(corner, normal) > level - thickness);
    return { normal, level, triangles: triangles.filter(liesIn) };
  });
  return filled.filter((side) => side.triangles.length > 0);
}

/** With no mesh, the bounding sphere is all that is known. */
export function outlineOf({ centre, radius }: AssetHeader, mesh?: TriangleMesh): Outline {
  if (!mesh?.indices.length)
    return { middle: ORIGIN, half: [radius, radius, radius], reflectingRadius: radius, faces: [], sides: [] };
  const triangles = trianglesOf(mesh).map((corners) => corners.map((corner) => minus(corner, centre)));
  const corners = triangles.flat();
  const low = vectorOf((axis) => Math.min(...corners.map((corner) => corner[axis])));
  const high = vectorOf((axis) => Math.max(...corners.map((corner) => corner[axis])));
  const area = triangles.reduce((sum, [a, b, c]) => sum + length(spanOf(a, b, c)) / 2, 0);
  return {
    middle: vectorOf((axis) => (low[axis] + high[axis]) / 2),
    half: vectorOf((axis) => (high[axis] - low[axis]) / 2),
    reflectingRadius: Math.min(Math.sqrt(area / (4 * Math.PI)), radius),
    faces: largeFaces(triangles, LARGE_FACE * area, SAME_PLANE * radius),
    sides: sidesOf(triangles, low, high, SAME_PLANE * radius),
  };
}

/** No more than the gap between the box and a segment, by separating axes. It is negative if they meet. */
export function clearanceOf({ middle, half }: Outline, from: Vector, to: Vector): number {
  const start = minus(from, middle);
  const along = minus(to, from);
  let gap = -Infinity;
  for (let axis = 0; axis < 3; axis++) {
    const u = (axis + 1) % 3;
    const v = (axis + 2) % 3;
    const beyondFace = Math.abs(start[axis] + along[axis] / 2) - Math.abs(along[axis]) / 2 - half[axis];
    const reach = half[u] * Math.abs(along[v]) + half[v] * Math.abs(along[u]);
    const across = Math.sqrt(along[u] ** 2 + along[v] ** 2) + 1e-9;
    const besideEdge = (Math.abs(start[u] * along[v] - start[v] * along[u]) - reach) / across;
    gap = Math.max(gap, beyondFace, besideEdge);
  }
  return gap;
}

/** Roughly the amplitude of the strongest mirror image in a large face, against the direct sound. All is at the asset's size. */
export function mirrorGlint({ faces }: Outline, from: Vector, to: Vector, scale: number): number {
  const direct = distance(from, to);
  let strongest = 0;
  for (const { normal, centre, area, radius } of faces) {
    const level = dot(centre, normal);
    const near = dot(from, normal) - level;
    const far = dot(to, normal) - level;
    if (near <= 0 || far <= 0) continue;
    const share = near / (near + far);
    const whole = Math.sqrt(direct * direct + 4 * near * far); // to the listener's image
    const zoneArea = (GLINT_WAVELENGTH / scale) * share * (1 - share) * whole;
    let missSquared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const image = to[axis] - 2 * far * normal[axis];
      const miss = from[axis] + share * (image - from[axis]) - centre[axis];
      missSquared += miss * miss;
    }
    const onFace = smoothStep(radius + Math.sqrt(zoneArea), radius, Math.sqrt(missSquared));
    const filled = Math.min((area * (near + far)) / (whole * zoneArea), 1);
    strongest = Math.max(strongest, (onFace * filled * direct) / whole);
  }
  return strongest;
}
