// The module that runs on the audio thread. All its memory but a decoder's and the clips' is taken in `prepare`.
import { exponential } from "../../../kernels/assembly/elementary";
import { BLOCK } from "../../../kernels/layout";
import { HEAD_GLIDE_SECONDS } from "../../protocol/glide";
import { NewVoiceRecord, VoiceSettingsRecord } from "../../protocol/records";
import { MAX_VOICES } from "../../protocol/slots";
import { bodyAt, forgetJumps, moveBodies, prepareBodies } from "./bodies";
import { bus, flushRows, groups, prepareBus, sampleRate } from "./bus";
import { warmClips } from "./clip-reading";
import { finishConvolvers, prepareConvolvers } from "./convolver";
import { advanceLines } from "./delay-line";
import { prepareEqualisers } from "./equaliser";
import { moveFaders, prepareFaders } from "./faders";
import { stereo } from "./feeding";
import { addressOf, flagOf, floatOf, tripleOf } from "./fields";
import { prepareFft } from "../../../kernels/assembly/fft";
import { prepareOutput, turnToHead } from "./output";
import { mixReverb, prepareReverb, repeatReverb, silenceReverb } from "./reverb";
import { Tap, prepareRoutes } from "./routes";
import { ROW } from "../../../kernels/assembly/rows";
import { splat } from "../../../kernels/assembly/simd";
import { prepareTone } from "./tone";
import { prepareVoices, resetVoice, setPatience, voiceAt } from "./voice";

export { setPoses, shiftBodies } from "./bodies";
export { readClip } from "./clip-reading";
export { setDecoder } from "./decoder";
export { setFader } from "./faders";
export {
  addPlay,
  feedEars,
  feedVoice,
  isSilent,
  isVoiceAwake,
  isVoiceReady,
  stereoAddress,
  wakeVoice,
} from "./feeding";
export { fractionLeft, framesLasted, framesPassed, prepareResampler, reachFor, resample } from "./resampler";
export { allocate, release, reserve } from "../../../kernels/assembly/memory";
export { decode, decodedAddress, joinStereo, leaveUnturned, setCeiling } from "./output";
export { applyPlan } from "./plan-reader";
export { setPatience } from "./voice";

/** The time constant of a live body's pose, in seconds. It spans a frame. */
const BODY_GLIDE_SECONDS: f32 = 0.02;
/** Taps in stock for each delay line: a box's 24 reflections, and some that are fading out. */
const TAPS_PER_LINE: usize = 32;
/** Blocks over which plans fade when no more will come, so that their loss does not click. */
const DROP_BLOCKS: i32 = 32;

let voiceCount: usize = 0;

function glideRate(seconds: f32): f32 {
  return seconds > 0 ? 1 - <f32>exponential(-(<f32>BLOCK) / (seconds * sampleRate)) : 1;
}

/** With `isLive`, poses are smoothed, since they come at the frame rate. Returns the address of the output's rows. */
export function prepare(busOrder: i32, rate: f32, speedOfSound: f32, lines: usize, paths: usize, isLive: i32): usize {
  prepareBus(busOrder, rate);
  prepareFft();
  prepareFaders();
  prepareTone(rate);
  prepareEqualisers(rate);
  prepareBodies(glideRate(isLive ? BODY_GLIDE_SECONDS : 0));
  prepareConvolvers();
  prepareRoutes(MAX_VOICES + TAPS_PER_LINE * lines, paths);
  prepareVoices(lines, speedOfSound);
  prepareReverb();
  return prepareOutput(glideRate(isLive ? <f32>HEAD_GLIDE_SECONDS : 0));
}

function freeVoice(index: usize): void {
  const voice = voiceAt(index);
  if (!changetype<usize>(voice.direct)) return;
  voice.dropPlan(1);
  voice.settle();
  voice.sleep();
  voice.direct.release();
  resetVoice(voice);
}

/** `record` is a `NewVoiceRecord`. */
export function addVoice(index: usize, body: usize, record: usize, channels: usize): void {
  freeVoice(index);
  const voice = voiceAt(index);
  voice.direct = Tap.take(0);
  if (!changetype<usize>(voice.direct)) return;
  voiceCount = max(voiceCount, index + 1);
  voice.body = bodyAt(body);
  voice.direction = tripleOf(record, NewVoiceRecord.DirectionX);
  voice.isPlaneWave = v128.any_true(f32x4.ne(voice.direction, splat(0)));
  voice.plannedEpoch = -1;
  voice.direct.aim(f32x4(1, 1, 1, 0), 0);
  memory.copy(voice.weights(), addressOf(record, NewVoiceRecord.Size), 4 * channels);
}

/** `record` is a `VoiceSettingsRecord`. */
export function configureVoice(index: usize, record: usize): void {
  const voice = voiceAt(index);
  voice.hasDoppler = flagOf(record, VoiceSettingsRecord.HasDoppler);
  voice.model = floatOf(record, VoiceSettingsRecord.DistanceModel);
  voice.reference = floatOf(record, VoiceSettingsRecord.RefDistance);
  voice.rolloff = floatOf(record, VoiceSettingsRecord.RolloffFactor);
  voice.limit = floatOf(record, VoiceSettingsRecord.MaxDistance);
}

/** The voice fades out, and then frees its slot. */
export function removeVoice(index: usize): void {
  voiceAt(index).isRemoved = true;
}

/** Leaves only the direct sound, for when no more plans will come. */
export function dropPlans(): void {
  setPatience(0);
  silenceReverb();
  for (let i: usize = 0; i < voiceCount; i++) {
    const voice = voiceAt(i);
    if (!changetype<usize>(voice.direct)) continue;
    voice.dropPlan(DROP_BLOCKS);
    voice.direct.aim(f32x4(1, 1, 1, 0), DROP_BLOCKS);
    voice.isVirtual = false;
  }
}

/** Call before feeding the voices. */
export function beginBlock(): void {
  warmClips();
  advanceLines();
  moveBodies();
  moveFaders();
  memory.fill(stereo, 0, 2 * ROW);
}

/** Returns whether anything sounds. */
export function mixBlock(): i32 {
  let isSounding = false;
  memory.fill(bus, 0, 4 * groups * ROW);
  for (let i: usize = 0; i < voiceCount; i++) {
    const voice = voiceAt(i);
    if (!changetype<usize>(voice.direct)) continue;
    isSounding = isSounding || voice.line != 0;
    voice.mix();
    if (voice.isRemoved && !voice.line) freeVoice(i);
  }
  forgetJumps();
  if (mixReverb()) isSounding = true;
  flushRows();
  finishConvolvers();
  turnToHead(isSounding);
  return i32(isSounding);
}

/** Mixes the direct sound and the tail at a body, in the scene's frame, after `mixBlock`. Returns the rows' address. */
export function mixProbe(body: usize): usize {
  memory.fill(bus, 0, 4 * groups * ROW);
  for (let i: usize = 0; i < voiceCount; i++) if (voiceAt(i).line) voiceAt(i).mixAt(bodyAt(body).position);
  repeatReverb();
  flushRows();
  return bus;
}
