import { minus } from "../basics/vectors.js";
import type { Steps } from "../basics/steps.js";
import { type AssetHeader, type StoredBand, type TriangleMesh, wavenumberOf } from "./asset.js";
import { decodeBand } from "./band.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import { fitInnerModel } from "./inner-model.js";
import { trianglesOf } from "./panels.js";

/** A band in the kernels' memory. `modes`, `scales` and `core` are addresses. */
export interface LoadedBand {
  k: number;
  order: number;
  rank: number;
  length: number;
  weights: Float32Array;
  modes: number;
  scales: number;
  core: number;
  isDiagonal: boolean;
}

export interface LoadedInnerModel {
  points: number;
  count: number;
  modes: number;
  scales: number;
}

/** One asset, shared by all its instances. Bands are unpacked, and fitted for the inside, only when first wanted. */
export class LoadedAsset {
  readonly wavenumbers: number[];
  readonly bands: LoadedBand[] = [];
  readonly inner: LoadedInnerModel[] = [];
  /** The address of its triangles' corners, measured from the centre. */
  readonly triangles: number = 0;
  readonly triangleCount: number = 0;
  bytes = 0;
  private readonly stored: StoredBand[] = [];
  private readonly held: number[] = [];
  private wantedBands = 0;
  private wantedInner = 0;
  private innerLimit: number;

  constructor(
    private readonly heap: ScatteringHeap,
    readonly header: AssetHeader,
    private readonly mesh?: TriangleMesh,
  ) {
    this.wavenumbers = header.frequencies.map((hertz) => wavenumberOf(hertz, header.speedOfSound));
    this.innerLimit = mesh ? Infinity : 0;
    if (!mesh) return;
    this.triangles = this.hold(
      Float32Array.from(
        trianglesOf(mesh)
          .flat()
          .flatMap((corner) => [...minus(corner, header.centre), 0]),
      ),
    );
    this.triangleCount = mesh.indices.length / 3;
  }

  addBand(band: StoredBand): void {
    this.stored.push(band);
    this.bytes += band.body.length;
  }

  /** Asks for the first `count` bands. Returns how many can be used now; `prepare` makes the rest. */
  request(count: number, isInside: boolean): number {
    this.wantedBands = Math.max(this.wantedBands, count);
    if (!isInside || !this.mesh) return Math.min(count, this.bands.length);
    this.wantedInner = Math.max(this.wantedInner, count);
    return Math.min(count, this.inner.length);
  }

  get hasWork(): boolean {
    return (
      this.bands.length < Math.min(this.wantedBands, this.stored.length) ||
      this.inner.length < Math.min(this.wantedInner, this.bands.length, this.innerLimit)
    );
  }

  /** Readies one more band. */
  *prepare(): Steps {
    const isUnpacking = this.bands.length < Math.min(this.wantedBands, this.stored.length);
    const index = isUnpacking ? this.bands.length : this.inner.length;
    const k = this.wavenumbers[index];
    const band = decodeBand(this.stored[index], k * this.header.radius);
    if (isUnpacking) {
      this.bands.push({
        ...band,
        k,
        modes: this.hold(band.modes),
        scales: this.hold(band.scales),
        core: this.hold(band.core),
      });
      return;
    }
    const model = yield* fitInnerModel(this.heap.kernels, this.header, this.mesh!, band, k);
    if (model)
      this.inner.push({
        count: model.count,
        points: this.hold(model.points),
        modes: this.hold(model.modes),
        scales: this.hold(model.scales),
      });
    else this.innerLimit = index;
  }

  /** Gives up on the bands that are not ready, after one proved corrupt. */
  abandonRest(): void {
    this.stored.length = this.bands.length;
    this.innerLimit = this.inner.length;
    this.addBand = () => {};
  }

  dispose(): void {
    for (const address of this.held.splice(0)) this.heap.kernels.release(address);
  }

  private hold(values: ArrayBufferView): number {
    this.bytes += values.byteLength;
    this.held.push(this.heap.store(values));
    return this.held.at(-1)!;
  }
}
