// Magnitude least squares: above the frequency that an order can resolve, only the responses' magnitudes are fitted.
import type { BinauralFilters } from "../../dsp/binaural-filters.js";
import { checkInteger } from "../../basics/checks.js";
import { type Spectrum, nextPowerOfTwo, signalOf, spectrumOf } from "../../dsp/fft.js";
import { pseudoInverse, stack, timesTransposed } from "../../harmonics/linear-algebra.js";
import { encode, modeCount } from "../../harmonics/real-harmonics.js";
import { type Vector, angleBetween, nearestDirection, smoothStep, spiral } from "../../basics/vectors.js";
import type { MeasuredHead } from "./read-hrtf.js";

export interface DecoderOptions {
  /** 1 to 4. Default 3. */
  order?: number;
  /** Fits phase at all frequencies and corrects nothing, for comparison. */
  leastSquares?: boolean;
}

export interface Decoder extends BinauralFilters {
  /** The mean absolute difference from the measured magnitudes, over directions, ears and bins up to 10 kHz. */
  errorDb: number;
}

const ITERATIONS = 12;
/** The weight of a direction that was not measured: enough to keep the fit from soaring there. */
const GAP_WEIGHT = 0.02;

export const checkOrder = (order: number = 3): number => checkInteger("The order", order, 1, 4);

/** The measured directions with the area that each stands for, then stand-ins for the gaps. */
function gridOf(directions: Vector[]): { direction: Vector; source: number; weight: number }[] {
  const measured = directions.map((direction, source) => ({ direction, source, weight: 0.2 }));
  const gaps: typeof measured = [];
  const reach = Math.max(0.2, Math.sqrt((4 * Math.PI) / directions.length));
  spiral(4000).forEach((direction, i) => {
    const source = nearestDirection(directions, direction);
    if (angleBetween(direction, directions[source]) < reach) measured[source].weight++;
    else if (i % 7 === 0) gaps.push({ direction, source, weight: 7 * GAP_WEIGHT });
  });
  return [...measured, ...gaps];
}

/** Spectra with each response's delay applied and the set's mean arrival taken out: [ear][direction]. */
function alignedSpectra({ responses }: MeasuredHead, size: number): Spectrum[][] {
  const onsets = responses.map((ears) =>
    ears.map(({ taps, delay }) => {
      const peak = taps.reduce((most, tap) => Math.max(most, Math.abs(tap)), 0);
      return delay + taps.findIndex((tap) => Math.abs(tap) >= 0.5 * peak);
    }),
  );
  const arrival = onsets.flat().reduce((a, b) => a + b) / (2 * onsets.length);
  return [0, 1].map((ear) =>
    responses.map((ears) => {
      const { taps, delay } = ears[ear];
      const start = Math.max(0, Math.round(arrival - delay - size / 4));
      const { re, im } = spectrumOf(taps.subarray(start, start + size), size);
      for (let bin = 0; bin <= size / 2; bin++) {
        const angle = (2 * Math.PI * bin * (arrival - delay - start)) / size;
        [re[bin], im[bin]] = [
          re[bin] * Math.cos(angle) - im[bin] * Math.sin(angle),
          re[bin] * Math.sin(angle) + im[bin] * Math.cos(angle),
        ];
      }
      return { re, im };
    }),
  );
}

export function designDecoder(head: MeasuredHead, { order: wanted, leastSquares }: DecoderOptions): Decoder {
  const order = checkOrder(wanted);
  const channels = modeCount(order);
  const { sampleRate, directions } = head;
  const size = nextPowerOfTwo(sampleRate / 100);
  const lead = size / 8;
  const grid = gridOf(directions);
  const gains = stack(grid.map(({ direction }) => encode(order, direction)));
  const roots = grid.map(({ weight }) => Math.sqrt(weight));
  const inverse = pseudoInverse(
    gains.map((gain, i) => gain * roots[Math.floor(i / channels)]),
    channels,
    1e-3,
  ).map((value, i) => value * roots[i % grid.length]);
  const spectra = alignedSpectra(head, size);
  const energyOf = ({ re, im }: Spectrum): number => re.reduce((sum, value, i) => sum + value ** 2 + im[i] ** 2, 0);
  // Files often give their receivers the wrong side. The left ear is the one that is louder for sounds from the left.
  if (
    directions.reduce(
      (sum, direction, i) => sum + direction[0] * (energyOf(spectra[0][i]) - energyOf(spectra[1][i])),
      0,
    ) > 0
  )
    spectra.reverse();
  const [left, right] = spectra.map((ear) => {
    const filters = Array.from({ length: channels }, () => ({
      re: new Float64Array(size),
      im: new Float64Array(size),
    }));
    let heard: Float64Array[] = [];
    for (let bin = 0; bin <= size / 2; bin++) {
      const isMagnitude = !leastSquares && (bin * sampleRate) / size > Math.min(500 * order, 1700);
      const target = (["re", "im"] as const).map((part) =>
        Float64Array.from(grid, ({ source }) => ear[source][part][bin]),
      );
      const magnitudes = target[0].map((re, i) => Math.hypot(re, target[1][i]));
      let fitted: Float64Array[] = [];
      for (let step = 0; step < (isMagnitude ? ITERATIONS : 1); step++) {
        for (let i = 0; isMagnitude && i < grid.length; i++) {
          const scale = magnitudes[i] / (Math.sqrt(heard[0][i] ** 2 + heard[1][i] ** 2) + 1e-30);
          target[0][i] = heard[0][i] * scale;
          target[1][i] = heard[1][i] * scale;
        }
        fitted = target.map((part) => timesTransposed(inverse, part, grid.length));
        heard = fitted.map((part) => timesTransposed(gains, part, channels));
      }
      // Diffuse-field correction: over all directions, the decoder carries the head's own energy.
      const power = (at: (i: number) => number): number =>
        grid.reduce((sum, { weight }, i) => sum + weight * at(i), 1e-30);
      const gain = leastSquares
        ? 1
        : Math.min(4, Math.sqrt(power((i) => magnitudes[i] ** 2) / power((i) => heard[0][i] ** 2 + heard[1][i] ** 2)));
      const [cosine, sine] = [Math.cos, Math.sin].map((wave) => gain * wave((-2 * Math.PI * bin * lead) / size));
      filters.forEach(
        ({ re, im }, channel) =>
          ([re[bin], im[bin]] = [
            fitted[0][channel] * cosine - fitted[1][channel] * sine,
            fitted[0][channel] * sine + fitted[1][channel] * cosine,
          ]),
      );
    }
    return filters.map((filter) =>
      Float32Array.from(
        signalOf(filter),
        (tap, i) => tap * smoothStep(-1, size / 64, i) * smoothStep(size, size - size / 16, i),
      ),
    );
  });
  return { sampleRate, left, right, errorDb: spectralError([left, right], spectra, gains, sampleRate) };
}

function spectralError(
  filters: Float32Array[][],
  measured: Spectrum[][],
  gains: Float64Array,
  sampleRate: number,
): number {
  const size = filters[0][0].length;
  let [sum, count] = [0, 0];
  filters.forEach((ear, side) => {
    const spectra = ear.map((taps) => spectrumOf(taps, size));
    for (let bin = 1; bin <= Math.min(size / 2, (10000 * size) / sampleRate); bin++) {
      const [re, im] = (["re", "im"] as const).map((part) =>
        timesTransposed(
          gains,
          spectra.map((spectrum) => spectrum[part][bin]),
          ear.length,
        ),
      );
      measured[side].forEach(
        (truth, i) =>
          (sum += Math.abs(
            20 * Math.log10((Math.hypot(re[i], im[i]) + 1e-9) / (Math.hypot(truth.re[bin], truth.im[bin]) + 1e-9)),
          )),
      );
      count += measured[side].length;
    }
  });
  return sum / count;
}
