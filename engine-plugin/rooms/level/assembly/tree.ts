// A tree of boxes with four children to a node, so that one SIMD test covers them all.
import { add, lane0, lane1, lane2, ld, splat, st, sub } from "../../../kernels/assembly/simd";

/** A node holds four low x, y and z, four high x, y and z, and four children. A leaf's address has its lowest bit set. */
export const HIGHS: usize = 48;
export const CHILDREN: usize = 96;
const NODE_BYTES: usize = 112;
/** An item to be sorted into a tree: its low corner with its index in the last lane, then its high corner. */
export const ITEM_BYTES: usize = 32;
export const FAR: f32 = 1e30;
/** Enough for three waiting children at each level of the deepest tree. */
export const STACK_DEPTH: usize = 192;

const BINS: i32 = 12;
/** Below this depth items are halved blindly, which bounds the depth for any input. */
const DEEPEST_SORTED: i32 = 40;
const bins = memory.data(12 * 48, 16);
const costsAbove = memory.data(12 * 4);
const lanes = memory.data(16, 16);

/** The box that `boundItems` or `boundNode` last found. */
export let low = splat(0);
export let high = splat(0);

export function laneOf(vector: v128, axis: usize): f32 {
  st(lanes, vector);
  return load<f32>(lanes + 4 * axis);
}

function halfArea(from: v128, to: v128): f32 {
  const size = sub(to, from);
  return lane0(size) * lane1(size) + lane1(size) * lane2(size) + lane2(size) * lane0(size);
}

function boundItems(begin: usize, end: usize): void {
  low = splat(FAR);
  high = splat(-FAR);
  for (let item = begin; item < end; item += ITEM_BYTES) {
    low = f32x4.pmin(low, ld(item));
    high = f32x4.pmax(high, ld(item + 16));
  }
}

export function boundNode(node: usize): void {
  low = splat(FAR);
  high = splat(-FAR);
  for (let at = node; at < node + 16; at += 4) {
    low = f32x4.pmin(low, f32x4(load<f32>(at), load<f32>(at, 16), load<f32>(at, 32), 0));
    high = f32x4.pmax(high, f32x4(load<f32>(at, 48), load<f32>(at, 64), load<f32>(at, 80), 0));
  }
}

export function setChildBox(node: usize, child: usize, from: v128, to: v128): void {
  for (let axis: usize = 0; axis < 3; axis++) {
    store<f32>(node + 16 * axis + 4 * child, laneOf(from, axis));
    store<f32>(node + HIGHS + 16 * axis + 4 * child, laneOf(to, axis));
  }
}

function binOf(item: usize, axis: usize, least: f32, scale: f32): i32 {
  const doubledCentre = load<f32>(item + 4 * axis) + load<f32>(item + 16 + 4 * axis);
  return min(<i32>((doubledCentre - least) * scale), BINS - 1);
}

function fillBins(begin: usize, end: usize, axis: usize, least: f32, scale: f32): void {
  for (let bin = bins; bin < bins + 48 * BINS; bin += 48) {
    st(bin, splat(FAR));
    st(bin + 16, splat(-FAR));
    store<i32>(bin + 32, 0);
  }
  for (let item = begin; item < end; item += ITEM_BYTES) {
    const bin = bins + 48 * binOf(item, axis, least, scale);
    st(bin, f32x4.pmin(ld(bin), ld(item)));
    st(bin + 16, f32x4.pmax(ld(bin + 16), ld(item + 16)));
    store<i32>(bin + 32, load<i32>(bin + 32) + 1);
  }
}

let cheapestCost: f32 = 0;

/** The first bin of the upper half, by the surface area heuristic, or 0 if no split beats `cheapestCost`. */
function cheaperSplit(leafSize: i32): i32 {
  let found = 0;
  for (let isUpward = 0; isUpward < 2; isUpward++) {
    let from = splat(FAR);
    let to = splat(-FAR);
    let count = 0;
    for (let step = 0; step < BINS - 1; step++) {
      const index = isUpward ? step : BINS - 1 - step;
      const bin = bins + 48 * index;
      from = f32x4.pmin(from, ld(bin));
      to = f32x4.pmax(to, ld(bin + 16));
      count += load<i32>(bin + 32);
      const cost = count ? halfArea(from, to) * <f32>((count + leafSize - 1) / leafSize) : FAR;
      if (!isUpward) {
        store<f32>(costsAbove + 4 * index, cost);
        continue;
      }
      const both = cost + load<f32>(costsAbove + 4 * (index + 1));
      if (both >= cheapestCost) continue;
      cheapestCost = both;
      found = index + 1;
    }
  }
  return found;
}

function swap(a: usize, b: usize): void {
  const from = ld(a);
  const to = ld(a + 16);
  st(a, ld(b));
  st(a + 16, ld(b + 16));
  st(b, from);
  st(b + 16, to);
}

/** Sorts the items into two halves, and returns where the second begins. */
function split(begin: usize, end: usize, leafSize: i32, depth: i32): usize {
  let least = splat(FAR);
  let most = splat(-FAR);
  for (let item = begin; item < end; item += ITEM_BYTES) {
    const doubledCentre = add(ld(item), ld(item + 16));
    least = f32x4.pmin(least, doubledCentre);
    most = f32x4.pmax(most, doubledCentre);
  }
  const scales = f32x4.div(splat(<f32>BINS), f32x4.pmax(sub(most, least), splat(1e-9)));
  let bestAxis: usize = 0;
  let bestBin = 0;
  cheapestCost = FAR;
  for (let axis: usize = 0; axis < 3 && depth < DEEPEST_SORTED; axis++) {
    fillBins(begin, end, axis, laneOf(least, axis), laneOf(scales, axis));
    const bin = cheaperSplit(leafSize);
    if (!bin) continue;
    bestAxis = axis;
    bestBin = bin;
  }
  if (!bestBin) return begin + ITEM_BYTES * ((end - begin) / ITEM_BYTES / 2);
  const start = laneOf(least, bestAxis);
  const scale = laneOf(scales, bestAxis);
  let middle = begin;
  for (let item = begin; item < end; item += ITEM_BYTES) {
    if (binOf(item, bestAxis, start, scale) >= bestBin) continue;
    swap(item, middle);
    middle += ITEM_BYTES;
  }
  return middle;
}

/** `makeLeaf` gets the address and count of up to `leafSize` items, and returns the leaf's address. */
export function buildTree(
  begin: usize,
  end: usize,
  leafSize: i32,
  makeLeaf: (items: usize, count: usize) => usize,
  depth: i32 = 0,
): usize {
  const node = heap.alloc(NODE_BYTES);
  const leafBytes = ITEM_BYTES * leafSize;
  const middle = end - begin > leafBytes ? split(begin, end, leafSize, depth) : end;
  const early = middle - begin > leafBytes ? split(begin, middle, leafSize, depth) : middle;
  const late = end - middle > leafBytes ? split(middle, end, leafSize, depth) : end;
  const ends = i32x4(<i32>early, <i32>middle, <i32>late, <i32>end);
  st(node + CHILDREN, ends);
  let from = begin;
  for (let child: usize = 0; child < 4; child++) {
    const slot = node + CHILDREN + 4 * child;
    const to = load<usize>(slot);
    boundItems(from, to);
    setChildBox(node, child, low, high);
    if (to == from) store<usize>(slot, 0);
    else if (to - from <= leafBytes) store<usize>(slot, makeLeaf(from, (to - from) / ITEM_BYTES) | 1);
    else store<usize>(slot, buildTree(from, to, leafSize, makeLeaf, depth + 1));
    from = to;
  }
  return node;
}

export function freeTree(node: usize, ownsLeaves: bool): void {
  for (let slot = node + CHILDREN; slot < node + NODE_BYTES; slot += 4) {
    const child = load<usize>(slot);
    if (child && !(child & 1)) freeTree(child, ownsLeaves);
    else if (child && ownsLeaves) heap.free(child - 1);
  }
  heap.free(node);
}
