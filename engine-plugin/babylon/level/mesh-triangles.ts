// Copies a mesh's triangles, in its own frame, a slice of time at once.
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Triangles } from "./level-channel.js";
import { type MeshLayout, type Run, isDeformed } from "./mesh-layout.js";
import type { TimeSlices } from "./time-slices.js";

/** Triangles between looks at the clock: a millisecond or two, even before the loop has been compiled. */
const BATCH = 4096;
/** FNV-1a's, applied here to whole words. */
const HASH_PRIME = 16777619;

export interface MeshTriangles extends Triangles {
  /** Tells whether a geometry has been edited since an earlier reading. */
  checksum: number;
  /** Triangles left out for a corner that is missing or not finite. */
  badCount: number;
}

const triangleCountOf = ({ count, topology }: Run): number => (topology === "list" ? Math.floor(count / 3) : count - 2);

/** Where in its run a triangle's corner is. The level hears both faces alike, so winding is of no account. */
function cornerAt({ start, topology }: Run, triangle: number, corner: number): number {
  if (topology === "list") return start + 3 * triangle + corner;
  return topology === "fan" && corner === 0 ? start : start + triangle + corner;
}

class TriangleCopy {
  private readonly indices: Uint32Array;
  private readonly slots?: Uint16Array;
  private readonly bits: Int32Array;
  private count = 0;
  private badCount = 0;
  private checksum = 0;

  constructor(
    private readonly positions: Float32Array,
    private readonly order: ArrayLike<number> | null,
    { runs, names }: MeshLayout,
  ) {
    const most = runs.reduce((sum, run) => sum + triangleCountOf(run), 0);
    this.indices = new Uint32Array(3 * most);
    this.bits = new Int32Array(positions.buffer);
    if (names.length > 1) this.slots = new Uint16Array(most);
  }

  private vertexAt(run: Run, triangle: number, corner: number): number {
    const at = cornerAt(run, triangle, corner);
    return this.order ? this.order[at] : at;
  }

  private isSound(vertex: number): boolean {
    const { positions } = this;
    return Number.isFinite(positions[3 * vertex] + positions[3 * vertex + 1] + positions[3 * vertex + 2]);
  }

  private keep(vertex: number, corner: number): void {
    this.indices[3 * this.count + corner] = vertex;
    for (let axis = 0; axis < 3; axis++) {
      const mixed = Math.imul(this.checksum ^ this.bits[3 * vertex + axis], HASH_PRIME);
      this.checksum = mixed ^ (mixed >>> 15);
    }
  }

  copy(run: Run, first: number, end: number): void {
    for (let triangle = first; triangle < end; triangle++) {
      const a = this.vertexAt(run, triangle, 0);
      const b = this.vertexAt(run, triangle, 1);
      const c = this.vertexAt(run, triangle, 2);
      if (a === b || b === c || c === a) continue; // as where strips are joined
      if (!this.isSound(a) || !this.isSound(b) || !this.isSound(c)) {
        this.badCount++;
        continue;
      }
      this.keep(a, 0);
      this.keep(b, 1);
      this.keep(c, 2);
      if (this.slots) this.slots[this.count] = run.slot;
      this.count++;
    }
  }

  finish(): MeshTriangles {
    const { positions, count, checksum, badCount } = this;
    const indices = this.indices.subarray(0, 3 * count);
    return { positions, indices, slots: this.slots?.subarray(0, count), checksum, badCount };
  }
}

/** In the pose that its skeleton and morph targets give it now. */
function drawnPositions(mesh: Mesh): ArrayLike<number> | null {
  if (!isDeformed(mesh)) return mesh.getVerticesData("position");
  mesh.skeleton?.prepare(true);
  // Without shaders, Babylon has skinned the vertices themselves.
  return mesh.getPositionData(mesh.computeBonesUsingShaders, true);
}

export async function readTriangles(layout: MeshLayout, slices: TimeSlices): Promise<MeshTriangles> {
  const { source, isIndexed, runs } = layout;
  // A copy, since posting a view would post the whole file that it lies in.
  const positions = new Float32Array(drawnPositions(source) ?? []);
  const triangles = new TriangleCopy(positions, isIndexed ? source.getIndices() : null, layout);
  for (const run of runs) {
    const count = triangleCountOf(run);
    for (let first = 0; first < count; first += BATCH) {
      await slices.pauseIfSpent();
      triangles.copy(run, first, Math.min(first + BATCH, count));
    }
  }
  return triangles.finish();
}
