import { type Frame, type Vector, AXES, ORIGIN, fromFrame, intoFrame, minus, plus, times } from "../basics/vectors.js";
import { sectorWeight } from "./asset.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import type { LoadedAsset } from "./loaded-asset.js";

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

  /** From the centre, in the asset's own frame and size. */
  toLocal(point: Vector): Vector {
    return times(intoFrame(this.frame, minus(point, this.centre)), 1 / this.scale);
  }

  sectorWeight(point: Vector): number {
    return sectorWeight(this.asset.header.sector, plus(this.toLocal(point), this.asset.header.centre));
  }

  /** Bands up to a wavenumber in the scene. */
  bandsBelow(wavenumber: number): number {
    return this.asset.wavenumbers.findLastIndex((k) => k <= wavenumber * this.scale) + 1;
  }

  /** Writes the coarse mesh's corners as seen from an origin with these axes. */
  placeTriangles(heap: ScatteringHeap, origin: Vector, axes: Frame, out: number): void {
    const columns = [...AXES.map((axis) => times(fromFrame(this.frame, axis), this.scale)), minus(this.centre, origin)];
    const floats = heap.floats;
    columns.forEach((column, i) => floats.set(intoFrame(axes, column), heap.matrix / 4 + 4 * i));
    heap.kernels.placePoints(this.asset.triangles, 3 * this.asset.triangleCount, heap.matrix, out);
  }
}
