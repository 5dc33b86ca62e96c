// A voice's sends into the tails of a level. Each has three bands, and is late by the length of the sound's way.
import { ROW, addRow, approach, rampStart, rampStep, scaleRow } from "../../../kernels/assembly/rows";
import { add, lane0, lane1, lane2, ld, madd, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { FAR_TAILS } from "../../protocol/slots";
import { LONGEST_DELAY, rowAt } from "./delay-line";
import { Tone } from "./tone";

/** The listener's own tail, then each far one. */
export const TAILS: usize = 1 + FAR_TAILS;
/** Nepers of the way to its target that a gain goes in a plan's fade. */
const GLIDE_NEPERS: f32 = 2;
/** Samples (5 ms at 48 kHz) by which the delay may be off. A tail hides that, and a whole delay is cheap to read. */
const DELAY_SLACK: i32 = 240;
/** Blocks over which one delay fades to the next. */
const DELAY_FADE: i32 = 32;

/** What voices add to, for each tail. */
export const sends = heap.alloc(TAILS * ROW);
/**
 * For each tail, a row for the low band and one for the middle, each less the high band. The voices share the tone
 * control that lies before each row.
 */
const ROW_HEADER: usize = Tone.bytes() + 16;
const BAND_BYTES: usize = ROW_HEADER + ROW;
const bands = heap.alloc(2 * TAILS * BAND_BYTES);
const faded = memory.data(4 * 128, 16);
/** A bit for each tail that has ever had a send. */
let usedTails: u32 = 0;
/** Until a tail is first set or sent to, a scene has no reverb, and spends nothing on it. */
export let hasReverb = false;

export function useReverb(): void {
  hasReverb = true;
}

export function prepareSends(): void {
  memory.fill(sends, 0, TAILS * ROW);
  memory.fill(bands, 0, 2 * TAILS * BAND_BYTES);
}

function bandRow(tail: usize, band: usize): usize {
  return bands + (2 * tail + band) * BAND_BYTES + ROW_HEADER;
}

function send(row: usize, from: v128, to: v128, tail: usize): void {
  const lows = bandRow(tail, 0);
  const middles = bandRow(tail, 1);
  const all = sends + tail * ROW;
  const lowStep = rampStep(lane0(from), lane0(to));
  const middleStep = rampStep(lane1(from), lane1(to));
  const highStep = rampStep(lane2(from), lane2(to));
  let low = rampStart(lane0(from), lane0(to));
  let middle = rampStart(lane1(from), lane1(to));
  let high = rampStart(lane2(from), lane2(to));
  for (let i: usize = 0; i < ROW; i += 16) {
    const value = ld(row + i);
    st(lows + i, madd(ld(lows + i), sub(low, high), value));
    st(middles + i, madd(ld(middles + i), sub(middle, high), value));
    st(all + i, madd(ld(all + i), high, value));
    low = add(low, lowStep);
    middle = add(middle, middleStep);
    high = add(high, highStep);
  }
  usedTails |= 1 << (<u32>tail);
  useReverb();
}

/** Call after the voices and before the reverb. */
export function filterSends(): void {
  for (let tail: usize = 0; tail < TAILS; tail++) {
    if (!(usedTails & (1 << (<u32>tail)))) continue;
    for (let band: usize = 0; band < 2; band++) {
      const row = bandRow(tail, band);
      const tone = changetype<Tone>(row - ROW_HEADER);
      tone.gains = band ? f32x4(0, 1, 0, 0) : f32x4(1, 0, 0, 0);
      tone.apply(row, 1, true, faded);
      addRow(faded, 1, 1, sends + tail * ROW);
      memory.fill(row, 0, ROW);
    }
  }
}

/** A target and a present gain for each tail follow its fields. */
@unmanaged
export class TailSends {
  /** Metres by which the sends follow the direct sound. */
  lag: f32;
  delay: i32;
  nextDelay: i32;
  fadeLeft: i32;
  /** The voice's gate at the end of the last block. */
  open: f32;
  /** The share of the way that each gain goes in a block. */
  rate: f32;
  isActive: bool;

  static bytes(): usize {
    return 32 + 32 * TAILS;
  }

  gainsAt(tail: usize): usize {
    return changetype<usize>(this) + 32 + 32 * tail;
  }

  aim(own: v128, farTail: usize, far: v128, blocks: i32): void {
    this.rate = min(GLIDE_NEPERS / <f32>blocks, 1);
    for (let tail: usize = 1; tail < TAILS; tail++) st(this.gainsAt(tail), tail == farTail + 1 ? far : splat(0));
    st(this.gainsAt(0), own);
    if (v128.any_true(v128.or(own, far))) this.isActive = true;
  }

  /** Ends every glide, for a voice that nobody hears. */
  settle(): void {
    for (let tail: usize = 0; tail < TAILS; tail++) st(this.gainsAt(tail) + 16, ld(this.gainsAt(tail)));
    this.delay = 0;
  }

  read(line: usize, samples: f64): usize {
    const wanted = <i32>min(samples, <f64>LONGEST_DELAY);
    if (!this.delay) {
      this.delay = wanted;
      this.fadeLeft = 0;
    }
    if (!this.fadeLeft && abs(wanted - this.delay) > DELAY_SLACK) {
      this.nextDelay = wanted;
      this.fadeLeft = DELAY_FADE;
    }
    if (!this.fadeLeft) return rowAt(line, this.delay);
    const from = <f32>this.fadeLeft / <f32>DELAY_FADE;
    this.fadeLeft--;
    const to = <f32>this.fadeLeft / <f32>DELAY_FADE;
    scaleRow(rowAt(line, this.delay), from, to, faded);
    addRow(rowAt(line, this.nextDelay), 1 - from, 1 - to, faded);
    if (!this.fadeLeft) this.delay = this.nextDelay;
    return faded;
  }

  play(line: usize, samples: f64, open: f32, isFirst: bool): void {
    const row = this.read(line, samples);
    const wasOpen = isFirst ? open : this.open;
    this.open = open;
    this.isActive = false;
    for (let tail: usize = 0; tail < TAILS; tail++) {
      const at = this.gainsAt(tail);
      if (!v128.any_true(v128.or(ld(at), ld(at + 16)))) continue;
      this.isActive = true;
      const from = scaled(ld(at + 16), wasOpen);
      st(at + 16, approach(ld(at + 16), ld(at), this.rate));
      send(row, from, scaled(ld(at + 16), open), tail);
    }
    if (!this.isActive) this.delay = 0;
  }
}
