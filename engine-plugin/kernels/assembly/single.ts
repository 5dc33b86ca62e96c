// Linear algebra in single precision.
import { factorisePanel, substitute } from "./elimination";
import { gemm } from "./gemm";

export function gemm32(
  rows: usize,
  columns: usize,
  inner: usize,
  a: usize,
  a2: usize,
  aSign: f32,
  aDown: usize,
  aAcross: usize,
  b: usize,
  b2: usize,
  bSign: f32,
  bDown: usize,
  bAcross: usize,
  c: usize,
  gain: f32,
  c2: usize,
  gain2: f32,
  cDown: usize,
): void {
  gemm<f32>(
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

export function factorisePanel32(
  matrix: usize,
  im: usize,
  stride: usize,
  rows: usize,
  first: usize,
  width: usize,
): void {
  factorisePanel<f32>(matrix, im, stride, rows, first, width);
}

export function substitute32(
  matrix: usize,
  im: usize,
  stride: usize,
  first: usize,
  size: usize,
  column: usize,
  width: usize,
  upper: i32,
): void {
  substitute<f32>(matrix, im, stride, first, size, column, width, upper != 0);
}
