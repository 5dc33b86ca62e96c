// Reverb settings from an Ambisonic room response.
import { InputError } from "../basics/checks.js";
import { bandPass } from "../dsp/fft.js";
import { pseudoInverse, stack, timesTransposed } from "../harmonics/linear-algebra.js";
import { modeCount, orderOf } from "../harmonics/real-harmonics.js";
import { clamp, dot, vectorOf } from "../basics/vectors.js";
import { SECTORS } from "../kernels/layout.js";
import { beamGain, beamOf, modalWeights } from "../sectors/filter-bank.js";
import { LONGEST_DECAY, type ReverbOptions, SHORTEST_DECAY, SECTOR_DIRECTIONS } from "./reverb-settings.js";

const BANDS = [
  [80, 200],
  [650, 1540],
  [5600, 11000],
];
/** The narrower a band, the noisier its decay, and the more it is averaged with its neighbours'. */
const SHARPNESS = [3, 12, 16];
const FRAME_SECONDS = 0.01;
/** Early reflections end about this long after the direct sound. */
const SKIPPED_FRAMES = 5;

/** The energy in each frame of each sector, with the beams' overlap taken out as far as the order allows. */
function sectorEnergies(channels: Float32Array[], start: number, frameLength: number, ridge: number): Float64Array[] {
  const weights = modalWeights(orderOf(channels.length)!, "hypercardioid");
  const beams = stack(SECTOR_DIRECTIONS.map((direction) => beamOf(weights, direction)));
  const overlap = stack(SECTOR_DIRECTIONS.map((a) => SECTOR_DIRECTIONS.map((b) => beamGain(weights, dot(a, b)) ** 2)));
  const rowSum = overlap.subarray(0, SECTORS).reduce((a, b) => a + b);
  const unmix = pseudoInverse(overlap, SECTORS, ridge * rowSum ** 2);
  return Array.from({ length: Math.floor((channels[0].length - start) / frameLength) }, (_, frame) => {
    const rows = stack(
      channels.map((samples) => samples.subarray(start + frame * frameLength, start + (frame + 1) * frameLength)),
    );
    const half = timesTransposed(beams, timesTransposed(rows, rows, frameLength), channels.length);
    const powers = SECTOR_DIRECTIONS.map((_, j) =>
      channels.reduce((sum, _, c) => sum + half[j * channels.length + c] * beams[j * channels.length + c], 0),
    );
    return timesTransposed(unmix, powers, SECTORS).map((power) => power * (1 + ridge));
  });
}

/** The fall in nepers a frame, from the energy in the two halves of a stretch, and the energy at its start. */
function fitDecay(energies: number[]): { rate: number; first: number } {
  const half = energies.length >> 1;
  const sum = (from: number): number => energies.slice(from, from + half).reduce((a, b) => a + b, 0);
  const rate = clamp(Math.log(sum(0) / Math.max(sum(half), 1e-3 * sum(0))) / half || 1, 0.004, 3);
  return { rate, first: (Math.max(sum(0), 0) * (1 - Math.exp(-rate))) / (1 - Math.exp(-rate * half)) };
}

/** `channels` are AmbiX. Levels are against the direct sound, taken to have come from `distance` metres. */
export function fitReverb(
  channels: readonly Float32Array[],
  sampleRate: number,
  { distance = 1 }: { distance?: number } = {},
): Required<Pick<ReverbOptions, "sectors">> {
  const order = orderOf(channels.length);
  if (!order) throw new InputError(`A room response of ${channels.length} channels is not Ambisonic.`);
  const used = channels.slice(0, modeCount(Math.min(order, 4)));
  const [pressure] = used;
  const peak = pressure.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const onset = pressure.findIndex((value) => Math.abs(value) >= 0.5 * peak);
  const frameLength = Math.round(FRAME_SECONDS * sampleRate);
  if (!(peak > 0) || pressure.length - onset < 15 * frameLength)
    throw new InputError("The room response is silent, or shorter than 0.15 s.");
  const fits = BANDS.map(([low, high], band) => {
    const top = Math.min(high, 0.45 * sampleRate);
    const passed = (samples: ArrayLike<number>): Float32Array =>
      bandPass(samples, sampleRate, Math.min(low, top / 2), top);
    const frames = sectorEnergies(
      used.map(passed),
      onset + SKIPPED_FRAMES * frameLength,
      frameLength,
      band ? 0.003 : 0.02,
    );
    const totals = frames.map((frame) => frame.reduce((a, b) => a + b));
    const whole = totals.reduce((a, b) => a + b);
    // The stretch over which the tail loses 25 dB, short of any noise at its end.
    const floor = totals.slice(-Math.ceil(totals.length / 10)).reduce((a, b) => a + b) / Math.ceil(totals.length / 10);
    let [count, left] = [0, whole - floor * totals.length];
    while (count < totals.length && (count < 6 || left > 0.003 * whole)) left -= totals[count++] - floor;
    const direct = new Float32Array(8 * frameLength);
    direct.set(pressure.subarray(Math.max(0, onset - (frameLength >> 3)), onset + (frameLength >> 2)), 4 * frameLength);
    const directEnergy = passed(direct).reduce((sum, value) => sum + value * value, 0);
    return SECTOR_DIRECTIONS.map((direction) => {
      const shares = SECTOR_DIRECTIONS.map((other) => Math.exp(SHARPNESS[band] * (dot(direction, other) - 1)));
      const all = shares.reduce((a, b) => a + b);
      const { rate, first } = fitDecay(
        frames.slice(0, count).map((frame) => frame.reduce((sum, energy, j) => sum + (energy * shares[j]) / all, 0)),
      );
      // The reverberator's tail starts about two frames after the direct sound.
      return {
        rate,
        level:
          (SECTORS * first * Math.exp(rate * (SKIPPED_FRAMES - 2))) /
          (1 - Math.exp(-rate)) /
          directEnergy /
          distance ** 2,
      };
    });
  });
  return {
    sectors: SECTOR_DIRECTIONS.map((_, j) => ({
      decaySeconds: vectorOf((band) =>
        clamp((6 * Math.LN10 * FRAME_SECONDS) / fits[band][j].rate, SHORTEST_DECAY, LONGEST_DECAY),
      ),
      levelDb: clamp(10 * Math.log10(fits[1][j].level) || -100, -100, 40),
    })),
  };
}
