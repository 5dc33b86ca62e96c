// Short names for vectors of four floats.

export function ld(at: usize): v128 {
  return v128.load(at);
}
export function st(at: usize, value: v128): void {
  v128.store(at, value);
}
export function spread(at: usize): v128 {
  return v128.load32_splat(at);
}
export function splat(value: f32): v128 {
  return f32x4.splat(value);
}
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}
export function div(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}
/** a + b c. In a build with relaxed SIMD it is one instruction, and its last bit depends on the processor. */
export function madd(a: v128, b: v128, c: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f32x4.relaxed_madd(b, c, a) : f32x4.add(f32x4.mul(b, c), a);
}
/** a - b c */
export function msub(a: v128, b: v128, c: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f32x4.relaxed_nmadd(b, c, a) : f32x4.sub(a, f32x4.mul(b, c));
}
export function scaled(a: v128, factor: f32): v128 {
  return f32x4.mul(a, f32x4.splat(factor));
}
export function lane0(a: v128): f32 {
  return f32x4.extract_lane(a, 0);
}
export function lane1(a: v128): f32 {
  return f32x4.extract_lane(a, 1);
}
export function lane2(a: v128): f32 {
  return f32x4.extract_lane(a, 2);
}
export function lane3(a: v128): f32 {
  return f32x4.extract_lane(a, 3);
}
export function lowPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}
export function highPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}
export function lowHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}
export function highHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

export function total(a: v128): f32 {
  const halves = add(a, highHalves(a, a));
  return lane0(halves) + lane1(halves);
}

/** The totals of four vectors that lie `stride` bytes apart. */
export function totalsAt(at: usize, stride: usize): v128 {
  const next = at + 2 * stride;
  const first = add(lowPairs(ld(at), ld(at + stride)), highPairs(ld(at), ld(at + stride)));
  const second = add(lowPairs(ld(next), ld(next + stride)), highPairs(ld(next), ld(next + stride)));
  return add(lowHalves(first, second), highHalves(first, second));
}

// Points and directions are vectors whose last lane is zero.
export function point(at: usize): v128 {
  return f32x4.replace_lane(ld(at), 3, 0);
}
export function dot(a: v128, b: v128): f32 {
  return total(mul(a, b));
}
export function norm(a: v128): f32 {
  return sqrt(total(mul(a, a)));
}

function cycled(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 1, 2, 0, 3);
}
export function cross(a: v128, b: v128): v128 {
  return cycled(sub(mul(a, cycled(b)), mul(cycled(a), b)));
}

/** The quaternion may have any length. */
export function rotated(quaternion: v128, direction: v128): v128 {
  const rotation = scaled(quaternion, 1 / max(norm(quaternion), 1e-6));
  const axis = f32x4.replace_lane(rotation, 3, 0);
  const twice = scaled(cross(axis, direction), 2);
  return add(add(direction, scaled(twice, lane3(rotation))), cross(axis, twice));
}

/** The sine of an angle given in turns, to about 4e-6. */
export function sineOfTurns(turns: v128): v128 {
  const halves = f32x4.nearest(add(turns, turns));
  const x = scaled(msub(turns, halves, splat(0.5)), 2 * Mathf.PI);
  const square = mul(x, x);
  let series = madd(splat(-1 / 5040.0), square, splat(1 / 362880.0));
  series = madd(splat(1 / 120.0), square, series);
  series = madd(splat(-1 / 6.0), square, series);
  const sign = i32x4.shl(add(halves, splat(12582912)), 31);
  return v128.xor(madd(x, mul(x, square), series), sign);
}
