// The statistics of diffuse sound (the Gaunt note, section 7.5), and filters that give a mono sound those statistics.
import { InputError } from "../basics/checks.js";
import { signalOf } from "../dsp/fft.js";
import { symmetricEigen } from "../harmonics/eigen.js";
import { gauntTable, productMatrix } from "../harmonics/gaunt.js";
import { type ComplexArray, complexArray, powerOfI, regularWaves } from "../harmonics/radial.js";
import { seededRandom } from "../basics/random.js";
import { degreeOf, modeCount, sn3d } from "../harmonics/real-harmonics.js";
import { type Vector, ORIGIN } from "../basics/vectors.js";
import { type DirectionalGain, harmonicsOf } from "./windows.js";

export interface DiffuseField {
  order: number;
  /** The power from each direction, of which harmonics to twice the order count. Isotropic by default. */
  shape?: DirectionalGain;
  /** For the covariance between the origin and a second point. */
  offset?: Vector;
  wavenumber?: number;
}

/** E[a(0) a(offset)^H] of AmbiX channels, [channel][channel], for unit pressure (Eqs. 62, 66, 68 and 69). */
export function diffuseCovariance({
  order,
  shape = () => 1,
  offset = ORIGIN,
  wavenumber = 0,
}: DiffuseField): ComplexArray {
  const power = harmonicsOf(shape, 2 * order);
  const waves = regularWaves(4 * order, wavenumber, offset);
  const channels = modeCount(order);
  if (!(power[0] > 0)) throw new InputError("A diffuse field's shape must have some power.");
  // The power times exp(-ik u.x), as harmonics
  const weighted = complexArray(modeCount(2 * order));
  const { first, second, product, values } = gauntTable(2 * order, 2 * order);
  values.forEach((value, i) => {
    const [re, im] = powerOfI(-degreeOf(product[i]));
    const term = 4 * Math.PI * value * power[first[i]] * waves[product[i]];
    weighted.re[second[i]] += re * term;
    weighted.im[second[i]] += im * term;
  });
  const scale = (i: number): number =>
    (sn3d(degreeOf(i % channels)) * sn3d(degreeOf(Math.floor(i / channels)))) / (power[0] * sn3d(0));
  const [re, im] = [weighted.re, weighted.im].map((part) =>
    productMatrix(part, order, order).map((value, i) => value * scale(i)),
  );
  return { re, im };
}

/** One filter for each AmbiX channel. A mono sound through them is diffuse, with this shape and its own power. */
export function ambienceFilters(order: number, sampleRate: number, shape?: DirectionalGain): Float32Array[] {
  const channels = modeCount(order);
  const { values, vectors } = symmetricEigen(diffuseCovariance({ order, shape }).re, channels);
  const size = sampleRate > 60000 ? 8192 : 4096;
  const random = seededRandom(7);
  const noises = Array.from(values, () => {
    // All-pass: a random phase that wanders slowly enough to fit in the filter.
    const spectrum = complexArray(size);
    for (let bin = 0, phase = 0; bin <= size / 2; bin++, phase -= Math.PI * (0.05 + 1.2 * random()))
      [spectrum.re[bin], spectrum.im[bin]] = [Math.cos(phase), Math.sin(phase)];
    return signalOf(spectrum);
  });
  return Array.from({ length: channels }, (_, channel) => {
    const gains = values.map((value, j) => Math.sqrt(Math.max(value, 0)) * vectors[j * channels + channel]);
    return new Float32Array(size).map((_, i) => gains.reduce((sum, gain, j) => sum + gain * noises[j][i], 0));
  });
}
