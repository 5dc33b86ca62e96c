// Lets go of one corner of a string, and finds the edges on which it then catches.
import { add, cross, dot, ld, norm, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { HullField } from "../layout";
import { setBounds, setSide, visitRegion } from "./region";

/** An edge that pierces the swept triangle: its point and direction, then the point's x and y in that plane. */
const CATCH_BYTES: usize = 48;
const MOST_CATCHES: usize = 2048;
export const MOST_HELD: i32 = 16;
/** Metres by which a catch must stand out to hold the string. It keeps a face's own diagonals from counting. */
const LEAST_BULGE: f32 = 2e-4;

const catches = heap.alloc(CATCH_BYTES * MOST_CATCHES);
let end: usize = 0;
/** The plane of the sweep: x runs from its start to its end, and y toward the corner. */
let start = splat(0);
let xAxis = splat(0);
let yAxis = splat(0);
let normal = splat(0);
let span: f32 = 0;
let cornerX: f32 = 0;
let cornerY: f32 = 0;

function pierce(a: v128, b: v128): void {
  const from = dot(sub(a, start), normal);
  const to = dot(sub(b, start), normal);
  if (from < 0 == to < 0 || end == catches + CATCH_BYTES * MOST_CATCHES) return;
  const along = sub(b, a);
  const place = add(a, scaled(along, from / (from - to)));
  const x = dot(sub(place, start), xAxis);
  const y = dot(sub(place, start), yAxis);
  if (y < 0 || x * cornerY < y * cornerX || (span - x) * cornerY < y * (span - cornerX)) return;
  st(end, place);
  st(end + 16, scaled(along, 1 / norm(along)));
  store<f32>(end, x, 32);
  store<f32>(end, y, 36);
  end += CATCH_BYTES;
}

function pierceEdges(a: v128, b: v128, c: v128): void {
  pierce(a, b);
  pierce(b, c);
  pierce(c, a);
}

let out: usize = 0;
let held: i32 = 0;

/** Quickhull: writes, in order, the catches that hold the string between two points of the plane. */
function holdBetween(fromX: f32, fromY: f32, toX: f32, toY: f32, depth: i32): void {
  const dx = toX - fromX;
  const dy = toY - fromY;
  let farthest: usize = 0;
  let bulge = depth ? LEAST_BULGE * sqrt(dx * dx + dy * dy) : 0;
  for (let at = catches; at < end; at += CATCH_BYTES) {
    const height = dx * (load<f32>(at, 36) - fromY) - dy * (load<f32>(at, 32) - fromX);
    if (height <= bulge) continue;
    bulge = height;
    farthest = at;
  }
  if (!farthest || 1 << depth >= MOST_HELD) return;
  const x = load<f32>(farthest, 32);
  const y = load<f32>(farthest, 36);
  holdBetween(fromX, fromY, x, y, depth + 1);
  const record = out + 4 * HullField.Size * held++;
  st(record + 4 * HullField.Point, ld(farthest));
  st(record + 4 * HullField.Along, ld(farthest + 16));
  holdBetween(x, y, toX, toY, depth + 1);
}

/** The string runs from `from` by `corner` to `to`, in free air. Returns how many records were written. */
export function findHull(from: v128, corner: v128, to: v128, records: usize): i32 {
  start = from;
  span = norm(sub(to, from));
  xAxis = scaled(sub(to, from), 1 / span);
  cornerX = dot(sub(corner, from), xAxis);
  const rise = sub(sub(corner, from), scaled(xAxis, cornerX));
  cornerY = norm(rise);
  if (!(cornerY > 1e-5)) return 0;
  yAxis = scaled(rise, 1 / cornerY);
  normal = cross(xAxis, yAxis);
  const low = f32x4.pmin(from, f32x4.pmin(corner, to));
  const high = f32x4.pmax(from, f32x4.pmax(corner, to));
  setBounds(sub(low, splat(LEAST_BULGE)), add(high, splat(LEAST_BULGE)));
  setSide(0, normal, from, LEAST_BULGE);
  setSide(1, f32x4.neg(normal), from, LEAST_BULGE);
  setSide(2, yAxis, from, LEAST_BULGE);
  setSide(3, f32x4.neg(yAxis), corner, LEAST_BULGE);
  setSide(4, cross(sub(corner, from), normal), from, LEAST_BULGE);
  setSide(5, cross(sub(to, corner), normal), to, LEAST_BULGE);
  end = catches;
  visitRegion(pierceEdges);
  out = records;
  held = 0;
  holdBetween(0, 0, span, 0, 0);
  return held;
}
