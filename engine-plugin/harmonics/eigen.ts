export interface Eigensystem {
  /** Largest first. */
  values: Float64Array;
  /** One in each row. */
  vectors: Float64Array;
}

/** Householder reduction. Leaves the transposed orthogonal factor in `a`. */
function tridiagonalise(a: Float64Array, size: number): { diagonal: Float64Array; beside: Float64Array } {
  const diagonal = new Float64Array(size);
  const beside = new Float64Array(size);
  const push = new Float64Array(size);
  const reflectors: Float64Array[] = [];
  for (let top = size - 1; top >= 0; top--) {
    diagonal[top] = a[top * size + top];
    const v = a.slice(top * size, top * size + top);
    const norm = Math.sqrt(v.reduce((sum, x) => sum + x * x, 0));
    if (norm < 1e-150) continue;
    const shift = v[top - 1] < 0 ? -norm : norm;
    beside[top - 1] = -shift;
    v[top - 1] += shift;
    const scale = 1 / Math.sqrt(shift * v[top - 1]);
    for (let i = 0; i < top; i++) v[i] *= scale;
    push.fill(0);
    let along = 0;
    for (let i = 0; i < top; i++) {
      const row = i * size;
      const x = v[i];
      let sum = a[row + i] * x;
      for (let j = 0; j < i; j++) {
        sum += a[row + j] * v[j];
        push[j] += a[row + j] * x;
      }
      push[i] += sum;
    }
    for (let i = 0; i < top; i++) along += 0.5 * push[i] * v[i];
    for (let i = 0; i < top; i++) {
      const row = i * size;
      const x = v[i];
      const y = (push[i] -= along * x);
      for (let j = 0; j <= i; j++) a[row + j] -= x * push[j] + y * v[j];
    }
    reflectors.unshift(v);
  }
  a.fill(0);
  for (let i = 0; i < size; i++) a[i * size + i] = 1;
  for (const v of reflectors) {
    for (let row = 0, count = v.length; row < count * size; row += size) {
      let sum = 0;
      for (let j = 0; j < count; j++) sum += a[row + j] * v[j];
      for (let j = 0; j < count; j++) a[row + j] -= sum * v[j];
    }
  }
  return { diagonal, beside };
}

function rotateRows(a: Float64Array, size: number, first: number, cosine: number, sine: number): void {
  for (let i = first * size, end = i + size; i < end; i++) {
    const x = a[i];
    const y = a[i + size];
    a[i] = cosine * x + sine * y;
    a[i + size] = cosine * y - sine * x;
  }
}

/** Eigenvalues and vectors of a real symmetric matrix, by implicit QR steps with Wilkinson's shift. */
export function symmetricEigen(matrix: ArrayLike<number>, size: number): Eigensystem {
  const a = Float64Array.from(matrix);
  const { diagonal: d, beside: e } = tridiagonalise(a, size);
  const tiny = 1e-15 * d.reduce((most, value, i) => Math.max(most, Math.abs(value) + Math.abs(e[i])), 0);
  for (let last = size - 1, steps = 0; last > 0 && steps < 60 * size; steps++) {
    let first = last;
    while (first > 0 && Math.abs(e[first - 1]) > tiny) first--;
    if (first === last) {
      last--;
      continue;
    }
    const half = (d[last - 1] - d[last]) / 2;
    let x = d[first] - d[last] + e[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[last - 1]));
    let bulge = e[first];
    for (let i = first; i < last; i++) {
      const radius = Math.hypot(x, bulge);
      const c = radius ? x / radius : 1;
      const s = radius ? bulge / radius : 0;
      if (i > first) e[i - 1] = radius;
      const gap = d[i + 1] - d[i];
      const moved = s * (s * gap + 2 * c * e[i]);
      x = e[i] = c * s * gap + (c * c - s * s) * e[i];
      d[i] += moved;
      d[i + 1] -= moved;
      if (i + 1 < last) {
        bulge = s * e[i + 1];
        e[i + 1] *= c;
      }
      rotateRows(a, size, i, c, s);
    }
  }
  const ranking = Array.from(d.keys()).sort((i, j) => d[j] - d[i]);
  const vectors = new Float64Array(size * size);
  ranking.forEach((from, to) => vectors.set(a.subarray(from * size, (from + 1) * size), to * size));
  return { values: Float64Array.from(ranking, (i) => d[i]), vectors };
}
