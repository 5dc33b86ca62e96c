import { type Frame, type Vector, AXES, ORIGIN, dot, fromFrame, minus, plus, times } from "../basics/vectors.js";
import { sectorWeight } from "./asset.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import type { LoadedAsset, Triangles } from "./loaded-asset.js";

/**
 * The side on which an object stands, and how far it is pressed to the floor. An asset was solved in free air, where sound
 * reaches that side. On a floor none does, so what it scatters is taken off again.
 */
export interface Sole {
  triangles: Triangles;
  share: number;
}

/** An asset at a place in the scene. */
export class Scatterer {
  /** Of the bounding sphere. */
  centre: Vector = ORIGIN;
  frame: Frame = AXES;
  scale = 0;

  constructor(readonly asset: LoadedAsset) {}

  get radius(): number {
    return this.scale * this.asset.header.radius;
  }

  /** Another that stays where this one is now. */
  copy(): Scatterer {
    const { centre, frame, scale } = this;
    return Object.assign(new Scatterer(this.asset), { centre, frame, scale });
  }

  /** From the centre, in the asset's own frame and size. */
  toLocal(point: Vector): Vector {
    const { frame, scale } = this;
    const offset = minus(point, this.centre);
    return [dot(frame[0], offset) / scale, dot(frame[1], offset) / scale, dot(frame[2], offset) / scale];
  }

  sectorWeight(point: Vector): number {
    return sectorWeight(this.asset.header.sector, plus(this.toLocal(point), this.asset.header.centre));
  }

  /** Bands up to a wavenumber in the scene. */
  bandsBelow(wavenumber: number): number {
    return this.asset.wavenumbers.findLastIndex((k) => k <= wavenumber * this.scale) + 1;
  }

  /** Writes some of the coarse mesh's corners as seen from an origin. */
  placeTriangles(heap: ScatteringHeap, { address, count }: Triangles, origin: Vector, out: number): void {
    const columns = [...AXES.map((axis) => times(fromFrame(this.frame, axis), this.scale)), minus(this.centre, origin)];
    const floats = heap.floats;
    columns.forEach((column, i) => floats.set(column, heap.matrix / 4 + 4 * i));
    heap.kernels.placePoints(address, 3 * count, heap.matrix, out);
  }
}
