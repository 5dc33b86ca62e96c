// The gains from the bus to loudspeakers: each one's panning law, written in harmonics.
import { type Vector, anglesOf, spiral } from "../../basics/vectors.js";
import { pseudoInverse, stack, timesTransposed } from "../../harmonics/linear-algebra.js";
import { encode, modeCount } from "../../harmonics/real-harmonics.js";

export type Layout = "stereo" | "5.1" | "7.1";

/**
 * Degrees to the left, in the order of the channels: left, right, centre, the subwoofer's, which stays silent, and then the
 * pairs behind and at the sides. Stereo is panned as in a `PannerNode`, so that only a sound at the side is in one alone.
 */
export const LAYOUTS: Record<Layout, (number | undefined)[]> = {
  stereo: [90, -90],
  "5.1": [30, -30, 0, undefined, 110, -110],
  "7.1": [30, -30, 0, undefined, 145, -145, 90, -90],
};

/** Directions at which the law is sampled. */
const SAMPLES = 400;
/** The fit favours the horizon, where the loudspeakers stand: by this power of the squared cosine, above a floor. */
const HORIZON_POWER = 4;
const LEAST_WEIGHT = 0.15;
/** Rounds that even out the loudness, which the harmonics lower where loudspeakers stand close together. */
const ROUNDS = 20;

/** Constant power between the two nearest loudspeakers. Overhead and underfoot, all share a sound alike. */
function panned(azimuths: number[], azimuth: number, direction: Vector): number {
  const degrees = (anglesOf(direction).azimuth * 180) / Math.PI;
  const sides = [1, -1].map((side) => {
    const turnTo = (other: number): number => (side * (other - azimuth) + 720) % 360;
    const gap = Math.min(...azimuths.map((other) => turnTo(other) || 360));
    return Math.cos((Math.PI / 2) * Math.min(turnTo(degrees) / gap, 1));
  });
  const upright = direction[1] ** 4;
  return Math.sqrt((1 - upright) * Math.max(...sides) ** 2 + upright / azimuths.length);
}

/** By loudspeaker, and then by AmbiX channel. A sound from any direction has about unit energy. */
export function loudspeakerGains(layout: Layout, order: number): Float64Array[] {
  const channels = modeCount(order);
  const azimuths = LAYOUTS[layout].filter((azimuth) => azimuth !== undefined);
  const directions = spiral(SAMPLES);
  const weights = directions.map(([, up]) => (1 - up * up) ** HORIZON_POWER + LEAST_WEIGHT);
  const harmonics = directions.map((direction) => encode(order, direction));
  const fit = pseudoInverse(stack(harmonics.map((row, i) => row.map((value) => weights[i] * value))), channels);
  const laws = LAYOUTS[layout].map((azimuth) =>
    directions.map((direction, i) => (azimuth === undefined ? 0 : weights[i] * panned(azimuths, azimuth, direction))),
  );
  let gains: Float64Array[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    gains = laws.map((law) => timesTransposed(fit, law, SAMPLES));
    const matrix = stack(gains);
    harmonics.forEach((row, i) => {
      const loudness = Math.hypot(...timesTransposed(matrix, row, channels));
      for (const law of laws) law[i] /= loudness;
    });
  }
  return gains;
}
