// Binaural filters for an Ambisonic order, from a measured head.
import { InputError, checkInteger } from "../../basics/checks.js";
import type { Vector } from "../../basics/vectors.js";
import type { BinauralFilters } from "../../dsp/binaural-filters.js";
import { nextPowerOfTwo, spectrumOf } from "../../dsp/fft.js";
import { stack, timesTransposed } from "../../harmonics/linear-algebra.js";
import { encode } from "../../harmonics/real-harmonics.js";
import { EarFit, gridOf } from "./ear-fit.js";
import { filterMaker } from "./filter-maker.js";
import { type HeadSpectra, alignedSpectra, energyAt, equalise } from "./head-spectra.js";
import type { MeasuredHead } from "./read-hrtf.js";

export interface DecoderOptions {
  /** 1 to 4. Default 3. */
  order?: number;
  /** Makes the diffuse-field response flat, and as loud as the default decoder's. */
  equalize?: boolean;
  /** Samples in each filter, at the file's rate. By default they last 10 ms or a little more. */
  taps?: number;
  /** Fits phase at all frequencies and corrects nothing, for comparison. */
  leastSquares?: boolean;
}

export interface Decoder extends BinauralFilters {
  /** The mean absolute difference from the measured magnitudes, over directions, ears and bins up to 10 kHz. */
  errorDb: number;
}

const FEWEST_TAPS = 32;
const JUDGED_HERTZ = 10000;
/** Against the most energy in any bin: -60 dB. Differences under it are not heard, as in a band that a file leaves silent. */
const JUDGED_RANGE = 1e-6;
/** Decibels of `errorDb` beyond which a decoder is of no use. Real heads give under 3.5, even at order 1. */
const USELESS_DB = 8;
/** The same for plain least squares, which loses the treble of any head: by 13 dB at order 1. */
const USELESS_PLAIN_DB = 18;

export const checkOrder = (order: number = 3): number => checkInteger("The order", order, 1, 4);

function spectralError(
  filters: Float32Array[][],
  measured: HeadSpectra,
  directions: Vector[],
  order: number,
  sampleRate: number,
): number {
  const size = measured[0][0].re.length;
  const gains = stack(directions.map((direction) => encode(order, direction)));
  const lastBin = Math.min(size / 2, Math.floor((JUDGED_HERTZ * size) / sampleRate));
  const floor =
    JUDGED_RANGE *
    Math.max(
      ...measured[0].map((truth) => Math.max(...truth.re.subarray(0, lastBin).map((_, bin) => energyAt(truth, bin)))),
    );
  let sum = 0;
  filters.forEach((ear, side) => {
    const spectra = ear.map((taps) => spectrumOf(taps, size));
    for (let bin = 1; bin <= lastBin; bin++) {
      const heard = (part: "re" | "im"): Float64Array =>
        timesTransposed(
          gains,
          spectra.map((spectrum) => spectrum[part][bin]),
          ear.length,
        );
      const decoded = { re: heard("re"), im: heard("im") };
      measured[side].forEach((truth, i) => {
        const ratio = (energyAt(decoded, i) + floor) / (energyAt(truth, bin) + floor);
        sum += Math.abs(10 * Math.log10(ratio));
      });
    }
  });
  return sum / (2 * lastBin * directions.length);
}

/** `name` is that of the head's file. */
export function designDecoder(head: MeasuredHead, options: DecoderOptions, name: string): Decoder {
  const { sampleRate, directions } = head;
  const order = checkOrder(options.order);
  const size = nextPowerOfTwo(sampleRate / 100);
  const length = checkInteger("The number of taps", options.taps ?? size, FEWEST_TAPS, size);
  const spectra = alignedSpectra(head, size);
  const grid = gridOf(directions);
  if (options.equalize) for (const ear of spectra) equalise(ear, grid.areas, sampleRate);
  const fit = new EarFit(grid, order, sampleRate / size, options.leastSquares ?? false);
  const filterOf = filterMaker(size, length, sampleRate);
  const [left, right] = spectra.map((ear) => fit.channelsOf(ear).map(filterOf));
  const errorDb = spectralError([left, right], spectra, directions, order, sampleRate);
  if (!(errorDb <= (options.leastSquares ? USELESS_PLAIN_DB : USELESS_DB))) {
    throw new InputError(
      `${name}: no decoder fits it: the best one is ${errorDb.toFixed(1)} dB from its responses, where heads give under 3.5. ` +
        "Check that each response belongs to its direction, and that the delays are in samples.",
    );
  }
  return { sampleRate, left, right, errorDb };
}
