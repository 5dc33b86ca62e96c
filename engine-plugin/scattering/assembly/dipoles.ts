// Fields of the dipoles that stand in for an object inside its bounding sphere. A dipole is two opposite monopoles, of
// four floats each. Distances are blurred by `softness`, so that no single dipole stands out close by.
import { encodeDirection } from "../../kernels/assembly/encode";
import {
  add,
  dot,
  highHalves,
  highPairs,
  lowHalves,
  lowPairs,
  lane0,
  lane1,
  ld,
  madd,
  msub,
  mul,
  point,
  scaled,
  sineOfTurns,
  splat,
  st,
  sub,
  total,
} from "../../kernels/assembly/simd";

const gains = memory.data(112, 16);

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

function squared(values: v128): v128 {
  return mul(values, values);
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
      const toward = sub(ld(poles + 32 * j + pole), point(source));
      const distance = softened(toward, softness);
      wave = sub(scaled(monopole(k, distance), -gain * patternGain(pattern, scaled(toward, 1 / distance))), wave);
    }
    store<f32>(out + 4 * j, lane1(wave));
    store<f32>(out + plane + 4 * j, -lane0(wave));
  }
}

/**
 * The same for a source with no pattern, two dipoles at a time, with the delay of `earlyMetres` taken out.
 */
export function lightDipolesEvenly(
  poles: usize,
  count: usize,
  k: f32,
  softness: f32,
  source: usize,
  earlyMetres: f32,
  gain: f32,
  out: usize,
  plane: usize,
): void {
  const from = point(source);
  const strengths = scaled(f32x4(1, -1, 1, -1), -gain / k);
  for (let j: usize = 0; j < count; j += 2) {
    const at = poles + 32 * j;
    const last = j + 1 < count ? at + 32 : at;
    const a = squared(sub(ld(at), from));
    const b = squared(sub(ld(at + 16), from));
    const c = squared(sub(ld(last), from));
    const d = squared(sub(ld(last + 16), from));
    const first = add(lowPairs(a, b), highPairs(a, b));
    const second = add(lowPairs(c, d), highPairs(c, d));
    const distances = f32x4.sqrt(
      add(add(lowHalves(first, second), highHalves(first, second)), splat(softness * softness)),
    );
    const turns = scaled(sub(distances, splat(earlyMetres)), k / (2 * Mathf.PI));
    const sizes = f32x4.div(strengths, distances);
    const re = mul(sizes, inline.always(sineOfTurns(sub(turns, splat(0.25)))));
    const im = mul(sizes, inline.always(sineOfTurns(turns)));
    const sums = add(v128.shuffle<f32>(re, im, 0, 2, 4, 6), v128.shuffle<f32>(re, im, 1, 3, 5, 7));
    v128.store64_lane(out + 4 * j, sums, 0);
    v128.store64_lane(out + plane + 4 * j, sums, 1);
  }
  store<f32>(out + 4 * count, 0);
  store<f32>(out + plane + 4 * count, 0);
}

/** Adds the gains, each times its degree's factor: `zeroth` in any lane, and the next four in `rest`. */
function addByDegree(zeroth: v128, rest: v128, order: i32, out: usize): void {
  st(out, madd(ld(out), ld(gains), v128.shuffle<f32>(rest, zeroth, 4, 0, 0, 0)));
  if (order < 2) return;
  st(out + 16, madd(ld(out + 16), ld(gains + 16), v128.shuffle<f32>(rest, rest, 1, 1, 1, 1)));
  st(out + 32, madd(ld(out + 32), ld(gains + 32), v128.shuffle<f32>(rest, rest, 1, 2, 2, 2)));
  if (order < 3) return;
  st(out + 48, madd(ld(out + 48), ld(gains + 48), v128.shuffle<f32>(rest, rest, 2, 2, 2, 2)));
  if (order < 4) return;
  for (let i: usize = 64; i < 112; i += 16)
    st(out + i, madd(ld(out + i), ld(gains + i), v128.shuffle<f32>(rest, rest, 3, 3, 3, 3)));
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
  for (let pole: usize = 0; pole < 2 * count; pole++) {
    const toward = sub(ld(poles + 16 * pole), point(listener));
    const distance = softened(toward, softness);
    const wave = scaled(monopole(k, distance), pole & 1 ? -1 : 1);
    const x = load<f32>(strengths + 4 * (pole >> 1));
    const y = load<f32>(strengths + plane + 4 * (pole >> 1));
    // h_n / (i^n h_0) is a polynomial in 1 / (ikr). Its argument is held up, or the near field would drown the signal.
    const z: f32 = 1 / max(k * distance, 2.5);
    const zz = z * z;
    const ratioRe = madd(madd(splat(1), f32x4(0, -3, -15, -45), splat(zz)), f32x4(0, 0, 0, 105), splat(zz * zz));
    const ratioIm = scaled(madd(f32x4(-1, -3, -6, -10), f32x4(0, 0, 15, 105), splat(zz)), z);
    const zeroRe = splat(x * lane0(wave) - y * lane1(wave));
    const zeroIm = splat(x * lane1(wave) + y * lane0(wave));
    encodeDirection(scaled(toward, 1 / distance), order, gains);
    addByDegree(zeroRe, msub(mul(zeroRe, ratioRe), zeroIm, ratioIm), order, out);
    addByDegree(zeroIm, madd(mul(zeroIm, ratioRe), zeroRe, ratioIm), order, out + 112);
  }
}
