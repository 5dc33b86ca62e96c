// Four Fourier transforms at once. A point is 32 bytes: four real parts, then four imaginary parts.
import { cosine, sine } from "./elementary";
import { add, ld, madd, msub, mul, spread, st, sub } from "./simd";

const LARGEST: usize = 1024;
let twiddles: usize = 0;
let reversed: usize = 0;

export function prepareFft(): void {
  twiddles = heap.alloc(LARGEST * 8);
  reversed = heap.alloc(LARGEST * 2);
  for (let i: usize = 0; i < LARGEST; i++) {
    const angle = (-2 * Math.PI * <f64>i) / <f64>LARGEST;
    store<f32>(twiddles + 8 * i, <f32>cosine(angle));
    store<f32>(twiddles + 8 * i + 4, <f32>sine(angle));
    let mirrored: usize = 0;
    for (let bit: usize = 1; bit < LARGEST; bit <<= 1) mirrored = (mirrored << 1) | (i & bit ? 1 : 0);
    store<u16>(reversed + 2 * i, <u16>mirrored);
  }
}

/** Byte offset at which `transform` expects input point `index`. */
export function inputAt(index: usize, size: usize): usize {
  return ((<usize>load<u16>(reversed + 2 * index)) >> (ctz(LARGEST) - ctz(size))) << 5;
}

/** Forward transform in place, from the order of `inputAt` to natural order. Reversing the input's index inverts it. */
export function transform(data: usize, size: usize): void {
  const end = data + 32 * size;
  let span: usize = 32;
  if (ctz(size) & 1) {
    for (let at = data; at < end; at += 64) {
      const aRe = ld(at);
      const aIm = ld(at + 16);
      const bRe = ld(at + 32);
      const bIm = ld(at + 48);
      st(at, add(aRe, bRe));
      st(at + 16, add(aIm, bIm));
      st(at + 32, sub(aRe, bRe));
      st(at + 48, sub(aIm, bIm));
    }
    span = 64;
  }
  for (; span < 32 * size; span <<= 2) {
    const step = (LARGEST * 64) / span;
    for (let first = data, turn: usize = 0; first < data + span; first += 32, turn += step) {
      const onceRe = spread(twiddles + turn);
      const onceIm = spread(twiddles + turn + 4);
      const twiceRe = spread(twiddles + 2 * turn);
      const twiceIm = spread(twiddles + 2 * turn + 4);
      const thriceRe = spread(twiddles + 3 * turn);
      const thriceIm = spread(twiddles + 3 * turn + 4);
      for (let a = first; a < end; a += 4 * span) {
        const b = a + span;
        const c = b + span;
        const d = c + span;
        const bRe = msub(mul(ld(b), twiceRe), ld(b + 16), twiceIm);
        const bIm = madd(mul(ld(b + 16), twiceRe), ld(b), twiceIm);
        const cRe = msub(mul(ld(c), onceRe), ld(c + 16), onceIm);
        const cIm = madd(mul(ld(c + 16), onceRe), ld(c), onceIm);
        const dRe = msub(mul(ld(d), thriceRe), ld(d + 16), thriceIm);
        const dIm = madd(mul(ld(d + 16), thriceRe), ld(d), thriceIm);
        const evenRe = add(ld(a), bRe);
        const evenIm = add(ld(a + 16), bIm);
        const oddRe = sub(ld(a), bRe);
        const oddIm = sub(ld(a + 16), bIm);
        const sumRe = add(cRe, dRe);
        const sumIm = add(cIm, dIm);
        const gapRe = sub(cRe, dRe);
        const gapIm = sub(cIm, dIm);
        st(a, add(evenRe, sumRe));
        st(a + 16, add(evenIm, sumIm));
        st(b, add(oddRe, gapIm));
        st(b + 16, sub(oddIm, gapRe));
        st(c, sub(evenRe, sumRe));
        st(c + 16, sub(evenIm, sumIm));
        st(d, sub(oddRe, gapIm));
        st(d + 16, add(oddIm, gapRe));
      }
    }
  }
}

/** Places the spectra a and b of two real signals, so that `transform` gives size times a + ib in time. */
export function placeInverse(data: usize, size: usize, bin: usize, aRe: v128, aIm: v128, bRe: v128, bIm: v128): void {
  const mirror = data + inputAt((size - bin) & (size - 1), size);
  const at = data + inputAt(bin, size);
  if (at == mirror) {
    st(at, aRe);
    st(at + 16, bRe);
    return;
  }
  st(mirror, sub(aRe, bIm));
  st(mirror + 16, add(aIm, bRe));
  st(at, add(aRe, bIm));
  st(at + 16, sub(bRe, aIm));
}
