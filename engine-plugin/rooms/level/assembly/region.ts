// Visits the triangles that may reach into a convex region.
import {
  add,
  dot,
  lane0,
  lane1,
  lane2,
  lane3,
  ld,
  madd,
  scaled,
  splat,
  spread,
  st,
  sub,
} from "../../../kernels/assembly/simd";
import { CHILDREN, HIGHS } from "./tree";
import { FIRST_EDGE, Instance, SECOND_EDGE, gatherFrom, root } from "./world";

export const SIDES: usize = 6;
/** Each side as a normal that points inward, with an offset in the last lane: in the world, and in a shape's frame. */
const sides = memory.data(8 * 16, 16);
const localSides = memory.data(8 * 16, 16);
/** After the sides come the corners of the box round the region. Sides alone let in much that lies off a sharp corner. */
const LOW: usize = 16 * SIDES;
const HIGH: usize = LOW + 16;

export function setBounds(low: v128, high: v128): void {
  st(sides + LOW, low);
  st(sides + HIGH, high);
}

function overlapsAlong(node: usize, planes: usize, axis: usize): v128 {
  const startsBefore = f32x4.le(ld(node + 16 * axis), spread(planes + HIGH + 4 * axis));
  return v128.and(startsBefore, f32x4.ge(ld(node + HIGHS + 16 * axis), spread(planes + LOW + 4 * axis)));
}

/** The region lies where `inward` points from `through`, and up to `margin` lengths of it behind. */
export function setSide(index: usize, inward: v128, through: v128, margin: f32): void {
  st(sides + 16 * index, f32x4.replace_lane(inward, 3, margin - dot(inward, through)));
}

function heights(side: v128, x: v128, y: v128, z: v128): v128 {
  const across = madd(madd(splat(lane3(side)), splat(lane0(side)), x), splat(lane1(side)), y);
  return madd(across, splat(lane2(side)), z);
}

/** A bit for each child whose box is not wholly behind a side. */
function childrenWithin(node: usize, planes: usize): i32 {
  const across = v128.and(overlapsAlong(node, planes, 0), overlapsAlong(node, planes, 1));
  const overlaps = v128.and(across, overlapsAlong(node, planes, 2));
  if (!v128.any_true(overlaps)) return 0;
  let least = splat(0);
  for (let at = planes; at < planes + 16 * SIDES; at += 16) {
    const side = ld(at);
    const x = ld(node + (lane0(side) > 0 ? HIGHS : 0));
    const y = ld(node + 16 + (lane1(side) > 0 ? HIGHS : 0));
    const z = ld(node + 32 + (lane2(side) > 0 ? HIGHS : 0));
    least = f32x4.pmin(least, inline.always(heights(side, x, y, z)));
  }
  return i32x4.bitmask(v128.and(f32x4.ge(least, splat(0)), overlaps));
}

function trianglesWithin(pack: usize): i32 {
  let least = splat(0);
  for (let at = localSides; at < localSides + 16 * SIDES; at += 16) {
    const side = ld(at);
    const normal = f32x4.replace_lane(side, 3, 0);
    const first = pack + FIRST_EDGE;
    const second = pack + SECOND_EDGE;
    const corner = heights(side, ld(pack), ld(pack + 16), ld(pack + 32));
    const firstRise = heights(normal, ld(first), ld(first + 16), ld(first + 32));
    const secondRise = heights(normal, ld(second), ld(second + 16), ld(second + 32));
    least = f32x4.pmin(least, add(corner, f32x4.pmax(splat(0), f32x4.pmax(firstRise, secondRise))));
  }
  return i32x4.bitmask(f32x4.ge(least, splat(0)));
}

function visitShape(node: usize, instance: Instance, visit: (a: v128, b: v128, c: v128) => void): void {
  for (let within = childrenWithin(node, localSides); within; within &= within - 1) {
    const child = load<usize>(node + CHILDREN + 4 * ctz(within));
    if (!(child & 1)) {
      visitShape(child, instance, visit);
      continue;
    }
    for (let found = trianglesWithin(child - 1); found; found &= found - 1) {
      const lane = child - 1 + 4 * ctz(found);
      const corner = add(instance.origin, instance.turn(gatherFrom(lane)));
      const second = add(corner, instance.turn(gatherFrom(lane + FIRST_EDGE)));
      visit(corner, second, add(corner, instance.turn(gatherFrom(lane + SECOND_EDGE))));
    }
  }
}

function visitInstances(node: usize, visit: (a: v128, b: v128, c: v128) => void): void {
  for (let within = childrenWithin(node, sides); within; within &= within - 1) {
    const child = load<usize>(node + CHILDREN + 4 * ctz(within));
    if (!(child & 1)) {
      visitInstances(child, visit);
      continue;
    }
    const instance = changetype<Instance>(child - 1);
    for (let i: usize = 0; i < 16 * SIDES; i += 16) {
      const side = ld(sides + i);
      st(localSides + i, f32x4.replace_lane(instance.turnBack(side), 3, lane3(side) + dot(side, instance.origin)));
    }
    const half = scaled(sub(ld(sides + HIGH), ld(sides + LOW)), 0.5);
    const centre = instance.inverse().turn(sub(add(ld(sides + LOW), half), instance.origin));
    const reach = instance.inverse().reachOf(half);
    st(localSides + LOW, sub(centre, reach));
    st(localSides + HIGH, add(centre, reach));
    visitShape(instance.shape, instance, visit);
  }
}

/** Set the bounds and all six sides first. `visit` gets corners in the world. */
export function visitRegion(visit: (a: v128, b: v128, c: v128) => void): void {
  visitInstances(root, visit);
}
