// The level's geometry: a tree of instances, each of which places a shape's tree of triangles.
import { add, cross, dot, lane0, lane1, lane2, point, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { CHILDREN, FAR, ITEM_BYTES, boundNode, buildTree, freeTree, high, low, setChildBox } from "./tree";

/** A leaf of four triangles: the x, y and z of a corner and of two edges, each across four lanes, then their slots. */
export const FIRST_EDGE: usize = 48;
export const SECOND_EDGE: usize = 96;
export const SLOTS: usize = 144;
const PACK_BYTES: usize = 160;

/** An affine map, as the images of the axes and of the origin. */
@unmanaged
export class Affine {
  x: v128;
  y: v128;
  z: v128;
  origin: v128;

  turn(direction: v128): v128 {
    const across = add(scaled(this.x, lane0(direction)), scaled(this.y, lane1(direction)));
    return add(across, scaled(this.z, lane2(direction)));
  }

  /** Half the size of the box round the image of a box of this half size. */
  reachOf(half: v128): v128 {
    const across = add(scaled(f32x4.abs(this.x), lane0(half)), scaled(f32x4.abs(this.y), lane1(half)));
    return add(across, scaled(f32x4.abs(this.z), lane2(half)));
  }

  /** By the transpose, which is how a plane's normal goes the other way. */
  turnBack(normal: v128): v128 {
    return f32x4(dot(this.x, normal), dot(this.y, normal), dot(this.z, normal), 0);
  }
}

/** It is its own map into the world. */
@unmanaged
export class Instance extends Affine {
  /** The inverse map's axes. */
  backX: v128;
  backY: v128;
  backZ: v128;
  low: v128;
  high: v128;
  shape: usize;
  /** A record for each of the shape's slots. */
  surfaces: usize;

  inverse(): Affine {
    return changetype<Affine>(changetype<usize>(this) + offsetof<Instance>("backX"));
  }
}

export let root: usize = 0;
let positions: usize = 0;
let indices: usize = 0;
let slots: usize = 0;
let instances: usize = 0;

function cornerOf(triangle: usize, corner: usize): v128 {
  return point(positions + 12 * load<u32>(indices + 12 * triangle + 4 * corner));
}

function spreadInto(lane: usize, vector: v128): void {
  store<f32>(lane, lane0(vector));
  store<f32>(lane, lane1(vector), 16);
  store<f32>(lane, lane2(vector), 32);
}

/** One triangle's vector out of a pack. */
export function gatherFrom(lane: usize): v128 {
  return f32x4(load<f32>(lane), load<f32>(lane, 16), load<f32>(lane, 32), 0);
}

/** Unused lanes repeat the last triangle. */
function packTriangles(items: usize, count: usize): usize {
  const pack = heap.alloc(PACK_BYTES);
  for (let i: usize = 0; i < 4; i++) {
    const triangle = <usize>load<f32>(items + ITEM_BYTES * min(i, count - 1) + 12);
    const corner = cornerOf(triangle, 0);
    const lane = pack + 4 * i;
    spreadInto(lane, corner);
    spreadInto(lane + FIRST_EDGE, sub(cornerOf(triangle, 1), corner));
    spreadInto(lane + SECOND_EDGE, sub(cornerOf(triangle, 2), corner));
    store<u32>(lane + SLOTS, slots ? load<u16>(slots + 2 * triangle) : 0);
  }
  return pack;
}

function writeItem(item: usize, from: v128, to: v128, index: usize): void {
  st(item, f32x4.replace_lane(from, 3, <f32>index));
  st(item + 16, to);
}

/** Leaves out triangles that have no area, are not finite or name a missing vertex. Returns 0 if none is left. */
export function createShape(points: usize, vertices: u32, corners: usize, count: usize, slotList: usize): usize {
  positions = points;
  indices = corners;
  slots = slotList;
  const items = heap.alloc(ITEM_BYTES * count);
  let end = items;
  for (let triangle: usize = 0; triangle < count; triangle++) {
    const at = indices + 12 * triangle;
    if (max(load<u32>(at), max(load<u32>(at, 4), load<u32>(at, 8))) >= vertices) continue;
    const a = cornerOf(triangle, 0);
    const b = cornerOf(triangle, 1);
    const c = cornerOf(triangle, 2);
    const span = cross(sub(b, a), sub(c, a));
    const size = dot(span, span);
    if (!(size > 0 && size < FAR)) continue;
    writeItem(end, f32x4.pmin(a, f32x4.pmin(b, c)), f32x4.pmax(a, f32x4.pmax(b, c)), triangle);
    end += ITEM_BYTES;
  }
  const shape = end > items ? buildTree(items, end, 4, packTriangles) : 0;
  heap.free(items);
  return shape;
}

/** Shrinks to nothing the triangles whose slots lie from `first` up to `end`. */
export function eraseSlots(node: usize, first: u32, end: u32): void {
  for (let at = node + CHILDREN; at < node + CHILDREN + 16; at += 4) {
    const child = load<usize>(at);
    if (child && !(child & 1)) eraseSlots(child, first, end);
    if (!(child & 1)) continue;
    for (let lane = child - 1; lane < child + 15; lane += 4) {
      if (load<u32>(lane + SLOTS) < first || load<u32>(lane + SLOTS) >= end) continue;
      spreadInto(lane + FIRST_EDGE, splat(0));
      spreadInto(lane + SECOND_EDGE, splat(0));
    }
  }
}

export function freeShape(shape: usize): void {
  freeTree(shape, true);
}

export function createInstance(shape: usize, surfaces: usize): Instance {
  const instance = changetype<Instance>(heap.alloc(offsetof<Instance>()));
  instance.shape = shape;
  instance.surfaces = surfaces;
  instance.low = splat(FAR);
  instance.high = splat(-FAR);
  return instance;
}

/** Relative growth of each box, so that rounding cannot let a ray slip past a flat one. */
const SLACK: f32 = 1e-6;

/** `matrix` holds the images of the three axes and of the origin. They must not be flat. */
export function setPose(instance: Instance, matrix: usize): void {
  const x = point(matrix);
  const y = point(matrix + 12);
  const z = point(matrix + 24);
  instance.x = x;
  instance.y = y;
  instance.z = z;
  instance.origin = point(matrix + 36);
  const scale: f32 = 1 / dot(x, cross(y, z));
  const first = scaled(cross(y, z), scale);
  const second = scaled(cross(z, x), scale);
  const third = scaled(cross(x, y), scale);
  instance.backX = f32x4(lane0(first), lane0(second), lane0(third), 0);
  instance.backY = f32x4(lane1(first), lane1(second), lane1(third), 0);
  instance.backZ = f32x4(lane2(first), lane2(second), lane2(third), 0);
  boundNode(instance.shape);
  const half = scaled(sub(high, low), 0.5);
  const centre = add(instance.origin, instance.turn(add(low, half)));
  const reach = instance.reachOf(half);
  const padded = add(reach, scaled(add(add(reach, f32x4.abs(centre)), splat(1)), SLACK));
  instance.low = sub(centre, padded);
  instance.high = add(centre, padded);
}

function instanceLeaf(item: usize, count: usize): usize {
  return count ? load<usize>(instances + 4 * <usize>load<f32>(item + 12)) : 0;
}

/** `list` holds the addresses of all the instances that count. */
export function arrange(list: usize, count: usize): void {
  if (root) freeTree(root, false);
  instances = list;
  const items = heap.alloc(ITEM_BYTES * count);
  for (let i: usize = 0; i < count; i++) {
    const instance = load<Instance>(list + 4 * i);
    writeItem(items + ITEM_BYTES * i, instance.low, instance.high, i);
  }
  root = buildTree(items, items + ITEM_BYTES * count, 1, instanceLeaf);
  heap.free(items);
}

function refitNode(node: usize): void {
  for (let child: usize = 0; child < 4; child++) {
    const address = load<usize>(node + CHILDREN + 4 * child);
    if (address & 1) {
      const instance = changetype<Instance>(address - 1);
      setChildBox(node, child, instance.low, instance.high);
    } else if (address) {
      refitNode(address);
      boundNode(address);
      setChildBox(node, child, low, high);
    }
  }
}

/** Follows instances that have moved, more quickly than `arrange`. */
export function refit(): void {
  refitNode(root);
}
