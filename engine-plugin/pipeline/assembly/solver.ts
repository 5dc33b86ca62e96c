// The module that bakes and imports use.
import { factorisePanel, substitute } from "../../kernels/assembly/elimination";
import { gemm } from "../../kernels/assembly/gemm";
import { add, mul, splat, total } from "../../kernels/assembly/simd";

export { assembleBoundary } from "./boundary";
export { allocate, release } from "../../kernels/assembly/memory";
export { factorisePanel32, gemm32, substitute32 } from "../../kernels/assembly/single";

export function gemm64(
  rows: usize,
  columns: usize,
  inner: usize,
  a: usize,
  a2: usize,
  aSign: f64,
  aDown: usize,
  aAcross: usize,
  b: usize,
  b2: usize,
  bSign: f64,
  bDown: usize,
  bAcross: usize,
  c: usize,
  gain: f64,
  c2: usize,
  gain2: f64,
  cDown: usize,
): void {
  gemm<f64>(
    rows,
    columns,
    inner,
    a,
    a2,
    aSign,
    aDown,
    aAcross,
    b,
    b2,
    bSign,
    bDown,
    bAcross,
    c,
    gain,
    c2,
    gain2,
    cDown,
  );
}

export function factorisePanel64(
  matrix: usize,
  im: usize,
  stride: usize,
  rows: usize,
  first: usize,
  width: usize,
): void {
  factorisePanel<f64>(matrix, im, stride, rows, first, width);
}

export function substitute64(
  matrix: usize,
  im: usize,
  stride: usize,
  first: usize,
  size: usize,
  column: usize,
  width: usize,
  upper: i32,
): void {
  substitute<f64>(matrix, im, stride, first, size, column, width, upper != 0);
}

/** 48 floating-point operations a round, all in registers: the benchmark's yardstick. */
export function spinRegisters(rounds: i32, factor: f32): f32 {
  const step = splat(factor);
  let a = splat(1);
  let b = splat(2);
  let c = splat(3);
  let d = splat(4);
  let e = splat(5);
  let f = splat(6);
  let g = a;
  let h = b;
  let i = c;
  let j = d;
  let k = e;
  let l = f;
  for (; rounds > 0; rounds--) {
    a = mul(a, step);
    b = mul(b, step);
    c = mul(c, step);
    d = mul(d, step);
    e = mul(e, step);
    f = mul(f, step);
    g = add(g, step);
    h = add(h, step);
    i = add(i, step);
    j = add(j, step);
    k = add(k, step);
    l = add(l, step);
  }
  return total(add(add(add(add(a, b), add(c, d)), add(add(e, f), add(g, h))), add(add(i, j), add(k, l))));
}
