// Delay lines that share one clock. A line uses only as much of its memory as its delays need, so that it stays in the
// cache, and it repeats its first two blocks after its end, so that a read never wraps.
import { BLOCK } from "../../../kernels/layout";
import { ROW, cleaned, eased, rampStart, rampStep, scaleRow } from "../../../kernels/assembly/rows";
import { add, lane0, lane3, ld, madd, mul, scaled, splat, spread, st, sub } from "../../../kernels/assembly/simd";

/** Samples in a line at first and at most. Both are powers of two, so that a mask wraps a position. */
const SHORTEST: i32 = 1024;
const LONGEST: i32 = 32768;
/** The length in use, then the samples. */
const HEADER: usize = 16;
export const LINE_BYTES: usize = HEADER + 4 * LONGEST + 2 * ROW;
export const LINE_BLOCKS: i32 = LONGEST / BLOCK;
export const LONGEST_DELAY: f32 = <f32>(LONGEST - 3 * BLOCK);
/** Samples by which a delay may change in a block, for its weights to move in straight lines. */
const SLOW_CHANGE: f32 = 0.8;
/** 1.5 times 2 ** 23. Added to a whole number, it leaves that number in the float's low bits. */
const TO_LOW_BITS: f32 = 12582912;
/** Six weights, six steps and a whole offset, for each quarter of a block. */
const coefficients = memory.data(13 * 16, 16);
let position: i32 = 0;

export function advanceLines(): void {
  position = (position + BLOCK) & (LONGEST - 1);
}

export function clearLine(line: usize): void {
  memory.fill(line + HEADER, 0, 4 * SHORTEST + 2 * ROW);
  store<i32>(line, SHORTEST);
}

/** Writes a row at a gain that glides. Nothing that is not finite gets in. */
export function writeLine(line: usize, row: usize, from: f32, to: f32): void {
  const length = load<i32>(line);
  const index = position & (length - 1);
  const at = line + HEADER + 4 * index;
  const step = rampStep(from, to);
  for (let i: usize = 0, gain = rampStart(from, to); i < ROW; i += 16, gain = add(gain, step))
    st(at + i, inline.always(cleaned(mul(gain, ld(row + i)))));
  if (index < 2 * BLOCK) memory.copy(at + 4 * length, at, ROW);
}

/**
 * Doubles a line. Each block that it held goes to its new place, and what is older is silence. The oldest three blocks,
 * which nothing reads yet, fade in, so that a new and longer route does not meet a step.
 */
function lengthen(line: usize): void {
  const length = load<i32>(line);
  const start = line + HEADER;
  for (let age = 0; age < length; age += BLOCK) {
    const index = (position - age) & (2 * length - 1);
    const other = index ^ length;
    if (index >= length) memory.copy(start + 4 * index, start + 4 * other, ROW);
    memory.fill(start + 4 * other, 0, ROW);
    const share = <f32>(length - BLOCK - age) / (3 * <f32>BLOCK);
    if (share < 1) scaleRow(start + 4 * index, eased(share), eased(share + 1 / 3.0), start + 4 * index);
  }
  memory.copy(start + 8 * length, start, 2 * ROW);
  store<i32>(line, 2 * length);
}

/** The row that lies a whole number of samples back. */
export function rowAt(line: usize, delay: i32): usize {
  // Lengthened well ahead, so that a delay which grows never meets the silence.
  while (load<i32>(line) < min(delay + (delay >> 2) + 3 * BLOCK, LONGEST)) lengthen(line);
  return line + HEADER + 4 * ((position - delay) & (load<i32>(line) - 1));
}

function gather(base: usize, offsets: v128): v128 {
  let value = v128.load32_zero(base + i32x4.extract_lane(offsets, 0));
  value = v128.load32_lane(base + i32x4.extract_lane(offsets, 1), value, 1);
  value = v128.load32_lane(base + i32x4.extract_lane(offsets, 2), value, 2);
  return v128.load32_lane(base + i32x4.extract_lane(offsets, 3), value, 3);
}

/** Six-point Lagrange interpolation, a fraction `t` after the third point, in Everett's form. */
function interpolate(t: v128, a: v128, b: v128, c: v128, d: v128, e: v128, f: v128): v128 {
  const ab = sub(b, a);
  const bc = sub(c, b);
  const cd = sub(d, c);
  const de = sub(e, d);
  const ef = sub(f, e);
  const bendC = sub(cd, bc);
  const bendD = sub(de, cd);
  const gap = sub(bendD, bendC);
  const wiggleC = sub(gap, sub(bendC, sub(bc, ab)));
  const wiggleD = sub(sub(sub(ef, de), bendD), gap);
  const s = sub(splat(1), t);
  const tt = mul(t, t);
  const ss = mul(s, s);
  const late = mul(add(t, splat(1)), madd(bendD, madd(splat(-0.2), tt, splat(0.05)), wiggleD));
  const early = mul(add(s, splat(1)), madd(bendC, madd(splat(-0.2), ss, splat(0.05)), wiggleC));
  return madd(c, t, madd(cd, scaled(s, -1 / 6.0), add(late, early)));
}

/** The six Lagrange weights for four fractions. */
function writeWeights(t: v128, out: usize): void {
  const a = add(t, splat(2));
  const b = add(t, splat(1));
  const d = sub(t, splat(1));
  const e = sub(t, splat(2));
  const f = sub(t, splat(3));
  const ab = mul(a, b);
  const cd = mul(t, d);
  const ef = mul(e, f);
  const late = mul(cd, ef);
  const ends = mul(ab, ef);
  const early = mul(ab, cd);
  st(out, scaled(mul(b, late), -1 / 120.0));
  st(out + 16, scaled(mul(a, late), 1 / 24.0));
  st(out + 32, scaled(mul(d, ends), -1 / 12.0));
  st(out + 48, scaled(mul(t, ends), 1 / 12.0));
  st(out + 64, scaled(mul(f, early), -1 / 24.0));
  st(out + 80, scaled(mul(e, early), 1 / 120.0));
}

function weighted(at: usize, a: v128, b: v128, c: v128, d: v128, e: v128, f: v128): v128 {
  return add(
    madd(madd(mul(a, ld(at)), b, ld(at + 4)), c, ld(at + 8)),
    madd(madd(mul(d, ld(at + 12)), e, ld(at + 16)), f, ld(at + 20)),
  );
}

/** At walking speed the weights themselves can move in straight lines, over each quarter of the block. */
function readSlowly(start: usize, first: f32, last: f32, out: usize): void {
  const quarter = splat((last - first) / 4);
  const begins = madd(splat(first), f32x4(0, 1, 2, 3), quarter);
  const wholes = f32x4.pmax(f32x4.floor(madd(begins, quarter, splat(0.5))), splat(0));
  writeWeights(sub(begins, wholes), coefficients);
  writeWeights(add(sub(begins, wholes), quarter), coefficients + 96);
  for (let i: usize = 0; i < 96; i += 16)
    st(coefficients + 96 + i, scaled(sub(ld(coefficients + 96 + i), ld(coefficients + i)), 1 / 8.0));
  st(coefficients + 192, wholes);
  const lead = f32x4(0.25, 0.5, 0.75, 1);
  for (let part: usize = 0; part < 4; part++) {
    const w = coefficients + 4 * part;
    const from = start + 128 * part + 4 * <i32>load<f32>(w + 192);
    const to = out + 128 * part;
    const da = spread(w + 96);
    const db = spread(w + 112);
    const dc = spread(w + 128);
    const dd = spread(w + 144);
    const de = spread(w + 160);
    const df = spread(w + 176);
    let a = madd(spread(w), lead, da);
    let b = madd(spread(w + 16), lead, db);
    let c = madd(spread(w + 32), lead, dc);
    let d = madd(spread(w + 48), lead, dd);
    let e = madd(spread(w + 64), lead, de);
    let f = madd(spread(w + 80), lead, df);
    for (let i: usize = 0; i < 128; i += 16) {
      st(to + i, inline.always(weighted(from + i, a, b, c, d, e, f)));
      a = add(a, da);
      b = add(b, db);
      c = add(c, dc);
      d = add(d, dd);
      e = add(e, de);
      f = add(f, df);
    }
  }
}

/** Reads a block while the delay, in samples, moves in a straight line by at most seven eighths of a block. */
export function readLine(line: usize, from: f64, to: f64, out: usize): void {
  const whole = <i32>ceil(max(from, to));
  const start = rowAt(line, whole + 2);
  const first = <f32>(<f64>whole - from);
  const last = <f32>(<f64>whole - to);
  if (abs(last - first) < SLOW_CHANGE) return readSlowly(start, first, last, out);
  const step = rampStep(first, last);
  let ahead = rampStart(first, last);
  for (let i: usize = 0; i < ROW; i += 16) {
    const floored = f32x4.floor(ahead);
    const t = sub(ahead, floored);
    ahead = add(ahead, step);
    const offsets = i32x4.shl(add(floored, splat(TO_LOW_BITS)), 2);
    if (lane0(floored) == lane3(floored)) {
      const at = start + i + <i16>i32x4.extract_lane(offsets, 0);
      st(out + i, inline.always(interpolate(t, ld(at), ld(at + 4), ld(at + 8), ld(at + 12), ld(at + 16), ld(at + 20))));
    } else {
      const each = i32x4.add(i32x4.shr_s(i32x4.shl(offsets, 16), 16), i32x4(0, 4, 8, 12));
      const at = start + i;
      st(
        out + i,
        interpolate(
          t,
          inline.always(gather(at, each)),
          inline.always(gather(at + 4, each)),
          inline.always(gather(at + 8, each)),
          inline.always(gather(at + 12, each)),
          inline.always(gather(at + 16, each)),
          inline.always(gather(at + 20, each)),
        ),
      );
    }
  }
}
