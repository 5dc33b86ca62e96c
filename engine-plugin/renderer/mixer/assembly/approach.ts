// Sound arrives from where its source was when it left. So each delay line keeps how far its source had come toward the
// ear at each block, which gives a moving source its own Doppler shift and not that of a moving listener.
import { LINE_BLOCKS } from "./delay-line";

/** They lie just before the line, in the page that is read anyway: a ring of metres, and then the number of blocks recorded. */
export const APPROACH_BYTES: usize = 8 * LINE_BLOCKS + 16;
const COUNT_BEFORE: usize = 8;
/** Of the speed of sound. At that speed itself, all of the sound would arrive at once. */
const FASTEST: f64 = 0.6;
/** Each round cuts the error by the source's share of the speed of sound, and the next block goes on from there. */
const ROUNDS = 2;

function entryOf(line: usize, block: i64): usize {
  return line - APPROACH_BYTES + 8 * <usize>(block & (LINE_BLOCKS - 1));
}

export function forgetApproach(line: usize): void {
  store<i64>(line - COUNT_BEFORE, 0);
  store<f64>(entryOf(line, 0), 0);
}

/**
 * The metres that the sound now arriving has come. `closing` is how much nearer the source came in this block, `travel`
 * is the last block's answer, and `blockMetres` is how far sound goes in a block.
 */
export function travelSince(line: usize, distance: f64, closing: f64, travel: f64, blockMetres: f64): f64 {
  const now = load<i64>(line - COUNT_BEFORE) + 1;
  const come = load<f64>(entryOf(line, now - 1)) + min(max(closing, -FASTEST * blockMetres), FASTEST * blockMetres);
  store<i64>(line - COUNT_BEFORE, now);
  store<f64>(entryOf(line, now), come);
  for (let round = 0; round < ROUNDS; round++) {
    const age = max(min(travel / blockMetres, <f64>min(now, LINE_BLOCKS - 1)), 1e-9);
    const older = ceil(age);
    const before = load<f64>(entryOf(line, now - <i64>older));
    const after = load<f64>(entryOf(line, now - <i64>older + 1));
    travel = distance + come - (before + (older - age) * (after - before));
  }
  return travel;
}
