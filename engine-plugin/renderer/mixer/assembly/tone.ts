// Gains in three bands, split at 400 Hz and 4 kHz by first-order filters.
import { cosine, sine } from "../../../kernels/assembly/elementary";
import { ROW, rampStart, rampStep } from "../../../kernels/assembly/rows";
import {
  add,
  lane0,
  lane1,
  lane2,
  lane3,
  ld,
  madd,
  mul,
  scaled,
  splat,
  spread,
  st,
  sub,
} from "../../../kernels/assembly/simd";
import { HIGH_CORNER, LOW_CORNER } from "../../protocol/tone";

/** The highest corner as a share of the sample rate. The warping has a pole at a half. */
const HIGHEST_CORNER: f32 = 0.45;
/** An inaudible offset that keeps a fading state out of the slow denormal range. */
const INPUT_FLOOR: f32 = 1e-20;

/** The first four powers of each filter's pole. */
const lowPoles = memory.data(16, 16);
const highPoles = memory.data(16, 16);

function powersOfPole(hertz: f32, sampleRate: f32): v128 {
  const angle = Math.PI * <f64>min(hertz / sampleRate, HIGHEST_CORNER);
  const warped = <f32>(sine(angle) / cosine(angle));
  const pole: f32 = (1 - warped) / (1 + warped);
  const square = pole * pole;
  return f32x4(pole, square, square * pole, square * square);
}

export function prepareTone(sampleRate: f32): void {
  st(lowPoles, powersOfPole(<f32>LOW_CORNER, sampleRate));
  st(highPoles, powersOfPole(<f32>HIGH_CORNER, sampleRate));
}

/** Four samples of a one-pole filter, by a prefix scan. `before` holds the last output in every lane. */
function scan(input: v128, before: v128, poles: usize): v128 {
  const pairs = madd(input, spread(poles), v128.shuffle<f32>(splat(0), input, 3, 4, 5, 6));
  const fours = madd(pairs, spread(poles + 4), v128.shuffle<f32>(splat(0), pairs, 2, 3, 4, 5));
  return madd(fours, ld(poles), before);
}

/** From the bands' gains to the weights of what lies below the low corner, what lies below the high one, and the input. */
function weightsOf(gains: v128): v128 {
  const steps = sub(gains, v128.shuffle<f32>(gains, splat(0), 1, 2, 4, 4));
  return mul(steps, f32x4(0.5 - 0.5 * load<f32>(lowPoles), 0.5 - 0.5 * load<f32>(highPoles), 1, 0));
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
    this.filter(row, weightsOf(from), weightsOf(to), out);
  }

  /** Both filters run in one loop, so that one's arithmetic fills the other's waits. */
  filter(row: usize, from: v128, to: v128, out: usize): void {
    const lowStep = rampStep(lane0(from), lane0(to));
    const highStep = rampStep(lane1(from), lane1(to));
    const plainStep = rampStep(lane2(from), lane2(to));
    let ofLow = rampStart(lane0(from), lane0(to));
    let ofHigh = rampStart(lane1(from), lane1(to));
    let ofPlain = rampStart(lane2(from), lane2(to));
    let low = splat(this.lowState);
    let high = splat(this.highState);
    for (let i: usize = 0; i < ROW; i += 16) {
      const plain = ld(row + i);
      const input = add(add(plain, ld(row + i - 4)), splat(INPUT_FLOOR));
      low = inline.always(scan(input, v128.shuffle<f32>(low, low, 3, 3, 3, 3), lowPoles));
      high = inline.always(scan(input, v128.shuffle<f32>(high, high, 3, 3, 3, 3), highPoles));
      st(out + i, madd(madd(mul(ofPlain, plain), ofHigh, high), ofLow, low));
      ofLow = add(ofLow, lowStep);
      ofHigh = add(ofHigh, highStep);
      ofPlain = add(ofPlain, plainStep);
    }
    this.lowState = lane3(low);
    this.highState = lane3(high);
  }
}
