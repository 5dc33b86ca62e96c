// Keeps the kernels' geometry in step with the parts that the scene adds, moves and removes.
import { type Vector, between, cross, distance, dot, length, minus, vectorAt, vectorOf } from "../../basics/vectors.js";
import type { Surface } from "../materials.js";
import { SurfaceField } from "./layout.js";
import { type Instance, MOST_MERGED, MergedInstances, type Shape, placed } from "./merged-instances.js";
import type { Space } from "./space.js";

/** Something that has moved, come or gone. */
export interface Stir {
  centre: Vector;
  radius: number;
  /** Roughly the square metres of opening that it can have covered or bared. */
  area: number;
}

interface Part {
  shape: Shape;
  /** As `SurfaceField` lays them out, and the address of their copy in the kernels. */
  surfaces: Float32Array;
  surfacesAddress: number;
  instances: (Instance | undefined)[];
}

const MATRIX_FLOATS = 12;
/** Metres from the origin within which floats still tell one side of a wall from the other. */
const FARTHEST = 1e6;
/** An instance scaled to less volume than this has no inverse worth the name. */
const FLATTEST = 1e-24;
/** Moves after which the tree of instances is sorted again, since its boxes grow loose. */
const REFITS_PER_SORT = 60;

function isUsable(matrix: Float32Array): boolean {
  const [x, y, z] = [0, 1, 2].map((axis) => vectorAt(matrix, axis));
  return matrix.every((value) => Math.abs(value) < FARTHEST) && Math.abs(dot(x, cross(y, z))) > FLATTEST;
}

function boundsOf(positions: Float32Array): Pick<Shape, "centre" | "half"> {
  const low = [Infinity, Infinity, Infinity];
  const high = [-Infinity, -Infinity, -Infinity];
  for (let i = 0; i < positions.length; i++) {
    if (!Number.isFinite(positions[i])) continue;
    low[i % 3] = Math.min(low[i % 3], positions[i]);
    high[i % 3] = Math.max(high[i % 3], positions[i]);
  }
  return {
    centre: vectorOf((axis) => (low[axis] + high[axis]) / 2),
    half: vectorOf((axis) => (high[axis] - low[axis]) / 2),
  };
}

/** The stir of an instance that comes or goes at `matrix`, or moves there from `earlier`. */
function stirOf({ centre, half }: Shape, matrix: Float32Array, earlier?: Float32Array): Stir {
  const centreAt = (at: Float32Array): Vector => placed(at, centre);
  const radius = length(vectorOf((axis) => half[axis] * length(vectorAt(matrix, axis))));
  const whole = 2 * radius * radius;
  if (!earlier) return { centre: centreAt(matrix), radius, area: whole };
  const swing = vectorOf((axis) => half[axis] * length(minus(vectorAt(matrix, axis), vectorAt(earlier, axis))));
  const shift = distance(centreAt(matrix), centreAt(earlier));
  return {
    centre: between(centreAt(matrix), centreAt(earlier), 0.5),
    radius: radius + shift / 2,
    area: Math.min(radius * (shift + length(swing)), whole),
  };
}

export class Parts {
  private readonly shapes = new Map<number, Shape>();
  private readonly parts = new Map<number, Part>();
  private readonly merged: MergedInstances;
  private stirs: Stir[] = [];
  private instanceCount = 0;
  private refits = 0;
  private needsSorting = false;

  constructor(private readonly space: Space) {
    this.merged = new MergedInstances(space);
  }

  get isEmpty(): boolean {
    return this.instanceCount === 0;
  }

  addShape(id: number, positions: Float32Array, indices: Uint32Array, slots?: Uint16Array): void {
    const address = this.space.createShape({ positions, indices, slots });
    const mesh = indices.length <= 3 * MOST_MERGED ? { positions, indices, slots } : undefined;
    this.shapes.set(id, { address, mesh, ...boundsOf(positions) });
  }

  removeShape(id: number): void {
    const address = this.shapes.get(id)?.address;
    if (address) this.space.kernels.freeShape(address);
    this.shapes.delete(id);
  }

  addPart(id: number, shape: number, surfaces: readonly Surface[], owner: number): void {
    this.removePart(id);
    const records = new Float32Array(SurfaceField.Size * surfaces.length);
    surfaces.forEach(({ absorption, scattering, transmission }, slot) => {
      const at = SurfaceField.Size * slot;
      const reflected = vectorOf((band) => 1 - absorption[band]);
      records.set(reflected, at + SurfaceField.Reflected);
      records.set(scattering, at + SurfaceField.Scattered);
      records.set(transmission, at + SurfaceField.Transmitted);
      records[at + SurfaceField.Part] = id;
      records[at + SurfaceField.Owner] = owner;
    });
    const surfacesAddress = this.space.store(records);
    this.parts.set(id, { shape: this.shapes.get(shape)!, surfaces: records, surfacesAddress, instances: [] });
  }

  placePart(id: number, matrices: Float32Array): void {
    const part = this.parts.get(id);
    if (!part?.shape.address) return;
    const count = Math.floor(matrices.length / MATRIX_FLOATS);
    for (let i = 0; i < Math.max(count, part.instances.length); i++) {
      const matrix = matrices.slice(MATRIX_FLOATS * i, MATRIX_FLOATS * (i + 1));
      if (i < count && isUsable(matrix)) this.placeInstance(part, i, matrix);
      else this.removeInstance(part, i);
    }
    part.instances.length = count;
  }

  removePart(id: number): void {
    const part = this.parts.get(id);
    if (!part) return;
    this.placePart(id, new Float32Array(0));
    this.space.kernels.release(part.surfacesAddress);
    this.parts.delete(id);
  }

  /** Readies the geometry for questions at this time in seconds, and hands over what has changed since the last call. */
  settle(time: number): Stir[] {
    const { stirs } = this;
    this.stirs = [];
    if (this.merged.isDue(time, this.instanceCount)) {
      this.merged.renew(this.instances, time);
      this.needsSorting = true;
    }
    if (stirs.length > 0) this.refits++;
    if (this.needsSorting || this.refits > REFITS_PER_SORT) this.sort();
    else if (stirs.length > 0) this.space.kernels.refit();
    return stirs;
  }

  get awaitsMerging(): boolean {
    return this.merged.isDue(Infinity, this.instanceCount);
  }

  private get instances(): Instance[] {
    return [...this.parts.values()].flatMap(({ instances }) => instances.filter((instance) => instance !== undefined));
  }

  private placeInstance(part: Part, index: number, matrix: Float32Array): void {
    const { shape, surfaces } = part;
    const earlier = part.instances[index];
    if (earlier?.matrix.every((value, i) => value === matrix[i])) return;
    const address = earlier?.address ?? this.space.kernels.addInstance(shape.address, part.surfacesAddress);
    this.space.placeInstance(address, matrix);
    this.stirs.push(stirOf(shape, matrix, earlier?.matrix));
    part.instances[index] = { address, shape, surfaces, matrix, hasMoved: earlier !== undefined };
    if (earlier) {
      if (this.merged.release(earlier)) this.needsSorting = true;
      return;
    }
    this.instanceCount++;
    this.merged.noteArrival();
    this.needsSorting = true;
  }

  private removeInstance(part: Part, index: number): void {
    const instance = part.instances[index];
    if (!instance) return;
    this.merged.release(instance);
    this.space.kernels.removeInstance(instance.address);
    this.stirs.push(stirOf(part.shape, instance.matrix));
    part.instances[index] = undefined;
    this.instanceCount--;
    this.needsSorting = true;
  }

  private sort(): void {
    const addresses = this.merged.addressesFor(this.instances);
    const list = this.space.store(Uint32Array.from(addresses));
    this.space.kernels.arrange(list, addresses.length);
    this.space.kernels.release(list);
    this.needsSorting = false;
    this.refits = 0;
  }
}
