// Magnitude least squares: above the frequency that an order can resolve, only the responses' magnitudes are fitted.
import { type Vector, angleBetween, nearestDirection, spiral } from "../../basics/vectors.js";
import type { Spectrum } from "../../dsp/fft.js";
import { inverseOfPositive, stack, timesTransposed, transpose } from "../../harmonics/linear-algebra.js";
import { encode, modeCount } from "../../harmonics/real-harmonics.js";
import { energyAt, turnBin } from "./head-spectra.js";

export interface Grid {
  /** The measured directions, and then stand-ins for the gaps, each with the measurement that it copies. */
  points: { direction: Vector; source: number; weight: number }[];
  /** For each measurement, its share of all the weight. */
  areas: number[];
}

const ITERATIONS = 12;
/** Points spread over the sphere, which are counted to find the area that each direction stands for. */
const COUNTED_POINTS = 4000;
/** The weight of a direction that was not measured: enough to keep the fit from soaring there. */
const GAP_WEIGHT = 0.02;
/** One point in so many stands for a gap. */
const GAP_STRIDE = 7;
/** Added to each measurement's count, so that none is left out where they crowd. */
const LEAST_WEIGHT = 0.2;
/** Keeps the fit bounded where the directions cannot tell two harmonics apart. */
const RIDGE = 1e-3;
/** Hertz up to which phase is fitted: what each order resolves on a head, but no further than the ear follows phase. */
const PHASE_HERTZ = { perOrder: 500, most: 1700 };
/** Seconds by which the treble, whose delay is free, comes before the mean arrival: as it does at the nearer ear, which carries it. */
const TREBLE_LEAD = 0.0002;
/** Against the mean energy: -17 dB. Notches deeper than this earn no further weight. */
const QUIETEST = 0.02;
/** The most by which the diffuse-field correction may lift a bin. */
const MOST_CORRECTION = 4;
/** Keeps a ratio of energies finite. */
const NO_ENERGY = 1e-60;

export function gridOf(directions: Vector[]): Grid {
  const measured = directions.map((direction, source) => ({ direction, source, weight: LEAST_WEIGHT }));
  const gaps: Grid["points"] = [];
  const reach = Math.max(0.2, Math.sqrt((4 * Math.PI) / directions.length));
  spiral(COUNTED_POINTS).forEach((direction, i) => {
    const source = nearestDirection(directions, direction);
    if (angleBetween(direction, directions[source]) < reach) measured[source].weight++;
    else if (i % GAP_STRIDE === 0) gaps.push({ direction, source, weight: GAP_STRIDE * GAP_WEIGHT });
  });
  const points = [...measured, ...gaps];
  const whole = points.reduce((sum, { weight }) => sum + weight, 0);
  const areas = directions.map(() => 0);
  for (const { source, weight } of points) areas[source] += weight / whole;
  return { points, areas };
}

export class EarFit {
  private readonly channels: number;
  /** Each point's harmonics, and the same by harmonic. */
  private readonly gains: Float64Array;
  private readonly flipped: Float64Array;

  constructor(
    private readonly grid: Grid,
    private readonly order: number,
    private readonly hertzPerBin: number,
    private readonly isPlain: boolean,
  ) {
    this.channels = modeCount(order);
    this.gains = stack(grid.points.map(({ direction }) => encode(order, direction)));
    this.flipped = transpose(this.gains, this.channels);
  }

  /** The spectrum of each channel's filter, from the ear's spectrum for each direction. */
  channelsOf(ear: Spectrum[]): Spectrum[] {
    const { points } = this.grid;
    const size = ear[0].re.length;
    const filters = Array.from({ length: this.channels }, () => ({
      re: new Float64Array(size),
      im: new Float64Array(size),
    }));
    const phaseHertz = this.isPlain ? Infinity : Math.min(PHASE_HERTZ.perOrder * this.order, PHASE_HERTZ.most);
    let heard!: Spectrum;
    for (let bin = 0; bin <= size / 2; bin++) {
      const truth = {
        re: Float64Array.from(points, ({ source }) => ear[source].re[bin]),
        im: Float64Array.from(points, ({ source }) => ear[source].im[bin]),
      };
      const solve = this.solverFor(truth);
      const isMagnitude = bin * this.hertzPerBin > phaseHertz;
      for (let i = 0; isMagnitude && i < points.length; i++)
        turnBin(heard, i, 2 * Math.PI * this.hertzPerBin * TREBLE_LEAD);
      let fitted!: Spectrum;
      for (let step = 0; step < (isMagnitude ? ITERATIONS : 1); step++) {
        const target = isMagnitude ? withMagnitudes(heard, truth) : truth;
        fitted = { re: solve(target.re), im: solve(target.im) };
        heard = {
          re: timesTransposed(this.gains, fitted.re, this.channels),
          im: timesTransposed(this.gains, fitted.im, this.channels),
        };
      }
      // Diffuse-field correction: over all directions, the decoder carries the head's own energy.
      const lost = Math.sqrt(this.meanEnergy(truth) / this.meanEnergy(heard));
      const gain = this.isPlain ? 1 : Math.min(lost, MOST_CORRECTION);
      filters.forEach(({ re, im }, channel) => {
        re[bin] = gain * fitted.re[channel];
        im[bin] = gain * fitted.im[channel];
      });
    }
    return filters;
  }

  private meanEnergy(values: Spectrum): number {
    const { points } = this.grid;
    const energy = points.reduce((sum, { weight }, i) => sum + weight * energyAt(values, i), 0);
    return energy / COUNTED_POINTS + NO_ENERGY;
  }

  /** Gives the function from values at the points to the channels' gains that come nearest to them. */
  private solverFor(truth: Spectrum): (values: Float64Array) => Float64Array {
    const { channels, flipped } = this;
    const { points } = this.grid;
    const mean = this.meanEnergy(truth);
    // The ear judges in decibels, so an error counts for more where the head is quiet: in its shadow.
    const quietness = (i: number): number => 1 / Math.sqrt(energyAt(truth, i) / mean + QUIETEST);
    const weights = points.map(({ weight }, i) => (this.isPlain ? weight : weight * quietness(i)));
    const weighed = flipped.map((gain, i) => gain * weights[i % points.length]);
    const gram = timesTransposed(weighed, flipped, points.length);
    for (let i = 0; i < channels; i++) gram[i * channels + i] += RIDGE;
    const inverse = inverseOfPositive(gram, channels);
    return (values) => timesTransposed(inverse, timesTransposed(weighed, values, points.length), channels);
  }
}

/** The phases of one set of values, with the magnitudes of another. */
function withMagnitudes(phases: Spectrum, magnitudes: Spectrum): Spectrum {
  const scales = phases.re.map((_, i) => Math.sqrt(energyAt(magnitudes, i) / (energyAt(phases, i) + NO_ENERGY)));
  return { re: phases.re.map((re, i) => re * scales[i]), im: phases.im.map((im, i) => im * scales[i]) };
}
