// Gathers mono rows with their Ambisonic gains, and adds them to a bus as one matrix product.
import { MAX_LANES } from "../../../kernels/layout";
import { encodeDirection, groupCount } from "../../../kernels/assembly/encode";
import { ROW, mixRows, scaleRow } from "../../../kernels/assembly/rows";
import { add, ld, scaled, splat, st, sub } from "../../../kernels/assembly/simd";

/** Rows gathered for one product, which then loads and stores the bus once for all of them. */
const BATCH: usize = 32;
/** Gains that change slowly take a step after each of so many parts of a block. That costs half as much as a glide. */
const PARTS: usize = 8;
/** A step of gain whose noise lies under -75 dB. */
const UNHEARD_STEP: f32 = 5e-4;
export const GAINS: usize = 4 * MAX_LANES;
const rows = memory.data(4 * 128 * 32, 16);
const gains = memory.data(4 * 28 * 32, 16);
const steps = memory.data(4 * 28 * 32, 16);
let count: usize = 0;

export let order: i32 = 0;
export let groups: usize = 0;
export let sampleRate: f32 = 0;
export const bus = memory.data(4 * 128 * 28, 16);

export function prepareBus(busOrder: i32, rate: f32): void {
  order = busOrder;
  groups = groupCount(order);
  sampleRate = rate;
}

export function flushRowsInto(target: usize): void {
  const bytes: usize = count * 16 * groups;
  for (let part: usize = 0; part < ROW; part += ROW / PARTS) {
    for (let i: usize = 0; i < bytes; i += 16) st(gains + i, add(ld(gains + i), ld(steps + i)));
    mixRows(rows + part, count, gains, 16 * groups, target + part, 4 * groups, ROW / PARTS);
  }
  memory.fill(steps, 0, bytes);
  count = 0;
}

export function flushRows(): void {
  flushRowsInto(bus);
}

/** The row to fill before calling `panRow`. */
export function nextRow(): usize {
  if (count + 2 > BATCH) flushRows();
  return rows + count * ROW;
}

/** Pans the row just filled. With `previous`, the gains glide from those kept there, which are then replaced. */
export function panRow(direction: v128, previous: usize): void {
  const stride: usize = 16 * groups;
  const now = gains + count * stride;
  const step = steps + count * stride;
  encodeDirection(direction, order, now);
  count++;
  if (!previous) return;
  let largest = splat(0);
  for (let i: usize = 0; i < stride; i += 16)
    largest = f32x4.pmax(largest, f32x4.abs(sub(ld(previous + i), ld(now + i))));
  const isFast = v128.any_true(f32x4.gt(largest, splat(UNHEARD_STEP * <f32>PARTS)));
  for (let i: usize = 0; i < stride; i += 16) {
    const before = ld(previous + i);
    const after = ld(now + i);
    st(previous + i, after);
    if (isFast) {
      st(now + stride + i, sub(before, after));
    } else {
      st(now + i, before);
      st(step + i, scaled(sub(after, before), 1 / <f32>PARTS));
    }
  }
  if (!isFast) return;
  // A second row, which fades out, carries the difference.
  scaleRow(rows + (count - 1) * ROW, 1, 0, rows + count * ROW);
  count++;
}
