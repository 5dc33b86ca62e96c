// Gains in octaves, for what objects do to a sound. protocol/resonators.ts describes the filter.
import { BLOCK } from "../../../kernels/layout";
import { ROW, flushed } from "../../../kernels/assembly/rows";
import {
  add,
  highHalves,
  highPairs,
  ld,
  lowHalves,
  lowPairs,
  madd,
  msub,
  mul,
  scaled,
  splat,
  spread,
  st,
  sub,
} from "../../../kernels/assembly/simd";
import { EqualiserWeights } from "../../protocol/records";
import { RESONATORS, carryOf, stiffnessOf } from "../../protocol/resonators";

/** The weights, rounded up to whole vectors. */
const WEIGHT_BYTES: usize = (4 * <usize>EqualiserWeights.Size + 15) & ~15;
const VALUES: usize = 4 * EqualiserWeights.FirstValue;
const CHANGES: usize = 4 * EqualiserWeights.FirstChange;
const INPUT: usize = 4 * EqualiserWeights.Input;
/** A change is this value less the last. So here the weights, and the states too, are those of the two values. */
const NOW: usize = VALUES;
const LAST: usize = CHANGES;
/** Where its parts lie: after its fields come its weights, their targets, and the resonators' states. */
const WEIGHTS_AT: usize = 16;
const TARGETS_AT: usize = WEIGHTS_AT + WEIGHT_BYTES;
const STATE_AT: usize = TARGETS_AT + WEIGHT_BYTES;
const STATE_BYTES: usize = 8 * RESONATORS;
/** Steps that gliding weights take in a block: one for each vector of samples. */
const STEPS: i32 = BLOCK / 4;

/** What a resonator's next value takes of its last, what it gives back of the one before, and the stiffness that those leave. */
const kept = memory.data(4 * 8, 16);
const carry = memory.data(4 * 8, 16);
const stiffness = memory.data(4 * 8, 16);
/** The change of each weight in a step. */
const steps = memory.data(4 * 20, 16);

export function prepareEqualisers(sampleRate: f32): void {
  for (let i = 0; i < RESONATORS; i++) {
    const carried = <f32>carryOf(i, sampleRate);
    const ofLast = <f32>(1 + <f64>carried - stiffnessOf(i, sampleRate));
    store<f32>(carry + 4 * i, carried);
    store<f32>(kept + 4 * i, ofLast);
    store<f32>(stiffness + 4 * i, <f32>(1 + <f64>carried - <f64>ofLast));
  }
}

/**
 * The next values of four resonators, over their stiffness. `half` is 0 for the lower four, and 16 for the upper. In this form
 * only one step waits for the last value. Its rounding adds a rumble some 90 dB under the bass, at 48 kHz.
 */
function nextValue(input: usize, last: v128, before: v128, half: usize): v128 {
  return madd(msub(spread(input), before, ld(carry + half)), last, ld(kept + half));
}

/** Adds the weighted resonators to a row. Values take turns in two variables, so that none moves between registers. */
function resonate(row: usize, weights: usize, state: usize, out: usize): void {
  let lowOdd = ld(state + NOW);
  let highOdd = ld(state + NOW + 16);
  let lowEven = ld(state + LAST);
  let highEven = ld(state + LAST + 16);
  let ofLow = ld(weights + NOW);
  let ofHigh = ld(weights + NOW + 16);
  let ofLastLow = ld(weights + LAST);
  let ofLastHigh = ld(weights + LAST + 16);
  let ofInput = load<f32>(weights + INPUT) + 1;
  for (const end = row + ROW; row < end; row += 16, out += 16) {
    ofLow = add(ofLow, ld(steps + NOW));
    ofHigh = add(ofHigh, ld(steps + NOW + 16));
    ofLastLow = add(ofLastLow, ld(steps + LAST));
    ofLastHigh = add(ofLastHigh, ld(steps + LAST + 16));
    ofInput += load<f32>(steps + INPUT);

    lowEven = inline.always(nextValue(row, lowOdd, lowEven, 0));
    highEven = inline.always(nextValue(row, highOdd, highEven, 16));
    const first = madd(madd(madd(mul(ofLastLow, lowOdd), ofLastHigh, highOdd), ofLow, lowEven), ofHigh, highEven);

    lowOdd = inline.always(nextValue(row + 4, lowEven, lowOdd, 0));
    highOdd = inline.always(nextValue(row + 4, highEven, highOdd, 16));
    const second = madd(madd(madd(mul(ofLastLow, lowEven), ofLastHigh, highEven), ofLow, lowOdd), ofHigh, highOdd);
    const early = add(lowPairs(first, second), highPairs(first, second));

    lowEven = inline.always(nextValue(row + 8, lowOdd, lowEven, 0));
    highEven = inline.always(nextValue(row + 8, highOdd, highEven, 16));
    const third = madd(madd(madd(mul(ofLastLow, lowOdd), ofLastHigh, highOdd), ofLow, lowEven), ofHigh, highEven);

    lowOdd = inline.always(nextValue(row + 12, lowEven, lowOdd, 0));
    highOdd = inline.always(nextValue(row + 12, highEven, highOdd, 16));
    const fourth = madd(madd(madd(mul(ofLastLow, lowEven), ofLastHigh, highEven), ofLow, lowOdd), ofHigh, highOdd);
    const late = add(lowPairs(third, fourth), highPairs(third, fourth));

    st(out, madd(add(lowHalves(early, late), highHalves(early, late)), splat(ofInput), ld(row)));
  }
  st(state + NOW, flushed(lowOdd));
  st(state + NOW + 16, flushed(highOdd));
  st(state + LAST, flushed(lowEven));
  st(state + LAST + 16, flushed(highEven));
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
      const ofChange = mul(ld(weights + CHANGES + i), ld(stiffness + i));
      st(targets + NOW + i, madd(ofChange, ld(weights + VALUES + i), ld(stiffness + i)));
      st(targets + LAST + i, f32x4.neg(ofChange));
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
    const share: f32 = 1 / <f32>(STEPS * max(this.blocksLeft, 1));
    for (let i: usize = 0; i < WEIGHT_BYTES; i += 16)
      st(steps + i, scaled(sub(ld(targets + i), ld(weights + i)), share));
    resonate(row, weights, changetype<usize>(this) + STATE_AT, out);
    for (let i: usize = 0; i < WEIGHT_BYTES; i += 16)
      st(weights + i, madd(ld(weights + i), ld(steps + i), splat(<f32>STEPS)));
    if (this.blocksLeft > 0) this.blocksLeft--;
    if (!this.blocksLeft && !this.staysActive) this.settle();
  }
}
