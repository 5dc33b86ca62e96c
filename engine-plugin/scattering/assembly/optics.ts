// Physical optics in the time domain: the faces that a source lights carry twice its pressure and radiate as dipoles.
// Triangles are three points of four floats, measured from the listener.
import { encodeDirection, groupCount } from "../../kernels/assembly/encode";
import { patternGain } from "./dipoles";
import { findLitFaces, isCrossed, isShaded, slantOf, takeLitFace } from "./lit-faces";
import { add, cross, dot, ld, madd, norm, point, scaled, splat, spread, st, sub } from "../../kernels/assembly/simd";

const gains = memory.data(112, 16);

let source = splat(0);
let normal = splat(0);
let pattern: usize = 0;
let order: i32 = 0;
let response: usize = 0;
let size: usize = 0;
let samplesPerMetre: f32 = 0;
let origin: f32 = 0;
let tolerance: f32 = 0;
let finest: f32 = 0;

function pathLength(at: v128): f32 {
  return norm(at) + norm(sub(at, source));
}

/** Over a flat patch the delay is nearly linear, so its area arrives as a triangular pulse from `first` to `last`. */
function radiate(centre: v128, area: f32, first: f32, middle: f32, last: f32): void {
  const fromSource = sub(centre, source);
  const lit = max(norm(fromSource), 1e-3);
  const heard = max(norm(centre), 1e-3);
  const direction = scaled(centre, 1 / heard);
  const departure = scaled(fromSource, 1 / lit);
  const slant = slantOf(-dot(normal, direction), dot(normal, departure));
  const strength = (slant * area * patternGain(pattern, departure)) / (2 * Mathf.PI * lit * heard);
  encodeDirection(direction, order, gains);
  const width = max(last - first, 1e-4);
  const groups = groupCount(order);
  const rising: f32 = 1 / (width * max(middle - first, 1e-6));
  const falling: f32 = 1 / (width * max(last - middle, 1e-6));
  let before: f32 = 0;
  let previous: f32 = 0;
  for (let sample = <i32>floor(first), end = <i32>last + 2; sample < end; sample++) {
    const edge = <f32>(sample + 1);
    const arrived: f32 =
      edge >= last
        ? 1
        : edge < middle
          ? (edge - first) * (edge - first) * rising
          : 1 - (last - edge) * (last - edge) * falling;
    const share = arrived - before;
    // (ik + 1 / r), with the derivative as a difference
    const value = splat(strength * ((share - previous) * samplesPerMetre + share / heard));
    before = arrived;
    previous = share;
    if (<usize>sample >= size) continue;
    const at = response + 16 * groups * sample;
    for (let i: usize = 0; i < 16 * groups; i += 16) st(at + i, madd(ld(at + i), value, ld(gains + i)));
  }
}

/** Halves a patch until its delay is linear enough, it looks small from both ends, and no shadow's edge crosses it. */
function refine(a: v128, b: v128, c: v128, toA: f32, toB: f32, toC: f32, area: f32): void {
  const ab = norm(sub(a, b));
  const bc = norm(sub(b, c));
  const ca = norm(sub(c, a));
  if (bc > ab && bc >= ca) return refine(b, c, a, toB, toC, toA, area);
  if (ca > ab) return refine(c, a, b, toC, toA, toB, area);
  const centre = scaled(add(add(a, b), c), 1 / 3.0);
  const bow = (toA + toB + toC) / 3 - pathLength(centre);
  const shaded = isShaded(centre);
  let isCoarse = ab > finest && bow > tolerance;
  if (!isCoarse) isCoarse = ab > 0.1 * finest && ab > 0.5 * min(norm(centre), norm(sub(centre, source)));
  if (!isCoarse && ab > 2 * finest) isCoarse = isCrossed(a, b, c, shaded);
  if (isCoarse) {
    const half = scaled(add(a, b), 0.5);
    const toHalf = pathLength(half);
    refine(a, half, c, toA, toHalf, toC, 0.5 * area);
    refine(half, b, c, toHalf, toB, toC, 0.5 * area);
  } else if (!shaded) {
    const start = origin + 0.75 * bow; // gives the pulse the patch's true mean delay
    const first = min(toA, min(toB, toC));
    const last = max(toA, max(toB, toC));
    const middle = max(min(toA, toB), min(max(toA, toB), toC));
    radiate(
      centre,
      area,
      (first - start) * samplesPerMetre,
      (middle - start) * samplesPerMetre,
      (last - start) * samplesPerMetre,
    );
  }
}

/** Moves points by a 3 x 4 matrix given as four columns. */
export function placePoints(points: usize, count: usize, matrix: usize, out: usize): void {
  for (let i: usize = 0; i < 16 * count; i += 16) {
    const turned = madd(madd(ld(matrix + 48), ld(matrix), spread(points + i)), ld(matrix + 16), spread(points + i + 4));
    st(out + i, madd(turned, ld(matrix + 32), spread(points + i + 8)));
  }
}

/**
 * Writes the response, `length` samples of all channels, for a source whose pressure is 1 / distance. Sample 0 is a path
 * of `startMetres`. `handedness` is -1 for mirrored triangles.
 */
export function traceOptics(
  triangles: usize,
  count: usize,
  handedness: f32,
  sourceAt: usize,
  sourcePattern: usize,
  busOrder: i32,
  out: usize,
  length: usize,
  rate: f32,
  startMetres: f32,
  toleranceMetres: f32,
  finestMetres: f32,
): void {
  source = point(sourceAt);
  pattern = sourcePattern;
  order = busOrder;
  response = out;
  size = length;
  samplesPerMetre = rate;
  origin = startMetres;
  tolerance = toleranceMetres;
  finest = finestMetres;
  memory.fill(out, 0, 16 * groupCount(order) * length);
  const litCount = findLitFaces(triangles, count, handedness, source);
  for (let lit: usize = 0; lit < litCount; lit++) {
    const face = takeLitFace(lit);
    const a = ld(face);
    const b = ld(face + 16);
    const c = ld(face + 32);
    const outward = cross(sub(b, a), sub(c, a));
    const twice = norm(outward);
    normal = scaled(outward, handedness / twice);
    refine(a, b, c, pathLength(a), pathLength(b), pathLength(c), 0.5 * twice);
  }
}
