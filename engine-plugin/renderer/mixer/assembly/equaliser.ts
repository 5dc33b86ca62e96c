// Gains in octaves, for what objects do to a sound. protocol/resonators.ts describes the filter.
import { BLOCK } from "../../../kernels/layout";
import { ROW, rampStart, rampStep } from "../../../kernels/assembly/rows";
import { add, ld, madd, msub, mul, scaled, splat, spread, st, sub, totalsAt } from "../../../kernels/assembly/simd";
import { EqualiserWeights } from "../../protocol/records";
import { RESONATORS, carryOf, stiffnessOf } from "../../protocol/resonators";

/** The weights, rounded up to whole vectors. */
const WEIGHT_BYTES: usize = (4 * <usize>EqualiserWeights.Size + 15) & ~15;
const VALUES: usize = 4 * EqualiserWeights.FirstValue;
const CHANGES: usize = 4 * EqualiserWeights.FirstChange;
const INPUT: usize = 4 * EqualiserWeights.Input;
/** Where its parts lie: after its fields come its weights, their targets, and the resonators' values and changes. */
const WEIGHTS_AT: usize = 16;
const TARGETS_AT: usize = WEIGHTS_AT + WEIGHT_BYTES;
const STATE_AT: usize = TARGETS_AT + WEIGHT_BYTES;
const STATE_BYTES: usize = 8 * RESONATORS;
/** A state under this is inaudible. It is taken as zero, so that it does not rest in the slow denormal range. */
const LEAST_STATE: f32 = 1e-15;

const stiffness = memory.data(4 * 8, 16);
/** The carry less the stiffness. */
const kept = memory.data(4 * 8, 16);
/** The change of each weight in a sample. */
const steps = memory.data(4 * 20, 16);
/** For each sample, four sums of two resonators. */
const sums = memory.data(16 * 128, 16);

export function prepareEqualisers(sampleRate: f32): void {
  for (let i = 0; i < RESONATORS; i++) {
    store<f32>(stiffness + 4 * i, <f32>stiffnessOf(i, sampleRate));
    store<f32>(kept + 4 * i, <f32>(carryOf(i, sampleRate) - stiffnessOf(i, sampleRate)));
  }
}

function keepState(at: usize, state: v128): void {
  st(at, v128.and(state, f32x4.gt(f32x4.abs(state), splat(LEAST_STATE))));
}

/**
 * Runs the resonators over a row, and fills `sums`. The lower four are in one vector, and the upper four in another.
 * A change is found from the value before last, and states are divided by the stiffness, so that few steps wait on each other.
 */
function resonate(row: usize, weights: usize, state: usize): void {
  let lowChange = ld(state + CHANGES);
  let highChange = ld(state + CHANGES + 16);
  let low = ld(state + VALUES);
  let high = ld(state + VALUES + 16);
  let lowBefore = sub(low, lowChange);
  let highBefore = sub(high, highChange);
  let ofLow = ld(weights + VALUES);
  let ofHigh = ld(weights + VALUES + 16);
  let ofLowChange = ld(weights + CHANGES);
  let ofHighChange = ld(weights + CHANGES + 16);
  for (let i: usize = 0; i < ROW; i += 4) {
    const input = spread(row + i);
    lowChange = madd(msub(input, lowBefore, ld(stiffness)), lowChange, ld(kept));
    highChange = madd(msub(input, highBefore, ld(stiffness + 16)), highChange, ld(kept + 16));
    lowBefore = low;
    highBefore = high;
    low = add(low, lowChange);
    high = add(high, highChange);
    ofLow = add(ofLow, ld(steps + VALUES));
    ofHigh = add(ofHigh, ld(steps + VALUES + 16));
    ofLowChange = add(ofLowChange, ld(steps + CHANGES));
    ofHighChange = add(ofHighChange, ld(steps + CHANGES + 16));
    const fromValues = madd(mul(ofLow, low), ofHigh, high);
    st(sums + 4 * i, madd(madd(fromValues, ofLowChange, lowChange), ofHighChange, highChange));
  }
  keepState(state + VALUES, low);
  keepState(state + VALUES + 16, high);
  keepState(state + CHANGES, lowChange);
  keepState(state + CHANGES + 16, highChange);
}

/** With all its bytes zero it is flat. */
@unmanaged
export class Equaliser {
  blocksLeft: i32;
  /** Whether it changes the sound now, and whether it still will when its glide ends. */
  isActive: bool;
  staysActive: bool;

  static bytes(): usize {
    return STATE_AT + STATE_BYTES;
  }

  /** `weights` is the address of `EqualiserWeights`. */
  aim(weights: usize, blocks: i32): void {
    const targets = changetype<usize>(this) + TARGETS_AT;
    for (let i: usize = 0; i < 4 * RESONATORS; i += 16) {
      st(targets + VALUES + i, mul(ld(weights + VALUES + i), ld(stiffness + i)));
      st(targets + CHANGES + i, mul(ld(weights + CHANGES + i), ld(stiffness + i)));
    }
    store<f32>(targets + INPUT, load<f32>(weights + INPUT));
    this.blocksLeft = blocks;
    this.isActive = true;
    this.staysActive = true;
  }

  flatten(blocks: i32): void {
    if (!this.staysActive) return;
    memory.fill(changetype<usize>(this) + TARGETS_AT, 0, WEIGHT_BYTES);
    this.blocksLeft = blocks;
    this.staysActive = false;
  }

  /** Ends the glide, for a sound that nobody hears. */
  settle(): void {
    if (!this.isActive) return;
    const start = changetype<usize>(this);
    memory.copy(start + WEIGHTS_AT, start + TARGETS_AT, WEIGHT_BYTES);
    memory.fill(start + STATE_AT, 0, STATE_BYTES);
    this.blocksLeft = 0;
    this.isActive = this.staysActive;
  }

  /** Call only while it is active. */
  apply(row: usize, out: usize): void {
    const weights = changetype<usize>(this) + WEIGHTS_AT;
    const targets = changetype<usize>(this) + TARGETS_AT;
    const share: f32 = 1 / <f32>(BLOCK * max(this.blocksLeft, 1));
    for (let i: usize = 0; i < WEIGHT_BYTES; i += 16)
      st(steps + i, scaled(sub(ld(targets + i), ld(weights + i)), share));
    resonate(row, weights, changetype<usize>(this) + STATE_AT);
    const from = load<f32>(weights + INPUT) + 1;
    for (let i: usize = 0; i < WEIGHT_BYTES; i += 16)
      st(weights + i, madd(ld(weights + i), ld(steps + i), splat(<f32>BLOCK)));
    const to = load<f32>(weights + INPUT) + 1;
    const step = rampStep(from, to);
    for (let i: usize = 0, gain = rampStart(from, to); i < ROW; i += 16, gain = add(gain, step))
      st(out + i, madd(inline.always(totalsAt(sums + 4 * i, 16)), gain, ld(row + i)));
    if (this.blocksLeft > 0) this.blocksLeft--;
    if (!this.blocksLeft && !this.staysActive) this.settle();
  }
}
