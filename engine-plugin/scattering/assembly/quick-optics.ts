// Physical optics as in optics.ts, for the pressure alone. The patches that one point lights are found once, and then
// heard from many others.
import { findLitFaces, isCrossed, isShaded, slantOf, takeLitFace } from "./lit-faces";
import {
  add,
  cross,
  div,
  dot,
  highPairs,
  lane0,
  lane1,
  ld,
  lowPairs,
  madd,
  msub,
  mul,
  norm,
  point,
  scaled,
  sineOfTurns,
  splat,
  spread,
  st,
  sub,
} from "../../kernels/assembly/simd";

/** A patch is its three corners, and its normal times its area. */
const PATCH_BYTES: usize = 64;
/** A patch is halved while it is longer than this share of its distance from either end, so that it looks small. */
const WIDEST_VIEW: f32 = 0.5;
/** It may be halved for that down to this share of the finest size. */
const CLOSE_FINEST: f32 = 0.1;
/** Metres. Keeps a point on the surface from dividing by zero. */
const NEAREST: f32 = 1e-3;
/** Floats after a response that the last vector of a pulse may reach. */
const OVERRUN: usize = 8;

let light = splat(0);
let hearer = splat(0);
let normal = splat(0);
let patch: usize = 0;
let patchesEnd: usize = 0;
let finest: f32 = 0;
let tolerance: f32 = 0;
let origin: f32 = 0;
let samplesPerMetre: f32 = 0;
/** The strength that arrives in each sample, and the same over the distance to the hearer. */
let arriving: usize = 0;
let arrivingNear: usize = 0;
let size: i32 = 0;
let heardEnd: i32 = 0;

function squaredDistance(a: v128, b: v128): f32 {
  return dot(sub(a, b), sub(a, b));
}

function centreOf(a: v128, b: v128, c: v128): v128 {
  return scaled(add(add(a, b), c), 1 / 3.0);
}

/** Halves a part of a face across its longest edge while a shadow's edge crosses it, and keeps what is lit. */
function keepLit(a: v128, b: v128, c: v128, span: v128): void {
  const ab = squaredDistance(a, b);
  const bc = squaredDistance(b, c);
  const ca = squaredDistance(c, a);
  if (bc > ab && bc >= ca) return keepLit(b, c, a, span);
  if (ca > ab) return keepLit(c, a, b, span);
  const shaded = isShaded(centreOf(a, b, c));
  if (ab > finest * finest && isCrossed(a, b, c, shaded)) {
    const half = scaled(add(a, b), 0.5);
    keepLit(a, half, c, scaled(span, 0.5));
    keepLit(half, b, c, scaled(span, 0.5));
  } else if (!shaded && patch < patchesEnd) {
    st(patch, a);
    st(patch + 16, b);
    st(patch + 32, c);
    st(patch + 48, span);
    patch += PATCH_BYTES;
  }
}

/** Writes the patches that a point lights, up to `most`, and returns how many there are. */
export function findLitPatches(
  triangles: usize,
  count: usize,
  lightAt: usize,
  finestMetres: f32,
  out: usize,
  most: usize,
): usize {
  finest = finestMetres;
  patch = out;
  patchesEnd = out + most * PATCH_BYTES;
  const litCount = findLitFaces(triangles, count, 1, point(lightAt));
  for (let lit: usize = 0; lit < litCount; lit++) {
    const face = takeLitFace(lit);
    const a = ld(face);
    const b = ld(face + 16);
    const c = ld(face + 32);
    keepLit(a, b, c, scaled(cross(sub(b, a), sub(c, a)), 0.5));
  }
  return (patch - out) / PATCH_BYTES;
}

/** The totals of two vectors, in the first two lanes and again in the last two. */
function totalsOf(a: v128, b: v128): v128 {
  const pairs = add(lowPairs(a, b), highPairs(a, b));
  return add(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 0, 1));
}

function squared(a: v128): v128 {
  return mul(a, a);
}

/** A point's distances from the light and from the hearer, in turns. */
function distancesOf(at: v128): v128 {
  return f32x4.sqrt(inline.always(totalsOf(squared(sub(at, light)), squared(sub(at, hearer)))));
}

/** Each lane's neighbour in its pair. */
function swapped(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 1, 0, 3, 2);
}

// Below, most numbers fill all lanes of a vector. The least or greatest of two scalars would take a branch that is hard to predict.

function pathLength(at: v128): v128 {
  const distances = inline.always(distancesOf(at));
  return add(distances, swapped(distances));
}

/** Adds a triangular pulse, whose corners are given in samples and in any order. */
function addPulse(strength: v128, nearStrength: v128, a: v128, b: v128, c: v128): void {
  const first = f32x4.pmin(f32x4.pmin(a, b), c);
  const last = f32x4.pmax(f32x4.pmax(a, b), c);
  const middle = f32x4.pmax(f32x4.pmin(a, b), f32x4.pmin(f32x4.pmax(a, b), c));
  const width = f32x4.pmax(sub(last, first), splat(1e-4));
  const rising = div(splat(1), mul(width, f32x4.pmax(sub(middle, first), splat(1e-6))));
  const falling = div(splat(1), mul(width, f32x4.pmax(sub(last, middle), splat(1e-6))));
  const end = min(<i32>lane0(last) + 1, size);
  let sample = max(<i32>lane0(first), 0);
  let edges = add(splat(<f32>sample), f32x4(1, 2, 3, 4));
  let before = splat(0);
  heardEnd = max(heardEnd, end);
  for (; sample < end; sample += 4) {
    const since = sub(edges, first);
    const until = f32x4.pmax(sub(last, edges), splat(0));
    const early = mul(mul(since, since), rising);
    const late = msub(splat(1), mul(until, until), falling);
    const arrived = v128.bitselect(early, late, f32x4.lt(edges, middle));
    const shares = sub(arrived, v128.shuffle<f32>(before, arrived, 3, 4, 5, 6));
    const at: usize = 4 * sample;
    st(arriving + at, madd(ld(arriving + at), shares, strength));
    st(arrivingNear + at, madd(ld(arrivingNear + at), shares, nearStrength));
    before = arrived;
    edges = add(edges, splat(4));
  }
}

/** Halves a patch until its delay is linear enough and it looks small, and adds its pulse. `toA` is the way by `a`. */
function radiate(a: v128, b: v128, c: v128, toA: v128, toB: v128, toC: v128, area: f32): void {
  const centre = centreOf(a, b, c);
  const distances = f32x4.pmax(inline.always(distancesOf(centre)), splat(NEAREST));
  const bow = sub(centreOf(toA, toB, toC), add(distances, swapped(distances)));
  const twoEdges = inline.always(totalsOf(squared(sub(a, b)), squared(sub(b, c))));
  const longest = f32x4.pmax(f32x4.pmax(twoEdges, swapped(twoEdges)), splat(squaredDistance(c, a)));
  const seenSmall = f32x4.pmax(scaled(distances, WIDEST_VIEW), splat(CLOSE_FINEST * finest));
  const isBowed = v128.and(f32x4.gt(bow, splat(tolerance)), f32x4.gt(longest, splat(finest * finest)));
  if (v128.any_true(v128.or(isBowed, f32x4.gt(longest, squared(seenSmall))))) {
    if (lane0(longest) == lane0(twoEdges)) halve(a, b, c, toA, toB, toC, area);
    else if (lane0(longest) == lane1(twoEdges)) halve(b, c, a, toB, toC, toA, area);
    else halve(c, a, b, toC, toA, toB, area);
    return;
  }
  const inverses = div(splat(1), distances);
  const along = inline.always(totalsOf(mul(normal, sub(centre, light)), mul(normal, sub(hearer, centre))));
  const cosines = mul(along, inverses);
  const slant = slantOf(lane1(cosines), lane0(cosines));
  const strength = scaled(mul(inverses, swapped(inverses)), slant * area * (0.5 / Mathf.PI));
  const start = madd(splat(origin), bow, splat(0.75)); // gives the pulse the patch's true mean delay
  addPulse(
    strength,
    scaled(strength, lane1(inverses)),
    scaled(sub(toA, start), samplesPerMetre),
    scaled(sub(toB, start), samplesPerMetre),
    scaled(sub(toC, start), samplesPerMetre),
  );
}

/** Cuts a patch from the middle of its first edge. */
function halve(a: v128, b: v128, c: v128, toA: v128, toB: v128, toC: v128, area: f32): void {
  const half = scaled(add(a, b), 0.5);
  const toHalf = pathLength(half);
  radiate(a, half, c, toA, toHalf, toC, 0.5 * area);
  radiate(half, b, c, toHalf, toB, toC, 0.5 * area);
}

/**
 * Writes the response at a point, for a light whose pressure is 1 / distance, and returns how many samples it has. Sample
 * 0 is a path of `startMetres`. `out` needs room for twice `length` and OVERRUN samples.
 */
export function hearPatches(
  patches: usize,
  count: usize,
  lightAt: usize,
  hearerAt: usize,
  startMetres: f32,
  rate: f32,
  toleranceMetres: f32,
  finestMetres: f32,
  out: usize,
  length: i32,
): i32 {
  light = point(lightAt);
  hearer = point(hearerAt);
  origin = startMetres;
  samplesPerMetre = rate;
  tolerance = toleranceMetres;
  finest = finestMetres;
  size = length;
  heardEnd = 0;
  arriving = out;
  arrivingNear = out + 4 * (length + OVERRUN);
  memory.fill(out, 0, 8 * (length + OVERRUN));
  for (let at = patches; at < patches + count * PATCH_BYTES; at += PATCH_BYTES) {
    const a = ld(at);
    const b = ld(at + 16);
    const c = ld(at + 32);
    const area = norm(ld(at + 48));
    normal = scaled(ld(at + 48), 1 / area);
    radiate(a, b, c, pathLength(a), pathLength(b), pathLength(c), area);
  }
  // (ik + 1 / r). The strength is level within a sample, so its derivative lies on the samples' edges.
  let before = splat(0);
  let nearBefore = splat(0);
  for (let at: usize = 0; at <= <usize>(4 * heardEnd); at += 16) {
    const now = ld(arriving + at);
    const near = ld(arrivingNear + at);
    const slope = scaled(sub(now, v128.shuffle<f32>(before, now, 3, 4, 5, 6)), rate);
    st(out + at, madd(slope, add(near, v128.shuffle<f32>(nearBefore, near, 3, 4, 5, 6)), splat(0.5)));
    before = now;
    nearBefore = near;
  }
  return heardEnd + 1;
}

/**
 * The Fourier transform of a response at some frequencies, by Goertzel's recurrence. `turns` holds those as turns a
 * sample, and they are taken twelve at a time. The imaginary parts are written `plane` bytes after the real ones.
 */
export function sampleResponse(
  response: usize,
  length: usize,
  turns: usize,
  count: usize,
  out: usize,
  plane: usize,
): void {
  for (let at: usize = 0; at < 4 * count; at += 48) {
    const stepA = stepOf(ld(turns + at));
    const stepB = stepOf(ld(turns + at + 16));
    const stepC = stepOf(ld(turns + at + 32));
    let a = splat(0);
    let b = a;
    let c = a;
    let changeA = a;
    let changeB = a;
    let changeC = a;
    for (let sample = response + 4 * length; sample > response;) {
      sample -= 4;
      const value = spread(sample);
      changeA = msub(add(changeA, value), stepA, a);
      changeB = msub(add(changeB, value), stepB, b);
      changeC = msub(add(changeC, value), stepC, c);
      a = add(a, changeA);
      b = add(b, changeB);
      c = add(c, changeC);
    }
    finishSamples(a, changeA, ld(turns + at), out + at, plane);
    finishSamples(b, changeB, ld(turns + at + 16), out + at + 16, plane);
    finishSamples(c, changeC, ld(turns + at + 32), out + at + 32, plane);
  }
}

/** 2 - 2 cos, in the form that keeps its precision at low frequencies. */
function stepOf(turns: v128): v128 {
  const halfSine = sineOfTurns(scaled(turns, 0.5));
  return scaled(mul(halfSine, halfSine), 4);
}

function finishSamples(last: v128, change: v128, turns: v128, out: usize, plane: usize): void {
  const earlier = sub(last, change);
  st(out, madd(change, scaled(stepOf(turns), 0.5), earlier));
  st(out + plane, f32x4.neg(mul(sineOfTurns(turns), earlier)));
}
