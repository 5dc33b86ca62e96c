// Moving a field's origin (the Gaunt note, section 7.1):
//   a'_l = 4 pi sum over n and p of i^(l + p - n) z_p(kd) Y_p(d) G(n, l, p) a_n
// with z = j for regular to regular and for outgoing to outgoing, and z = h for outgoing to regular.
import { gauntTable, polarIntegral } from "./gaunt.js";
import {
  type ComplexArray,
  complexArray,
  outgoingWaves,
  regularWaves,
  spareRadial,
  sphericalHankel,
} from "./radial.js";
import { degreeOf, modeCount, modeOf } from "./real-harmonics.js";
import type { Vector } from "../basics/vectors.js";

export interface Translation {
  /** The new origin, seen from the old. */
  offset: Vector;
  wavenumber: number;
  outputOrder: number;
  /** Whether an outgoing field becomes a regular one. Otherwise the field keeps its kind. */
  isOutgoingToRegular?: boolean;
}

export function translate(
  field: ComplexArray,
  { offset, wavenumber, outputOrder, isOutgoingToRegular }: Translation,
): ComplexArray {
  const inputOrder = degreeOf(field.re.length - 1);
  const order = inputOrder + outputOrder;
  const waves = isOutgoingToRegular
    ? outgoingWaves(order, wavenumber, offset)
    : { re: regularWaves(order, wavenumber, offset), im: new Float64Array(modeCount(order)) };
  const { first, second, product, values } = gauntTable(inputOrder, outputOrder);
  const out = complexArray(modeCount(outputOrder));
  values.forEach((value, i) => {
    const [from, to, by] = [first[i], second[i], product[i]];
    const gain = 4 * Math.PI * ((degreeOf(to) + degreeOf(by) - degreeOf(from)) & 2 ? -value : value);
    out.re[to] += gain * (waves.re[by] * field.re[from] - waves.im[by] * field.im[from]);
    out.im[to] += gain * (waves.re[by] * field.im[from] + waves.im[by] * field.re[from]);
  });
  return out;
}

/** For each (l, m), the signed Gaunt coefficients of every n in turn, over p from |n - l| to n + l in steps of two. */
const axialRows = new Map<number, { order: number; values: Float64Array }>();

function axialRow(l: number, m: number, order: number): Float64Array {
  const known = axialRows.get(modeOf(l, m));
  if (known && known.order >= order) return known.values;
  const values: number[] = [];
  for (let n = m; n <= order + 6; n++) {
    for (let p = Math.abs(n - l); p <= n + l; p += 2) {
      const gaunt = polarIntegral(modeOf(n, m), modeOf(l, m), modeOf(p, 0));
      values.push(Math.sqrt(4 * Math.PI * (2 * p + 1)) * ((l + p - n) & 2 ? -gaunt : gaunt));
    }
  }
  axialRows.set(modeOf(l, m), { order: order + 6, values: Float64Array.from(values) });
  return axialRows.get(modeOf(l, m))!.values;
}

/**
 * Outgoing to regular along the AmbiX z axis, where only equal m couple. Holds a complex number at
 * 2 ((l (reach + 1) + m) (inputOrder + 1) + n), for m up to `reach`. The way back is its transpose.
 * `spare` is an earlier result that may be overwritten.
 */
export function axialTranslation(
  inputOrder: number,
  outputOrder: number,
  reach: number,
  kd: number,
  spare?: Float64Array,
): Float64Array {
  const order = inputOrder + outputOrder;
  const { re: hankelRe, im: hankelIm } = sphericalHankel(order, kd, spareRadial(order));
  const size = 2 * (outputOrder + 1) * (reach + 1) * (inputOrder + 1);
  const out = spare?.length === size ? spare.fill(0) : new Float64Array(size);
  for (let l = 0; l <= outputOrder; l++) {
    for (let m = 0; m <= Math.min(l, reach); m++) {
      const row = axialRow(l, m, inputOrder);
      const start = 2 * (l * (reach + 1) + m) * (inputOrder + 1);
      for (let n = m, i = 0; n <= inputOrder; n++) {
        let re = 0;
        let im = 0;
        for (let p = Math.abs(n - l); p <= n + l; p += 2, i++) {
          re += row[i] * hankelRe[p];
          im += row[i] * hankelIm[p];
        }
        out[start + 2 * n] = re;
        out[start + 2 * n + 1] = im;
      }
    }
  }
  return out;
}
