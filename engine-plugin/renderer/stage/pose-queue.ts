import type { Vector } from "../../basics/vectors.js";
import { PoseRecord } from "../protocol/records.js";
import { MAX_BODIES } from "../protocol/slots.js";
import type { Placement } from "./placement.js";

/** The latest pose of each body that has moved since a thread was last told. */
export class PoseQueue {
  private readonly records = new Float32Array(MAX_BODIES * PoseRecord.Size);
  /** Per body: the end of its record, or 0 if it has none. */
  private readonly ends = new Int32Array(MAX_BODIES);
  private length = 0;
  private taken = new Float32Array(0);

  get isEmpty(): boolean {
    return this.length === 0;
  }

  put(body: number, epoch: number, position: Vector, { scale, rotation }: Placement): void {
    const { records } = this;
    if (this.ends[body] === 0) {
      this.length += PoseRecord.Size;
      this.ends[body] = this.length;
    }
    const at = this.ends[body] - PoseRecord.Size;
    records[at + PoseRecord.Body] = body;
    records[at + PoseRecord.Epoch] = epoch;
    for (let i = 0; i < position.length; i++) records[at + PoseRecord.PositionX + i] = position[i];
    records[at + PoseRecord.Scale] = scale;
    for (let i = 0; i < rotation.length; i++) records[at + PoseRecord.RotationX + i] = rotation[i];
  }

  /** Empties the queue into an array that the next call may overwrite. */
  take(): Float32Array {
    const { records, length } = this;
    if (this.taken.length !== length) this.taken = new Float32Array(length);
    for (let i = 0; i < length; i++) this.taken[i] = records[i];
    for (let at = 0; at < length; at += PoseRecord.Size) this.ends[records[at + PoseRecord.Body]] = 0;
    this.length = 0;
    return this.taken;
  }
}
