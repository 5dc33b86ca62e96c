// Poses as the audio thread follows them. They come at the frame rate and are smoothed to the block rate.
import { MAX_BODIES, POSE_SIZE } from "../../../kernels/layout";
import { approach } from "../../../kernels/assembly/rows";
import { dot, ld, point } from "../../../kernels/assembly/simd";

/** Blocks over which sound fades before a body jumps. */
export const JUMP_BLOCKS: i32 = 6;

@unmanaged
export class Body {
  target: v128;
  middle: v128;
  position: v128;
  targetRotation: v128;
  rotation: v128;
  /** Counts teleports. */
  epoch: i32;
  /** Blocks until the body jumps to its target. */
  jumpIn: i32;
  isHeard: bool;
  hasJumped: bool;
  /** Its target rotation has changed, and nobody has yet acted on that. */
  hasTurned: bool;
}

const SIZE: usize = 96;
let bodies: usize = 0;
let used: usize = 1;
let rate: f32 = 1;

export function prepareBodies(smoothing: f32): void {
  bodies = heap.alloc(MAX_BODIES * SIZE);
  memory.fill(bodies, 0, MAX_BODIES * SIZE);
  rate = smoothing;
}

export function bodyAt(index: usize): Body {
  return changetype<Body>(bodies + index * SIZE);
}

function jump(body: Body): void {
  body.position = body.middle = body.target;
  body.rotation = body.targetRotation;
  body.hasJumped = true;
}

export function setPoses(records: usize, count: usize): void {
  for (let at = records; at < records + 4 * POSE_SIZE * count; at += 4 * POSE_SIZE) {
    const index = <usize>load<f32>(at);
    const epoch = <i32>load<f32>(at + 4);
    const body = bodyAt(index);
    used = max(used, index + 1);
    body.target = point(at + 8);
    const given = ld(at + 24);
    const rotation = dot(given, body.rotation) < 0 ? f32x4.neg(given) : given;
    if (v128.any_true(f32x4.ne(rotation, body.targetRotation))) body.hasTurned = true;
    body.targetRotation = rotation;
    if (epoch == body.epoch) continue;
    body.epoch = epoch;
    if (!body.isHeard) jump(body);
    else if (!body.jumpIn) body.jumpIn = JUMP_BLOCKS + 1;
  }
}

export function moveBodies(): void {
  for (let i: usize = 0; i < used; i++) {
    const body = bodyAt(i);
    body.isHeard = false;
    if (body.jumpIn) {
      if (!--body.jumpIn) jump(body);
      continue;
    }
    body.middle = approach(body.middle, body.target, rate);
    body.position = approach(body.position, body.middle, rate);
    body.rotation = approach(body.rotation, body.targetRotation, rate);
  }
}

export function forgetJumps(): void {
  for (let i: usize = 0; i < used; i++) bodyAt(i).hasJumped = false;
}
