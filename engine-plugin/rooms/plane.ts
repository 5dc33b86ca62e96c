import { type Vector, dot, plus } from "../basics/vectors.js";

/** It holds the points whose dot product with `normal` is `offset`. */
export interface Plane {
  /** The same for as long as it stays put. */
  id: number;
  /** Toward the air. */
  normal: Vector;
  offset: number;
}

export const heightOver = ({ normal, offset }: Plane, point: Vector): number => dot(normal, point) - offset;
export const mirrored = (plane: Plane, point: Vector): Vector =>
  plus(point, plane.normal, -2 * heightOver(plane, point));
export const turnedBy = ({ normal }: Plane, direction: Vector): Vector =>
  plus(direction, normal, -2 * dot(direction, normal));
