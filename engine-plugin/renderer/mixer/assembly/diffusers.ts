// All-pass filters on each send to the reverb, which turn every echo into a short burst.
import { allocate } from "../../../kernels/assembly/memory";
import { ROW } from "../../../kernels/assembly/rows";
import { add, ld, madd, msub, splat, st } from "../../../kernels/assembly/simd";
import { TAILS, sends } from "./tail-sends";

const DIFFUSERS: usize = 4;
/** Each diffuser's delay in samples. They are primes, so that their echoes seldom coincide. */
const DIFFUSER_DELAYS = memory.data<u32>([23, 59, 101, 163]);
/** Bytes of a diffuser's past: more than the longest delay. The block at hand follows them. */
const DIFFUSER_PAST: usize = 4 * 168;
const DIFFUSER_BYTES: usize = DIFFUSER_PAST + ROW;
/** Each diffuser's feedback. More would make the burst denser, but ring for longer. */
const DIFFUSION: f32 = 0.6;
/** An inaudible offset that keeps a fading ring out of the slow denormal range. */
const DENORMAL_FLOOR: f32 = 1e-18;

let diffusers: usize = 0;

export function prepareDiffusers(): void {
  diffusers = allocate(DIFFUSERS * TAILS * DIFFUSER_BYTES);
}

export function diffuse(send: usize): void {
  const row = sends + send * ROW;
  for (let stage: usize = 0; stage < DIFFUSERS; stage++) {
    const past = diffusers + DIFFUSER_BYTES * (send * DIFFUSERS + stage);
    const now = past + DIFFUSER_PAST;
    const delayed = now - 4 * load<u32>(DIFFUSER_DELAYS + 4 * stage);
    for (let i: usize = 0; i < ROW; i += 16) {
      const old = ld(delayed + i);
      const fed = madd(add(ld(row + i), splat(DENORMAL_FLOOR)), old, splat(DIFFUSION));
      st(now + i, fed);
      st(row + i, msub(old, fed, splat(DIFFUSION)));
    }
    memory.copy(past, past + ROW, DIFFUSER_PAST);
  }
}
