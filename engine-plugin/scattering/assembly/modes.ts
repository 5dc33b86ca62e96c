// Products with a scattering band's 8-bit modes. A complex vector is two planes, the imaginary one `plane` bytes on.
import { add, ld, madd, msub, mul, scaled, splat, spread, st, total } from "../../kernels/assembly/simd";

/** Bytes of each plane of a rounded vector, which has up to 8192 entries. */
const WHOLE_PLANE: usize = 2 * 8192;
let wholeRe: usize = 0;
let wholeIm: usize = 0;

/** Rounds `vector` times `gains` to 14-bit integers, so that products with the modes are integer dot products. */
function roundVector(vector: usize, plane: usize, gains: usize, length: usize): f32 {
  if (!wholeRe) {
    wholeRe = heap.alloc(2 * WHOLE_PLANE);
    wholeIm = wholeRe + WHOLE_PLANE;
  }
  let largest = splat(1e-30);
  for (let i: usize = 0; i < 4 * length; i += 16) {
    const gain = gains ? ld(gains + i) : splat(1);
    largest = f32x4.pmax(largest, mul(gain, f32x4.pmax(f32x4.abs(ld(vector + i)), f32x4.abs(ld(vector + plane + i)))));
  }
  const step = total(largest) / 8191;
  for (let i: usize = 0; i < 4 * length; i += 16) {
    const gain = scaled(gains ? ld(gains + i) : splat(1), 1 / step);
    const re = i32x4.trunc_sat_f32x4_s(f32x4.nearest(mul(gain, ld(vector + i))));
    const im = i32x4.trunc_sat_f32x4_s(f32x4.nearest(mul(gain, ld(vector + plane + i))));
    const both = i16x8.narrow_i32x4_s(re, im);
    v128.store64_lane(wholeRe + (i >> 1), both, 0);
    v128.store64_lane(wholeIm + (i >> 1), both, 1);
  }
  return step;
}

function addDot(sum: v128, a: v128, b: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
}

function addTo(out: usize, plane: usize, re: v128, im: v128, gain: f32): void {
  store<f32>(out, load<f32>(out) + gain * total(f32x4.convert_i32x4_s(re)));
  store<f32>(out + plane, load<f32>(out + plane) + gain * total(f32x4.convert_i32x4_s(im)));
}

/** out[r] += scales[r] modes[r] . field. The length is a multiple of 8 and the rank a multiple of 4. */
export function projectModes(
  modes: usize,
  scales: usize,
  length: usize,
  rank: usize,
  field: usize,
  out: usize,
  plane: usize,
): void {
  const step = roundVector(field, plane, 0, length);
  const start = wholeRe;
  // The modes come from far memory. A row from each quarter makes four unbroken streams, which the processor reads ahead.
  const quarter = (rank >> 2) * length;
  let at = modes;
  for (let place: usize = 0; place < rank; place += 4) {
    let aRe = splat(0);
    let aIm = aRe;
    let bRe = aRe;
    let bIm = aRe;
    let cRe = aRe;
    let cIm = aRe;
    let dRe = aRe;
    let dIm = aRe;
    for (let whole = start, end = at + length; at < end; at += 8, whole += 16) {
      const re = v128.load(whole);
      const im = v128.load(whole, WHOLE_PLANE);
      let mode = v128.load8x8_s(at);
      aRe = addDot(aRe, mode, re);
      aIm = addDot(aIm, mode, im);
      mode = v128.load8x8_s(at + quarter);
      bRe = addDot(bRe, mode, re);
      bIm = addDot(bIm, mode, im);
      mode = v128.load8x8_s(at + 2 * quarter);
      cRe = addDot(cRe, mode, re);
      cIm = addDot(cIm, mode, im);
      mode = v128.load8x8_s(at + 3 * quarter);
      dRe = addDot(dRe, mode, re);
      dIm = addDot(dIm, mode, im);
    }
    // A quarter of the rank is `rank` bytes of floats.
    addTo(out + place, plane, aRe, aIm, step * load<f32>(scales + place));
    addTo(out + place + rank, plane, bRe, bIm, step * load<f32>(scales + place + rank));
    addTo(out + place + 2 * rank, plane, cRe, cIm, step * load<f32>(scales + place + 2 * rank));
    addTo(out + place + 3 * rank, plane, dRe, dIm, step * load<f32>(scales + place + 3 * rank));
  }
}

/** field = sum over r of scales[r] amounts[r] modes[r]. */
export function expandModes(
  modes: usize,
  scales: usize,
  length: usize,
  rank: usize,
  amounts: usize,
  field: usize,
  plane: usize,
): void {
  const step = roundVector(amounts, plane, scales, rank);
  memory.fill(field, 0, 4 * length);
  memory.fill(field + plane, 0, 4 * length);
  for (let r: usize = 0; r < rank; r += 4) {
    const re01 = spread(wholeRe + 2 * r);
    const re23 = spread(wholeRe + 2 * r + 4);
    const im01 = spread(wholeIm + 2 * r);
    const im23 = spread(wholeIm + 2 * r + 4);
    let re = field;
    let im = field + plane;
    for (let at = modes + r * length, end = at + length; at < end; at += 8, re += 32, im += 32) {
      const a = v128.load8x8_s(at);
      const b = v128.load8x8_s(at + length);
      const c = v128.load8x8_s(at + 2 * length);
      const d = v128.load8x8_s(at + 3 * length);
      const abLow = v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
      const cdLow = v128.shuffle<i16>(c, d, 0, 8, 1, 9, 2, 10, 3, 11);
      const abHigh = v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
      const cdHigh = v128.shuffle<i16>(c, d, 4, 12, 5, 13, 6, 14, 7, 15);
      st(re, addDot(addDot(ld(re), abLow, re01), cdLow, re23));
      st(im, addDot(addDot(ld(im), abLow, im01), cdLow, im23));
      st(re + 16, addDot(addDot(ld(re + 16), abHigh, re01), cdHigh, re23));
      st(im + 16, addDot(addDot(ld(im + 16), abHigh, im01), cdHigh, im23));
    }
  }
  for (let at = field; at < field + 4 * length; at += 16) {
    st(at, scaled(f32x4.convert_i32x4_s(ld(at)), step));
    st(at + plane, scaled(f32x4.convert_i32x4_s(ld(at + plane)), step));
  }
}

/** out = core amounts. The core is its real plane then its imaginary one: square, or only the diagonal. */
export function applyCore(core: usize, rank: usize, isDiagonal: i32, amounts: usize, out: usize, plane: usize): void {
  const row = rank * 4;
  if (isDiagonal) {
    for (let i: usize = 0; i < row; i += 16) {
      const re = ld(amounts + i);
      const im = ld(amounts + plane + i);
      st(out + i, msub(mul(re, ld(core + i)), im, ld(core + row + i)));
      st(out + plane + i, madd(mul(im, ld(core + i)), re, ld(core + row + i)));
    }
    return;
  }
  for (let r: usize = 0; r < rank; r++) {
    let sumRe = splat(0);
    let sumIm = sumRe;
    const re = core + r * row;
    const im = re + rank * row;
    for (let i: usize = 0; i < row; i += 16) {
      sumRe = add(sumRe, msub(mul(ld(re + i), ld(amounts + i)), ld(im + i), ld(amounts + plane + i)));
      sumIm = add(sumIm, madd(mul(ld(im + i), ld(amounts + i)), ld(re + i), ld(amounts + plane + i)));
    }
    store<f32>(out + 4 * r, total(sumRe));
    store<f32>(out + plane + 4 * r, total(sumIm));
  }
}

/** Writes the sum of the products of two complex vectors. */
export function dotProduct(a: usize, b: usize, length: usize, plane: usize, out: usize): void {
  let re = splat(0);
  let im = re;
  for (let i: usize = 0; i < 4 * length; i += 16) {
    re = msub(madd(re, ld(a + i), ld(b + i)), ld(a + plane + i), ld(b + plane + i));
    im = madd(madd(im, ld(a + i), ld(b + plane + i)), ld(a + plane + i), ld(b + i));
  }
  store<f32>(out, total(re));
  store<f32>(out + 4, total(im));
}

/** Turns a field onto an axis: out[n][lane] = sum over m of columns[nm][lane] field[nm]. */
export function foldDegrees(columns: usize, lanes: usize, order: usize, field: usize, out: usize, plane: usize): void {
  for (let n: usize = 0; n <= order; n++) {
    for (let lane: usize = 0; lane < lanes; lane += 4) {
      let re = splat(0);
      let im = re;
      for (let mode = n * n; mode < (n + 1) * (n + 1); mode++) {
        const column = ld(columns + 4 * (mode * lanes + lane));
        re = madd(re, column, spread(field + 4 * mode));
        im = madd(im, column, spread(field + plane + 4 * mode));
      }
      st(out + 4 * (n * lanes + lane), re);
      st(out + plane + 4 * (n * lanes + lane), im);
    }
  }
}

/** The transpose of `foldDegrees`, added to `field`. */
export function unfoldDegrees(
  columns: usize,
  lanes: usize,
  order: usize,
  folded: usize,
  field: usize,
  plane: usize,
): void {
  for (let n: usize = 0; n <= order; n++) {
    const row = folded + 4 * n * lanes;
    for (let mode = n * n; mode < (n + 1) * (n + 1); mode++) {
      let re = splat(0);
      let im = re;
      for (let i: usize = 0; i < 4 * lanes; i += 16) {
        const column = ld(columns + 4 * mode * lanes + i);
        re = madd(re, column, ld(row + i));
        im = madd(im, column, ld(row + plane + i));
      }
      store<f32>(field + 4 * mode, load<f32>(field + 4 * mode) + total(re));
      store<f32>(field + plane + 4 * mode, load<f32>(field + plane + 4 * mode) + total(im));
    }
  }
}
