import type { Node } from "@babylonjs/core/node.js";
import { type Frame, ORIGIN } from "../basics/vectors.js";
import type { Transform } from "../renderer/stage/placement.js";
import { type Role, depthSign, transformOf } from "./frames.js";

/** The axes of a disabled object. */
const NO_SIZE: Frame = [ORIGIN, ORIGIN, ORIGIN];
/** A world matrix holds its axes before this entry, and its position from it on. */
const POSITION_AT = 12;
/** The last of the 16 entries is always 1. */
const ENTRIES = 15;

/** Watches a node's world matrix. */
export class Follower {
  private readonly last = new Float64Array(ENTRIES);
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
    let firstChange = 0;
    if (isEnabled === this.wasEnabled) {
      while (firstChange < ENTRIES && last[firstChange] === matrix[firstChange]) firstChange++;
    }
    if (firstChange === ENTRIES) return undefined;
    for (let i = firstChange; i < ENTRIES; i++) last[i] = matrix[i];
    this.wasEnabled = isEnabled;
    if (firstChange < POSITION_AT) this.axes = isEnabled ? transformOf(node, matrix, this.role).axes : NO_SIZE;
    const z = depthSign(node.getScene()) * matrix[POSITION_AT + 2];
    return { position: [matrix[POSITION_AT], matrix[POSITION_AT + 1], z], axes: this.axes };
  }
}
