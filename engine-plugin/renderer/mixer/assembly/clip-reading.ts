// Each block reads a new stretch of every clip, which is seldom in the cache. WebAssembly cannot prefetch. So the stretches
// are first touched in one loop, where the waits for memory overlap.
import { ROW } from "../../../kernels/assembly/rows";
import { ld, st } from "../../../kernels/assembly/simd";

const CACHE_LINE: usize = 64;
const PAGE: usize = 65536;
/** Their stretches make 128 kB, which a core's own cache holds. Any further reads go without. */
const MOST_READS: usize = 256;
/** Where each read of the last block ended. */
const ends = memory.data(4 * 256);
/** What is touched goes here, or the compiler would drop the loads. */
const sink = memory.data(4);
let count: usize = 0;

export function readClip(from: usize, to: usize, bytes: usize): void {
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) st(to + i, ld(from + i));
  for (; i < bytes; i += 4) store<f32>(to + i, load<f32>(from + i));
  if (count == MOST_READS) return;
  store<usize>(ends + 4 * count, from + bytes);
  count++;
}

/** Call at the start of a block. */
export function warmClips(): void {
  const last = PAGE * memory.size() - ROW - CACHE_LINE;
  let touched = 0;
  for (let read: usize = 0; read < count; read++) {
    const start = min(load<usize>(ends + 4 * read), last);
    for (let at = start + CACHE_LINE; at <= start + ROW; at += CACHE_LINE) touched |= load<i32>(at - 4);
  }
  store<i32>(sink, touched);
  count = 0;
}
