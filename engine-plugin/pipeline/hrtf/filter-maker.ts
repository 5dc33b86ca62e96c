// From spectra about the moment of arrival to filters of a given length.
import { smoothStep } from "../../basics/vectors.js";
import { type Spectrum, signalOf } from "../../dsp/fft.js";
import { inverseOfPositive, timesTransposed } from "../../harmonics/linear-algebra.js";
import { turnBin } from "./head-spectra.js";

/** Seconds before the mean arrival at which a short filter starts: twice what the nearer ear can be early. */
const SHORT_LEAD = 0.00075;
/** A short filter's errors count for more the lower they are, down to these hertz. */
const LOWEST_WEIGHED = 100;

/** Merely cutting a filter short would spoil its bass, and with it the delay between the ears. This fits the taps that stay. */
function shortener(size: number, length: number, sampleRate: number): (spectrum: Spectrum) => Float64Array {
  const weights = new Float64Array(size).map((_, bin) => 1 / (LOWEST_WEIGHED + (bin * sampleRate) / size) ** 2);
  const correlation = signalOf({ re: weights.slice(), im: new Float64Array(size) });
  const gram = new Float64Array(length * length).map(
    (_, i) => correlation[Math.abs(Math.floor(i / length) - (i % length))],
  );
  const inverse = inverseOfPositive(gram, length);
  return (spectrum) => {
    for (let bin = 0; bin <= size / 2; bin++) turnBin(spectrum, bin, 0, weights[bin]);
    return timesTransposed(inverse, signalOf(spectrum).subarray(0, length), length);
  };
}

/** Filters start early enough for the nearer ear. The function that is returned overwrites its spectrum. */
export function filterMaker(size: number, length: number, sampleRate: number): (spectrum: Spectrum) => Float32Array {
  const isShort = length < size;
  const lead = isShort ? Math.min(Math.round(SHORT_LEAD * sampleRate), length >> 1) : size / 8;
  const faded = (spectrum: Spectrum): Float64Array =>
    signalOf(spectrum).map((tap, i) => tap * smoothStep(-1, size / 64, i) * smoothStep(size, size - size / 16, i));
  const tapsOf = isShort ? shortener(size, length, sampleRate) : faded;
  return (spectrum) => {
    for (let bin = 0; bin <= size / 2; bin++) turnBin(spectrum, bin, (-2 * Math.PI * bin * lead) / size);
    return Float32Array.from(tapsOf(spectrum));
  };
}
