// Operations on rows: blocks of one channel.
import { BLOCK } from "../layout";
import { add, ld, madd, mul, scaled, splat, spread, st, sub } from "./simd";

export const ROW: usize = 4 * BLOCK;

/** The first four values of a line that reaches `to` at the block's last sample. */
export function rampStart(from: f32, to: f32): v128 {
  return madd(splat(from), f32x4(1, 2, 3, 4), splat((to - from) / <f32>BLOCK));
}

export function rampStep(from: f32, to: f32): v128 {
  return splat((4 * (to - from)) / <f32>BLOCK);
}

/** From 0 to 1, level at both ends. */
export function eased(share: f32): f32 {
  return share * share * (3 - 2 * share);
}

export function scaleRow(row: usize, from: f32, to: f32, out: usize): void {
  const step = rampStep(from, to);
  for (let i: usize = 0, gain = rampStart(from, to); i < ROW; i += 16, gain = add(gain, step))
    st(out + i, mul(gain, ld(row + i)));
}

export function addRow(row: usize, from: f32, to: f32, out: usize): void {
  const step = rampStep(from, to);
  for (let i: usize = 0, gain = rampStart(from, to); i < ROW; i += 16, gain = add(gain, step))
    st(out + i, madd(ld(out + i), gain, ld(row + i)));
}

export function peakOf(rows: usize, count: usize): f32 {
  let peak = splat(0);
  for (let at = rows; at < rows + count * ROW; at += 16) peak = f32x4.pmax(peak, f32x4.abs(ld(at)));
  peak = f32x4.pmax(peak, v128.shuffle<f32>(peak, peak, 2, 3, 0, 1));
  return max(f32x4.extract_lane(peak, 0), f32x4.extract_lane(peak, 1));
}

/** Samples that are not finite, or absurdly large, become silence. */
export function cleaned(samples: v128): v128 {
  return v128.and(samples, f32x4.lt(f32x4.abs(samples), splat(1e6)));
}

export function cleanRows(rows: usize, count: usize): void {
  for (let at = rows; at < rows + count * ROW; at += 16) st(at, inline.always(cleaned(ld(at))));
}

/** A filter's state, or zero if that is inaudible, so that it does not rest in the slow denormal range. */
export function flushed(state: v128): v128 {
  return v128.and(state, f32x4.gt(f32x4.abs(state), splat(1e-15)));
}

/** out[c] += sum over r of gains[r][c] rows[r], for `outputs` rounded up to four. `stride` and `length` are in bytes. */
export function mixRows(
  rows: usize,
  count: usize,
  gains: usize,
  stride: usize,
  out: usize,
  outputs: usize,
  length: usize,
): void {
  if (!count) return;
  for (let channel: usize = 0; channel < outputs; channel += 4) {
    for (let i: usize = 0; i < length; i += 32) {
      const a = out + channel * ROW + i;
      const b = a + ROW;
      const c = b + ROW;
      const d = c + ROW;
      let a0 = ld(a);
      let a1 = ld(a + 16);
      let b0 = ld(b);
      let b1 = ld(b + 16);
      let c0 = ld(c);
      let c1 = ld(c + 16);
      let d0 = ld(d);
      let d1 = ld(d + 16);
      let row = rows + i;
      let gain = gains + 4 * channel;
      const end = row + count * ROW;
      do {
        const low = ld(row);
        const high = ld(row + 16);
        let factor = spread(gain);
        a0 = madd(a0, factor, low);
        a1 = madd(a1, factor, high);
        factor = spread(gain + 4);
        b0 = madd(b0, factor, low);
        b1 = madd(b1, factor, high);
        factor = spread(gain + 8);
        c0 = madd(c0, factor, low);
        c1 = madd(c1, factor, high);
        factor = spread(gain + 12);
        d0 = madd(d0, factor, low);
        d1 = madd(d1, factor, high);
        row += ROW;
        gain += stride;
      } while (row != end);
      st(a, a0);
      st(a + 16, a1);
      st(b, b0);
      st(b + 16, b1);
      st(c, c0);
      st(c + 16, c1);
      st(d, d0);
      st(d + 16, d1);
    }
  }
}

/** A matrix, stored [input][output], that glides to its target. */
@unmanaged
export class GlidingMatrix {
  inputs: usize;
  outputs: usize;
  stride: usize;
  target: usize;
  middle: usize;
  current: usize;
  change: usize;
  ramped: usize;
  /** Share of the way that each of two smoothing stages goes in a block. */
  rate: f32;
  isFresh: bool;
  /** It mixes only channels of the same degree. */
  isRotation: bool;

  static create(inputs: usize, outputs: usize, rate: f32): GlidingMatrix {
    const matrix = new GlidingMatrix();
    matrix.inputs = inputs;
    matrix.outputs = outputs;
    matrix.stride = 4 * ((outputs + 3) & ~3);
    const bytes = inputs * matrix.stride;
    matrix.target = heap.alloc(4 * bytes + inputs * ROW);
    memory.fill(matrix.target, 0, bytes);
    matrix.middle = matrix.target + bytes;
    matrix.current = matrix.middle + bytes;
    matrix.change = matrix.current + bytes;
    matrix.ramped = matrix.change + bytes;
    matrix.rate = rate;
    matrix.isFresh = true;
    return matrix;
  }

  mix(rows: usize, gains: usize, out: usize): void {
    if (!this.isRotation) return mixRows(rows, this.inputs, gains, this.stride, out, this.outputs, ROW);
    for (let channel: usize = 0; channel < this.outputs; channel += 4) {
      const low = <usize>sqrt(<f32>channel);
      const high = <usize>sqrt(<f32>(channel + 3)) + 1;
      const first = low * low;
      mixRows(
        rows + first * ROW,
        min(high * high, this.inputs) - first,
        gains + first * this.stride + 4 * channel,
        this.stride,
        out + channel * ROW,
        4,
        ROW,
      );
    }
  }

  apply(rows: usize, out: usize): void {
    const bytes = this.inputs * this.stride;
    if (this.isFresh) {
      memory.copy(this.middle, this.target, bytes);
      memory.copy(this.current, this.target, bytes);
      this.isFresh = false;
    }
    memory.fill(out, 0, (this.stride >> 2) * ROW);
    this.mix(rows, this.current, out);
    let moving = splat(0);
    for (let i: usize = 0; i < bytes; i += 16)
      moving = v128.or(moving, f32x4.ne(ld(this.target + i), ld(this.current + i)));
    if (!v128.any_true(moving)) return;
    for (let i: usize = 0; i < bytes; i += 16) {
      const target = ld(this.target + i);
      const current = ld(this.current + i);
      const middle = approach(ld(this.middle + i), target, this.rate);
      const next = approach(current, middle, this.rate);
      st(this.middle + i, middle);
      st(this.change + i, sub(next, current));
      st(this.current + i, next);
    }
    for (let i: usize = 0; i < this.inputs * ROW; i += ROW) scaleRow(rows + i, 0, 1, this.ramped + i);
    this.mix(this.ramped, this.change, out);
  }
}

/** One step of an exponential glide, which lands on the target once it is within rounding of it. */
export function approach(value: v128, target: v128, rate: f32): v128 {
  const gap = sub(target, value);
  return v128.bitselect(target, add(value, scaled(gap, rate)), f32x4.lt(f32x4.abs(gap), splat(1e-5)));
}
