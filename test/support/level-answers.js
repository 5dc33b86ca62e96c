// Holds the offline renderer against wave-equation answers for a level of boxes. docs/figures.md describes the measures.
import { opaque, responseIn, slab } from "./levels.js";
import { RATE, correlation, decibels, energy, rms, sum } from "./signals.js";

/** A Ricker wavelet of 400 Hz, whose peak comes after 4 ms. */
const PULSE = Float32Array.from({ length: 0.008 * RATE }, (_, i) => {
  const square = (400 * Math.PI * (i / RATE - 0.004)) ** 2;
  return (1 - 2 * square) * Math.exp(-square);
});
/** Decibels below which levels are not told apart. */
const FLOOR = -45;
/** A first sound that is less focused than this has no direction to speak of. */
const LEAST_FOCUS = 0.4;

function secondsUntilLeft(samples, share) {
  const wanted = (1 - share) * energy(samples);
  let heard = 0;
  return samples.findIndex((value) => (heard += value * value) >= wanted) / RATE;
}

function errorsOf([w, left, , front], truth) {
  const upTo = (seconds) => w.subarray(0, Math.round((truth.onset + seconds) * RATE));
  const levelError = (samples, level) =>
    Math.max(decibels(energy(samples) / energy(PULSE)), FLOOR) - Math.max(level, FLOOR);
  const azimuth = (Math.atan2(-correlation(upTo(0.008), left), correlation(upTo(0.008), front)) * 180) / Math.PI;
  const decay = 4 * (secondsUntilLeft(w, 0.01) - secondsUntilLeft(w, 10 ** -0.5));
  return {
    total: levelError(w, truth.total),
    early: levelError(upTo(0.02), truth.early),
    direction: truth.focus > LEAST_FOCUS ? [Math.abs(((azimuth - truth.azimuth + 540) % 360) - 180)] : [],
    decay: 100 * (decay / truth.decay - 1),
  };
}

/** RMS errors over all pairs in decibels and per cent, and the mean error of the direction in degrees. */
export function errorsIn({ boxes, sources, listeners, heard, seconds, isOutdoors }) {
  const geometry = boxes.map(({ low, high, absorption }) => slab(low, high, opaque(absorption)));
  const pairs = listeners.flatMap((listener, l) =>
    sources.map((source, s) =>
      errorsOf(responseIn(geometry, source, listener, seconds, { pulse: PULSE }), heard[l][s]),
    ),
  );
  const turns = pairs.flatMap(({ direction }) => direction);
  const [total, early, decay] = ["total", "early", "decay"].map((name) => rms(pairs.map((pair) => pair[name])));
  return { total, early, direction: sum(turns) / turns.length, decay: isOutdoors ? 0 : decay };
}

export const LIMITS = { total: 2.5, early: 4.5, direction: 20, decay: 25 };
