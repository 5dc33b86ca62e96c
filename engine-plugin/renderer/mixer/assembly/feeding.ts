// From the rows that a sound's plays have filled to its voices, or straight to the ears.
import { ROW, addRow, cleanRows, peakOf } from "../../../kernels/assembly/rows";
import { add, ld, madd, mul, scaled, splat, st, sub } from "../../../kernels/assembly/simd";
import { FADE_FRAMES, UNIT_GAIN } from "../playing";
import { JUMP_BLOCKS } from "./bodies";
import { writeLine } from "./delay-line";
import { faderAt, glided, volumeOf } from "./faders";
import { voiceAt } from "./voice";

const fed = memory.data(4 * 128, 16);
/** The left and right rows of the sounds that have no place. */
export const stereo = memory.data(2 * 4 * 128, 16);

/** The gain at so many frames from silence. It is level at both ends. */
function fadeAt(frames: v128): v128 {
  const share = f32x4.pmin(f32x4.pmax(scaled(frames, 1 / <f32>FADE_FRAMES), splat(0)), splat(1));
  return mul(mul(share, share), madd(splat(3), share, splat(-2)));
}

/**
 * Adds a play to its sound's rows, or shapes it in place if they are the same. It has `risen` frames of its fade-in behind
 * it, which it goes on with or takes back as `direction` says, and `left` frames to go.
 */
export function addPlay(
  rows: usize,
  channels: usize,
  out: usize,
  gain: i32,
  risen: i32,
  direction: i32,
  left: i32,
): void {
  const level = <f32>gain / <f32>UNIT_GAIN;
  let frames = f32x4(1, 2, 3, 4);
  for (let i: usize = 0; i < ROW; i += 16, frames = add(frames, splat(4))) {
    const rise = inline.always(fadeAt(madd(splat(<f32>risen), frames, splat(<f32>direction))));
    const gains = scaled(mul(rise, inline.always(fadeAt(sub(splat(<f32>left), frames)))), level);
    for (let at = i; at < channels * ROW; at += ROW)
      st(out + at, madd(rows == out ? splat(0) : ld(out + at), gains, ld(rows + at)));
  }
}

export function isSilent(rows: usize, channels: usize): i32 {
  return peakOf(rows, channels) == 0 ? 1 : 0;
}

export function isVoiceReady(index: usize): i32 {
  const voice = voiceAt(index);
  return changetype<usize>(voice.direct) != 0 && voice.isReady() ? 1 : 0;
}

/** It sleeps once all that it was fed has arrived and rung out. */
export function isVoiceAwake(index: usize): i32 {
  return voiceAt(index).line ? 1 : 0;
}

/** Returns whether the voice wants samples. A sound that starts from silence keeps its attack: nothing fades in. */
export function wakeVoice(index: usize, isStart: i32, fader: usize, group: usize): i32 {
  const voice = voiceAt(index);
  const wasAsleep = !voice.line;
  if (!changetype<usize>(voice.direct) || !voice.wake()) return 0;
  if (isStart) {
    voice.volume = volumeOf(fader, group);
    if (wasAsleep) {
      voice.settle();
      voice.gate = JUMP_BLOCKS;
    }
  }
  return 1;
}

/** Returns the row that holds their weighted sum. */
function mixChannels(rows: usize, channels: usize, weights: usize): usize {
  memory.fill(fed, 0, ROW);
  for (let channel: usize = 0; channel < channels; channel++) {
    const weight = load<f32>(weights + 4 * channel);
    if (weight != 0) addRow(rows + channel * ROW, weight, weight, fed);
  }
  return fed;
}

/** Gives a voice its share of its sound's block. */
export function feedVoice(index: usize, rows: usize, channels: usize, fader: usize, group: usize): void {
  const voice = voiceAt(index);
  if (!voice.line) return;
  const from = voice.volume;
  const to = glided(from, volumeOf(fader, group));
  const weight = load<f32>(voice.weights());
  if (channels == 1) writeLine(voice.line, rows, weight * from, weight * to);
  else writeLine(voice.line, mixChannels(rows, channels, voice.weights()), from, to);
  voice.volume = to;
  voice.isFed = true;
}

/** One channel goes to both ears. */
export function feedEars(rows: usize, channels: usize, isStart: i32, fader: usize, group: usize): void {
  const target = volumeOf(fader, group);
  const from = isStart ? target : faderAt(fader).applied;
  const to = glided(from, target);
  cleanRows(rows, channels);
  for (let ear: usize = 0; ear < 2; ear++) addRow(rows + min(ear, channels - 1) * ROW, from, to, stereo + ear * ROW);
  faderAt(fader).applied = to;
}

export function stereoAddress(): usize {
  return stereo;
}
