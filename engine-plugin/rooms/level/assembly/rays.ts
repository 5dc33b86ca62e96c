// What a straight line meets. Both sides of a triangle count, so its winding does not matter.
import {
  add,
  cross,
  dot,
  lane0,
  lane1,
  lane2,
  ld,
  madd,
  msub,
  mul,
  norm,
  scaled,
  splat,
  st,
  sub,
} from "../../../kernels/assembly/simd";
import { SurfaceField } from "../layout";
import { CHILDREN, HIGHS, STACK_DEPTH } from "./tree";
import { FIRST_EDGE, Instance, SECOND_EDGE, SLOTS, gatherFrom, root } from "./world";

/** Share of a triangle's size by which it reaches past its edges, so that no ray slips between two. */
const OVERLAP: f32 = 2e-5;
/** Metres by which a ray starts clear of the surface that it leaves. */
export const STEP_OFF: f32 = 0.002;

/** A child's address and the distance to its box: one stack for the instances, and one for a shape. */
const stacks = memory.data(2 * 8 * 192, 16);
const distances = memory.data(16, 16);

/** The nearest hit so far. */
export let hitDistance: f32 = 0;
let hitInstance = changetype<Instance>(0);
let hitLane: usize = 0;
let isAnyEnough = false;

function dot3(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return madd(madd(mul(ax, bx), ay, by), az, bz);
}

/** Möller and Trumbore's test, on four triangles. */
function meetsPack(pack: usize, origin: v128, direction: v128): bool {
  const dx = splat(lane0(direction));
  const dy = splat(lane1(direction));
  const dz = splat(lane2(direction));
  const ax = ld(pack + FIRST_EDGE);
  const ay = ld(pack + FIRST_EDGE + 16);
  const az = ld(pack + FIRST_EDGE + 32);
  const bx = ld(pack + SECOND_EDGE);
  const by = ld(pack + SECOND_EDGE + 16);
  const bz = ld(pack + SECOND_EDGE + 32);
  const px = msub(mul(dy, bz), dz, by);
  const py = msub(mul(dz, bx), dx, bz);
  const pz = msub(mul(dx, by), dy, bx);
  const scale = f32x4.div(splat(1), inline.always(dot3(ax, ay, az, px, py, pz)));
  const sx = sub(splat(lane0(origin)), ld(pack));
  const sy = sub(splat(lane1(origin)), ld(pack + 16));
  const sz = sub(splat(lane2(origin)), ld(pack + 32));
  const qx = msub(mul(sy, az), sz, ay);
  const qy = msub(mul(sz, ax), sx, az);
  const qz = msub(mul(sx, ay), sy, ax);
  const u = mul(inline.always(dot3(sx, sy, sz, px, py, pz)), scale);
  const v = mul(inline.always(dot3(dx, dy, dz, qx, qy, qz)), scale);
  const t = mul(inline.always(dot3(bx, by, bz, qx, qy, qz)), scale);
  const isWithin = v128.and(f32x4.ge(f32x4.pmin(u, v), splat(-OVERLAP)), f32x4.le(add(u, v), splat(1 + OVERLAP)));
  const isAhead = v128.and(f32x4.gt(t, splat(0)), f32x4.lt(t, splat(hitDistance)));
  let hits = i32x4.bitmask(v128.and(isWithin, isAhead));
  if (!hits) return false;
  st(distances, t);
  for (; hits; hits &= hits - 1) {
    const lane = <usize>(4 * ctz(hits));
    if (load<f32>(distances + lane) > hitDistance) continue;
    hitDistance = load<f32>(distances + lane);
    hitLane = pack + lane;
  }
  return true;
}

function meetsInstance(instance: Instance, origin: v128, direction: v128): bool {
  const inverse = instance.inverse();
  const localOrigin = inverse.turn(sub(origin, instance.origin));
  if (!descend(instance.shape, localOrigin, inverse.turn(direction), true)) return false;
  hitInstance = instance;
  return true;
}

/** Walks a tree, nearest child first. */
function descend(top: usize, origin: v128, direction: v128, isShape: bool): bool {
  const isTiny = f32x4.lt(f32x4.abs(direction), splat(1e-12));
  const slope = f32x4.div(splat(1), v128.bitselect(splat(1e-12), direction, isTiny));
  const nearX: usize = lane0(slope) < 0 ? HIGHS : 0;
  const nearY: usize = lane1(slope) < 0 ? HIGHS : 0;
  const nearZ: usize = lane2(slope) < 0 ? HIGHS : 0;
  const ox = splat(lane0(origin));
  const oy = splat(lane1(origin));
  const oz = splat(lane2(origin));
  const sx = splat(lane0(slope));
  const sy = splat(lane1(slope));
  const sz = splat(lane2(slope));
  const bottom = stacks + (isShape ? 8 * STACK_DEPTH : 0);
  let stack = bottom + 8;
  let isHit = false;
  store<usize>(bottom, top);
  store<f32>(bottom, 0, 4);
  while (stack > bottom) {
    stack -= 8;
    if (load<f32>(stack, 4) > hitDistance) continue;
    const node = load<usize>(stack);
    if (node & 1) {
      const isMet = isShape
        ? inline.always(meetsPack(node - 1, origin, direction))
        : meetsInstance(changetype<Instance>(node - 1), origin, direction);
      if (isMet && isAnyEnough) return true;
      isHit = isHit || isMet;
      continue;
    }
    const enterX = mul(sub(ld(node + nearX), ox), sx);
    const enterY = mul(sub(ld(node + 16 + nearY), oy), sy);
    const enterZ = mul(sub(ld(node + 32 + nearZ), oz), sz);
    const leaveX = mul(sub(ld(node + HIGHS - nearX), ox), sx);
    const leaveY = mul(sub(ld(node + 16 + HIGHS - nearY), oy), sy);
    const leaveZ = mul(sub(ld(node + 32 + HIGHS - nearZ), oz), sz);
    const enter = f32x4.pmax(f32x4.pmax(enterX, enterY), f32x4.pmax(enterZ, splat(0)));
    const leave = f32x4.pmin(f32x4.pmin(leaveX, leaveY), f32x4.pmin(leaveZ, splat(hitDistance)));
    st(distances, enter);
    const first = stack;
    for (let hits = i32x4.bitmask(f32x4.le(enter, scaled(leave, 1 + OVERLAP))); hits; hits &= hits - 1) {
      const lane = <usize>(4 * ctz(hits));
      const distance = load<f32>(distances + lane);
      let place = stack;
      for (; place > first && load<f32>(place - 4) < distance; place -= 8) store<u64>(place, load<u64>(place - 8));
      store<usize>(place, load<usize>(node + CHILDREN + lane));
      store<f32>(place, distance, 4);
      stack += 8;
    }
  }
  return isHit;
}

/** Finds the nearest surface within `reach` along a unit direction. */
export function cast(origin: v128, direction: v128, reach: f32): bool {
  hitDistance = reach;
  isAnyEnough = false;
  return descend(root, origin, direction, false);
}

export function isClear(from: v128, to: v128): bool {
  hitDistance = 1;
  isAnyEnough = true;
  return !descend(root, from, sub(to, from), false);
}

/** The unit normal of the last hit, on the side that its winding gives. */
export function hitNormal(): v128 {
  const span = cross(gatherFrom(hitLane + FIRST_EDGE), gatherFrom(hitLane + SECOND_EDGE));
  const normal = hitInstance.inverse().turnBack(span);
  return scaled(normal, 1 / max(norm(normal), 1e-20));
}

/** One field of the last hit's surface. */
export function hitSurface(field: SurfaceField): v128 {
  return ld(hitInstance.surfaces + 4 * (SurfaceField.Size * load<u32>(hitLane + SLOTS) + field));
}

/** Metres between two parallel faces that are taken for the two sides of one wall. */
const THICKEST_WALL: f32 = 0.45;
/** The same where one part's winding says that they enclose a solid, and for a corner of it that a ray clips. */
const THICKEST_SOLID: f32 = 0.8;
const LONGEST_CLIP: f32 = 0.3;
/** The least cosine between the normals of faces that count as parallel. */
const PARALLEL: f32 = 0.7;

/** Metres from the start of the last `crossWall` to the free air behind the wall. */
export let wallDepth: f32 = 0;

/** Goes through the wall just hit at `entry`, a sheet or a slab. Returns the share of energy that it lets through. */
export function crossWall(entry: v128, direction: v128, reach: f32): v128 {
  const normal = hitNormal();
  const part = lane0(hitSurface(SurfaceField.Part));
  const passed = hitSurface(SurfaceField.Transmitted);
  const facing = dot(normal, direction);
  const slant = max(abs(facing), 0.05);
  wallDepth = STEP_OFF / slant;
  const inside = add(entry, scaled(direction, wallDepth));
  if (!cast(inside, direction, min(THICKEST_SOLID / slant, reach - wallDepth))) return passed;
  const farNormal = hitNormal();
  const farFacing = dot(farNormal, direction);
  const isSolid = lane0(hitSurface(SurfaceField.Part)) == part && facing * farFacing < 0;
  const isParallel = abs(dot(normal, farNormal)) > PARALLEL;
  const isSameWall = isParallel
    ? isSolid || hitDistance * slant < THICKEST_WALL
    : isSolid && hitDistance < LONGEST_CLIP;
  if (!isSameWall) return passed;
  wallDepth += hitDistance + STEP_OFF / max(abs(farFacing), 0.05);
  return f32x4.pmin(passed, hitSurface(SurfaceField.Transmitted));
}

export function largestOf(bands: v128): f32 {
  return max(lane0(bands), max(lane1(bands), lane2(bands)));
}

/** A share of energy that nobody would hear. */
const NOTHING: f32 = 1e-12;
const MOST_WALLS = 16;

/** The share of energy that gets along a straight line, in three bands. */
export function transmission(from: v128, to: v128): v128 {
  let left = norm(sub(to, from));
  const direction = scaled(sub(to, from), 1 / max(left, 1e-9));
  let passed = splat(1);
  for (let walls = 0; left > 0 && cast(from, direction, left); walls++) {
    const approach = hitDistance;
    passed = mul(passed, crossWall(add(from, scaled(direction, approach)), direction, left - approach));
    if (walls == MOST_WALLS || largestOf(passed) < NOTHING) return splat(0);
    from = add(from, scaled(direction, approach + wallDepth));
    left -= approach + wallDepth;
  }
  return passed;
}
