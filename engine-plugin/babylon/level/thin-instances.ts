// Watches a mesh's thin instances. The only file that uses `_thinInstanceDataStorage`, which Babylon marks as internal:
// the public `thinInstanceGetWorldMatrices` keeps its first answer when the buffer is written to, as Havok does.
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";

/** Floats in one of Babylon's matrices. */
export const BABYLON_MATRIX_SIZE = 16;
/** Instances that one glance compares, in about ten microseconds. */
export const GLANCED_INSTANCES = 512;

const NONE = new Float32Array(0);

export function thinMatricesOf(node: Node): Float32Array {
  const mesh = node as Partial<Pick<Mesh, "_thinInstanceDataStorage" | "source">>;
  const count = mesh._thinInstanceDataStorage?.instancesCount;
  if (!count) return NONE;
  // A clone draws from its source's buffer.
  const data = mesh._thinInstanceDataStorage!.matrixData ?? mesh.source?._thinInstanceDataStorage.matrixData;
  return data?.subarray(0, BABYLON_MATRIX_SIZE * Math.floor(count)) ?? NONE;
}

export const countThinInstances = (node: Node): number => thinMatricesOf(node).length / BABYLON_MATRIX_SIZE;

export function areSame(a: ArrayLike<number>, b: ArrayLike<number>, start: number, end: number): boolean {
  for (let i = start; i < end; i++) {
    if (a[i] !== b[i] && !Object.is(a[i], b[i])) return false;
  }
  return true;
}

export class ThinInstances {
  /** A copy of the matrices as they were last seen. */
  matrices = NONE;
  private glanceAt = 0;

  constructor(private readonly node: Node) {}

  get count(): number {
    return this.matrices.length / BABYLON_MATRIX_SIZE;
  }

  /** Whether they have changed. Babylon gives no notice of that, so a glance compares the next few, and no more. */
  poll(isGlance: boolean): boolean {
    const buffer = thinMatricesOf(this.node);
    const start = isGlance ? this.glanceAt : 0;
    const end = Math.min(isGlance ? start + BABYLON_MATRIX_SIZE * GLANCED_INSTANCES : Infinity, buffer.length);
    this.glanceAt = end < buffer.length ? end : 0;
    if (buffer.length === this.matrices.length && areSame(buffer, this.matrices, start, end)) return false;
    this.matrices = buffer.slice();
    return true;
  }
}
