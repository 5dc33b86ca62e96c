// The volumes of sounds and of groups. They fade on the audio clock, whether or not frames are drawn.
import { exponential } from "../../../kernels/assembly/elementary";
import { allocate } from "../../../kernels/assembly/memory";
import { FadeRecord } from "../../protocol/records";
import { MAX_FADERS, NO_GROUP } from "../../protocol/slots";
import { floatOf } from "./fields";

/** The share of the way to a new volume that is gone each block, so that a change does not click. */
const VOLUME_GLIDE: f32 = 0.15;
/** A gap of -100 dB, at which the glide ends. */
const VOLUME_REACHED: f32 = 1e-5;

@unmanaged
export class Fader {
  volume: f32;
  from: f32;
  to: f32;
  curve: f32;
  blocks: f32;
  blocksLeft: i32;
  /** For a sound with no place: its volume and its group's together, as last played. */
  applied: f32;
}

let faders: usize = 0;
let used: usize = 0;

export function faderAt(index: usize): Fader {
  return changetype<Fader>(faders + index * offsetof<Fader>());
}

export function prepareFaders(): void {
  faders = allocate(MAX_FADERS * offsetof<Fader>());
  faderAt(NO_GROUP).volume = 1;
}

/** `record` is a `FadeRecord`. A fade starts from wherever the last one has got to. */
export function setFader(index: usize, record: usize): void {
  const fader = faderAt(index);
  used = max(used, index + 1);
  fader.from = fader.volume;
  fader.to = floatOf(record, FadeRecord.Volume);
  fader.blocks = floatOf(record, FadeRecord.Blocks);
  fader.blocksLeft = <i32>fader.blocks;
  fader.curve = floatOf(record, FadeRecord.Curve) * (fader.to > fader.from ? 1 : -1);
  if (!fader.blocksLeft) fader.volume = fader.to;
}

export function moveFaders(): void {
  for (let i: usize = 0; i < used; i++) {
    const fader = faderAt(i);
    if (!fader.blocksLeft) continue;
    fader.blocksLeft--;
    let share: f32 = 1 - <f32>fader.blocksLeft / fader.blocks;
    if (fader.curve) share = <f32>((exponential(fader.curve * share) - 1) / (exponential(fader.curve) - 1));
    fader.volume = fader.from * (1 - share) + fader.to * share;
  }
}

export function volumeOf(fader: usize, group: usize): f32 {
  return faderAt(fader).volume * faderAt(group).volume;
}

/** One block's step toward a volume. */
export function glided(volume: f32, target: f32): f32 {
  const gap = target - volume;
  return abs(gap) < VOLUME_REACHED ? target : volume + VOLUME_GLIDE * gap;
}
