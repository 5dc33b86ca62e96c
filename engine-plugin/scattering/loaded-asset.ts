import { type Vector, minus } from "../basics/vectors.js";
import type { Steps } from "../basics/steps.js";
import { type AssetHeader, type StoredBand, type TriangleMesh, wavenumberOf } from "./asset.js";
import { decodeBand } from "./band.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import { type Dipoles, dipoleSpacing, fitInnerModel, polesOn } from "./inner-model.js";
import { type Outline, outlineOf } from "./outline.js";
import { trianglesOf } from "./panels.js";

const NO_BAND = -1;

/** A band in the kernels' memory. `inverseWeights`, `modes`, `scales` and `core` are addresses. */
export interface LoadedBand {
  k: number;
  order: number;
  rank: number;
  length: number;
  weights: Float32Array;
  inverseWeights: number;
  modes: number;
  scales: number;
  core: number;
  isDiagonal: boolean;
}

export interface LoadedInnerModel extends Dipoles {
  modes: number;
  scales: number;
}

/** Some triangles' corners in the kernels' memory, measured from the centre. */
export interface Triangles {
  address: number;
  count: number;
}

/** One asset, shared by all its instances. Bands are unpacked, and fitted for the inside, only when first wanted. */
export class LoadedAsset {
  wavenumbers: number[];
  /** These two have holes, where nothing has been wanted. */
  readonly bands: LoadedBand[] = [];
  readonly inner: LoadedInnerModel[] = [];
  /** All of the mesh, and each of the outline's sides. */
  readonly triangles: Triangles;
  readonly sides: Triangles[];
  readonly outline: Outline;
  /** Bands unpacked and fitted so far. */
  progress = 0;
  private readonly stored: StoredBand[] = [];
  /** What it has in the kernels' memory, and for which band. */
  private held: { address: number; bytes: number; band: number }[] = [];
  /** The index of each band. */
  readonly everyBand: number[];
  /** The bands that are wanted and not yet unpacked, or not yet fitted. */
  private readonly wantedBands = new Set<number>();
  private readonly wantedInner = new Set<number>();
  /** Those of the widest spacing, which all the low bands share. */
  private sparseDipoles?: Dipoles;
  private innerLimit: number;

  constructor(
    private readonly heap: ScatteringHeap,
    readonly header: AssetHeader,
    private readonly mesh?: TriangleMesh,
  ) {
    this.wavenumbers = header.frequencies.map((hertz) => wavenumberOf(hertz, header.speedOfSound));
    this.everyBand = [...this.wavenumbers.keys()];
    this.outline = outlineOf(header, mesh);
    this.innerLimit = mesh ? Infinity : 0;
    const corners = mesh ? trianglesOf(mesh).flat() : [];
    this.triangles = this.holdTriangles(corners.map((corner) => minus(corner, header.centre)));
    this.sides = this.outline.sides.map(({ triangles }) => this.holdTriangles(triangles.flat()));
  }

  get hasMesh(): boolean {
    return this.triangles.count > 0;
  }

  get bytes(): number {
    const heldBytes = this.held.reduce((sum, { bytes }) => sum + bytes, 0);
    return this.stored.reduce((sum, { body }) => sum + body.length, heldBytes);
  }

  addBand(band: StoredBand): void {
    this.stored.push(band);
  }

  /** A band is interpolated from those on both sides, so the top few are of full use only once they are known to be the last. */
  endAt(count: number): void {
    this.wavenumbers = this.wavenumbers.slice(0, count);
  }

  /** Asks for the first `count` bands. Returns how many can be used now; `prepare` makes the rest. */
  request(count: number, isInside: boolean): number {
    return this.requestEach(this.everyBand, Math.min(count, this.everyBand.length), isInside);
  }

  /** The same for the first `count` of these bands. */
  requestEach(indices: readonly number[], count: number, isInside: boolean): number {
    const needsInner = isInside && this.mesh !== undefined;
    let ready = count;
    for (let place = count - 1; place >= 0; place--) {
      const index = indices[place];
      if (needsInner ? this.inner[index] : this.bands[index]) continue;
      ready = place;
      if (!this.bands[index]) this.wantedBands.add(index);
      if (needsInner) this.wantedInner.add(index);
    }
    return ready;
  }

  get hasWork(): boolean {
    return this.nextToUnpack < this.stored.length || this.nextToFit < Math.min(this.stored.length, this.innerLimit);
  }

  /** Readies one more band. */
  *prepare(): Steps {
    if (this.nextToUnpack < this.stored.length) this.unpack(this.nextToUnpack);
    else yield* this.fit(this.nextToFit);
    this.progress++;
  }

  /** Gives up on the bands that are not ready, after one proved corrupt. */
  abandonRest(): void {
    this.stored.length = 0;
    this.addBand = () => {};
  }

  /** Lets go of the bands past this count. */
  trim(count: number): void {
    for (const list of [this.stored, this.bands, this.inner]) list.splice(count);
    this.releaseFrom(count);
    this.progress++;
  }

  dispose(): void {
    this.releaseFrom(NO_BAND);
  }

  private releaseFrom(first: number): void {
    for (const { address, band } of this.held) if (band >= first) this.heap.kernels.release(address);
    this.held = this.held.filter(({ band }) => band < first);
  }

  private get nextToUnpack(): number {
    return Math.min(...this.wantedBands);
  }

  private get nextToFit(): number {
    return Math.min(...this.wantedInner);
  }

  private unpack(index: number): void {
    const band = decodeBand(this.stored[index], this.wavenumbers[index] * this.header.radius);
    this.stored[index] = { ...this.stored[index], body: new Uint8Array(0) };
    this.bands[index] = {
      order: band.order,
      rank: band.rank,
      length: band.length,
      weights: band.weights,
      isDiagonal: band.isDiagonal,
      k: this.wavenumbers[index],
      inverseWeights: this.hold(
        band.weights.map((weight) => 1 / weight),
        index,
      ),
      modes: this.hold(band.modes, index),
      scales: this.hold(band.scales, index),
      core: this.hold(band.core, index),
    };
    this.wantedBands.delete(index);
  }

  private *fit(index: number): Steps {
    const dipoles = this.dipolesFor(index);
    if (dipoles.count === 0) {
      this.innerLimit = index;
      return;
    }
    const { modes, scales } = yield* fitInnerModel(this.heap, dipoles, this.bands[index]);
    this.inner[index] = { ...dipoles, modes: this.hold(modes, index), scales: this.hold(scales, index) };
    this.wantedInner.delete(index);
  }

  private dipolesFor(index: number): Dipoles {
    const spacing = dipoleSpacing(this.header, this.wavenumbers[index]);
    const isSparse = spacing === dipoleSpacing(this.header, 0);
    if (isSparse && this.sparseDipoles) return this.sparseDipoles;
    const poles = polesOn(this.header, this.mesh!, spacing);
    const dipoles = { points: this.holdPoints(poles, isSparse ? NO_BAND : index), count: poles.length / 2 };
    if (isSparse) this.sparseDipoles = dipoles;
    return dipoles;
  }

  private holdTriangles(corners: Vector[]): Triangles {
    return { address: this.holdPoints(corners, NO_BAND), count: corners.length / 3 };
  }

  private holdPoints(points: Vector[], band: number): number {
    return this.hold(Float32Array.from(points.flatMap((point) => [...point, 0])), band);
  }

  private hold(values: ArrayBufferView, band: number): number {
    const address = this.heap.store(values);
    this.held.push({ address, bytes: values.byteLength, band });
    return address;
  }
}
