// How a detector's tail dies away, from its energy summed backward. Lags are in metres, and rates in nepers of energy a metre.
import { clamp, vectorOf } from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import { BIN_METRES, EARLY_BINS, ECHO_BINS, Tally } from "./layout.js";

export const binStart = (bin: number): number => BIN_METRES * (2 ** (bin / 2) - 1);
export const binOfLag = (metres: number): number => Math.floor(2 * Math.log2(1 + Math.max(metres, 0) / BIN_METRES));

/** From the tail's start. */
const STARTS = Array.from(
  { length: ECHO_BINS - EARLY_BINS + 1 },
  (_, i) => binStart(EARLY_BINS + i) - binStart(EARLY_BINS),
);
/** Nepers that the energy is taken to fall across the last bin that has any. */
const LAST_FALL = 3;
/** Rays that must lie beyond a lag for the slope there to be trusted. */
const FEWEST_RAYS = 40;
/** The share of a tail that is left when it has built up, and begins to fall at its own rate. */
const BUILT_UP = 0.5;
/** The rate of a tail that has no energy: a small room's. */
const NO_TAIL_RATE = 0.1;

export class DecayCurve {
  /** For each band, and then for the count of rays: what is left at the start of each of the tail's bins. */
  private readonly left: number[][];

  constructor(tally: Float32Array) {
    this.left = [0, 1, 2, 3].map((lane) => {
      const left = STARTS.map(() => 0);
      for (let i = STARTS.length - 2; i >= 0; i--)
        left[i] = left[i + 1] + tally[Tally.Bins + 4 * (EARLY_BINS + i) + lane];
      return left;
    });
  }

  get energy(): Bands {
    return vectorOf((band) => this.left[band][0]);
  }

  /** The mean slope in each band, from where the tail has built up down to this share of it, or as far as there are rays. */
  ratesDownTo(share: number): Bands {
    return vectorOf((band) => {
      const from = this.lagAt(BUILT_UP, band);
      const to = this.lagAt(share, band);
      const start = this.beyond(from, band);
      const { left } = this.beyond(to, band);
      if (left > 0 && left < start.left / Math.E) return Math.log(start.left / left) / (to - from);
      // Over too short a fall, the mean lag of the energy says more.
      return start.left > 0 ? start.left / start.area : NO_TAIL_RATE;
    });
  }

  /** The metres by which the middle band lags a plain decay at this rate. Reverb from rooms away takes time to build up. */
  delayBehind(rate: number): number {
    return Math.max(this.lagWhereLeft(BUILT_UP * this.left[1][0], 1) + Math.log(BUILT_UP) / rate, 0);
  }

  /** The lag at which this share of the middle band is left, what is really left there, and the slopes beyond. */
  lateSlope(share: number): { lag: number; share: number; rates: Bands } {
    const lag = this.lagAt(share, 1);
    const rates = vectorOf((band) => {
      const { left, area } = this.beyond(this.lagAt(share, band), band);
      return left > 0 ? left / area : NO_TAIL_RATE;
    });
    return { lag, share: this.beyond(lag, 1).left / (this.left[1][0] || 1), rates };
  }

  private fallAcross(bin: number, lane: number): number {
    const left = this.left[lane];
    return left[bin + 1] > 0 ? Math.max(Math.log(left[bin] / left[bin + 1]), 1e-6) : LAST_FALL;
  }

  private lagWhereLeft(amount: number, lane: number): number {
    const left = this.left[lane];
    if (!(left[0] > amount)) return 0;
    let bin = 0;
    while (left[bin + 1] > amount) bin++;
    const within = clamp(Math.log(left[bin] / amount) / this.fallAcross(bin, lane), 0, 1);
    return STARTS[bin] + within * (STARTS[bin + 1] - STARTS[bin]);
  }

  private lagAt(share: number, band: number): number {
    return Math.min(this.lagWhereLeft(share * this.left[band][0], band), this.lagWhereLeft(FEWEST_RAYS, 3));
  }

  /** The energy left at a lag, and the area under the curve from there on. The curve is an exponential in each bin. */
  private beyond(lag: number, band: number): { left: number; area: number } {
    const curve = this.left[band];
    let left = 0;
    let area = 0;
    for (let bin = STARTS.length - 2; bin >= 0 && STARTS[bin + 1] > lag; bin--) {
      if (!(curve[bin] > 0)) continue;
      const rate = this.fallAcross(bin, band) / (STARTS[bin + 1] - STARTS[bin]);
      const from = Math.max(lag, STARTS[bin]);
      left = curve[bin] * Math.exp(-rate * (from - STARTS[bin]));
      const span = curve[bin + 1] > 0 ? STARTS[bin + 1] - from : Infinity;
      area += (-left * Math.expm1(-rate * span)) / rate;
    }
    return { left, area };
  }
}
