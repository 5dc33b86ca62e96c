import { modeCount } from "../harmonics/real-harmonics.js";
import { axialFrame, rotationColumns } from "../harmonics/rotation.js";
import type { Frame, Vector } from "../basics/vectors.js";
import { Scratch } from "../kernels/heap.js";
import { padded } from "./band.js";
import { type ScatteringHeap, PLANE_BYTES } from "./scattering-heap.js";

/**
 * Turns an object's coefficients onto an axis and back. Along the axis, translation keeps m, and a point of low order
 * sees only the lowest m: so few columns of the rotation are needed, and they serve every band.
 * Turned coefficients lie in `heap.folded` at n * lanes + reach + m.
 */
export class Axis {
  reach = 0;
  lanes = 4;
  frame!: Frame;
  private columns = 0;
  private readonly scratch: Scratch;

  constructor(private readonly heap: ScatteringHeap) {
    this.scratch = new Scratch(heap);
  }

  aim(direction: Vector, order: number, reach: number): void {
    const { azimuth, tilt, frame } = axialFrame(direction);
    this.frame = frame;
    this.reach = reach;
    this.lanes = padded(2 * reach + 1, 4);
    this.columns = this.scratch.reserve(4 * this.lanes * modeCount(order));
    rotationColumns(
      order,
      reach,
      azimuth,
      tilt,
      this.heap.floatsAt(this.columns, this.lanes * modeCount(order)).fill(0),
      this.lanes,
    );
  }

  /** From `heap.field` to `heap.folded`. */
  fold(order: number): void {
    this.heap.kernels.foldDegrees(this.columns, this.lanes, order, this.heap.field, this.heap.folded, PLANE_BYTES);
  }

  /** Adds `heap.folded` to `heap.field`. */
  unfold(order: number): void {
    this.heap.kernels.unfoldDegrees(this.columns, this.lanes, order, this.heap.folded, this.heap.field, PLANE_BYTES);
  }

  dispose(): void {
    this.scratch.release();
  }
}
