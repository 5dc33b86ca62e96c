// The narrow steps of Gaussian elimination. A matrix is row-major; its imaginary plane lies `im` bytes after the real
// one, and `im` is zero for a real matrix.

function imaginary<T>(at: usize, im: usize): f64 {
  return im ? <f64>load<T>(at + im) : 0;
}

/** to -= factor * from */
function subtractRow<T>(to: usize, from: usize, im: usize, bytes: usize, factorRe: T, factorIm: T): void {
  const re = v128.splat<T>(factorRe);
  const imag = v128.splat<T>(factorIm);
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) {
    const x = v128.load(from + i);
    let value = v128.sub<T>(v128.load(to + i), v128.mul<T>(re, x));
    if (im) {
      const y = v128.load(from + im + i);
      value = v128.add<T>(value, v128.mul<T>(imag, y));
      v128.store(
        to + im + i,
        v128.sub<T>(v128.load(to + im + i), v128.add<T>(v128.mul<T>(re, y), v128.mul<T>(imag, x))),
      );
    }
    v128.store(to + i, value);
  }
  for (; i < bytes; i += sizeof<T>()) {
    const x = load<T>(from + i);
    const y = <T>imaginary<T>(from + i, im);
    store<T>(to + i, <T>(load<T>(to + i) - factorRe * x + factorIm * y));
    if (im) store<T>(to + im + i, <T>(load<T>(to + im + i) - factorRe * y - factorIm * x));
  }
}

function divide<T>(at: usize, im: usize, bytes: usize, pivot: usize): void {
  const re = <f64>load<T>(pivot);
  const imag = imaginary<T>(pivot, im);
  const scale = 1 / (re * re + imag * imag);
  for (const end = at + bytes; at < end; at += sizeof<T>()) {
    const x = <f64>load<T>(at);
    const y = imaginary<T>(at, im);
    store<T>(at, <T>((x * re + y * imag) * scale));
    if (im) store<T>(at + im, <T>((y * re - x * imag) * scale));
  }
}

function swap(a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    const held = v128.load(a + i);
    v128.store(a + i, v128.load(b + i));
    v128.store(b + i, held);
  }
}

/** Factorises columns [first, first + width) with partial pivoting, swapping whole rows. */
export function factorisePanel<T>(
  matrix: usize,
  im: usize,
  stride: usize,
  rows: usize,
  first: usize,
  width: usize,
): void {
  for (let column = first; column < first + width; column++) {
    const top = matrix + column * sizeof<T>();
    let best = column;
    let largest: f64 = 0;
    for (let row = column; row < rows; row++) {
      const size = abs(<f64>load<T>(top + row * stride)) + abs(imaginary<T>(top + row * stride, im));
      if (size > largest) {
        largest = size;
        best = row;
      }
    }
    if (best != column) {
      swap(matrix + best * stride, matrix + column * stride, stride);
      if (im) swap(matrix + im + best * stride, matrix + im + column * stride, stride);
    }
    const pivot = top + column * stride;
    const rest = (first + width - column - 1) * sizeof<T>();
    for (let row = column + 1; row < rows; row++) {
      const at = top + row * stride;
      divide<T>(at, im, sizeof<T>(), pivot);
      subtractRow<T>(at + sizeof<T>(), pivot + sizeof<T>(), im, rest, load<T>(at), <T>imaginary<T>(at, im));
    }
  }
}

/** Solves with the upper or the unit lower triangle of the diagonal block at `first`, for `width` columns from `column`. */
export function substitute<T>(
  matrix: usize,
  im: usize,
  stride: usize,
  first: usize,
  size: usize,
  column: usize,
  width: usize,
  upper: bool,
): void {
  for (let step: usize = 0; step < size; step++) {
    const row = upper ? first + size - 1 - step : first + step;
    const to = matrix + row * stride + column * sizeof<T>();
    for (let earlier: usize = 0; earlier < step; earlier++) {
      const other = upper ? first + size - 1 - earlier : first + earlier;
      const factor = matrix + row * stride + other * sizeof<T>();
      const from = matrix + other * stride + column * sizeof<T>();
      subtractRow<T>(to, from, im, width * sizeof<T>(), load<T>(factor), <T>imaginary<T>(factor, im));
    }
    if (upper) divide<T>(to, im, width * sizeof<T>(), matrix + row * stride + row * sizeof<T>());
  }
}
