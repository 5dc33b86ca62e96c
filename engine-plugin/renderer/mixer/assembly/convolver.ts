// Scattering filters: uniformly partitioned convolution from one channel to the bus, summed in the frequency domain.
// Crossfades cost no transforms of their own: one sum holds the block's starting weights and another their change.
import { BINS, BLOCK, MAX_PARTITIONS } from "../../../kernels/layout";
import { bus, groups } from "./bus";
import { inputAt, placeInverse, transform } from "../../../kernels/assembly/fft";
import { ROW } from "../../../kernels/assembly/rows";
import {
  add,
  highHalves,
  highPairs,
  ld,
  lowHalves,
  lowPairs,
  madd,
  msub,
  scaled,
  splat,
  spread,
  st,
  sub,
} from "../../../kernels/assembly/simd";

const SIZE: usize = 2 * BLOCK;
/** The most that a bin's history takes: the last input spectra, newest first. */
const HISTORY: usize = 8 * MAX_PARTITIONS;
/** Bytes set aside for a convolver's own fields. Its input follows them. */
const FIELD_BYTES: usize = 64;
/** A change of level in one block, as a share of the level, that needs no glide: its step lies under -54 dB. */
const STEADY_CHANGE: f32 = 2e-3;
/** Inputs that one transform takes, one in each lane. */
const LANES: usize = 4;
const silence = memory.data(8 * 128, 16);
const work = memory.data(32 * 256, 16);
const waiting = memory.data(16, 16);
let waitingCount: usize = 0;
let sums: usize = 0;
/** The groups of channels that this block's paths have filled. */
let filledGroups: usize = 0;

@unmanaged
export class Convolver {
  partitions: usize;
  /** A faint path fills only the first of the bus's groups of channels. */
  groups: usize;
  before: usize;
  after: usize;
  history: usize;
  /** The last block of input, then this one. */
  input: usize;
  /** Share of `after` in the output. */
  blend: f32;
  blocksLeft: i32;
  /** The weights of `before` and `after` at the block's start, then their changes. */
  beforeStart: f32;
  afterStart: f32;
  beforeChange: f32;
  afterChange: f32;
  level: f32;

  static stateBytes(): usize {
    return FIELD_BYTES + 2 * ROW + BINS * HISTORY;
  }

  static bytes(): usize {
    return Convolver.stateBytes() + 2 * 32 * groups * BINS * MAX_PARTITIONS;
  }

  /** Lays out a convolver whose state bytes are zero. */
  prepare(partitions: usize, used: usize): void {
    this.groups = used;
    this.partitions = partitions;
    this.input = changetype<usize>(this) + FIELD_BYTES;
    this.history = this.input + 2 * ROW;
    this.before = this.history + BINS * HISTORY;
    this.after = this.before + this.filterBytes();
    this.blend = 1;
    memory.fill(this.after, 0, this.filterBytes());
  }

  filterBytes(): usize {
    return 32 * this.groups * BINS * this.partitions;
  }

  /** Fades from whatever sounds now to a new filter, or to silence if its address is 0. */
  fadeTo(filter: usize, blocks: i32): void {
    const bytes = this.filterBytes();
    const before = this.before;
    const after = this.after;
    if (this.blend == 1) {
      this.before = after;
      this.after = before;
    } else {
      const blend = splat(this.blend);
      for (let i: usize = 0; i < bytes; i += 16)
        st(before + i, madd(ld(before + i), blend, sub(ld(after + i), ld(before + i))));
    }
    if (filter) memory.copy(this.after, filter, bytes);
    else memory.fill(this.after, 0, bytes);
    this.blend = 0;
    this.blocksLeft = blocks;
  }

  settle(): void {
    this.blend = 1;
    this.blocksLeft = 0;
  }

  forget(): void {
    memory.fill(this.input, 0, 2 * ROW + BINS * HISTORY);
  }

  /** Queues the block written at `input + ROW`, to be heard at `level`. */
  play(level: f32, isFresh: bool): void {
    const from = isFresh ? level : this.level;
    const blend = this.blend;
    if (this.blocksLeft > 0) {
      this.blend = this.blocksLeft > 1 ? blend + (1 - blend) / <f32>this.blocksLeft : 1;
      this.blocksLeft--;
    }
    this.beforeStart = from * (1 - blend);
    this.afterStart = from * blend;
    this.beforeChange = level * (1 - this.blend) - this.beforeStart;
    this.afterChange = level * this.blend - this.afterStart;
    this.level = level;
    store<Convolver>(waiting + 4 * waitingCount, this);
    waitingCount++;
    if (waitingCount == LANES) convolveWaiting();
  }

  /** With one filter, at a level that is as good as steady. */
  accumulateSteady(): void {
    const span = 8 * this.partitions;
    const level = splat(this.level);
    let filter = this.after;
    let out = sums;
    for (let group: usize = 0; group < this.groups; group++) {
      let x = this.history;
      const last = x + span * BINS;
      while (x < last) {
        let re = splat(0);
        let im = re;
        const end = x + span;
        do {
          const xRe = spread(x);
          const xIm = spread(x + 4);
          const hRe = ld(filter);
          const hIm = ld(filter + 16);
          re = msub(madd(re, xRe, hRe), xIm, hIm);
          im = madd(madd(im, xIm, hRe), xRe, hIm);
          filter += 32;
          x += 8;
        } while (x != end);
        st(out, madd(ld(out), re, level));
        st(out + 16, madd(ld(out + 16), im, level));
        out += 64;
      }
    }
  }

  accumulate(): void {
    const span = 8 * this.partitions;
    const isFading = this.beforeStart != 0;
    if (!isFading && abs(this.afterChange) <= STEADY_CHANGE * this.level) return this.accumulateSteady();
    const beforeStart = splat(this.beforeStart);
    const beforeChange = splat(this.beforeChange);
    const afterStart = splat(this.afterStart);
    const afterChange = splat(this.afterChange);
    let before = this.before;
    let after = this.after;
    let out = sums;
    for (let group: usize = 0; group < this.groups; group++) {
      const last = this.history + span * BINS;
      for (let bin = this.history; bin < last; bin += span) {
        let re = splat(0);
        let im = re;
        let oldRe = re;
        let oldIm = re;
        let x = bin;
        const end = bin + span;
        do {
          const xRe = spread(x);
          const xIm = spread(x + 4);
          const re1 = ld(after);
          const im1 = ld(after + 16);
          re = msub(madd(re, xRe, re1), xIm, im1);
          im = madd(madd(im, xIm, re1), xRe, im1);
          after += 32;
          if (isFading) {
            const re0 = ld(before);
            const im0 = ld(before + 16);
            oldRe = msub(madd(oldRe, xRe, re0), xIm, im0);
            oldIm = madd(madd(oldIm, xIm, re0), xRe, im0);
            before += 32;
          }
          x += 8;
        } while (x != end);
        st(out, madd(madd(ld(out), re, afterStart), oldRe, beforeStart));
        st(out + 16, madd(madd(ld(out + 16), im, afterStart), oldIm, beforeStart));
        st(out + 32, madd(madd(ld(out + 32), re, afterChange), oldRe, beforeChange));
        st(out + 48, madd(madd(ld(out + 48), im, afterChange), oldIm, beforeChange));
        out += 64;
      }
    }
  }
}

export function prepareConvolvers(): void {
  sums = heap.alloc(64 * groups * BINS);
}

function waitingInput(lane: usize): usize {
  return lane < waitingCount ? load<Convolver>(waiting + 4 * lane).input : silence;
}

function placeInput(index: usize, value: v128): void {
  const at = work + inline.always(inputAt(index, SIZE));
  st(at, value);
  st(at + 16, splat(0));
}

function convolveWaiting(): void {
  const a = waitingInput(0);
  const b = waitingInput(1);
  const c = waitingInput(2);
  const d = waitingInput(3);
  for (let i: usize = 0; i < SIZE; i += 4) {
    const at = 4 * i;
    const abLow = lowPairs(ld(a + at), ld(b + at));
    const cdLow = lowPairs(ld(c + at), ld(d + at));
    const abHigh = highPairs(ld(a + at), ld(b + at));
    const cdHigh = highPairs(ld(c + at), ld(d + at));
    inline.always(placeInput(i, lowHalves(abLow, cdLow)));
    inline.always(placeInput(i + 1, highHalves(abLow, cdLow)));
    inline.always(placeInput(i + 2, lowHalves(abHigh, cdHigh)));
    inline.always(placeInput(i + 3, highHalves(abHigh, cdHigh)));
  }
  transform(work, SIZE);
  for (let lane: usize = 0; lane < waitingCount; lane++) {
    const convolver = load<Convolver>(waiting + 4 * lane);
    const history = convolver.history;
    const span = 8 * convolver.partitions;
    memory.copy(convolver.input, convolver.input + ROW, ROW);
    memory.copy(history + 8, history, span * BINS - 8);
    const end = history + span * BINS;
    let from = work + 4 * lane;
    for (let to = history; to < end; to += span) {
      store<f32>(to, load<f32>(from));
      store<f32>(to, load<f32>(from, 16), 4);
      from += 32;
    }
    for (; filledGroups < convolver.groups; filledGroups++) memory.fill(sums + 64 * BINS * filledGroups, 0, 64 * BINS);
    convolver.accumulate();
  }
  waitingCount = 0;
}

function blended(sample: usize): v128 {
  const at = work + 32 * (BLOCK + sample);
  return scaled(add(ld(at), scaled(ld(at + 16), <f32>(sample + 1) / <f32>BLOCK)), 1 / <f32>SIZE);
}

/** Adds everything played in this block to the bus. */
export function finishConvolvers(): void {
  if (waitingCount) convolveWaiting();
  const filled = filledGroups;
  filledGroups = 0;
  for (let group: usize = 0; group < filled; group++) {
    for (let bin: usize = 0; bin < <usize>BINS; bin++) {
      const at = sums + 64 * (group * BINS + bin);
      placeInverse(work, SIZE, bin, ld(at), ld(at + 16), ld(at + 32), ld(at + 48));
    }
    transform(work, SIZE);
    for (let i: usize = 0; i < <usize>BLOCK; i += 4) {
      const a = inline.always(blended(i));
      const b = inline.always(blended(i + 1));
      const c = inline.always(blended(i + 2));
      const d = inline.always(blended(i + 3));
      const out = bus + 4 * group * ROW + 4 * i;
      st(out, add(ld(out), lowHalves(lowPairs(a, b), lowPairs(c, d))));
      st(out + ROW, add(ld(out + ROW), highHalves(lowPairs(a, b), lowPairs(c, d))));
      st(out + 2 * ROW, add(ld(out + 2 * ROW), lowHalves(highPairs(a, b), highPairs(c, d))));
      st(out + 3 * ROW, add(ld(out + 3 * ROW), highHalves(highPairs(a, b), highPairs(c, d))));
    }
  }
}
