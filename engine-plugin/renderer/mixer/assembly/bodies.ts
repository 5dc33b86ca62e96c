// Poses as the audio thread follows them. They come at the frame rate and are smoothed to the block rate.
import { approach } from "../../../kernels/assembly/rows";
import { add, dot, splat, sub } from "../../../kernels/assembly/simd";
import { PoseRecord } from "../../protocol/records";
import { LISTENER, MAX_BODIES } from "../../protocol/slots";
import { addressOf, integerOf, quadOf, tripleOf } from "./fields";

/** Blocks over which sound fades before a body jumps. */
export const JUMP_BLOCKS: i32 = 6;

@unmanaged
export class Body {
  target: v128;
  middle: v128;
  position: v128;
  /** How far it moved in this block. */
  step: v128;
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

/** Bytes of a body, rounded up to whole vectors. */
const SIZE: usize = (offsetof<Body>() + 15) & ~15;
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
  body.middle = body.target;
  body.position = body.target;
  body.rotation = body.targetRotation;
  body.hasJumped = true;
}

function setPose(record: usize): void {
  const index = <usize>integerOf(record, PoseRecord.Body);
  const body = bodyAt(index);
  used = max(used, index + 1);
  body.target = tripleOf(record, PoseRecord.PositionX);
  const given = quadOf(record, PoseRecord.RotationX);
  const rotation = dot(given, body.rotation) < 0 ? f32x4.neg(given) : given;
  if (v128.any_true(f32x4.ne(rotation, body.targetRotation))) body.hasTurned = true;
  body.targetRotation = rotation;
  const epoch = integerOf(record, PoseRecord.Epoch);
  if (epoch == body.epoch) return;
  body.epoch = epoch;
  if (!body.isHeard) jump(body);
  else if (!body.jumpIn) body.jumpIn = JUMP_BLOCKS + 1;
}

export function setPoses(records: usize, count: i32): void {
  for (let i = 0; i < count; i++) setPose(addressOf(records, i * PoseRecord.Size));
}

/** Moves all bodies together, which cannot be heard. `offset` is the address of three floats. */
export function shiftBodies(offset: usize): void {
  const by = tripleOf(offset, 0);
  for (let i: usize = 0; i < used; i++) {
    const body = bodyAt(i);
    body.target = add(body.target, by);
    body.middle = add(body.middle, by);
    body.position = add(body.position, by);
  }
}

/** A listener in motion trails its target. A body that has just come trails alike, so that it starts at its true distance. */
function fallIn(body: Body, listener: Body): void {
  body.middle = add(body.target, sub(listener.middle, listener.target));
  body.position = add(body.target, sub(listener.position, listener.target));
}

function glide(body: Body): void {
  const before = body.position;
  body.middle = approach(body.middle, body.target, rate);
  body.position = approach(before, body.middle, rate);
  body.rotation = approach(body.rotation, body.targetRotation, rate);
  body.step = sub(body.position, before);
}

export function moveBodies(): void {
  const listener = bodyAt(LISTENER);
  for (let i: usize = 0; i < used; i++) {
    const body = bodyAt(i);
    body.isHeard = false;
    body.step = splat(0);
    if (body.jumpIn) {
      body.jumpIn--;
      if (!body.jumpIn) jump(body);
    } else {
      glide(body);
    }
    if (body.hasJumped && i != LISTENER && !listener.jumpIn) fallIn(body, listener);
  }
}

export function forgetJumps(): void {
  for (let i: usize = 0; i < used; i++) bodyAt(i).hasJumped = false;
}
