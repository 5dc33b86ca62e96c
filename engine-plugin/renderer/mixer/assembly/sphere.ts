// How a rigid sphere changes what each ear hears as a source comes close. The bass is its exact limit at 0 Hz. The
// falls toward the middle and the treble are fitted to its series, and are within 0.7 dB of it in octaves from 15 cm on.
import { add, div, madd, msub, mul, scaled, splat, sub } from "../../../kernels/assembly/simd";

/** Metres: the usual mean of heads. */
const HEAD_RADIUS: f32 = 0.0875;
/** Metres at which the decoder's own head is taken to have been measured, as KEMAR was. */
const MEASURED_AT: f32 = 1.4;
/** Metres about which closeness stops growing. From there it falls to nothing at the centre of the head. */
const CLOSEST: f32 = 0.1;
/** Metres. Keeps a source at the very centre from dividing by zero. */
const SHORTEST: f32 = 1e-3;
/** The fall of the middle band for each unit of closeness: a constant, and a share of the cosine from the ear's axis. */
const MIDDLE_FALL: f32 = 0.3;
const MIDDLE_FALL_FACING: f32 = 0.28;
/** The same for the treble, which falls most where the sound grazes the ear: less by shares of the cosine and its square. */
const TREBLE_FALL: f32 = 1.34;
const TREBLE_FALL_FACING: f32 = 0.24;
const TREBLE_FALL_ON_AXIS: f32 = 0.62;

/** The head's radius over the distance, outside the head. */
function closenessAt(distance: f32): f32 {
  const bounded = max(distance, SHORTEST);
  const inner = (CLOSEST * CLOSEST) / (bounded * bounded);
  const deep = inner * inner;
  return HEAD_RADIUS / (bounded * sqrt<f32>(sqrt<f32>(1 + deep * deep)));
}

/** The sum of (2n + 1) / (n + 1) t^n P_n(cosine), which is 2 / R - 2 atanh(t / (R + 1)) / t, with R the distance to the ear. */
function bassGains(t: v128, cosine: f32): v128 {
  const one = splat(1);
  const toEar = f32x4.sqrt(madd(one, t, sub(t, splat(2 * cosine))));
  const z = div(t, add(toEar, one));
  const square = mul(z, z);
  const series = madd(one, square, madd(splat(1 / 3.0), square, madd(splat(1 / 5.0), square, splat(1 / 7.0))));
  return scaled(msub(div(one, toEar), series, div(one, add(toEar, one))), 2);
}

/** The low, middle and high gains at an ear, against those for a far source. `cosine` is from that ear's axis. */
export function nearGains(distance: f32, cosine: f32): v128 {
  const far = HEAD_RADIUS / MEASURED_AT;
  const closeness = closenessAt(distance);
  const both = bassGains(f32x4(closeness, far, 0, 0), cosine);
  const bass = f32x4.extract_lane(both, 0) / f32x4.extract_lane(both, 1);
  const middleFall = MIDDLE_FALL + MIDDLE_FALL_FACING * cosine;
  const trebleFall = TREBLE_FALL - (TREBLE_FALL_FACING + TREBLE_FALL_ON_AXIS * cosine) * cosine;
  return div(splat(bass), madd(splat(1), f32x4(0, middleFall, trebleFall, 0), splat(closeness - far)));
}
