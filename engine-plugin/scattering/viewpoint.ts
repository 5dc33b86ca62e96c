import { powerOfI, spareRadial, sphericalHankel } from "../harmonics/radial.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { Rotation } from "../harmonics/rotation.js";
import { axialTranslation } from "../harmonics/translation.js";
import { type Vector, composeFrames, inverseFrame, length, smoothStep } from "../basics/vectors.js";
import { MAX_LANES } from "../kernels/layout.js";
import { Axis } from "./axis.js";
import { padded } from "./band.js";
import { type ScatteringHeap, PLANE, PLANE_BYTES } from "./scattering-heap.js";
import { SOFTNESS } from "./inner-model.js";
import type { Scatterer } from "./scatterer.js";

/** Between these multiples of the bounding radius, the dipoles hand over to the series. */
export const INNER_EDGE = 1.03;
export const OUTER_EDGE = 1.15;
/** The most that the near field may raise a degree above the pressure. More would ring for longer than a filter lasts. */
const NEAR_FIELD_LIMIT = 3;

/** A source or a listener as one object sees it. By reciprocity, sending is the transpose of hearing. */
export class Viewpoint {
  private scatterer!: Scatterer;
  private local!: Vector;
  private order = 0;
  private bands = 0;
  /** Share of the series, as against the dipoles. */
  private outer = 1;
  private key = "";
  /** Each band's last translation, and the bands for which that is of this place. */
  private readonly translations: Float64Array[] = [];
  private readonly translated = new Set<number>();
  private fromAxis!: Rotation;
  private fromObject?: Rotation;
  private readonly axis: Axis;
  private readonly channels = new Float64Array(2 * MAX_LANES);
  private readonly turned = new Float64Array(MAX_LANES);

  constructor(private readonly heap: ScatteringHeap) {
    this.axis = new Axis(heap);
  }

  place(scatterer: Scatterer, point: Vector, order: number, bands: number): this {
    const local = scatterer.toLocal(point);
    const key = `${local} ${scatterer.frame} ${order}`;
    if (scatterer === this.scatterer && key === this.key && bands <= this.bands) return this;
    const { asset } = scatterer;
    Object.assign(this, { scatterer, local, order, bands, key });
    this.translated.clear();
    this.outer = asset.hasMesh ? smoothStep(INNER_EDGE, OUTER_EDGE, length(local) / asset.header.radius) : 1;
    this.axis.aim(local, Math.max(...asset.bands.slice(0, bands).map((band) => band.order)), order);
    this.fromAxis = new Rotation(order, composeFrames(scatterer.frame, this.axis.frame));
    this.fromObject = this.outer < 1 ? new Rotation(order, scatterer.frame) : undefined;
    return this;
  }

  /** Outgoing weighted coefficients to AmbiX on the axis, with the near field limited. */
  private translation(index: number): Float64Array {
    if (this.translated.has(index)) return this.translations[index];
    const { k, order, weights } = this.scatterer.asset.bands[index];
    const { radius } = this.scatterer.asset.header;
    const distance = Math.max(length(this.local), INNER_EDGE * radius);
    const reach = this.order;
    const entries = axialTranslation(order, reach, reach, k * distance, this.translations[index]);
    const gap = k * Math.max(distance - 0.5 * radius, 0.3 / this.scatterer.scale);
    const near = sphericalHankel(reach, gap, spareRadial(reach));
    for (let l = 0, at = 0; l <= reach; l++) {
      const gain =
        (this.outer * Math.min(1, NEAR_FIELD_LIMIT / (gap * Math.hypot(near.re[l], near.im[l])))) /
        Math.sqrt(4 * Math.PI * (2 * l + 1));
      const [turnRe, turnIm] = powerOfI(-l);
      for (let m = 0; m <= reach; m++) {
        for (let n = 0; n <= order; n++, at += 2) {
          const re = (entries[at] * gain) / weights[n];
          const im = (entries[at + 1] * gain) / weights[n];
          entries[at] = re * turnRe - im * turnIm;
          entries[at + 1] = re * turnIm + im * turnRe;
        }
      }
    }
    this.translations[index] = entries;
    this.translated.add(index);
    return entries;
  }

  /**
   * Returns what lights each band from here: it adds to `heap.field`, and for the dipoles to `heap.amounts`.
   * The source's pressure is its pattern (AmbiX coefficients in the scene frame) over distance.
   */
  emitter(pattern: ArrayLike<number> = [1]): (index: number) => void {
    const { heap, axis, order: reach, scatterer } = this;
    const turnedInto = (frame: Scatterer["frame"]): Float64Array =>
      new Rotation(reach, inverseFrame(frame)).apply(pattern, new Float64Array(MAX_LANES));
    const onAxis = turnedInto(composeFrames(scatterer.frame, axis.frame));
    const inObject = this.outer < 1 && reach > 0 ? turnedInto(scatterer.frame) : undefined;
    return (index) => {
      const { k, order, rank } = scatterer.asset.bands[index];
      const strength = 4 * Math.PI * k;
      if (this.outer > 0) {
        heap.clear(heap.folded, (order + 1) * axis.lanes);
        const entries = this.translation(index);
        const floats = heap.floats;
        for (let l = 0; l <= reach; l++) {
          for (let m = -l; m <= l; m++) {
            const gain = strength * onAxis[l * l + l + m];
            for (
              let n = 0, from = 2 * (l * (reach + 1) + Math.abs(m)) * (order + 1), to = heap.folded / 4 + reach + m;
              n <= order;
              n++, from += 2, to += axis.lanes
            ) {
              floats[to] += gain * entries[from + 1];
              floats[to + PLANE] -= gain * entries[from];
            }
          }
        }
        axis.unfold(order);
      }
      if (this.outer === 1) return;
      const { points, count, modes, scales } = scatterer.asset.inner[index];
      const gain = strength * (1 - this.outer) * (reach ? 1 : pattern[0]);
      heap.clear(heap.response, padded(count, 8));
      const shape = inObject ? heap.put(heap.pattern, inObject) : 0;
      heap.kernels.lightDipoles(
        points,
        count,
        k,
        this.softness,
        heap.put(heap.point, this.local),
        shape,
        gain,
        heap.response,
        PLANE_BYTES,
      );
      heap.kernels.projectModes(modes, scales, padded(count, 8), rank, heap.response, heap.amounts, PLANE_BYTES);
    };
  }

  private get softness(): number {
    return SOFTNESS * this.scatterer.asset.header.radius;
  }

  /** Writes a band's AmbiX signal in the scene frame to `out`: MAX_LANES real parts, then as many imaginary ones. */
  hear(index: number, outgoing: Float32Array, amounts: Float32Array, out: Float64Array): void {
    const { heap, axis, order: reach, channels } = this;
    const { k, order, rank } = this.scatterer.asset.bands[index];
    out.fill(0);
    if (this.outer > 0) {
      heap.restore(heap.field, outgoing);
      axis.fold(order);
      const entries = this.translation(index);
      const floats = heap.floats;
      const lanes = axis.lanes;
      for (let l = 0; l <= reach; l++) {
        for (let m = -l; m <= l; m++) {
          let re = 0;
          let im = 0;
          for (
            let n = 0, from = 2 * (l * (reach + 1) + Math.abs(m)) * (order + 1), at = heap.folded / 4 + reach + m;
            n <= order;
            n++, from += 2, at += lanes
          ) {
            re += entries[from] * floats[at] - entries[from + 1] * floats[at + PLANE];
            im += entries[from] * floats[at + PLANE] + entries[from + 1] * floats[at];
          }
          channels[l * l + l + m] = re;
          channels[MAX_LANES + l * l + l + m] = im;
        }
      }
      this.addTurned(this.fromAxis, channels, 1, out);
    }
    if (!this.fromObject) return;
    const { points, count, modes, scales } = this.scatterer.asset.inner[index];
    heap.kernels.expandModes(
      modes,
      scales,
      padded(count, 8),
      rank,
      heap.restore(heap.amounts, amounts),
      heap.field,
      PLANE_BYTES,
    );
    heap.kernels.hearDipoles(
      points,
      count,
      k,
      this.softness,
      heap.put(heap.point, this.local),
      reach,
      heap.field,
      PLANE_BYTES,
      heap.response,
    );
    channels.set(heap.floatsAt(heap.response, 2 * MAX_LANES));
    this.addTurned(this.fromObject, channels, 1 - this.outer, out);
  }

  private addTurned(rotation: Rotation, channels: Float64Array, gain: number, out: Float64Array): void {
    for (let part = 0; part <= MAX_LANES; part += MAX_LANES) {
      rotation.apply(part ? channels.subarray(part) : channels, this.turned);
      for (let i = 0; i < modeCount(this.order); i++) out[part + i] += gain * this.turned[i];
    }
  }

  dispose(): void {
    this.axis.dispose();
  }
}
