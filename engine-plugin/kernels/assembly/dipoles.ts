// Fields of the dipoles that stand in for an object inside its bounding sphere. A dipole is two opposite monopoles, of
// four floats each. Distances are blurred by `softness`, so that no single dipole stands out close by.
import { encodeDirection, groupCount } from "./encode";
import { add, dot, lane0, lane1, ld, madd, point, scaled, sineOfTurns, splat, st, sub, total } from "./simd";

const gains = memory.data(112, 16);
const degreeRe = memory.data(112, 16);
const degreeIm = memory.data(112, 16);

/** h0(kr), in the first two lanes. */
function monopole(k: f32, distance: f32): v128 {
  const turns = (k * distance) / (2 * Mathf.PI);
  return scaled(sineOfTurns(f32x4(turns, turns + 0.25, 0, 0)), 1 / (k * distance));
}

/** The gain toward a unit direction of a pattern given as AmbiX coefficients to order 4, or 1 with no pattern. */
export function patternGain(pattern: usize, direction: v128): f32 {
  if (!pattern) return 1;
  encodeDirection(direction, 4, gains);
  let sum = splat(0);
  for (let i: usize = 0; i < 112; i += 16) sum = madd(sum, ld(pattern + i), ld(gains + i));
  return total(sum);
}

function softened(toward: v128, softness: f32): f32 {
  return sqrt(dot(toward, toward) + softness * softness);
}

/** out[j] = gain pattern h0(k |pole - source|) / i, at dipole j's first pole less its second. */
export function lightDipoles(
  poles: usize,
  count: usize,
  k: f32,
  softness: f32,
  source: usize,
  pattern: usize,
  gain: f32,
  out: usize,
  plane: usize,
): void {
  for (let j: usize = 0; j < count; j++) {
    let wave = splat(0);
    for (let pole: usize = 0; pole < 32; pole += 16) {
      const toward = sub(ld(poles + 32 * j + pole), point(source)),
        distance = softened(toward, softness);
      wave = sub(scaled(monopole(k, distance), -gain * patternGain(pattern, scaled(toward, 1 / distance))), wave);
    }
    store<f32>(out + 4 * j, lane1(wave));
    store<f32>(out + plane + 4 * j, -lane0(wave));
  }
}

/** The AmbiX signal that dipoles of these strengths make at a listener: 28 real parts, then 28 imaginary parts. */
export function hearDipoles(
  poles: usize,
  count: usize,
  k: f32,
  softness: f32,
  listener: usize,
  order: i32,
  strengths: usize,
  plane: usize,
  out: usize,
): void {
  memory.fill(out, 0, 224);
  const bytes = groupCount(order) * 16;
  for (let pole: usize = 0; pole < 2 * count; pole++) {
    const toward = sub(ld(poles + 16 * pole), point(listener)),
      distance = softened(toward, softness);
    const wave = scaled(monopole(k, distance), pole & 1 ? -1 : 1);
    const x = load<f32>(strengths + 4 * (pole >> 1)),
      y = load<f32>(strengths + plane + 4 * (pole >> 1));
    let re = x * lane0(wave) - y * lane1(wave),
      im = x * lane1(wave) + y * lane0(wave);
    let lastRe = re,
      lastIm = im;
    // h_n / (i^n h_0) by recurrence. Its argument is held up, or the near field would drown the signal.
    const inverse: f32 = 1 / max(k * distance, 2.5);
    for (let n: usize = 0; n <= <usize>order; n++) {
      for (let at = 4 * n * n; at < 4 * (n + 1) * (n + 1); at += 16) {
        st(degreeRe + at, splat(re));
        st(degreeIm + at, splat(im));
      }
      const step = <f32>(n * 2 + 1) * inverse;
      const nextRe = lastRe + step * im,
        nextIm = lastIm - step * re;
      lastRe = re;
      lastIm = im;
      re = nextRe;
      im = nextIm;
    }
    encodeDirection(scaled(toward, 1 / distance), order, gains);
    for (let i: usize = 0; i < bytes; i += 16) {
      st(out + i, add(ld(out + i), f32x4.mul(ld(gains + i), ld(degreeRe + i))));
      st(out + 112 + i, add(ld(out + 112 + i), f32x4.mul(ld(gains + i), ld(degreeIm + i))));
    }
  }
}
