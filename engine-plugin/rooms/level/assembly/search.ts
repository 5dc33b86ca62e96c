// Finds a way through the air from one point to another: A* over the lattice's zones.
import { add, cross, dot, lane1, ld, mul, norm, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { AvoidedField, MOST_POINTS } from "../layout";
import { Brick, FINE, LINKS, brickAt, cameFrom, coordinatesOf, leadTo, placeOf, trimLattice } from "./lattice";
import { faceOf, pointAt, stepAcross } from "./portals";
import { isClear } from "./rays";
import { laneOf } from "./tree";

/** A zone that the search has reached. */
@unmanaged
class Node {
  /** Where a straight way would come in. It measures lengths better than the portal's own point does. */
  entry: v128;
  brick!: Brick;
  parent: usize;
  /** The next of the same brick. */
  sibling: usize;
  metres: f32;
  /** Metres and tolls. */
  cost: f32;
  /** The lattice point by which it is entered, in its own brick and in its parent's. */
  point: u16;
  parentPoint: u16;
  zone: u8;
  isClosed: bool;
}

const NODE_BYTES: usize = 48;
const MOST_NODES: i32 = 4000;
const MOST_WAITING: i32 = 4 * MOST_NODES;
/** Leaning on the distance still to go keeps the search narrow in open air, for ways up to this much too long. */
const GREED: f32 = 1.1;
/** Metres added for each metre up or down. Of two like ways the level one is louder, since the floor mirrors it. */
const CLIMB: f32 = 0.4;
/** Metres added for each step near a place to avoid, and how near that is: enough to cover a door from its jamb. */
const TOLL: f32 = 4;
const TOLL_METRES: f32 = 1.2;
/** Metres added for going round an outer corner, and how far from the corner that counts. */
const CORNER_TOLL: f32 = 8;
const TOLLED_REACH: f32 = 20;
/** Doors are taller than they are wide. */
const TOLL_SHAPE = f32x4(1, 0.6, 1, 0);

export const NO_WAY = 0;
export const GAVE_UP = -1;

const nodes = heap.alloc(NODE_BYTES * MOST_NODES);
/** A binary heap. Each entry has its estimate's bits above its node's address, so that entries compare as integers. */
const waiting = heap.alloc(8 * MOST_WAITING);
let nodeCount = 0;
let waitingCount = 0;
let stamp = 0;
let goal = splat(0);
let longest: f32 = 0;
let avoided: usize = 0;
let avoidedCount: usize = 0;

function push(node: Node, estimate: f32): void {
  const entry = ((<u64>reinterpret<u32>(estimate)) << 32) | changetype<usize>(node);
  let at = waitingCount++;
  for (; at && load<u64>(waiting + 8 * ((at - 1) >> 1)) > entry; at = (at - 1) >> 1)
    store<u64>(waiting + 8 * at, load<u64>(waiting + 8 * ((at - 1) >> 1)));
  store<u64>(waiting + 8 * at, entry);
}

function pop(): Node {
  const first = load<usize>(waiting);
  const entry = load<u64>(waiting + 8 * --waitingCount);
  let at = 0;
  for (let child = 1; child < waitingCount; child = 2 * at + 1) {
    if (child + 1 < waitingCount && load<u64>(waiting + 8 * child + 8) < load<u64>(waiting + 8 * child)) child++;
    if (load<u64>(waiting + 8 * child) >= entry) break;
    store<u64>(waiting + 8 * at, load<u64>(waiting + 8 * child));
    at = child;
  }
  store<u64>(waiting + 8 * at, entry);
  return changetype<Node>(first);
}

function nodeOf(brick: Brick, zone: u8): Node {
  if (brick.searchStamp != stamp) brick.firstNode = 0;
  brick.searchStamp = stamp;
  for (let at = brick.firstNode; at; at = changetype<Node>(at).sibling)
    if (changetype<Node>(at).zone == zone) return changetype<Node>(at);
  const node = changetype<Node>(nodes + NODE_BYTES * nodeCount++);
  node.brick = brick;
  node.zone = zone;
  node.cost = f32.MAX_VALUE;
  node.isClosed = false;
  node.sibling = brick.firstNode;
  brick.firstNode = changetype<usize>(node);
  return node;
}

/** The nearest lattice point of the brick that a position can see, or -1. */
function pointNear(brick: Brick, position: v128): i32 {
  const local = brick.toLocal(position);
  const corner = f32x4.pmin(f32x4.pmax(f32x4.floor(local), splat(0)), splat(<f32>(LINKS - 1)));
  let found = -1;
  let nearest = f32.MAX_VALUE;
  for (let i = 0; i < 8; i++) {
    const candidate = add(corner, f32x4(<f32>(i & 1), <f32>((i >> 1) & 1), <f32>(i >> 2), 0));
    const distance = norm(sub(candidate, local));
    if (distance >= nearest || !brick.zoneAt(pointAt(candidate))) continue;
    if (brick.points && !isClear(position, brick.toWorld(candidate))) continue;
    nearest = distance;
    found = pointAt(candidate);
  }
  return found;
}

function passesNear(from: v128, to: v128, place: v128, metres: f32): bool {
  const step = mul(sub(to, from), TOLL_SHAPE);
  const offset = mul(sub(place, from), TOLL_SHAPE);
  const share = min(max(dot(offset, step) / (dot(step, step) + 1e-9), 0), 1);
  return norm(sub(offset, scaled(step, share))) < metres;
}

/** Whether a step crosses the half plane that stands outward from an edge, as any way round that edge must. */
function goesRound(from: v128, to: v128, edge: usize, slack: f32): bool {
  const apex = ld(edge + 4 * AvoidedField.Apex);
  const outward = ld(edge + 4 * AvoidedField.Outward);
  const normal = cross(ld(edge + 4 * AvoidedField.Along), outward);
  const before = dot(sub(from, apex), normal);
  const after = dot(sub(to, apex), normal);
  if (before * after > 0 || before == after) return false;
  const offset = sub(add(from, scaled(sub(to, from), before / (before - after))), apex);
  // A step between two entries may cut the corner by up to a brick.
  return norm(offset) < (dot(offset, outward) > 0 ? TOLLED_REACH : slack);
}

/** An opening is tolled all round its edge. An outer corner is not, since a way could just swing wider. */
function tollFor(from: v128, to: v128, spacing: f32): f32 {
  const scale = sqrt(spacing / FINE);
  for (let i: usize = 0; i < avoidedCount; i++) {
    const edge = avoided + 4 * AvoidedField.Size * i;
    if (!v128.any_true(ld(edge + 4 * AvoidedField.Outward))) {
      if (passesNear(from, to, ld(edge + 4 * AvoidedField.Apex), TOLL_METRES * scale)) return TOLL * scale;
    } else if (goesRound(from, to, edge, <f32>LINKS * spacing)) return CORNER_TOLL * scale;
  }
  return 0;
}

/** The point of a rectangle, flat along `axis`, at which a short way from `from` to the goal would cross it. */
function crossing(from: v128, low: v128, high: v128, axis: usize): v128 {
  const before = abs(laneOf(sub(from, low), axis));
  const after = abs(laneOf(sub(goal, low), axis));
  const onLine = add(from, scaled(sub(goal, from), before / (before + after + 1e-6)));
  return f32x4.pmin(f32x4.pmax(onLine, low), high);
}

function expand(node: Node): void {
  const brick = node.brick;
  for (let side = 0; side < 6; side++) {
    const face = faceOf(brick, side);
    for (let i = 0; i < face.count; i++) {
      const portal = face.portal(i);
      if (portal.ownZone != node.zone) continue;
      const next = nodeOf(face.neighbour, portal.otherZone);
      if (next.isClosed) continue;
      const low = brick.toWorld(coordinatesOf(portal.lowCorner));
      const entry = crossing(node.entry, low, brick.toWorld(coordinatesOf(portal.highCorner)), side >> 1);
      const step = norm(sub(entry, node.entry));
      const left = norm(sub(goal, entry));
      const cost =
        node.cost + step + CLIMB * abs(lane1(sub(entry, node.entry))) + tollFor(node.entry, entry, brick.spacing);
      if (node.metres + step + left > longest) continue;
      if (next.cost < f32.MAX_VALUE && cost + left >= next.cost + norm(sub(goal, next.entry))) continue;
      next.entry = entry;
      next.cost = cost;
      next.metres = node.metres + step;
      next.parent = changetype<usize>(node);
      next.parentPoint = portal.point;
      next.point = <u16>(portal.point + stepAcross(side));
      push(next, cost + GREED * left);
    }
  }
}

let out: usize = 0;
let written = 0;
/** The last point given to `append`, which is written only if the next is out of sight without it. */
let pending = splat(0);

function append(position: v128): void {
  if (written < MOST_POINTS - 1 && !isClear(ld(out + 16 * (written - 1)), position)) st(out + 16 * written++, pending);
  pending = position;
}

/** Writes the way from the goal back to the start. */
function writeWay(last: Node, goalPoint: i32, start: v128): i32 {
  st(out, goal);
  written = 1;
  pending = goal;
  let point = goalPoint;
  append(last.brick.toWorld(coordinatesOf(point)));
  for (let node = last; changetype<usize>(node); node = changetype<Node>(node.parent)) {
    const brick = node.brick;
    const target = brick.toWorld(coordinatesOf(node.point));
    if (brick.points && !isClear(pending, target)) {
      leadTo(brick, node.point);
      for (; point != node.point; point = load<u16>(cameFrom + 2 * point)) append(brick.toWorld(coordinatesOf(point)));
    }
    append(target);
    point = node.parentPoint;
  }
  append(start);
  st(out + 16 * written++, start);
  return written;
}

/** Later searches keep off these edges where they can. */
export function avoid(points: usize, count: usize): void {
  avoided = points;
  avoidedCount = count;
}

/** Writes a way of up to `metres` from `to` back to `from`. Returns its count of points, NO_WAY or GAVE_UP. */
export function search(from: v128, to: v128, spacing: f32, metres: f32, effort: i32, points: usize): i32 {
  trimLattice();
  const firstBrick = brickAt(placeOf(from, spacing));
  const lastBrick = brickAt(placeOf(to, spacing));
  const firstPoint = pointNear(firstBrick, from);
  const lastPoint = pointNear(lastBrick, to);
  if (firstPoint < 0 || lastPoint < 0) return NO_WAY;
  stamp++;
  nodeCount = 0;
  waitingCount = 0;
  goal = to;
  longest = metres;
  out = points;
  const last = nodeOf(lastBrick, lastBrick.zoneAt(lastPoint));
  const first = nodeOf(firstBrick, firstBrick.zoneAt(firstPoint));
  first.entry = from;
  first.cost = 0;
  first.metres = 0;
  first.parent = 0;
  first.point = <u16>firstPoint;
  push(first, 0);
  // One expansion adds at most a node for each portal of six faces.
  const room = 36;
  while (waitingCount) {
    const node = pop();
    if (node == last) return writeWay(last, lastPoint, from);
    if (nodeCount > min(effort, MOST_NODES - room) || waitingCount > MOST_WAITING - room) return GAVE_UP;
    if (node.isClosed) continue;
    node.isClosed = true;
    expand(node);
  }
  return NO_WAY;
}
