// From the bus to the ears or the loudspeakers: a matrix of filters, by partitioned overlap-add, which adds no latency.
// One transform takes eight channels, as four complex signals a + ib. The real part of that, convolved with the filters
// f - ig, is f * a + g * b, so the channels never need to be taken apart.
import { BLOCK } from "../../../kernels/layout";
import { inputAt, transform } from "../../../kernels/assembly/fft";
import { allocate, release } from "../../../kernels/assembly/memory";
import { ROW, eased, peakOf, rampStart, rampStep } from "../../../kernels/assembly/rows";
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
  st,
  totalsAt,
} from "../../../kernels/assembly/simd";
import { MOST_OUTPUTS, OCTET } from "../../protocol/decoding";
import { groups } from "./bus";

const SIZE: usize = 2 * BLOCK;
/** Bytes in the transform of eight channels. */
const SPECTRUM: usize = 32 * SIZE;
/** Blocks over which one decoder takes over from another. */
const FADE_BLOCKS: i32 = 24;
/** All outputs decode the first input, except that the right ear has one of its own while sources are near. */
const INPUTS: usize = 2;

/** A row for each output. */
export const decoded = memory.data(4 * 128 * 8, 16);
const sum = memory.data(32 * 256, 16);
const work = memory.data(32 * 256, 16);
/** The newest decoder. It leads to those that are fading out. */
let newest = changetype<Decoder>(0);

/** Bytes in the transforms of one block of the bus. */
function blockBytes(): usize {
  return ((groups + 1) >> 1) * SPECTRUM;
}

/** Turns four samples of four rows into four points of a transform's input, from point `first` on. */
function placeFour(rows: usize, gains: v128, first: usize, out: usize): void {
  const a = mul(gains, ld(rows));
  const b = mul(gains, ld(rows + ROW));
  const c = mul(gains, ld(rows + 2 * ROW));
  const d = mul(gains, ld(rows + 3 * ROW));
  // In the transform's order, the next three points lie a half, a quarter and three quarters of the way on.
  const at = out + inline.always(inputAt(first, SIZE));
  st(at, lowHalves(lowPairs(a, b), lowPairs(c, d)));
  st(at + SPECTRUM / 2, highHalves(lowPairs(a, b), lowPairs(c, d)));
  st(at + SPECTRUM / 4, lowHalves(highPairs(a, b), highPairs(c, d)));
  st(at + (3 * SPECTRUM) / 4, highHalves(highPairs(a, b), highPairs(c, d)));
}

/** Transforms a block of the bus's channels, padded with silence, at a gain that glides. With a `sign` of -1 they are filters. */
function transformBlock(rows: usize, from: f32, to: f32, sign: f32, out: usize): void {
  const step = rampStep(from, to);
  memory.fill(out, 0, blockBytes());
  for (const end = out + blockBytes(); rows && out < end; out += SPECTRUM, rows += OCTET * ROW) {
    for (let i: usize = 0, gains = rampStart(from, to); i < <usize>BLOCK; i += 4, gains = add(gains, step)) {
      inline.always(placeFour(rows + 4 * i, gains, i, out));
      inline.always(placeFour(rows + 4 * i + 4 * ROW, scaled(gains, sign), i, out + 16));
    }
    transform(out, SIZE);
  }
}

function addProducts(signal: usize, filter: usize): void {
  for (const end = signal + blockBytes(); signal < end;) {
    for (let at = sum; at < sum + SPECTRUM; at += 32, signal += 32, filter += 32) {
      const re = ld(signal);
      const im = ld(signal + 16);
      st(at, msub(madd(ld(at), re, ld(filter)), im, ld(filter + 16)));
      st(at + 16, madd(madd(ld(at + 16), im, ld(filter)), re, ld(filter + 16)));
    }
  }
}

/** Adds the first half of the sum's signal to a row, and keeps the second half for the next block. */
function emitSum(overlap: usize, out: usize): void {
  for (let bin: usize = 0; bin < SIZE; bin++) {
    const at = work + inline.always(inputAt((SIZE - bin) % SIZE, SIZE));
    st(at, ld(sum + 32 * bin));
    st(at + 16, ld(sum + 32 * bin + 16));
  }
  transform(work, SIZE);
  for (let i: usize = 0; i < ROW; i += 16) {
    st(out + i, add(add(ld(out + i), ld(overlap + i)), inline.always(totalsAt(work + 8 * i, 32))));
    st(overlap + i, inline.always(totalsAt(work + 8 * (i + ROW), 32)));
  }
}

@unmanaged
class Decoder {
  older: Decoder;
  outputs: usize;
  partitions: usize;
  /** By output, and then by partition. */
  filters: usize;
  /** For each input, a ring of its last blocks. `turn` is the place of the newest. */
  history: usize;
  turn: usize;
  overlaps: usize;
  /** From 0 to FADE_BLOCKS. It fades at its input, so that no filter meets a step. */
  openness: i32;
  /** Blocks for which the filters will still ring, and for which the two inputs will still differ. */
  ringing: usize;
  differing: usize;
  isBinaural: bool;

  blockOf(input: usize, age: usize): usize {
    return this.history + (input * this.partitions + ((this.turn + age) % this.partitions)) * blockBytes();
  }

  /** An input of 0 is silent. */
  play(rows: usize, leftRows: usize, rightRows: usize): void {
    const partitions = this.partitions;
    const from = eased(<f32>this.openness / <f32>FADE_BLOCKS);
    this.openness = this == newest ? min(this.openness + 1, FADE_BLOCKS) : max(this.openness - 1, 0);
    const to = eased(<f32>this.openness / <f32>FADE_BLOCKS);
    if (from + to == 0) rows = 0;
    if (!rows || !this.isBinaural) leftRows = rightRows = 0;
    if (rows) this.ringing = partitions + 1;
    if (!this.ringing) return;
    const ringBytes = partitions * blockBytes();
    if (leftRows && !this.differing) memory.copy(this.history + ringBytes, this.history, ringBytes);
    if (leftRows) this.differing = partitions;
    this.turn = (this.turn + partitions - 1) % partitions;
    transformBlock(leftRows ? leftRows : rows, from, to, 1, this.blockOf(0, 0));
    if (this.differing) transformBlock(rightRows ? rightRows : rows, from, to, 1, this.blockOf(1, 0));
    for (let output: usize = 0; output < this.outputs; output++) {
      memory.fill(sum, 0, SPECTRUM);
      for (let age: usize = 0; age < partitions; age++) {
        const filter = this.filters + (output * partitions + age) * blockBytes();
        addProducts(this.blockOf(this.differing ? output : 0, age), filter);
      }
      emitSum(this.overlaps + output * ROW, decoded + output * ROW);
    }
    this.ringing--;
    if (this.differing) this.differing--;
  }
}

/** Frees the older decoders that have fallen silent. */
function dropSilent(): void {
  for (let decoder = newest; changetype<usize>(decoder.older);) {
    const older = decoder.older;
    if (older.ringing) {
      decoder = older;
    } else {
      decoder.older = older.older;
      release(changetype<usize>(older));
    }
  }
}

/** `taps` is laid out as in protocol/decoding.ts. While nothing sounds, the new decoder takes over at once. */
export function setDecoder(taps: usize, outputs: usize, partitions: usize, isBinaural: i32): void {
  const ringBytes = partitions * blockBytes();
  const start = allocate(ROW * (1 + outputs) + (outputs + INPUTS) * ringBytes);
  const decoder = changetype<Decoder>(start);
  decoder.older = newest;
  decoder.outputs = outputs;
  decoder.partitions = partitions;
  decoder.isBinaural = isBinaural != 0;
  decoder.overlaps = start + ROW;
  decoder.filters = decoder.overlaps + outputs * ROW;
  decoder.history = decoder.filters + outputs * ringBytes;
  // The taps of a block take half the room of their transforms. The inverse transform's scale goes into the filters.
  for (let at: usize = 0; at < outputs * ringBytes; at += blockBytes())
    transformBlock(taps + at / 2, 1 / <f32>SIZE, 1 / <f32>SIZE, -1, decoder.filters + at);
  newest = decoder;
  dropSilent();
  if (!changetype<usize>(decoder.older)) decoder.openness = FADE_BLOCKS;
}

/** Fills `decoded` from a bus in the head's frame. The other two are that bus as each ear hears it with its near sources, or 0. */
export function decodeRows(rows: usize, leftRows: usize, rightRows: usize): void {
  memory.fill(decoded, 0, MOST_OUTPUTS * ROW);
  if (!changetype<usize>(newest)) return;
  const sounding = leftRows || peakOf(rows, 4 * groups) > 0 ? rows : 0;
  for (let decoder = newest; changetype<usize>(decoder); decoder = decoder.older)
    decoder.play(sounding, leftRows, rightRows);
  dropSilent();
}
