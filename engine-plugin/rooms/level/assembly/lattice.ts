// Which air is joined to which. Space is cut into bricks of lattice points, made when a search first needs them.
// A link between two points is cut where a triangle crosses it, and the points still joined form a brick's zones.
import { add, cross, lane0, lane1, lane2, norm, scaled, splat, sub } from "../../../kernels/assembly/simd";
import { setBounds, setSide, visitRegion } from "./region";
import { laneOf } from "./tree";

/** Links along a brick's side. Neighbours share the points of their common face. */
export const LINKS: i32 = 12;
export const ROW: i32 = LINKS + 1;
export const POINTS: i32 = ROW * ROW * ROW;
/** Metres between points. The fine lattice passes any gap over 17 cm. The coarse one serves long ways outdoors. */
export const FINE: f32 = 0.1;
export const COARSE: f32 = 0.4;
/** Links by which each triangle is widened, which seals cracks up to 3 cm wide. */
const SEAL: f32 = 0.15;
/** Links within which a point may be on either side of a triangle, and so is cut off from both. */
const ROUNDING: f32 = 0.002;
/** Keeps points off the round coordinates at which walls stand. */
const SHIFT = f32x4(0.037, 0.043, 0.029, 0);

/** A point's byte has a bit for each cut link toward +x, +y and +z, and its zone above them. Zone 0 is closed. */
const ZONE_SHIFT: u8 = 3;
const UNVISITED: u8 = 31;
/** Fewer joined points than this are a crumb of space inside something. */
const SMALLEST_ZONE = 3;

/** For each face: the neighbour, its version when the portals were found, their count, and the portals. */
export const MOST_PORTALS: i32 = 6;
export const FACE_BYTES: usize = 60;

/** Past either of these, about 22 MB in all, the lattice is dropped before the next search. */
const MOST_BRICKS = 20000;
const MOST_FILLED = 6000;
const BUCKETS: u32 = 16384;

@unmanaged
export class Brick {
  /** In bricks, with 1 in the last lane if it is coarse. */
  place: v128;
  /** 0 if nothing reaches into it, so that all of it is zone 1. */
  points: usize;
  /** 0 while it must be made again. */
  version: i32;
  next: usize;
  searchStamp: i32;
  firstNode: usize;

  get spacing(): f32 {
    return i32x4.extract_lane(this.place, 3) ? COARSE : FINE;
  }

  face(index: i32): usize {
    return changetype<usize>(this) + offsetof<Brick>() + FACE_BYTES * index;
  }

  zoneAt(point: i32): u8 {
    return this.points ? load<u8>(this.points + point) >> ZONE_SHIFT : 1;
  }

  /** From coordinates in links. */
  toWorld(local: v128): v128 {
    const corner = scaled(f32x4.replace_lane(f32x4.convert_i32x4_s(this.place), 3, 0), <f32>LINKS);
    return add(scaled(add(corner, local), this.spacing), SHIFT);
  }

  toLocal(position: v128): v128 {
    return scaled(sub(position, this.toWorld(splat(0))), 1 / this.spacing);
  }
}

const buckets = memory.data(4 * 16384);
const scratch = memory.data(13 * 13 * 13);
/** Points in the order that `flood` reached them, and for each point the one that it was reached from. */
const queue = memory.data(2 * 13 * 13 * 13);
export const cameFrom = memory.data(2 * 13 * 13 * 13);
let brickCount = 0;
let filledCount = 0;
let lastVersion = 0;

export function strideOf(axis: i32): i32 {
  if (axis == 0) return 1;
  return axis == 1 ? ROW : ROW * ROW;
}

export function coordinatesOf(point: i32): v128 {
  return f32x4(<f32>(point % ROW), <f32>((point / ROW) % ROW), <f32>(point / (ROW * ROW)), 0);
}

/** The axes that follow `axis`, and then itself. */
function seenAlong(vector: v128, axis: i32): v128 {
  return f32x4(laneOf(vector, (axis + 1) % 3), laneOf(vector, (axis + 2) % 3), laneOf(vector, axis), 0);
}

/** The signed distance from a projected edge, as a factor for each of two coordinates and an offset. */
function edgeLine(from: v128, to: v128, side: f32): v128 {
  const du = lane0(to) - lane0(from);
  const dv = lane1(to) - lane1(from);
  const scale = side / max(sqrt(du * du + dv * dv), 1e-9);
  return scaled(f32x4(-dv, du, dv * lane0(from) - du * lane1(from), 0), scale);
}

let isTouched = false;

/** Cuts the links along one axis. The corners are as `seenAlong` gives them. */
function cutLinks(a: v128, b: v128, c: v128, axis: i32): void {
  const least = f32x4.pmin(a, f32x4.pmin(b, c));
  const most = f32x4.pmax(a, f32x4.pmax(b, c));
  const first = f32x4.pmax(f32x4.ceil(sub(least, splat(SEAL))), splat(0));
  const last = f32x4.pmin(f32x4.floor(add(most, splat(SEAL))), splat(<f32>LINKS));
  if (lane0(first) > lane0(last) || lane1(first) > lane1(last)) return;
  const normal = cross(sub(b, a), sub(c, a));
  if (abs(lane2(normal)) <= 1e-6 * norm(normal)) return;
  const side: f32 = lane2(normal) > 0 ? 1 : -1;
  const ab = edgeLine(a, b, side);
  const bc = edgeLine(b, c, side);
  const ca = edgeLine(c, a, side);
  const perU = f32x4(lane0(ab), lane0(bc), lane0(ca), 0);
  const perV = f32x4(lane1(ab), lane1(bc), lane1(ca), 0);
  const offsets = f32x4(lane2(ab), lane2(bc), lane2(ca), 0);
  const slope = scaled(normal, -1 / lane2(normal));
  for (let v = lane1(first); v <= lane1(last); v++) {
    for (let u = lane0(first); u <= lane0(last); u++) {
      const inside = add(offsets, add(scaled(perU, u), scaled(perV, v)));
      if (v128.any_true(f32x4.lt(inside, splat(-SEAL)))) continue;
      const onPlane = lane2(a) + lane0(slope) * (u - lane0(a)) + lane1(slope) * (v - lane1(a));
      const depth = min(max(onPlane, lane2(least)), lane2(most));
      const line = scratch + <i32>u * strideOf((axis + 1) % 3) + <i32>v * strideOf((axis + 2) % 3);
      for (let link = max(floor(depth - ROUNDING), 0); link <= min(depth + ROUNDING, <f32>(LINKS - 1)); link++) {
        const at = line + <i32>link * strideOf(axis);
        store<u8>(at, load<u8>(at) | ((<u8>1) << (<u8>axis)));
        isTouched = true;
      }
    }
  }
}

let making = changetype<Brick>(0);

function cutByTriangle(a: v128, b: v128, c: v128): void {
  const first = making.toLocal(a);
  const second = making.toLocal(b);
  const third = making.toLocal(c);
  for (let axis = 0; axis < 3; axis++)
    cutLinks(seenAlong(first, axis), seenAlong(second, axis), seenAlong(third, axis), axis);
}

function setZone(at: usize, zone: u8): void {
  store<u8>(at, (load<u8>(at) & 7) | (zone << ZONE_SHIFT));
}

let queued = 0;

function reach(points: usize, point: i32, parent: i32, from: u8, to: u8): void {
  if (load<u8>(points + point) >> ZONE_SHIFT != from) return;
  setZone(points + point, to);
  store<u16>(cameFrom + 2 * point, <u16>parent);
  store<u16>(queue + 2 * queued++, <u16>point);
}

/** Moves the points that are joined to `seed` from one zone to another, nearest first. Returns their count. */
function flood(points: usize, seed: i32, from: u8, to: u8): i32 {
  queued = 0;
  reach(points, seed, seed, from, to);
  for (let i = 0; i < queued; i++) {
    const point = <i32>load<u16>(queue + 2 * i);
    for (let bit: u8 = 1, stride = 1, rest = point; bit < 8; bit <<= 1, stride *= ROW, rest /= ROW) {
      const coordinate = rest % ROW;
      if (coordinate < LINKS && !(load<u8>(points + point) & bit))
        inline.always(reach(points, point + stride, point, from, to));
      if (coordinate > 0 && !(load<u8>(points + point - stride) & bit))
        inline.always(reach(points, point - stride, point, from, to));
    }
  }
  return queued;
}

/** Fills `cameFrom` so that it leads to `goal` from every point of its zone. */
export function leadTo(brick: Brick, goal: i32): void {
  memory.copy(scratch, brick.points, POINTS);
  flood(scratch, goal, brick.zoneAt(goal), UNVISITED);
}

function findZones(): void {
  let zone: u8 = 1;
  for (let seed = 0; seed < POINTS; seed++) {
    if (load<u8>(scratch + seed) >> ZONE_SHIFT != UNVISITED) continue;
    if (zone == UNVISITED) setZone(scratch + seed, 0);
    else if (flood(scratch, seed, UNVISITED, zone) >= SMALLEST_ZONE) zone++;
    else flood(scratch, seed, zone, 0);
  }
}

function dropPoints(brick: Brick): void {
  if (!brick.points) return;
  heap.free(brick.points);
  brick.points = 0;
  filledCount--;
}

/** Makes the brick's zones, if they are out of date. */
export function ready(brick: Brick): Brick {
  if (brick.version) return brick;
  brick.version = ++lastVersion;
  memory.fill(brick.face(0), 0, 6 * FACE_BYTES);
  for (let axis: usize = 0; axis < 3; axis++) {
    const inward = f32x4(<f32>(axis == 0), <f32>(axis == 1), <f32>(axis == 2), 0);
    setSide(2 * axis, inward, brick.toWorld(splat(0)), SEAL * brick.spacing);
    setSide(2 * axis + 1, f32x4.neg(inward), brick.toWorld(scaled(inward, <f32>LINKS)), SEAL * brick.spacing);
  }
  setBounds(brick.toWorld(splat(-SEAL)), brick.toWorld(splat(<f32>LINKS + SEAL)));
  memory.fill(scratch, UNVISITED << ZONE_SHIFT, POINTS);
  making = brick;
  isTouched = false;
  visitRegion(cutByTriangle);
  dropPoints(brick);
  if (!isTouched) return brick;
  findZones();
  brick.points = heap.alloc(POINTS);
  filledCount++;
  memory.copy(brick.points, scratch, POINTS);
  return brick;
}

function bucketOf(place: v128): usize {
  const mixed = i32x4.mul(place, i32x4(73856093, 19349663, 83492791, 7919));
  const across = i32x4.extract_lane(mixed, 0) ^ i32x4.extract_lane(mixed, 1);
  return buckets + 4 * ((across ^ i32x4.extract_lane(mixed, 2) ^ i32x4.extract_lane(mixed, 3)) & (BUCKETS - 1));
}

function findBrick(place: v128): usize {
  let at = load<usize>(bucketOf(place));
  while (at && v128.any_true(v128.xor(changetype<Brick>(at).place, place))) at = changetype<Brick>(at).next;
  return at;
}

export function brickAt(place: v128): Brick {
  const found = findBrick(place);
  if (found) return ready(changetype<Brick>(found));
  const brick = changetype<Brick>(heap.alloc(offsetof<Brick>() + 6 * FACE_BYTES));
  memory.fill(changetype<usize>(brick), 0, offsetof<Brick>());
  brick.place = place;
  brick.next = load<usize>(bucketOf(place));
  store<Brick>(bucketOf(place), brick);
  brickCount++;
  return ready(brick);
}

export function placeOf(position: v128, spacing: f32): v128 {
  const place = i32x4.trunc_sat_f32x4_s(f32x4.floor(scaled(sub(position, SHIFT), 1 / (<f32>LINKS * spacing))));
  return i32x4.replace_lane(place, 3, <i32>(spacing == COARSE));
}

function dropLattice(): void {
  for (let bucket = buckets; brickCount; bucket += 4) {
    for (let brick = load<Brick>(bucket); changetype<usize>(brick); brick = load<Brick>(bucket)) {
      store<usize>(bucket, brick.next);
      dropPoints(brick);
      heap.free(changetype<usize>(brick));
      brickCount--;
    }
  }
}

export function trimLattice(): void {
  if (brickCount > MOST_BRICKS || filledCount > MOST_FILLED) dropLattice();
}

/** Outdates the bricks that touch a box. */
export function outdate(low: v128, high: v128): void {
  if (lane0(low) > lane0(high)) return;
  for (let spacing = FINE; spacing <= COARSE; spacing *= COARSE / FINE) {
    const first = placeOf(sub(low, splat(SEAL * spacing)), spacing);
    const counts = i32x4.add(i32x4.sub(placeOf(add(high, splat(SEAL * spacing)), spacing), first), i32x4.splat(1));
    const sizes = f32x4.convert_i32x4_s(counts);
    if (lane0(sizes) * lane1(sizes) * lane2(sizes) > <f32>MOST_BRICKS) return dropLattice();
    for (let z = 0; z < i32x4.extract_lane(counts, 2); z++) {
      for (let y = 0; y < i32x4.extract_lane(counts, 1); y++) {
        for (let x = 0; x < i32x4.extract_lane(counts, 0); x++) {
          const found = findBrick(i32x4.add(first, i32x4(x, y, z, 0)));
          if (found) changetype<Brick>(found).version = 0;
        }
      }
    }
  }
}
