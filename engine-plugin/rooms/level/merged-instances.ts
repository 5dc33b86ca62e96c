// Copies the level's still walls and floors into one tree. Their own trees' boxes overlap, as those of one mesh for each
// material do, and a ray would have to enter them all.
import { type Vector, fromFrame, length, plus, vectorAt, vectorOf } from "../../basics/vectors.js";
import { SurfaceField } from "./layout.js";
import type { Mesh, Space } from "./space.js";

export interface Shape {
  /** 0 if it has no usable triangle. */
  address: number;
  /** Kept if it is small enough to merge. */
  mesh?: Mesh;
  centre: Vector;
  /** Half of its box. */
  half: Vector;
}

export interface Instance {
  address: number;
  shape: Shape;
  surfaces: Float32Array;
  /** The images of the axes and of the origin. */
  matrix: Float32Array;
  /** What has moved once will likely move again. */
  hasMoved: boolean;
}

/** Triangles: as many as are merged in about a twentieth of a second. */
export const MOST_MERGED = 40_000;
/** A slot is 16 bits. */
const MOST_SLOTS = 65_535;
/** Instances that must have come, and the share of all that they must be, for a new merge to be worth its time. */
const WORTHWHILE = { arrivals: 3, share: 0.1 };
/** Seconds between merges, for a level that loads piece by piece. */
const MERGE_SECONDS = 1;
const IN_PLACE = Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0);

export const placed = (matrix: Float32Array, point: Vector): Vector =>
  plus(vectorAt(matrix, 3), fromFrame([vectorAt(matrix, 0), vectorAt(matrix, 1), vectorAt(matrix, 2)], point));

const trianglesOf = ({ shape }: Instance): number => Math.floor(shape.mesh!.indices.length / 3);
const slotsOf = ({ surfaces }: Instance): number => surfaces.length / SurfaceField.Size;

/** Large and plain first. A ray seldom enters the box of something small and detailed. */
function worthOf(instance: Instance): number {
  const { shape, matrix } = instance;
  return length(vectorOf((axis) => shape.half[axis] * length(vectorAt(matrix, axis)))) ** 2 / trianglesOf(instance);
}

function chosenFrom(instances: readonly Instance[]): Instance[] {
  const candidates = instances.filter(({ shape, hasMoved }) => shape.mesh && !hasMoved);
  const ranked = candidates
    .map((instance) => ({ instance, worth: worthOf(instance) }))
    .sort((a, b) => b.worth - a.worth);
  const chosen: Instance[] = [];
  let triangles = 0;
  let slots = 0;
  for (const { instance } of ranked) {
    if (triangles + trianglesOf(instance) > MOST_MERGED || slots + slotsOf(instance) > MOST_SLOTS) continue;
    triangles += trianglesOf(instance);
    slots += slotsOf(instance);
    chosen.push(instance);
  }
  return chosen;
}

/** Writes an instance's triangles from `firstTriangle` on, each with corners of its own. */
function copyInto(merged: Required<Mesh>, instance: Instance, firstTriangle: number, firstSlot: number): void {
  const { positions, indices, slots } = instance.shape.mesh!;
  const { matrix } = instance;
  for (let corner = 0; corner < 3 * trianglesOf(instance); corner++) {
    const at = 3 * firstTriangle + corner;
    const [x, y, z] = vectorAt(positions, indices[corner]);
    merged.indices[at] = at;
    for (let axis = 0; axis < 3; axis++)
      merged.positions[3 * at + axis] =
        matrix[9 + axis] + x * matrix[axis] + y * matrix[3 + axis] + z * matrix[6 + axis];
  }
  for (let i = 0; i < trianglesOf(instance); i++) merged.slots[firstTriangle + i] = firstSlot + (slots?.[i] ?? 0);
}

export class MergedInstances {
  private copy?: { shape: number; surfaces: number; instance: number };
  /** The first slot of each member in the copy. */
  private members = new Map<Instance, number>();
  private arrivals = 0;
  private mergedAt = -Infinity;

  constructor(private readonly space: Space) {}

  noteArrival(): void {
    this.arrivals++;
  }

  isDue(time: number, instanceCount: number): boolean {
    const isWorthwhile = this.arrivals >= Math.max(WORTHWHILE.arrivals, WORTHWHILE.share * instanceCount);
    return isWorthwhile && time - this.mergedAt > MERGE_SECONDS;
  }

  /** The kernels' instances that stand for all of these. */
  addressesFor(instances: readonly Instance[]): number[] {
    const addresses = instances.filter((instance) => !this.members.has(instance)).map(({ address }) => address);
    return this.copy ? [...addresses, this.copy.instance] : addresses;
  }

  /** Takes an instance out of the copy, as it moves or goes. Returns whether it was in it. */
  release(instance: Instance): boolean {
    const firstSlot = this.members.get(instance);
    if (firstSlot === undefined) return false;
    this.members.delete(instance);
    this.space.kernels.eraseSlots(this.copy!.shape, firstSlot, firstSlot + slotsOf(instance));
    if (this.members.size === 0) this.drop();
    return true;
  }

  renew(instances: readonly Instance[], time: number): void {
    const { space } = this;
    this.drop();
    this.arrivals = 0;
    this.mergedAt = time;
    const chosen = chosenFrom(instances);
    const count = chosen.reduce((sum, instance) => sum + trianglesOf(instance), 0);
    const mesh = {
      positions: new Float32Array(9 * count),
      indices: new Uint32Array(3 * count),
      slots: new Uint16Array(count),
    };
    const records = new Float32Array(chosen.reduce((sum, { surfaces }) => sum + surfaces.length, 0));
    const members = new Map<Instance, number>();
    let triangle = 0;
    let slot = 0;
    for (const instance of chosen) {
      copyInto(mesh, instance, triangle, slot);
      records.set(instance.surfaces, SurfaceField.Size * slot);
      members.set(instance, slot);
      triangle += trianglesOf(instance);
      slot += slotsOf(instance);
    }
    const shape = space.createShape(mesh);
    if (!shape) return;
    const surfaces = space.store(records);
    this.members = members;
    this.copy = { shape, surfaces, instance: space.kernels.addInstance(shape, surfaces) };
    space.placeInstance(this.copy.instance, IN_PLACE);
  }

  private drop(): void {
    const { copy } = this;
    if (!copy) return;
    const { kernels } = this.space;
    kernels.removeInstance(copy.instance);
    kernels.freeShape(copy.shape);
    kernels.release(copy.surfaces);
    this.copy = undefined;
    this.members.clear();
  }
}
