import { symmetricEigen } from "../../harmonics/eigen.js";
import { inverseCholesky, stack } from "../../harmonics/linear-algebra.js";
import { type SolverKernels, solverBinary } from "../generated/solver.js";
import { decodeBinary } from "../../kernels/binary.js";
import { instantiate } from "../../kernels/heap.js";
import { type Matrix, Workspace, product } from "../../kernels/matrix.js";
import { finish } from "../../basics/steps.js";
import { rightSides, solve, squarePart } from "../../kernels/solve.js";

let kernels: SolverKernels | undefined;

export const solverKernels = (): SolverKernels => (kernels ??= instantiate<SolverKernels>(decodeBinary(solverBinary)));
export const withWorkspace = <Result>(bytes: 4 | 8, work: (space: Workspace) => Result): Result =>
  new Workspace(solverKernels()).scoped(work, bytes);

function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Re(a a^H). */
export function realGram(space: Workspace, a: Matrix): Matrix {
  const gram = product(space, a.realPart, a.realPart.transposed);
  return a.im ? gram.addProduct(a.imaginaryPart, a.imaginaryPart.transposed) : gram;
}

/** Orthonormal rows that span all but `tolerance` of a Gram matrix's trace, by Cholesky's method with pivoting. */
export function rangeOf(space: Workspace, gram: Matrix, tolerance: number): Matrix {
  const size = gram.rows;
  const rows: Float64Array[] = [];
  const left = Float64Array.from({ length: size }, (_, i) => space.values[gram.at(i, i)]);
  const enough = tolerance * left.reduce((a, b) => a + b);
  while (rows.length < size && (rows.length === 0 || left.reduce((a, b) => a + b) > enough)) {
    const pivot = left.indexOf(Math.max(...left));
    const row = gram.block(pivot, 1, 0, size).toArray();
    const root = Math.sqrt(left[pivot]);
    for (let k = 0; k < rows.length; k += 2) {
      const a = rows[k];
      const b = rows[k + 1] ?? a;
      const x = a[pivot];
      const y = a === b ? 0 : b[pivot];
      for (let i = 0; i < size; i++) row[i] -= x * a[i] + y * b[i];
    }
    for (let i = 0; i < size; i++) left[i] = Math.max(0, left[i] - (row[i] /= root) ** 2);
    left[pivot] = 0;
    rows.push(row);
  }
  const spanning = space.real(rows.length, size).set(stack(rows));
  const inverse = inverseCholesky(product(space, spanning, spanning.transposed).toArray(), rows.length);
  return product(space, space.real(rows.length, rows.length).set(inverse), spanning);
}

/** The eigenvectors, in rows, of the symmetric part of a real matrix. */
export function eigenRows(space: Workspace, matrix: Matrix): Matrix {
  const { vectors } = symmetricEigen(matrix.copy(space).add(matrix.transposed).toArray(), matrix.rows);
  return space.real(matrix.rows, matrix.rows).set(vectors);
}

/**
 * The rotation that gathers each of these orthonormal rows round one entry, by Gram-Schmidt with pivoting. Entries that
 * earlier rows took become zero, and so do those that a mirror plane forbids.
 */
export function gatheringRotation(space: Workspace, rows: Matrix): Matrix {
  const size = rows.rows;
  const columns = rows.transposed.toArray();
  const turned: Float64Array[] = [];
  const columnAt = (index: number): Float64Array => columns.subarray(index * size, (index + 1) * size);
  const left = Float64Array.from({ length: rows.columns }, (_, i) => inner(columnAt(i), columnAt(i)));
  while (turned.length < size) {
    const next = columnAt(left.indexOf(Math.max(...left))).slice();
    for (const earlier of turned) {
      const overlap = inner(earlier, next);
      for (let i = 0; i < size; i++) next[i] -= overlap * earlier[i];
    }
    const norm = Math.sqrt(inner(next, next));
    const row = next.map((value) => value / norm);
    turned.push(row);
    for (let i = 0; i < left.length; i++) left[i] -= inner(row, columnAt(i)) ** 2;
  }
  return space.real(size, size).set(stack(turned));
}

/** rows core rows^T. */
export const restrict = (space: Workspace, core: Matrix, rows: Matrix): Matrix =>
  product(space, product(space, rows, core), rows.transposed);

export function invert(space: Workspace, matrix: Matrix): Matrix {
  const system = space.complex(matrix.rows, 2 * matrix.rows);
  squarePart(system).add(matrix);
  rightSides(system).addIdentity();
  return finish(solve(system));
}

/**
 * For a lossless object S = I + 2T is unitary and symmetric, so its eigenvectors are real. They are those of its Cayley
 * transform, which keeps every eigenvalue apart; a mix of Re T and Im T would not.
 */
export function losslessModes(space: Workspace, core: Matrix): Matrix {
  let unitary = space.complex(core.rows, core.rows).add(core, 2).addIdentity();
  for (let step = 0; step < 3; step++) {
    unitary = space
      .complex(core.rows, core.rows)
      .add(unitary, 1.5)
      .addProduct(unitary, product(space, unitary.adjoint, unitary), -0.5);
  }
  return eigenRows(space, invert(space, unitary.addIdentity()).imaginaryPart);
}
