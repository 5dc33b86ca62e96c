// The matrix that turns the bus to the head, found by projecting each turned harmonic onto those of its degree.
import { cosine, sine } from "../../../kernels/assembly/elementary";
import { GAINS, order } from "./bus";
import { encodeDirection } from "../../../kernels/assembly/encode";
import { ld, rotated, st } from "../../../kernels/assembly/simd";

/** Five Gauss-Legendre rings, exact to degree 9. Every integrand is even, so half of each ring is enough. */
const RINGS: usize = 5;
const POINTS: usize = RINGS * RINGS;
/** Each point's direction, then its weighted harmonics. */
const POINT_BYTES: usize = 16 + GAINS;
const heard = memory.data(4 * 28, 16);
let points: usize = 0;

export function prepareHeadTurn(): void {
  points = heap.alloc(POINTS * POINT_BYTES);
  for (let i: usize = 0; i < POINTS; i++) {
    const ring = <i32>(i / RINGS) - 2;
    const side: f64 = abs(ring) == 2 ? 1 : -1;
    const height = ring ? (Math.sign(ring) * sqrt(5 + 2 * side * sqrt(10 / 7.0))) / 3 : 0;
    const weight = ring ? (322 - 13 * side * sqrt(70.0)) / 900 : 128 / 225.0;
    const angle = (Math.PI * <f64>(i % RINGS)) / <f64>RINGS;
    const radius = sqrt(1 - height * height);
    const at = points + i * POINT_BYTES;
    st(at, f32x4(<f32>(radius * cosine(angle)), <f32>height, <f32>(radius * sine(angle)), 0));
    encodeDirection(ld(at), order, at + 16);
    for (let channel = 0; channel < (order + 1) * (order + 1); channel++) {
      const gain = at + 16 + 4 * channel;
      const degree = floor(sqrt(<f64>channel));
      store<f32>(gain, load<f32>(gain) * <f32>(((2 * degree + 1) * weight) / <f64>(2 * RINGS)));
    }
  }
}

/** For a head with this quaternion, writes [input][output] in rows of `stride` bytes. */
export function writeHeadTurn(head: v128, out: usize, stride: usize): void {
  const inverse = f32x4.mul(head, f32x4(-1, -1, -1, 1));
  memory.fill(out, 0, (order + 1) * (order + 1) * stride);
  store<f32>(out, 1);
  for (let at = points; at < points + POINTS * POINT_BYTES; at += POINT_BYTES) {
    encodeDirection(rotated(inverse, ld(at)), order, heard);
    for (let degree: usize = 1; degree <= <usize>order; degree++) {
      const first = degree * degree;
      const end = first + 2 * degree + 1;
      for (let input = first; input < end; input++) {
        const share = load<f32>(at + 16 + 4 * input);
        const row = out + input * stride;
        for (let i = 4 * first; i < 4 * end; i += 4)
          store<f32>(row + i, load<f32>(row + i) + share * load<f32>(heard + i));
      }
    }
  }
}
