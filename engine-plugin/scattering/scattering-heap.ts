import type { ScatteringKernels } from "./generated/scattering.js";
import { Heap, instantiate } from "../kernels/heap.js";

/** Floats from the real part of a scratch vector to its imaginary part. */
export const PLANE = 8192;
export const PLANE_BYTES = 4 * PLANE;

/** The planner's kernels, with the scratch vectors that all scattering shares. */
export class ScatteringHeap extends Heap<ScatteringKernels> {
  readonly field = this.allocate(2 * PLANE_BYTES);
  readonly folded = this.allocate(2 * PLANE_BYTES);
  readonly amounts = this.allocate(2 * PLANE_BYTES);
  readonly response = this.allocate(2 * PLANE_BYTES);
  /** For a point, a matrix or a pattern passed to a kernel. */
  readonly point = this.allocate(16);
  readonly matrix = this.allocate(64);
  readonly pattern = this.allocate(112);

  constructor(binary: BufferSource) {
    super(instantiate(binary));
  }

  put(address: number, values: ArrayLike<number>): number {
    this.floats.set(values, address / 4);
    return address;
  }

  clear(vector: number, length: number): void {
    this.floats.fill(0, vector / 4, vector / 4 + length).fill(0, vector / 4 + PLANE, vector / 4 + PLANE + length);
  }

  /** Copies a scratch vector out: its real parts, then its imaginary parts. */
  save(vector: number, length: number, out: Float32Array = new Float32Array(2 * length)): Float32Array {
    out.set(this.floatsAt(vector, length));
    out.set(this.floatsAt(vector + PLANE_BYTES, length), length);
    return out;
  }

  restore(vector: number, saved: Float32Array): number {
    this.put(vector + PLANE_BYTES, saved.subarray(saved.length / 2));
    return this.put(vector, saved.subarray(0, saved.length / 2));
  }
}
