import { modeCount } from "../harmonics/real-harmonics.js";
import { type Vector, distance } from "../basics/vectors.js";
import { padded } from "./band.js";
import { type ScatteringHeap, PLANE_BYTES } from "./scattering-heap.js";
import { interpolationTerms } from "./interpolation.js";
import type { Scatterer } from "./scatterer.js";

/** What one source makes one object radiate, band by band, in the object's own frame and size. */
export class Excitation {
  /** Of each mode. */
  readonly amounts: Float32Array[] = [];
  /** Weighted outgoing coefficients. */
  readonly outgoing: Float32Array[] = [];

  /** Each light adds a band's incident field to `heap.field`, or its modes' share to `heap.amounts`. */
  constructor(
    heap: ScatteringHeap,
    readonly scatterer: Scatterer,
    private readonly source: Vector,
    bands: number,
    lights: ((index: number) => void)[],
  ) {
    const { kernels, field, amounts, response } = heap;
    const used = scatterer.asset.bands.slice(0, bands);
    // One buffer holds them all, since each that is made costs as much as a low band's arithmetic.
    const saved = new Float32Array(used.reduce((floats, { rank, length }) => floats + 2 * (rank + length), 0));
    let filled = 0;
    const save = (vector: number, length: number): Float32Array => {
      filled += 2 * length;
      return heap.save(vector, length, saved.subarray(filled - 2 * length, filled));
    };
    for (let index = 0; index < bands; index++) {
      const { modes, scales, core, length, rank, isDiagonal } = used[index];
      heap.clear(field, length);
      heap.clear(amounts, rank);
      for (const light of lights) light(index);
      kernels.projectModes(modes, scales, length, rank, field, amounts, PLANE_BYTES);
      kernels.applyCore(core, rank, Number(isDiagonal), amounts, response, PLANE_BYTES);
      kernels.expandModes(modes, scales, length, rank, response, field, PLANE_BYTES);
      this.amounts.push(save(response, rank));
      this.outgoing.push(save(field, length));
    }
  }

  /** The highest wavenumber covered, in the scene. */
  get topWavenumber(): number {
    return (this.scatterer.asset.wavenumbers[this.outgoing.length - 1] ?? 0) / this.scatterer.scale;
  }

  /** True outgoing coefficients at any covered wavenumber in the scene, for a source of pressure 1 / metres. */
  outgoingAt(wavenumber: number): { order: number; values: Float32Array } {
    const { asset, scale, centre } = this.scatterer;
    const k = wavenumber * scale;
    const travel = distance(this.source, centre) / scale;
    const nearest = asset.bands[Math.min(this.scatterer.bandsBelow(wavenumber * (1 - 1e-9)), this.outgoing.length - 1)];
    const { order } = nearest;
    const half = padded(modeCount(order), 8);
    const values = new Float32Array(2 * half);
    const backCos = Math.cos(k * travel);
    const backSin = Math.sin(k * travel);
    for (const [index, realWeight, imaginaryWeight] of interpolationTerms(
      asset.wavenumbers.slice(0, this.outgoing.length),
      asset.header.radius,
      k,
    )) {
      const band = asset.bands[index];
      const from = this.outgoing[index];
      const cosine = Math.cos(band.k * travel);
      const sine = Math.sin(band.k * travel);
      for (let n = 0, mode = 0; n <= Math.min(order, band.order); n++) {
        // The far field i^(n + 1) b / k is what mirrors to its conjugate. Weighted, it stays smooth near the object too.
        const gain = k / (band.k * nearest.weights[n] * scale);
        const a = gain * (n % 2 ? realWeight : imaginaryWeight);
        const b = gain * (n % 2 ? imaginaryWeight : realWeight);
        for (; mode < modeCount(n); mode++) {
          const x = from[mode];
          const y = from[band.length + mode];
          const re = a * (x * cosine - y * sine);
          const im = b * (x * sine + y * cosine);
          values[mode] += re * backCos + im * backSin;
          values[half + mode] += im * backCos - re * backSin;
        }
      }
    }
    return { order, values };
  }
}
