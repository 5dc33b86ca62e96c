// A measured head's responses as spectra, ready to be fitted.
import { type Vector, smoothStep } from "../../basics/vectors.js";
import { type Spectrum, signalOf, spectrumOf } from "../../dsp/fft.js";
import type { MeasuredHead } from "./read-hrtf.js";

/** By ear, the left first, and then by direction. */
export type HeadSpectra = Spectrum[][];

/** The amplitude that an equalised decoder gives diffuse sound: -3.5 dB, which is as loud as Omnitone's. */
const EQUALISED_GAIN = 0.668;
/** The most that equalising lifts a band against the strongest, in energy: 40 dB. Weaker bands hold only noise. */
const MOST_LIFT = 1e4;
/** Hertz. Below the first, loudspeakers and anechoic rooms give no true response. Above the second it is kept whole. */
const BASS = { replaced: 150, kept: 300 };
/** Hertz up to which the directions are enough in step to have a shared phase. */
const SHARED_PHASE = { wholly: 1000, never: 2000 };

export const energyAt = ({ re, im }: Spectrum, bin: number): number => re[bin] ** 2 + im[bin] ** 2;
export const energyOf = (spectrum: Spectrum): number =>
  spectrum.re.reduce((sum, _, bin) => sum + energyAt(spectrum, bin), 0);

/** Multiplies one bin by gain exp(i radians). */
export function turnBin({ re, im }: Spectrum, bin: number, radians: number, gain: number = 1): void {
  const cosine = gain * Math.cos(radians);
  const sine = gain * Math.sin(radians);
  const real = re[bin];
  re[bin] = real * cosine - im[bin] * sine;
  im[bin] = real * sine + im[bin] * cosine;
}

/** Samples until sound reaches the head, as a mean over directions and ears. */
function meanArrival({ responses }: MeasuredHead): number {
  const onsets = responses.flat().map(({ taps, delay }) => {
    const peak = taps.reduce((most, tap) => Math.max(most, Math.abs(tap)), 0);
    return delay + taps.findIndex((tap) => Math.abs(tap) >= 0.5 * peak);
  });
  return onsets.reduce((a, b) => a + b) / onsets.length;
}

/** Files often give their receivers the wrong side. The left ear is the one that is louder for sounds from the left. */
function isLeftFirst(spectra: HeadSpectra, directions: Vector[]): boolean {
  const leads = directions.map(([x], i) => -x * (energyOf(spectra[0][i]) - energyOf(spectra[1][i])));
  return leads.reduce((a, b) => a + b) >= 0;
}

/** Each response's delay is applied, and the mean arrival is taken out. */
export function alignedSpectra(head: MeasuredHead, size: number): HeadSpectra {
  const arrival = meanArrival(head);
  const spectra = [0, 1].map((ear) =>
    head.responses.map((ears) => {
      const { taps, delay } = ears[ear];
      const start = Math.max(0, Math.round(arrival - delay - size / 4));
      const spectrum = spectrumOf(taps.subarray(start, start + size), size);
      const early = arrival - delay - start;
      for (let bin = 0; bin <= size / 2; bin++) turnBin(spectrum, bin, (2 * Math.PI * bin * early) / size);
      return spectrum;
    }),
  );
  return isLeftFirst(spectra, head.directions) ? spectra : spectra.reverse();
}

/** The logarithm of the response of minimum phase that has these nepers at its bins, up to Nyquist. */
function minimumPhase(nepers: number[], size: number): Spectrum {
  const levels = { re: new Float64Array(size), im: new Float64Array(size) };
  levels.re.set(nepers);
  const cepstrum = signalOf(levels).subarray(0, size / 2 + 1);
  const folded = cepstrum.map((value, i) => (i % (size / 2) === 0 ? value : 2 * value));
  return spectrumOf(folded, size);
}

/** In the deep bass a head only delays a sound. The delay is read where the measurement is still true. */
function extendBass(spectrum: Spectrum, hertzPerBin: number): void {
  const { re, im } = spectrum;
  const trusted = Math.ceil(BASS.kept / hertzPerBin);
  const radiansPerBin = Math.atan2(im[trusted], re[trusted]) / trusted;
  for (let bin = 0; bin < trusted; bin++) {
    const share = smoothStep(BASS.kept, BASS.replaced, bin * hertzPerBin);
    re[bin] += share * (EQUALISED_GAIN * Math.cos(bin * radiansPerBin) - re[bin]);
    im[bin] += share * (EQUALISED_GAIN * Math.sin(bin * radiansPerBin) - im[bin]);
  }
}

/**
 * Takes out what all directions share: the loudspeaker, the microphone and the ear canal, which headphones bring again.
 * `areas` is the share of the sphere that each direction stands for.
 */
export function equalise(ear: Spectrum[], areas: readonly number[], sampleRate: number): void {
  const size = ear[0].re.length;
  const diffuse = Array.from({ length: size / 2 + 1 }, (_, bin) =>
    ear.reduce((sum, spectrum, i) => sum + areas[i] * energyAt(spectrum, bin), 0),
  );
  const floor = Math.max(...diffuse) / MOST_LIFT;
  const nepers = diffuse.map((energy) => 0.5 * Math.log(Math.max(energy, floor)));
  const common = minimumPhase(nepers, size);
  const turnAll = (bin: number, radians: number, gain?: number): void =>
    ear.forEach((spectrum) => turnBin(spectrum, bin, radians, gain));
  const meanOf = (part: keyof Spectrum, bin: number): number =>
    ear.reduce((sum, spectrum, i) => sum + areas[i] * spectrum[part][bin], 0);
  const hertzPerBin = sampleRate / size;
  for (let bin = 0; bin <= size / 2; bin++) turnAll(bin, -common.im[bin], EQUALISED_GAIN * Math.exp(-common.re[bin]));
  // The wiring's sign is shared too, and so is a rest of phase in the bass, which would make the filters ring early.
  const isInverted = meanOf("re", Math.ceil(BASS.kept / hertzPerBin)) < 0;
  for (let bin = 0; bin <= size / 2; bin++) {
    if (isInverted) turnAll(bin, Math.PI);
    const share = smoothStep(SHARED_PHASE.never, SHARED_PHASE.wholly, bin * hertzPerBin);
    turnAll(bin, -share * Math.atan2(meanOf("im", bin), meanOf("re", bin)));
  }
  for (const spectrum of ear) extendBass(spectrum, hertzPerBin);
}
