// The module that answers questions about a level's geometry, off the audio thread.
import { dot, lane0, ld, st } from "../../../kernels/assembly/simd";
import { Answer, MOST_POINTS, SurfaceField } from "../layout";
import { findHull } from "./hull";
import { COARSE, FINE, outdate } from "./lattice";
import { cast, hitDistance, hitNormal, hitSurface, isClear, transmission } from "./rays";
import { GAVE_UP, avoid, search } from "./search";
import { Instance, createInstance, setPose } from "./world";

export { allocate, release } from "../../../kernels/assembly/memory";
export { beginCount, sectorsAddress, setDetector, surveyAddress, talliesAddress, traceEchoes } from "./echoes";
export { arrange, createShape, eraseSlots, freeShape, refit } from "./world";

const answer = heap.alloc(4 * Answer.Size);
/** Lists of points go in and come out here. */
const points = heap.alloc(16 * MOST_POINTS);

export function answerAddress(): usize {
  return answer;
}

export function pointsAddress(): usize {
  return points;
}

export function addInstance(shape: usize, surfaces: usize): usize {
  return changetype<usize>(createInstance(shape, surfaces));
}

/** Its matrix is the first twelve floats of the list. */
export function placeInstance(address: usize): void {
  const instance = changetype<Instance>(address);
  outdate(instance.low, instance.high);
  setPose(instance, points);
  outdate(instance.low, instance.high);
}

export function removeInstance(address: usize): void {
  outdate(changetype<Instance>(address).low, changetype<Instance>(address).high);
  heap.free(address);
}

export function sees(x: f32, y: f32, z: f32, toX: f32, toY: f32, toZ: f32): i32 {
  return <i32>isClear(f32x4(x, y, z, 0), f32x4(toX, toY, toZ, 0));
}

/** Metres to the nearest surface along a unit direction, or -1. */
export function castRay(x: f32, y: f32, z: f32, alongX: f32, alongY: f32, alongZ: f32, reach: f32): f32 {
  const direction = f32x4(alongX, alongY, alongZ, 0);
  if (!cast(f32x4(x, y, z, 0), direction, reach)) return -1;
  const normal = hitNormal();
  st(answer + 4 * Answer.Normal, dot(normal, direction) > 0 ? f32x4.neg(normal) : normal);
  st(answer + 4 * Answer.Reflected, hitSurface(SurfaceField.Reflected));
  st(answer + 4 * Answer.Scattered, hitSurface(SurfaceField.Scattered));
  store<f32>(answer + 4 * Answer.Owner, lane0(hitSurface(SurfaceField.Owner)));
  return hitDistance;
}

export function transmit(x: f32, y: f32, z: f32, toX: f32, toY: f32, toZ: f32): void {
  st(answer + 4 * Answer.Transmitted, transmission(f32x4(x, y, z, 0), f32x4(toX, toY, toZ, 0)));
}

/** The list holds a string's start, corner and end. It is replaced by the edges that hold the string. */
export function pullCorner(): i32 {
  return findHull(ld(points), ld(points + 16), ld(points + 32), points);
}

/** Zones that a search may reach: in a first look, which shows at once that a small room is sealed, and at most. */
const FIRST_LOOK = 300;
const FULL_EFFORT = 2500;
/** A search for a further way matters less. */
const LESSER_EFFORT = 1000;

/**
 * The list holds two ends, and then places to avoid. It is replaced by a way of up to `metres`, from either end to the
 * other. Returns its count of points, or less than 2 if none was found.
 */
export function findWay(avoidedCount: usize, metres: f32): i32 {
  const from = ld(points);
  const to = ld(points + 16);
  avoid(points + 32, avoidedCount);
  let count = search(from, to, FINE, metres, FIRST_LOOK, points);
  const effort = avoidedCount ? LESSER_EFFORT : FULL_EFFORT;
  if (count == GAVE_UP) count = search(to, from, FINE, metres, effort, points);
  if (count == GAVE_UP && !avoidedCount) count = search(from, to, FINE, metres, effort, points);
  if (count == GAVE_UP) count = search(from, to, COARSE, metres, effort, points);
  return count;
}
