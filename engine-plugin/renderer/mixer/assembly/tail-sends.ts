// A voice's sends into the tails of a level. Each has three bands, and is late by the length of the sound's way.
import { ROW, addRow, approach, scaleRow } from "../../../kernels/assembly/rows";
import { lane0, lane1, lane2, ld, scaled, splat, st } from "../../../kernels/assembly/simd";
import { FAR_TAILS } from "../../protocol/slots";
import { LONGEST_DELAY, rowAt } from "./delay-line";
import { addBelowHighCorner, addBelowLowCorner } from "./tone";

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
 * For each tail, what is to go through each of the tone control's two filters. The voices share those filters.
 * Before each row lie the filter's state and its last sample.
 */
const ROW_HEADER: usize = 16;
const FILTERED_BYTES: usize = ROW_HEADER + ROW;
const filtered = heap.alloc(2 * TAILS * FILTERED_BYTES);
const faded = memory.data(4 * 128, 16);
/** A bit for each tail that has ever had a band to filter. */
let filteredTails: u32 = 0;

export function prepareSends(): void {
  memory.fill(sends, 0, TAILS * ROW);
  memory.fill(filtered, 0, 2 * TAILS * FILTERED_BYTES);
}

function filteredRow(tail: usize, filter: usize): usize {
  return filtered + (2 * tail + filter) * FILTERED_BYTES + ROW_HEADER;
}

function addBand(row: usize, from: f32, to: f32, tail: usize, filter: usize): void {
  if (from == 0 && to == 0) return;
  addRow(row, from, to, filteredRow(tail, filter));
  filteredTails |= 1 << (<u32>tail);
}

/** Call after the voices and before the reverb. */
export function filterSends(): void {
  for (let tail: usize = 0; tail < TAILS; tail++) {
    if (!(filteredTails & (1 << (<u32>tail)))) continue;
    for (let filter: usize = 0; filter < 2; filter++) {
      const row = filteredRow(tail, filter);
      const state = load<f32>(row - 8);
      const out = sends + tail * ROW;
      store<f32>(row - 8, filter ? addBelowLowCorner(row, state, out) : addBelowHighCorner(row, state, out));
      store<f32>(row - 4, load<f32>(row + ROW - 4));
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
      const to = scaled(ld(at + 16), open);
      addRow(row, lane2(from), lane2(to), sends + tail * ROW);
      addBand(row, lane1(from) - lane2(from), lane1(to) - lane2(to), tail, 0);
      addBand(row, lane0(from) - lane1(from), lane0(to) - lane1(to), tail, 1);
    }
    if (!this.isActive) this.delay = 0;
  }
}
