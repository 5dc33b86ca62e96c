// Impulse responses from a head's transfer functions, whichever way their time runs.
import { InputError } from "../../basics/checks.js";
import { type Spectrum, signalMaker } from "../../dsp/fft.js";
import { energyOf } from "./head-spectra.js";

/** Hertz up to which the ears of any head are less than half a period apart. */
const UNWRAPPED_HERTZ = 600;
/** The share of a step by which a frequency may be off its place, for files that round them. */
const ROUNDING = 0.01;

export interface Bins {
  /** Hertz between bins, and the bin of the first frequency. */
  step: number;
  first: number;
  /** Samples in a response. The last frequency is half their rate. */
  size: number;
}

export function binsOf(hertz: Float64Array, count: number, mostTaps: number): Bins {
  if (hertz.length !== count) throw new InputError(`it names ${hertz.length} frequencies, and has values at ${count}.`);
  const step = (hertz[count - 1] - hertz[0]) / (count - 1);
  const first = Math.round(hertz[0] / step);
  const isEven = step > 0 && first >= 0 && hertz.every((value, i) => Math.abs(value / step - first - i) < ROUNDING);
  if (!isEven)
    throw new InputError("its frequencies are not evenly spaced from 0 Hz, so they give no impulse responses.");
  const size = 2 * (first + count - 1);
  if (size > mostTaps)
    throw new InputError(`its frequencies give responses of ${size} samples, and the limit is ${mostTaps}.`);
  return { step, first, size };
}

/**
 * The louder ear hears a sound first. With time as e^{+iwt} its phase is then ahead. Mesh2HRTF and other solvers write
 * e^{-iwt}, and no attribute says so.
 */
function runsBackward(pairs: Spectrum[][], { step, first }: Bins): boolean {
  const lowBins = Math.max(Math.floor(UNWRAPPED_HERTZ / step), 1) + 1 - first;
  let agreement = 0;
  for (const [a, b] of pairs) {
    const louder = (energyOf(a) - energyOf(b)) / (energyOf(a) + energyOf(b));
    for (let bin = 0; bin < Math.min(Math.max(lowBins, 1), a.re.length); bin++)
      agreement += louder * (a.im[bin] * b.re[bin] - a.re[bin] * b.im[bin]);
  }
  return agreement < 0;
}

/**
 * No solver gives a value at 0 Hz, and a real signal cannot hold the phase of the last bin, so each program makes up its
 * own. Here the first bin's level goes on down to 0 Hz, and the last bin is silent.
 */
function withPlainEnds(period: Float64Array): Float64Array {
  const size = period.length;
  const amountOf = (wave: (radians: number) => number, bin: number): number =>
    period.reduce((sum, tap, i) => sum + tap * wave((2 * Math.PI * bin * i) / size), 0);
  const lift = Math.hypot(amountOf(Math.cos, 1), amountOf(Math.sin, 1)) - amountOf(Math.cos, 0);
  const last = size % 2 ? 0 : amountOf(Math.cos, size / 2);
  return period.map((tap, i) => tap + (lift + (i % 2 ? last : -last)) / size);
}

/** An inverse transform gives one period, which has no start of its own. This puts the set's peak a quarter of the way in. */
export function unwrapped(periods: Float64Array[][]): Float64Array[][] {
  const size = periods[0][0].length;
  const energies = new Float64Array(size);
  for (const period of periods.flat()) period.forEach((tap, i) => (energies[i] += tap * tap));
  const start = energies.indexOf(Math.max(...energies)) + size - (size >> 2);
  return periods.map((ears) => ears.map((period) => withPlainEnds(period.map((_, i) => period[(start + i) % size]))));
}

/** For both ears of each direction. */
export function responsesOf(pairs: Spectrum[][], bins: Bins): Float64Array[][] {
  const { first, size } = bins;
  const sign = runsBackward(pairs, bins) ? -1 : 1;
  const signalOf = signalMaker(size);
  const periodOf = ({ re, im }: Spectrum): Float64Array => {
    const whole = { re: new Float64Array(size), im: new Float64Array(size) };
    whole.re.fill(Math.hypot(re[0], im[0]), 0, first).set(re, first);
    whole.im.set(
      im.map((value) => sign * value),
      first,
    );
    return signalOf(whole);
  };
  return unwrapped(pairs.map((ears) => ears.map(periodOf)));
}
