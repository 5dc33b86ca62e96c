// A band as it is used: T = W^-1 U^T C U W^-1, with real 8-bit modes U (one in each row) and a complex core C.
// W weighs each degree by how much it grows toward the object, so that rounding errs evenly in the near field.
import { inflateSync } from "fflate";
import { InputError } from "../basics/checks.js";
import { type ComplexArray, complexArray, sphericalHankel } from "../harmonics/radial.js";
import { degreeOf, modeCount } from "../harmonics/real-harmonics.js";
import type { StoredBand } from "./asset.js";

export interface Band {
  order: number;
  /** Padded to a multiple of 4. */
  rank: number;
  /** Entries in a mode, padded to a multiple of 8. */
  length: number;
  weights: Float32Array;
  scales: Float32Array;
  modes: Int8Array;
  /** Real parts, then imaginary parts: of the diagonal, or of the whole square. */
  core: Float32Array;
  isDiagonal: boolean;
}

export const padded = (count: number, step: number): number => step * Math.ceil(count / step);

export function nearFieldWeights(order: number, kR: number): Float32Array {
  const x = 1.2 * kR;
  const { re, im } = sphericalHankel(order, x);
  return Float32Array.from(re, (value, n) => Math.min(x * Math.hypot(value, im[n]), 1e12));
}

function bodyBytes({ order, rank, form }: StoredBand): number {
  const count = modeCount(order);
  const modal = 4 * (order + 1 + rank) + rank * count;
  return {
    dense: 8 * count * count,
    svd: 16 * count * rank,
    diagonal: modal + 8 * rank,
    core: modal + 4 + 2 * rank * (rank + 1),
  }[form];
}

/** The paper's forms: the matrix itself, or its two complex factors. */
function fillFromFloats(band: Band, stored: StoredBand, values: Float32Array): void {
  const { rank, core, weights } = band;
  const count = modeCount(band.order);
  const inner = stored.rank;
  for (let i = 0; i < count; i++) {
    band.scales[i] = band.modes[i * band.length + i] = 1;
    for (let j = 0; j < count; j++) {
      let re = 0;
      let im = 0;
      if (stored.form === "dense") [re, im] = [values[2 * (i * count + j)], values[2 * (i * count + j) + 1]];
      else {
        for (let a = 2 * i * inner, b = 2 * (count + j) * inner, end = a + 2 * inner; a < end; a += 2, b += 2) {
          re += values[a] * values[b] - values[a + 1] * values[b + 1];
          im += values[a] * values[b + 1] + values[a + 1] * values[b];
        }
      }
      const gain = weights[degreeOf(i)] * weights[degreeOf(j)];
      core[i * rank + j] = gain * re;
      core[(rank + i) * rank + j] = gain * im;
    }
  }
}

export function decodeBand(stored: StoredBand, kR: number): Band {
  const { order, form } = stored;
  const count = modeCount(order);
  const size = bodyBytes(stored);
  const bytes = inflateSync(stored.body, { out: new Uint8Array(size + 1) });
  if (bytes.length !== size) throw new InputError(`Band ${stored.index} is corrupt: it unpacks to the wrong size.`);
  let at = 0;
  const floats = (length: number): Float32Array => new Float32Array(bytes.slice(at, (at += 4 * length)).buffer);
  const isModal = form === "diagonal" || form === "core";
  const isDiagonal = form === "diagonal";
  const rank = padded(isModal ? stored.rank : count, 4);
  const length = padded(count, 8);
  const weights = isModal ? floats(order + 1) : nearFieldWeights(order, kR);
  const core = new Float32Array(2 * rank * (isDiagonal ? 1 : rank));
  const band = {
    order,
    rank,
    length,
    weights,
    scales: new Float32Array(rank),
    modes: new Int8Array(rank * length),
    core,
    isDiagonal,
  };
  if (!isModal) {
    fillFromFloats(band, stored, floats(size / 4));
    return band;
  }
  band.scales.set(floats(stored.rank));
  for (let r = 0; r < stored.rank; r++) band.modes.set(bytes.subarray(at, (at += count)), r * length);
  if (isDiagonal) {
    for (const part of [0, rank]) core.set(floats(stored.rank), part);
    return band;
  }
  const [step] = floats(1);
  const entries = stored.rank * (stored.rank + 1);
  for (const part of [0, rank * rank]) {
    for (let i = 0; i < stored.rank; i++) {
      for (let j = 0; j <= i; j++, at++) {
        const folded = bytes[at] | (bytes[at + entries] << 8);
        core[part + i * rank + j] = core[part + j * rank + i] = step * ((folded >>> 1) ^ -(folded & 1));
      }
    }
  }
  return band;
}

/** The outgoing coefficients for these regular ones, in plain doubles. The renderer uses the kernels instead. */
export function scatter(
  { order, rank, length, weights, scales, modes, core, isDiagonal }: Band,
  incident: ComplexArray,
): ComplexArray {
  const count = modeCount(order);
  const inverse = Float64Array.from({ length: count }, (_, i) => 1 / weights[degreeOf(i)]);
  const [amounts, out] = [complexArray(rank), complexArray(count)];
  for (let r = 0; r < rank; r++) {
    for (let i = 0; i < count; i++) {
      const entry = modes[r * length + i] * scales[r] * inverse[i];
      amounts.re[r] += entry * incident.re[i];
      amounts.im[r] += entry * incident.im[i];
    }
  }
  for (let r = 0; r < rank; r++) {
    let re = 0;
    let im = 0;
    for (let s = isDiagonal ? r : 0; s < (isDiagonal ? r + 1 : rank); s++) {
      const at = isDiagonal ? r : r * rank + s;
      const x = core[at];
      const y = core[at + core.length / 2];
      re += x * amounts.re[s] - y * amounts.im[s];
      im += x * amounts.im[s] + y * amounts.re[s];
    }
    for (let i = 0; i < count; i++) {
      const entry = modes[r * length + i] * scales[r] * inverse[i];
      out.re[i] += entry * re;
      out.im[i] += entry * im;
    }
  }
  return out;
}

/** The sum of products of two sets of coefficients, with neither conjugated. */
export function contract(a: ComplexArray, b: ComplexArray): [re: number, im: number] {
  let re = 0;
  let im = 0;
  for (let i = 0; i < a.re.length; i++) {
    re += a.re[i] * b.re[i] - a.im[i] * b.im[i];
    im += a.re[i] * b.im[i] + a.im[i] * b.re[i];
  }
  return [re, im];
}
