// An object lit from one point, in its own frame and size. By reciprocity that point may be the listener, and then one
// of these serves every source. Each part is worked out when it is first wanted.
import { type Vector, length, smoothStep } from "../basics/vectors.js";
import { Scratch } from "../kernels/heap.js";
import { padded } from "./band.js";
import { SOFTNESS } from "./inner-model.js";
import type { LoadedAsset, Triangles } from "./loaded-asset.js";
import { type ScatteringHeap, PLANE_BYTES } from "./scattering-heap.js";
import { INNER_EDGE, OUTER_EDGE } from "./viewpoint.js";

/** As a share of the radius: the size down to which a face is cut along the edge of a shadow that falls on it. */
const SHADOW_EDGE_SIZE = 0.13;
export const PATCH_BYTES = 64;
/** Room for every face of the largest mesh, with many of them cut. */
export const MOST_PATCHES = 4096;

/** Addresses of complex vectors, whose imaginary parts lie `plane` bytes on. All lack the delay from the point to the centre. */
interface LitBand {
  plane: number;
  /** The incident field's share of each mode, and what the core makes of that. */
  incident: number;
  response: number;
  /** Weighted outgoing coefficients. */
  outgoing: number;
  /** The count of moves at which the first two were found, and the last. */
  projectedAt: number;
  expandedAt: number;
}

export class LitObject {
  point: Vector = [NaN, NaN, NaN];
  private moves = 0;
  private readonly bands = new Map<number, LitBand>();
  private readonly patchMemory: Scratch;
  private patchList?: Triangles;

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly asset: LoadedAsset,
  ) {
    this.patchMemory = new Scratch(heap);
  }

  moveTo(point: Vector): void {
    if (point[0] === this.point[0] && point[1] === this.point[1] && point[2] === this.point[2]) return;
    this.point = point;
    this.moves++;
    this.patchList = undefined;
  }

  /** Fills in `incident` and `response` of these bands. */
  project(indices: readonly number[], count: number): LitBand[] {
    const lit: LitBand[] = [];
    let isAimed = false;
    for (let place = 0; place < count; place++) {
      const index = indices[place];
      const band = this.bandAt(index);
      lit.push(band);
      if (band.projectedAt === this.moves) continue;
      if (!isAimed) aimAt(this.heap, this.asset, this.point, indices, count);
      isAimed = true;
      this.projectBand(index, band);
    }
    return lit;
  }

  /** Fills in `outgoing` too. */
  expand(indices: readonly number[], count: number): LitBand[] {
    const { heap } = this;
    const lit = this.project(indices, count);
    lit.forEach((band, place) => {
      if (band.expandedAt === this.moves) return;
      const { modes, scales, length: entries, rank } = this.asset.bands[indices[place]];
      heap.kernels.expandModes(modes, scales, entries, rank, band.response, band.outgoing, band.plane);
      band.expandedAt = this.moves;
    });
    return lit;
  }

  /** The parts of the mesh that the point lights. `scratch` has room for MOST_PATCHES. */
  patches(scratch: number): Triangles {
    if (this.patchList) return this.patchList;
    const { heap, asset } = this;
    const size = SHADOW_EDGE_SIZE * asset.header.radius;
    const light = heap.put(heap.point, this.point);
    const count = heap.kernels.findLitPatches(
      asset.triangles.address,
      asset.triangles.count,
      light,
      size,
      scratch,
      MOST_PATCHES,
    );
    const address = this.patchMemory.reserve(PATCH_BYTES * count);
    heap.floats.copyWithin(address / 4, scratch / 4, (scratch + PATCH_BYTES * count) / 4);
    this.patchList = { address, count };
    return this.patchList;
  }

  dispose(): void {
    for (const { incident } of this.bands.values()) this.heap.kernels.release(incident);
    this.bands.clear();
    this.patchMemory.release();
  }

  private bandAt(index: number): LitBand {
    let band = this.bands.get(index);
    if (band) return band;
    const { rank, length: entries } = this.asset.bands[index];
    const plane = 4 * (2 * rank + entries);
    const incident = this.heap.allocate(2 * plane);
    const response = incident + 4 * rank;
    band = { plane, incident, response, outgoing: response + 4 * rank, projectedAt: -1, expandedAt: -1 };
    this.bands.set(index, band);
    return band;
  }

  private projectBand(index: number, band: LitBand): void {
    const { heap, asset } = this;
    const { kernels } = heap;
    const { plane, incident, response, outgoing } = band;
    const { k, order, inverseWeights, modes, scales, core, length: entries, rank, isDiagonal } = asset.bands[index];
    const outer = asset.hasMesh ? smoothStep(INNER_EDGE, OUTER_EDGE, length(this.point) / asset.header.radius) : 1;
    heap.floats.fill(0, incident / 4, (incident + 2 * plane) / 4);
    if (outer < 1) this.projectDipoles(index, 1 - outer, band);
    if (outer > 0) {
      // Until the band is expanded, `outgoing` has room for the incident field.
      kernels.lightWaves(k, order, inverseWeights, 4 * Math.PI * k * outer, outgoing, plane);
      kernels.projectModes(modes, scales, entries, rank, outgoing, incident, plane);
    }
    kernels.applyCore(core, rank, Number(isDiagonal), incident, response, plane);
    band.projectedAt = this.moves;
  }

  private projectDipoles(index: number, share: number, { incident, plane }: LitBand): void {
    const { heap, asset, point } = this;
    const { k, rank } = asset.bands[index];
    const { points, count, modes, scales } = asset.inner[index];
    const softness = SOFTNESS * asset.header.radius;
    const light = heap.put(heap.point, point);
    heap.clear(heap.field, padded(count, 8));
    heap.kernels.lightDipolesEvenly(
      points,
      count,
      k,
      softness,
      light,
      length(point),
      4 * Math.PI * k * share,
      heap.field,
      PLANE_BYTES,
    );
    heap.clear(heap.amounts, rank);
    heap.kernels.projectModes(modes, scales, padded(count, 8), rank, heap.field, heap.amounts, PLANE_BYTES);
    heap.put(incident, heap.floatsAt(heap.amounts, rank));
    heap.put(incident + plane, heap.floatsAt(heap.amounts + PLANE_BYTES, rank));
  }
}

/** Readies the waves of some bands at a point. One that lies within the sphere is moved out, where the series holds. */
export function aimAt(
  heap: ScatteringHeap,
  asset: LoadedAsset,
  point: Vector,
  indices: readonly number[],
  count: number,
): void {
  let order = 0;
  for (let place = 0; place < count; place++) order = Math.max(order, asset.bands[indices[place]].order);
  heap.kernels.aimWaves(heap.put(heap.point, point), INNER_EDGE * asset.header.radius, order);
}
