// Between Babylon's world, which may be left-handed, and the scene frame, which is not.
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { type Frame, type Vector, ORIGIN, handedness, times } from "../basics/vectors.js";
import type { Transform } from "../renderer/stage/placement.js";

/** A Vector3, or anything like one. */
export interface Point {
  x: number;
  y: number;
  z: number;
}

const depthSign = (scene: Scene): number => (scene.useRightHandedSystem ? 1 : -1);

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

/** The axes of a disabled object. */
const NO_SIZE: Frame = [ORIGIN, ORIGIN, ORIGIN];

/** Watches a node's world matrix. */
export class Follower {
  private readonly last = new Float64Array(15);
  private axes = NO_SIZE;
  private wasEnabled?: boolean;

  constructor(
    readonly node: Node,
    private readonly role: Role,
  ) {}

  /** Babylon computes a matrix once a frame, so a move made since then needs `isForced`. */
  read(isForced: boolean = true): Transform {
    this.wasEnabled = undefined; // the next poll reports, even if the node is back where the last one found it
    return transformOf(this.node, this.node.computeWorldMatrix(isForced).m, this.role);
  }

  /** Gives nothing if the node has not moved, and the same `axes` for as long as it does not turn. */
  poll(isForced: boolean = false): Transform | undefined {
    const { node, last } = this;
    const matrix = node.computeWorldMatrix(isForced).m;
    const isEnabled = this.role !== "object" || node.isEnabled();
    let same = 0;
    if (isEnabled === this.wasEnabled) while (same < 15 && last[same] === matrix[same]) same++;
    if (same === 15) return undefined;
    for (let i = same; i < 15; i++) last[i] = matrix[i];
    this.wasEnabled = isEnabled;
    if (same < 12) this.axes = isEnabled ? transformOf(node, matrix, this.role).axes : NO_SIZE;
    return { position: [matrix[12], matrix[13], depthSign(node.getScene()) * matrix[14]], axes: this.axes };
  }
}
