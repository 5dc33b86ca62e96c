// Gains in three bands, split at 400 Hz and 4 kHz by first-order filters.
import { cosine, sine } from "../../../kernels/assembly/elementary";
import { ROW, flushed, rampStart, rampStep } from "../../../kernels/assembly/rows";
import { add, lane0, lane1, lane2, ld, madd, mul, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { HIGH_CORNER, LOW_CORNER } from "../../protocol/tone";

/** The highest corner as a share of the sample rate. The warping has a pole at a half. */
const HIGHEST_CORNER: f32 = 0.45;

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

/**
 * From the bands' gains to the weights of the two filters' pasts, and of the input. A past is the sum of all earlier samples,
 * each times the pole to the power of its age less one. A low-pass is then (1 - pole) / 2 times the input and (1 + pole) pasts.
 */
function weightsOf(gains: v128): v128 {
  const low: f32 = 0.5 * (1 - lowPole) * (lane0(gains) - lane1(gains));
  const high: f32 = 0.5 * (1 - highPole) * (lane1(gains) - lane2(gains));
  return f32x4(low * (1 + lowPole), high * (1 + highPole), lane2(gains) + low + high, 0);
}

/** A gliding tone control: low, middle and high gains, and a spare lane that glides with them. */
@unmanaged
export class Tone {
  gains: v128;
  target: v128;
  /** The gains with which the last block ended, level included. */
  applied: v128;
  /** The filters' pasts and the input, at the last four samples. */
  lowPast: v128;
  highPast: v128;
  lastSamples: v128;
  blocksLeft: i32;

  /** Rounded up to whole vectors. */
  static bytes(): usize {
    return (offsetof<Tone>() + 15) & ~15;
  }

  aim(target: v128, blocks: i32): void {
    this.target = target;
    this.blocksLeft = blocks;
  }

  /** Ends the glide, for a tone that nobody hears. */
  settle(): void {
    this.gains = this.target;
    this.blocksLeft = 0;
    this.lowPast = splat(0);
    this.highPast = splat(0);
    this.lastSamples = splat(0);
  }

  step(): void {
    if (this.blocksLeft > 1)
      this.gains = add(this.gains, scaled(sub(this.target, this.gains), 1 / <f32>this.blocksLeft));
    else this.gains = this.target;
    if (this.blocksLeft > 0) this.blocksLeft--;
  }

  /** The four samples before `row` are overwritten. */
  apply(row: usize, level: f32, isFresh: bool, out: usize): void {
    const to = scaled(this.gains, level);
    const from = isFresh ? to : this.applied;
    this.applied = to;
    st(row - 16, this.lastSamples);
    this.lastSamples = ld(row + ROW - 16);
    this.filter(row, weightsOf(from), weightsOf(to), out);
  }

  /** Each past follows from the one four samples before it, so no lane of a vector waits for another. */
  filter(row: usize, from: v128, to: v128, out: usize): void {
    const lowStep = rampStep(lane0(from), lane0(to));
    const highStep = rampStep(lane1(from), lane1(to));
    const plainStep = rampStep(lane2(from), lane2(to));
    let ofLow = rampStart(lane0(from), lane0(to));
    let ofHigh = rampStart(lane1(from), lane1(to));
    let ofPlain = rampStart(lane2(from), lane2(to));
    const lowOnce = splat(lowPole);
    const highOnce = splat(highPole);
    const lowFourTimes = mul(mul(lowOnce, lowOnce), mul(lowOnce, lowOnce));
    const highFourTimes = mul(mul(highOnce, highOnce), mul(highOnce, highOnce));
    let low = this.lowPast;
    let high = this.highPast;
    for (let at = row - 16, end = out + ROW; out < end; at += 16, out += 16) {
      const oldest = v128.load(at);
      let sample = v128.load(at, 4);
      let newLow = madd(sample, oldest, lowOnce);
      let newHigh = madd(sample, oldest, highOnce);
      sample = v128.load(at, 8);
      newLow = madd(sample, newLow, lowOnce);
      newHigh = madd(sample, newHigh, highOnce);
      sample = v128.load(at, 12);
      low = madd(madd(sample, newLow, lowOnce), low, lowFourTimes);
      high = madd(madd(sample, newHigh, highOnce), high, highFourTimes);
      st(out, madd(madd(mul(ofPlain, v128.load(at, 16)), ofHigh, high), ofLow, low));
      ofLow = add(ofLow, lowStep);
      ofHigh = add(ofHigh, highStep);
      ofPlain = add(ofPlain, plainStep);
    }
    this.lowPast = flushed(low);
    this.highPast = flushed(high);
  }
}
