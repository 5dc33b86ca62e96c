// Between Babylon's world, which may be left-handed, and the scene frame, which is not.
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { type Frame, type Vector, handedness, times } from "../basics/vectors.js";
import type { Transform } from "../renderer/stage/placement.js";

/** A Vector3, or anything like one. */
export interface Point {
  x: number;
  y: number;
  z: number;
}

export const depthSign = (scene: Scene): number => (scene.useRightHandedSystem ? 1 : -1);

/** How long the scene's unit is. */
export interface Units {
  metres: number;
  /** By how much WebXR's world scaling has changed that, and with it all that was given in metres. */
  zoom: number;
}

/** These two are for directions. A place also needs its `Units`. */
export const fromWorld = (scene: Scene, { x, y, z }: Point): Vector => [x, y, depthSign(scene) * z];
export const toWorld = (scene: Scene, [x, y, z]: Vector): Point => ({ x, y, z: depthSign(scene) * z });

/** For Babylon's own functions, which read a vector's private fields. */
export const toBabylon = (scene: Scene, [x, y, z]: Vector, out: Vector3): Vector3 =>
  out.set(x, y, depthSign(scene) * z);

const isCamera = (node: Node): boolean => "getViewMatrix" in node;

/** An object keeps its mesh's own axes, mirrored or not. Anything that faces somewhere has its front turned to -Z. */
export type Role = "object" | "facing";

export function transformOf(node: Node, matrix: ArrayLike<number>, role: Role): Transform {
  const sign = depthSign(node.getScene());
  const row = (at: number): Vector => [matrix[at], matrix[at + 1], sign * matrix[at + 2]];
  let axes: Frame = [row(0), row(4), row(8)];
  if (role === "facing") {
    // In a left-handed scene the front is +Z, except under a glTF root, whose mirror keeps glTF's -Z.
    if (sign < 0 && (isCamera(node) || handedness(axes) < 0)) axes = [axes[0], axes[1], times(axes[2], -1)];
    if (handedness(axes) < 0) axes = [times(axes[0], -1), axes[1], axes[2]];
  }
  return { position: row(12), axes };
}
