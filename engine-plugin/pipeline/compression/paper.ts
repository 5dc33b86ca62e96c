// The scattering paper's forms (Gonzalez, Hold, Lokki and Politis, section IV), in complex floats.
import { symmetricEigen } from "../../harmonics/eigen.js";
import { stack } from "../../harmonics/linear-algebra.js";
import type { ComplexArray } from "../../harmonics/radial.js";
import { degreeOf, modeCount } from "../../harmonics/real-harmonics.js";
import { type Matrix, type Workspace, product } from "../../kernels/matrix.js";
import { type CompressedBand, decibels, deflate } from "./quantise.js";

function woven(matrix: Matrix): Float32Array {
  const [re, im] = [matrix.realPart.toArray(), matrix.imaginaryPart.toArray()];
  return new Float32Array(2 * re.length).map((_, i) => (i % 2 ? matrix.sign * im[i >> 1] : re[i >> 1]));
}

/** The highest order whose modes sum to less than this share of the whole (Eqs. 12 and 14). */
function orderBelow(terms: readonly number[], threshold: number): number {
  const total = terms.reduce((a, b) => a + b);
  const sumTo = (order: number): number => terms.slice(0, modeCount(order)).reduce((a, b) => a + b);
  let order = degreeOf(terms.length - 1);
  while (order > 0 && threshold < 1 && sumTo(order) >= threshold * total) order--;
  return order;
}

/** Singular values, and left singular vectors in rows, from T T^H written as a real matrix of twice the size. */
export function singularSystem(
  space: Workspace,
  matrix: Matrix,
): { values: number[]; vectors: (count: number) => Matrix } {
  const size = matrix.rows;
  const gram = product(space, matrix, matrix.adjoint);
  const doubled = space.real(2 * size, 2 * size);
  for (const at of [0, size]) {
    doubled.block(at, size, at, size).add(gram.realPart);
    doubled.block(size - at, size, at, size).add(gram.imaginaryPart, at ? -1 : 1);
  }
  const eigen = symmetricEigen(doubled.toArray(), 2 * size);
  const vectors = (count: number): Matrix => {
    // Each complex vector appears twice, the second time multiplied by i.
    const found: ComplexArray[] = [];
    for (let row = 0; found.length < count && row < 2 * size; row++) {
      const [re, im] = [0, 1].map((part) => eigen.vectors.slice((2 * row + part) * size, (2 * row + part + 1) * size));
      for (const other of found) {
        let [x, y] = [0, 0];
        for (let i = 0; i < size; i++)
          [x, y] = [x + other.re[i] * re[i] + other.im[i] * im[i], y + other.re[i] * im[i] - other.im[i] * re[i]];
        for (let i = 0; i < size; i++)
          [re[i], im[i]] = [re[i] - x * other.re[i] + y * other.im[i], im[i] - x * other.im[i] - y * other.re[i]];
      }
      const norm = Math.hypot(...re, ...im);
      if (norm > 0.1) found.push({ re: re.map((value) => value / norm), im: im.map((value) => value / norm) });
    }
    const rows = space.complex(count, size);
    rows.realPart.set(stack(found.map((vector) => vector.re)));
    rows.imaginaryPart.set(stack(found.map((vector) => vector.im)));
    return rows;
  };
  return { values: Array.from({ length: size }, (_, i) => Math.sqrt(Math.max(eigen.values[2 * i], 0))), vectors };
}

/** Cuts the order by the energy on the diagonal. A threshold of 1 keeps everything. */
export function compressByEnergy(matrix: Matrix, threshold: number): CompressedBand {
  const order = orderBelow(
    Array.from({ length: matrix.rows }, (_, i) => matrix.block(i, 1, i, 1).energy()),
    threshold,
  );
  const kept = matrix.block(0, modeCount(order), 0, modeCount(order));
  return {
    order,
    rank: kept.rows,
    form: "dense",
    errors: { compression: decibels(1 - kept.energy() / matrix.energy()) },
    body: deflate([woven(kept)]),
  };
}

/** Keeps the singular values that sum to the threshold, as two factors. */
export function compressBySvd(space: Workspace, matrix: Matrix, threshold: number): CompressedBand {
  const { values, vectors } = singularSystem(space, matrix);
  const rank = modeCount(orderBelow(values, threshold));
  const left = vectors(rank).transposed;
  const right = product(space, left.adjoint, matrix);
  const errors = { compression: decibels(1 - right.energy() / matrix.energy()) };
  return {
    order: degreeOf(matrix.rows - 1),
    rank,
    form: "svd",
    errors,
    body: deflate([woven(left), woven(right.transposed)]),
  };
}
