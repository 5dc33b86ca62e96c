import { modeCount } from "../harmonics/real-harmonics.js";
import { axialFrame, rotationColumns } from "../harmonics/rotation.js";
import type { Frame, Vector } from "../harmonics/vectors.js";
import { Scratch } from "../kernels/heap.js";
import { padded } from "./band.js";
import { type Engine, PLANE_BYTES } from "./engine.js";

/**
 * Turns an object's coefficients onto an axis and back. Along the axis, translation keeps m, and a point of low order
 * sees only the lowest m: so few columns of the rotation are needed, and they serve every band.
 * Turned coefficients lie in `engine.folded` at n * lanes + reach + m.
 */
export class Axis {
  reach = 0;
  lanes = 4;
  frame!: Frame;
  private columns = 0;
  private readonly scratch: Scratch;

  constructor(private readonly engine: Engine) {
    this.scratch = new Scratch(engine);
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
      this.engine.floatsAt(this.columns, this.lanes * modeCount(order)).fill(0),
      this.lanes,
    );
  }

  /** From `engine.field` to `engine.folded`. */
  fold(order: number): void {
    this.engine.kernels.foldDegrees(
      this.columns,
      this.lanes,
      order,
      this.engine.field,
      this.engine.folded,
      PLANE_BYTES,
    );
  }

  /** Adds `engine.folded` to `engine.field`. */
  unfold(order: number): void {
    this.engine.kernels.unfoldDegrees(
      this.columns,
      this.lanes,
      order,
      this.engine.folded,
      this.engine.field,
      PLANE_BYTES,
    );
  }

  dispose(): void {
    this.scratch.release();
  }
}
