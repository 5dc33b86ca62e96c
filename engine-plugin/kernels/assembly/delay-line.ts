// Delay lines that share one write position. A line repeats its first block after its end, so that a read never wraps.
import { BLOCK } from "../layout";
import { ROW, rampStart, rampStep } from "./rows";
import { add, lane0, lane3, ld, madd, mul, scaled, splat, st, sub } from "./simd";

const LENGTH: i32 = 32768;
export const LINE_BYTES: usize = 4 * LENGTH + 2 * ROW;
export const LONGEST_DELAY: f32 = <f32>(LENGTH - 2 * BLOCK);
let position: i32 = 0;

export function advanceLines(): void {
  position = (position + BLOCK) & (LENGTH - 1);
}

export function writeLine(line: usize, row: usize): void {
  const at = line + 4 * position;
  for (let i: usize = 0; i < ROW; i += 16) st(at + i, ld(row + i));
  if (position < 2 * BLOCK) memory.copy(at + 4 * LENGTH, row, ROW);
}

/** The row that lies a whole number of samples back. */
export function rowAt(line: usize, delay: i32): usize {
  return line + 4 * ((position - delay) & (LENGTH - 1));
}

function gather(base: usize, offsets: v128): v128 {
  let value = v128.load32_zero(base + i32x4.extract_lane(offsets, 0));
  value = v128.load32_lane(base + i32x4.extract_lane(offsets, 1), value, 1);
  value = v128.load32_lane(base + i32x4.extract_lane(offsets, 2), value, 2);
  return v128.load32_lane(base + i32x4.extract_lane(offsets, 3), value, 3);
}

/** Six-point Lagrange interpolation, a fraction `t` after the third point, in Everett's form. */
function interpolate(t: v128, a: v128, b: v128, c: v128, d: v128, e: v128, f: v128): v128 {
  const ab = sub(b, a),
    bc = sub(c, b),
    cd = sub(d, c),
    de = sub(e, d),
    ef = sub(f, e);
  const bendC = sub(cd, bc),
    bendD = sub(de, cd),
    gap = sub(bendD, bendC);
  const wiggleC = sub(gap, sub(bendC, sub(bc, ab))),
    wiggleD = sub(sub(sub(ef, de), bendD), gap);
  const s = sub(splat(1), t),
    tt = mul(t, t),
    ss = mul(s, s);
  const late = mul(add(t, splat(1)), madd(bendD, madd(splat(-0.2), tt, splat(0.05)), wiggleD));
  const early = mul(add(s, splat(1)), madd(bendC, madd(splat(-0.2), ss, splat(0.05)), wiggleC));
  return madd(c, t, madd(cd, scaled(s, -1 / 6.0), add(late, early)));
}

/** Reads a block while the delay, in samples, moves in a straight line by at most half a block. */
export function readLine(line: usize, from: f64, to: f64, out: usize): void {
  const whole = <i32>ceil(max(from, to));
  const start = rowAt(line, whole + 2);
  const first = <f32>(<f64>whole - from),
    last = <f32>(<f64>whole - to);
  if (first == last) {
    const zero = splat(0),
      t = splat(first);
    const low = interpolate(t, f32x4(1, 0, 0, 0), f32x4(0, 1, 0, 0), f32x4(0, 0, 1, 0), f32x4(0, 0, 0, 1), zero, zero);
    const high = interpolate(t, zero, zero, zero, zero, f32x4(1, 0, 0, 0), f32x4(0, 0, 0, 1));
    const a = splat(lane0(low)),
      b = v128.shuffle<f32>(low, low, 1, 1, 1, 1),
      c = v128.shuffle<f32>(low, low, 2, 2, 2, 2);
    const d = splat(lane3(low)),
      e = splat(lane0(high)),
      f = splat(lane3(high));
    for (let i: usize = 0, at = start; i < ROW; i += 16, at += 16) {
      st(
        out + i,
        add(
          madd(madd(mul(a, ld(at)), b, ld(at + 4)), c, ld(at + 8)),
          madd(madd(mul(d, ld(at + 12)), e, ld(at + 16)), f, ld(at + 20)),
        ),
      );
    }
    return;
  }
  const step = rampStep(first, last);
  let ahead = rampStart(first, last);
  for (let i: usize = 0; i < ROW; i += 16, ahead = add(ahead, step)) {
    const floored = f32x4.floor(ahead),
      t = sub(ahead, floored);
    const offsets = i32x4.shl(add(floored, splat(12582912)), 2); // the float's low bits hold the whole number
    if (lane0(floored) == lane3(floored)) {
      const at = start + i + <i16>i32x4.extract_lane(offsets, 0);
      st(out + i, inline.always(interpolate(t, ld(at), ld(at + 4), ld(at + 8), ld(at + 12), ld(at + 16), ld(at + 20))));
    } else {
      const each = i32x4.add(i32x4.shr_s(i32x4.shl(offsets, 16), 16), i32x4(0, 4, 8, 12)),
        at = start + i;
      st(
        out + i,
        interpolate(
          t,
          gather(at, each),
          gather(at + 4, each),
          gather(at + 8, each),
          gather(at + 12, each),
          gather(at + 16, each),
          gather(at + 20, each),
        ),
      );
    }
  }
}
