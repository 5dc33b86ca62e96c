// One object's scattered field as the next one's incident field: turn onto the line between them, translate along it
// by Gaunt coefficients, and turn into the second object's frame.
import { axialTranslation } from "../harmonics/translation.js";
import { composeFrames, distance, handedness, intoFrame, inverseFrame, minus, smoothStep } from "../basics/vectors.js";
import { Axis } from "./axis.js";
import { type ScatteringHeap, PLANE } from "./scattering-heap.js";
import type { Excitation } from "./excitation.js";
import type { Scatterer } from "./scatterer.js";

/** The work grows as the fourth power of kR, so above this the objects' ratios are multiplied instead. */
const HIGHEST_KR = 26;
const MOST_REACH = 15;

/** The wavenumber up to which an excitation can light another object. */
export function couplingLimit(from: Excitation, to: Scatterer): number {
  return Math.min(from.topWavenumber * (1 + 1e-9), HIGHEST_KR / Math.max(from.scatterer.radius, to.radius));
}

/** How much of a wavenumber is coupled, falling to nothing at the limit. */
export const couplingShare = (limit: number, wavenumber: number): number =>
  smoothStep(1.02 * limit, 0.92 * limit, wavenumber);

export class Coupling {
  private readonly leaving: Axis;
  private readonly arriving: Axis;

  constructor(private readonly heap: ScatteringHeap) {
    this.leaving = new Axis(heap);
    this.arriving = new Axis(heap);
  }

  /** A light for `Excitation`, valid until this coupling's next use. */
  light(from: Excitation, to: Scatterer, bands: number, weight: number): (index: number) => void {
    const { heap, leaving, arriving } = this;
    const source = from.scatterer;
    const limit = couplingLimit(from, to);
    const line = minus(to.centre, source.centre);
    const apart = distance(to.centre, source.centre);
    const reachAt = (k: number): number => Math.min(MOST_REACH, Math.ceil((k * source.radius * to.radius) / apart) + 2);
    const orderOf = (object: Scatterer, count: number): number =>
      Math.max(0, ...object.asset.bands.slice(0, count).map((band) => band.order));
    const reach = reachAt(limit);
    leaving.aim(
      intoFrame(source.frame, line),
      orderOf(source, Math.min(from.outgoing.length, source.bandsBelow(limit) + 1)),
      reach,
    );
    arriving.aim(intoFrame(to.frame, line), orderOf(to, Math.min(bands, to.bandsBelow(limit))), reach);
    // The two axial frames differ by a twist about the line, and perhaps a mirror.
    const twist = composeFrames(
      inverseFrame(composeFrames(to.frame, arriving.frame)),
      composeFrames(source.frame, leaving.frame),
    );
    const angle = Math.atan2(twist[2][0], twist[2][2]);
    const mirror = handedness(twist);
    const lanes = leaving.lanes;
    return (index) => {
      const band = to.asset.bands[index];
      const k = band.k / to.scale;
      if (k > limit) return;
      const incident = heap.save(heap.field, band.length);
      const { order, values } = from.outgoingAt(k);
      heap.restore(heap.field, values);
      leaving.fold(order);
      const left = heap.save(heap.folded, (order + 1) * lanes);
      const half = left.length / 2;
      const used = reachAt(k);
      const entries = axialTranslation(order, band.order, used, k * apart);
      const floats = heap.floats;
      heap.clear(heap.folded, (band.order + 1) * lanes);
      for (let m = -used; m <= used; m++) {
        const cosine = (m < 0 ? mirror : 1) * Math.cos(m * angle);
        const sine = (m < 0 ? mirror : 1) * Math.sin(m * angle);
        for (let l = Math.abs(m); l <= band.order; l++) {
          let re = 0;
          let im = 0;
          for (
            let n = 0, at = 2 * (l * (used + 1) + Math.abs(m)) * (order + 1), lane = reach + m;
            n <= order;
            n++, at += 2, lane += lanes
          ) {
            re += entries[at] * left[lane] - entries[at + 1] * left[half + lane];
            im += entries[at] * left[half + lane] + entries[at + 1] * left[lane];
          }
          const gain = (weight * couplingShare(limit, k) * to.scale) / band.weights[l];
          const row = heap.folded / 4 + l * lanes + reach;
          floats[row + m] += gain * cosine * re;
          floats[row + m + PLANE] += gain * cosine * im;
          floats[row - m] += gain * sine * re;
          floats[row - m + PLANE] += gain * sine * im;
        }
      }
      heap.restore(heap.field, incident);
      arriving.unfold(band.order);
    };
  }
}
