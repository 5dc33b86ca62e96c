// Dense real matrices in doubles, stored row by row.

/** a b^T, for matrices whose rows have `inner` entries. */
export function timesTransposed(a: ArrayLike<number>, b: ArrayLike<number>, inner: number): Float64Array {
  const rows = a.length / inner;
  const columns = b.length / inner;
  const out = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < inner; k++) sum += a[i * inner + k] * b[j * inner + k];
      out[i * columns + j] = sum;
    }
  }
  return out;
}

export function transpose(matrix: ArrayLike<number>, columns: number): Float64Array {
  const rows = matrix.length / columns;
  return new Float64Array(matrix.length).map((_, i) => matrix[(i % rows) * columns + Math.floor(i / rows)]);
}

export function stack(rows: readonly ArrayLike<number>[]): Float64Array {
  const out = new Float64Array(rows.length * (rows[0]?.length ?? 0));
  rows.forEach((row, i) => out.set(row, i * row.length));
  return out;
}

/** The inverse of the lower Cholesky factor of a positive definite matrix. */
export function inverseCholesky(matrix: ArrayLike<number>, size: number): Float64Array {
  const factor = new Float64Array(size * size);
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    const row = i * size;
    for (let j = 0; j <= i; j++) {
      let sum = matrix[row + j];
      for (let k = 0, other = j * size; k < j; k++) sum -= factor[row + k] * factor[other + k];
      factor[row + j] =
        i === j ? Math.sqrt(Math.max(sum, 1e-15 * matrix[row + i], 1e-300)) : sum / factor[j * size + j];
    }
    inverse[row + i] = 1 / factor[row + i];
    for (let k = 0; k < i; k++) {
      const gain = factor[row + k] / factor[row + i];
      for (let j = 0, other = k * size; j <= k; j++) inverse[row + j] -= gain * inverse[other + j];
    }
  }
  return inverse;
}

export function inverseOfPositive(matrix: ArrayLike<number>, size: number): Float64Array {
  const half = transpose(inverseCholesky(matrix, size), size);
  return timesTransposed(half, half, size);
}

/** (A^T A + ridge I)^-1 A^T. */
export function pseudoInverse(matrix: ArrayLike<number>, columns: number, ridge: number = 0): Float64Array {
  const flipped = transpose(matrix, columns);
  const gram = timesTransposed(flipped, flipped, matrix.length / columns);
  for (let i = 0; i < columns; i++) gram[i * columns + i] += ridge;
  return timesTransposed(inverseOfPositive(gram, columns), matrix, columns);
}
