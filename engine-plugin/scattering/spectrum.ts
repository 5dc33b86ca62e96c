// Complex gains at fixed frequencies, six in each octave from 62.5 Hz to 8 kHz. Levels in octaves are found from them.
import { asFractions, smoothStep } from "../basics/vectors.js";
import { wavenumberOf } from "./asset.js";

export const OCTAVES = 8;
export const PER_OCTAVE = 6;
export const SAMPLES = OCTAVES * PER_OCTAVE;
const LOWEST_OCTAVE = 62.5;
/** The highest frequency that is sampled, as a share of the sample rate. */
export const HIGHEST_SHARE = 0.45;
/** The share of its frequency that lies between one sample and the next. */
const SAMPLE_WIDTH = 2 ** (1 / PER_OCTAVE) - 1;
/** Radians by which a delay turns from sample to sample. Samples follow up to the first, and alias past the second. */
const FOLLOWED_TURN = { wholly: 2.5, never: 5.5 };

/** SAMPLES real parts, then as many imaginary ones. A plain array is the quickest kind to make. */
export type Spectrum = number[];
/** One number for each octave. */
export type Octaves = number[];

const ZEROS = asFractions(new Array<number>(2 * SAMPLES).fill(0));
const ONES = asFractions(ZEROS.slice().fill(1, 0, SAMPLES));
export const zeroSpectrum = (): Spectrum => ZEROS.slice();
export const unitSpectrum = (): Spectrum => ONES.slice();

export function clear(spectrum: Spectrum): void {
  for (let i = 0; i < 2 * SAMPLES; i++) spectrum[i] = 0;
}

/** Samples lie at the centres of equal parts of their octaves. `sample` need not be whole, or within the spectrum. */
export const hertzOf = (sample: number): number => LOWEST_OCTAVE * 2 ** ((sample + 0.5) / PER_OCTAVE - 0.5);

export function sampleHertz(sampleRate: number): number[] {
  return Array.from({ length: SAMPLES }, (_, sample) => Math.min(hertzOf(sample), HIGHEST_SHARE * sampleRate));
}

export const sampleWavenumbers = (sampleRate: number, speedOfSound: number): number[] =>
  sampleHertz(sampleRate).map((hertz) => wavenumberOf(hertz, speedOfSound));

/** How far two sounds this many metres apart add by pressure in the part of an octave that a sample stands for, and not by energy. */
export const coherence = (wavenumber: number, metres: number): number =>
  smoothStep(FOLLOWED_TURN.never, FOLLOWED_TURN.wholly, SAMPLE_WIDTH * wavenumber * metres);

const TABLE_STEPS = 1024;
const STEP_RADIANS = (2 * Math.PI) / TABLE_STEPS;
const SINES = Float64Array.from({ length: 1.25 * TABLE_STEPS }, (_, step) => Math.sin(step * STEP_RADIANS));

/** Multiplies one sample by gain exp(i radians), to about 5e-6. It is several times quicker than `Math.sin`. */
export function turnSample(spectrum: Spectrum, sample: number, radians: number, gain: number): void {
  const nearest = Math.floor(radians / STEP_RADIANS + 0.5);
  const rest = radians - nearest * STEP_RADIANS;
  const step = nearest & (TABLE_STEPS - 1);
  const sine = gain * (SINES[step] + rest * SINES[step + TABLE_STEPS / 4]);
  const cosine = gain * (SINES[step + TABLE_STEPS / 4] - rest * SINES[step]);
  const re = spectrum[sample];
  const im = spectrum[SAMPLES + sample];
  spectrum[sample] = re * cosine - im * sine;
  spectrum[SAMPLES + sample] = re * sine + im * cosine;
}

export function addTo(sum: Spectrum, term: Spectrum, gain: number): void {
  for (let i = 0; i < 2 * SAMPLES; i++) sum[i] += gain * term[i];
}

export function productOf(a: Spectrum, b: Spectrum): Spectrum {
  const product = zeroSpectrum();
  for (let re = 0, im = SAMPLES; re < SAMPLES; re++, im++) {
    product[re] = a[re] * b[re] - a[im] * b[im];
    product[im] = a[re] * b[im] + a[im] * b[re];
  }
  return product;
}

export const energyAt = (spectrum: Spectrum, sample: number): number =>
  spectrum[sample] * spectrum[sample] + spectrum[SAMPLES + sample] * spectrum[SAMPLES + sample];

export const octaveOf = (sample: number): number => Math.floor(sample / PER_OCTAVE);

export const FLAT: Octaves = ONES.slice(0, OCTAVES);

export const zeroOctaves = (): Octaves => ZEROS.slice(0, OCTAVES);

/** `map` would give arrays of several inner kinds, and each new kind has the code compiled again. */
export function octavesOf(valueAt: (octave: number) => number): Octaves {
  const values = zeroOctaves();
  for (let octave = 0; octave < OCTAVES; octave++) values[octave] = valueAt(octave);
  return values;
}

/** The mean of each octave's samples, or of their real parts. */
export function octaveMeans(values: readonly number[]): Octaves {
  const means = zeroOctaves();
  for (let sample = 0; sample < SAMPLES; sample++) means[octaveOf(sample)] += values[sample] / PER_OCTAVE;
  return means;
}

/** The mean energy in each octave. */
export function octaveEnergies(spectrum: Spectrum): Octaves {
  const means = zeroOctaves();
  for (let sample = 0; sample < SAMPLES; sample++) means[octaveOf(sample)] += energyAt(spectrum, sample) / PER_OCTAVE;
  return means;
}

/** An energy of -100 dB, which keeps ratios finite. */
const SILENT = 1e-10;

export const scaledBy = (values: Octaves, factors: Octaves): Octaves =>
  octavesOf((octave) => values[octave] * factors[octave]);

/** The amplitudes that take one set of energies to another. */
export const gainsBetween = (from: Octaves, to: Octaves): Octaves =>
  octavesOf((octave) => Math.sqrt((Math.max(to[octave], 0) + SILENT) / (Math.max(from[octave], 0) + SILENT)));
