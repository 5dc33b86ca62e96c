// Gathers mono rows with their Ambisonic gains, and adds them to a bus as one matrix product.
import { MAX_LANES } from "../../../kernels/layout";
import { encodeDirection, groupCount } from "../../../kernels/assembly/encode";
import { ROW, mixRows, scaleRow } from "../../../kernels/assembly/rows";
import { ld, splat, st, sub } from "../../../kernels/assembly/simd";

/** Rows gathered for one product, which then loads and stores the bus once for all of them. */
const BATCH: usize = 32;
/** A change of gain that needs no glide, since its step lies under -70 dB. */
const UNHEARD_STEP: f32 = 1e-3;
export const GAINS: usize = 4 * MAX_LANES;
const rows = memory.data(4 * 128 * 32, 16);
const gains = memory.data(4 * 28 * 32, 16);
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
  mixRows(rows, count, gains, GAINS, target, 4 * groups);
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
  const now = gains + count * GAINS;
  const change = now + GAINS;
  encodeDirection(direction, order, now);
  count++;
  if (!previous) return;
  let moved = splat(0);
  for (let i: usize = 0; i < 16 * groups; i += 16) {
    st(change + i, sub(ld(previous + i), ld(now + i)));
    st(previous + i, ld(now + i));
    moved = v128.or(moved, f32x4.gt(f32x4.abs(ld(change + i)), splat(UNHEARD_STEP)));
  }
  if (!v128.any_true(moved)) return;
  scaleRow(rows + (count - 1) * ROW, 1, 0, rows + count * ROW);
  count++;
}

/** Pans the row just filled with the gains that `panRow` last kept. */
export function panRowAgain(previous: usize): void {
  for (let i: usize = 0; i < 16 * groups; i += 16) st(gains + count * GAINS + i, ld(previous + i));
  count++;
}
