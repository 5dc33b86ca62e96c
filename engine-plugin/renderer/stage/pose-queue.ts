import { MAX_BODIES, POSE_SIZE } from "../../kernels/layout.js";
import type { Placement } from "./placement.js";

/** The latest pose of each body that has moved since a thread was last told. */
export class PoseQueue {
  private readonly records = new Float32Array(MAX_BODIES * POSE_SIZE);
  /** Per body: the end of its record, or 0 if it has none. */
  private readonly ends = new Int32Array(MAX_BODIES);
  private length = 0;
  private taken = new Float32Array(0);

  get isEmpty(): boolean {
    return this.length === 0;
  }

  put(body: number, epoch: number, { position, scale, rotation }: Placement): void {
    const { records } = this;
    const at = (this.ends[body] ||= this.length += POSE_SIZE) - POSE_SIZE;
    records[at] = body;
    records[at + 1] = epoch;
    for (let i = 0; i < 3; i++) records[at + 2 + i] = position[i];
    records[at + 5] = scale;
    for (let i = 0; i < 4; i++) records[at + 6 + i] = rotation[i];
  }

  /** Empties the queue into an array that the next call may overwrite. */
  take(): Float32Array {
    const { records, length } = this;
    if (this.taken.length !== length) this.taken = new Float32Array(length);
    for (let i = 0; i < length; i++) this.taken[i] = records[i];
    for (let at = 0; at < length; at += POSE_SIZE) this.ends[records[at]] = 0;
    this.length = 0;
    return this.taken;
  }
}
