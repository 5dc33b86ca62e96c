// Affine maps, which may stretch, shear and mirror.
import {
  type Frame,
  type Vector,
  AXES,
  ORIGIN,
  composeFrames,
  cross,
  dot,
  fromFrame,
  inverseFrame,
  length,
  plus,
  times,
  unit,
  vectorOf,
} from "../../basics/vectors.js";
import type { Transform } from "../../renderer/stage/placement.js";

/** Digits kept of a map between nodes. More would hold the rounding of their world matrices, and a moved prop would miss its cached bake. */
const DIGITS = 4;

export const UNMOVED: Transform = { position: ORIGIN, axes: AXES };

export const apply = ({ position, axes }: Transform, point: Vector): Vector => plus(position, fromFrame(axes, point));

export const compose = (outer: Transform, inner: Transform): Transform => ({
  position: apply(outer, inner.position),
  axes: composeFrames(outer.axes, inner.axes),
});

export const volumeOf = ({ axes: [x, y, z] }: Transform): number => dot(x, cross(y, z));

export const mapFrame = ([x, y, z]: Frame, map: (axis: Vector) => Vector): Frame => [map(x), map(y), map(z)];

export function invert(transform: Transform): Transform {
  const [x, y, z] = transform.axes;
  const volume = volumeOf(transform);
  const rows = mapFrame([cross(y, z), cross(z, x), cross(x, y)], (row) => times(row, 1 / volume));
  const axes = inverseFrame(rows);
  return { position: times(fromFrame(axes, transform.position), -1), axes };
}

/** The same origin, turn and mirroring, with no scale or shear. */
export function rigidPartOf({ position, axes }: Transform): Transform {
  const x = unit(axes[0]);
  const y = unit(plus(axes[1], x, -dot(axes[1], x)));
  const z = cross(x, y);
  return { position, axes: [x, y, dot(z, axes[2]) < 0 ? times(z, -1) : z] };
}

export function rounded({ position, axes }: Transform): Transform {
  const toStep = (vector: Vector, step: number): Vector =>
    vectorOf((axis) => step * Math.round(vector[axis] / step) + 0);
  const stepFor = (axis: Vector): number => 10 ** (Math.round(Math.log10(length(axis))) - DIGITS - 1);
  return { position: toStep(position, 10 ** -DIGITS), axes: mapFrame(axes, (axis) => toStep(axis, stepFor(axis))) };
}

/** From 16 numbers, as glTF and Babylon both lay them out. */
export function fromMatrix(matrix: ArrayLike<number>, start: number = 0): Transform {
  const column = (at: number): Vector => [matrix[start + at], matrix[start + at + 1], matrix[start + at + 2]];
  return { position: column(12), axes: [column(0), column(4), column(8)] };
}

export const toMatrix = ({ position, axes: [x, y, z] }: Transform): number[] => [
  ...[...x, 0],
  ...[...y, 0],
  ...[...z, 0],
  ...[...position, 1],
];

/** Writes the image of one of the `points` to `out`, with no garbage. */
export function applyInto(
  { position, axes: [a, b, c] }: Transform,
  points: Float32Array,
  index: number,
  out: Float32Array,
  at: number,
): void {
  const x = points[3 * index];
  const y = points[3 * index + 1];
  const z = points[3 * index + 2];
  for (let axis = 0; axis < 3; axis++) out[at + axis] = position[axis] + x * a[axis] + y * b[axis] + z * c[axis];
}
