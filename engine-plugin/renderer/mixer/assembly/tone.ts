// Gains in three bands, split at 400 Hz and 4 kHz by first-order filters.
import { cosine, sine } from "../../../kernels/assembly/elementary";
import { ROW, rampStart, rampStep, scaleRow } from "../../../kernels/assembly/rows";
import { add, lane0, lane1, lane2, lane3, ld, madd, mul, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { HIGH_CORNER, LOW_CORNER } from "../../protocol/tone";

/** The highest corner as a share of the sample rate. The warping has a pole at a half. */
const HIGHEST_CORNER: f32 = 0.45;
/** Inaudible offsets that keep a fading state and input out of the slow denormal range. */
const STATE_FLOOR: f32 = 1e-15;
const INPUT_FLOOR: f32 = 1e-20;

let lowPole: f32 = 0;
let highPole: f32 = 0;

function poleOf(hertz: f32, sampleRate: f32): f32 {
  const angle = Math.PI * <f64>min(hertz / sampleRate, HIGHEST_CORNER);
  const warped = <f32>(sine(angle) / cosine(angle));
  return (1 - warped) / (1 + warped);
}

export function prepareTone(sampleRate: f32): void {
  lowPole = poleOf(<f32>LOW_CORNER, sampleRate);
  highPole = poleOf(<f32>HIGH_CORNER, sampleRate);
}

/** Adds a low-passed copy of a row, four samples at a time by a prefix scan. Returns the filter's state. */
function addLowPassed(row: usize, pole: f32, state: f32, from: f32, to: f32, out: usize): f32 {
  if (from == 0 && to == 0) return 0;
  const once = splat(pole);
  const twice = mul(once, once);
  const zero = splat(0);
  const powers = f32x4(pole, pole * pole, pole * pole * pole, pole * pole * pole * pole);
  const scale: f32 = 0.5 * (1 - pole);
  const step = rampStep(from * scale, to * scale);
  let last = splat(state + STATE_FLOOR);
  let gain = rampStart(from * scale, to * scale);
  for (let i: usize = 0; i < ROW; i += 16) {
    let value = add(add(ld(row + i), ld(row + i - 4)), splat(INPUT_FLOOR));
    value = madd(value, once, v128.shuffle<f32>(zero, value, 3, 4, 5, 6));
    value = madd(value, twice, v128.shuffle<f32>(zero, value, 2, 3, 4, 5));
    value = madd(value, powers, last);
    last = v128.shuffle<f32>(value, value, 3, 3, 3, 3);
    st(out + i, madd(ld(out + i), gain, value));
    gain = add(gain, step);
  }
  return lane3(last);
}

/** These two return the filter's state. The sample before `row` must be the last of the block before. */
export function addBelowLowCorner(row: usize, state: f32, out: usize): f32 {
  return addLowPassed(row, lowPole, state, 1, 1, out);
}

export function addBelowHighCorner(row: usize, state: f32, out: usize): f32 {
  return addLowPassed(row, highPole, state, 1, 1, out);
}

/** A gliding tone control: low, middle and high gains, and a spare lane that glides with them. */
@unmanaged
export class Tone {
  gains: v128;
  target: v128;
  /** The gains with which the last block ended, level included. */
  applied: v128;
  blocksLeft: i32;
  lowState: f32;
  highState: f32;
  lastSample: f32;

  aim(target: v128, blocks: i32): void {
    this.target = target;
    this.blocksLeft = blocks;
  }

  /** Ends the glide, for a tone that nobody hears. */
  settle(): void {
    this.gains = this.target;
    this.blocksLeft = 0;
    this.lowState = 0;
    this.highState = 0;
    this.lastSample = 0;
  }

  step(): void {
    if (this.blocksLeft > 1)
      this.gains = add(this.gains, scaled(sub(this.target, this.gains), 1 / <f32>this.blocksLeft));
    else this.gains = this.target;
    if (this.blocksLeft > 0) this.blocksLeft--;
  }

  /** The four bytes before `row` are overwritten. */
  apply(row: usize, level: f32, isFresh: bool, out: usize): void {
    const to = scaled(this.gains, level);
    const from = isFresh ? to : this.applied;
    this.applied = to;
    store<f32>(row - 4, this.lastSample);
    this.lastSample = load<f32>(row + ROW - 4);
    scaleRow(row, lane2(from), lane2(to), out);
    this.highState = addLowPassed(row, highPole, this.highState, lane1(from) - lane2(from), lane1(to) - lane2(to), out);
    this.lowState = addLowPassed(row, lowPole, this.lowState, lane0(from) - lane1(from), lane0(to) - lane1(to), out);
  }
}
