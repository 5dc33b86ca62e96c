// Spherical Bessel and Hankel functions, and the waves made of them. Time is exp(+iwt), so outgoing is h = j - iy.
import { modeCount, realHarmonics } from "./real-harmonics.js";
import { type Vector, length } from "../basics/vectors.js";

export interface ComplexArray {
  re: Float64Array;
  im: Float64Array;
}

export const complexArray = (size: number): ComplexArray => ({
  re: new Float64Array(size),
  im: new Float64Array(size),
});

function upward(values: Float64Array, order: number, x: number, minusFirst: number, zeroth: number): Float64Array {
  for (let n = 0, before = minusFirst, now = zeroth; n <= order; n++) {
    values[n] = now;
    now = ((2 * n + 1) / x) * now - before;
    before = values[n];
  }
  return values;
}

/** j_0 to j_order. Past the argument, where going upward is unstable, each comes from a ratio found going down. */
function sphericalBessel(order: number, x: number, values: Float64Array): Float64Array {
  const stable = Math.min(order, Math.floor(x));
  if (x > 1e-8) upward(values, stable, x, Math.cos(x) / x, Math.sin(x) / x);
  else values[0] = 1;
  if (stable === order) return values;
  for (let n = order + 16 + Math.ceil(3 * Math.sqrt(x)), ratio = 0; n > stable; n--) {
    ratio = x / (2 * n + 1 - x * ratio);
    if (n <= order) values[n] = ratio;
  }
  for (let n = stable + 1; n <= order; n++) values[n] *= values[n - 1];
  return values;
}

export function sphericalHankel(order: number, x: number, out: ComplexArray = complexArray(order + 1)): ComplexArray {
  sphericalBessel(order, x, out.re);
  upward(out.im, order, x, -Math.sin(x) / x, Math.cos(x) / x);
  return out;
}

let spare = complexArray(0);

/** Room for the radial functions up to an order, which holds until it is next asked for. */
export function spareRadial(order: number): ComplexArray {
  if (spare.re.length <= order) spare = complexArray(2 * order + 1);
  return spare;
}

/** j_n(kr) Y_nm at a point. */
export function regularWaves(order: number, k: number, point: Vector, out?: Float64Array): Float64Array {
  const waves = realHarmonics(order, point, out);
  const radial = sphericalBessel(order, k * length(point), spareRadial(order).re);
  for (let n = 0, mode = 0; n <= order; n++) for (; mode < (n + 1) * (n + 1); mode++) waves[mode] *= radial[n];
  return waves;
}

/** h_n(kr) Y_nm at a point. */
export function outgoingWaves(
  order: number,
  k: number,
  point: Vector,
  out: ComplexArray = complexArray(modeCount(order)),
): ComplexArray {
  const radial = sphericalHankel(order, k * length(point));
  realHarmonics(order, point, out.re);
  for (let n = 0, mode = 0; n <= order; n++) {
    for (; mode < (n + 1) * (n + 1); mode++) {
      out.im[mode] = out.re[mode] * radial.im[n];
      out.re[mode] *= radial.re[n];
    }
  }
  return out;
}

/** The real and imaginary parts of i^n. */
export const powerOfI = (n: number): [number, number] => [[1, 0, -1, 0][n & 3], [0, 1, 0, -1][n & 3]];

/** The regular coefficients of a unit plane wave from this direction: 4 pi i^n Y_nm. */
export function planeWave(order: number, direction: Vector): ComplexArray {
  const [harmonics, out] = [realHarmonics(order, direction), complexArray(modeCount(order))];
  for (let n = 0, mode = 0; n <= order; n++) {
    const [re, im] = powerOfI(n);
    for (; mode < (n + 1) * (n + 1); mode++) {
      out.re[mode] = 4 * Math.PI * re * harmonics[mode];
      out.im[mode] = 4 * Math.PI * im * harmonics[mode];
    }
  }
  return out;
}

/** The regular coefficients of exp(-ikr) / r from a source at this point. */
export function pointSource(order: number, k: number, point: Vector): ComplexArray {
  const { re, im } = outgoingWaves(order, k, point);
  return { re: im.map((value) => 4 * Math.PI * k * value), im: re.map((value) => -4 * Math.PI * k * value) };
}
