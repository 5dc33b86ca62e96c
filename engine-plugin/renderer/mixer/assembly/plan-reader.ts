// Applies the planner's plans. protocol/records.ts lays out their records.
import { splat } from "../../../kernels/assembly/simd";
import {
  EqualiserRecord,
  EqualiserWeights,
  PathRecord,
  PlanHeader,
  RecordKind,
  ReverbRecord,
  TapRecord,
  VoiceRecord,
} from "../../protocol/records";
import { bodyAt } from "./bodies";
import { addressOf, flagOf, floatOf, integerOf, quadOf, tripleOf } from "./fields";
import { setReverbUnit } from "./reverb";
import { Path, Route, Tap } from "./routes";
import { Voice, voiceAt } from "./voice";

let cursor: usize = 0;

/** Moves past this many floats, and returns the address of the first. */
function take(floats: i32): usize {
  const start = cursor;
  cursor = addressOf(start, floats);
  return start;
}

/** Whether a record is meant for the voice now in this slot. */
function accepts(voice: Voice): bool {
  return changetype<usize>(voice.direct) != 0 && !voice.isRemoved;
}

function readTap(voice: Voice, blocks: i32): void {
  const record = take(TapRecord.Size);
  if (!accepts(voice)) return;
  const key = integerOf(record, TapRecord.Key);
  const at = voice.findTap(key);
  const tap = at ? changetype<Tap>(at) : Tap.take(key);
  if (!changetype<usize>(tap)) return;
  if (!at) {
    tap.next = voice.reflections;
    voice.reflections = changetype<usize>(tap);
    tap.kind = integerOf(record, TapRecord.Kind);
    tap.columnX = tripleOf(record, TapRecord.FirstColumnX);
    tap.columnY = tripleOf(record, TapRecord.SecondColumnX);
    tap.columnZ = tripleOf(record, TapRecord.ThirdColumnX);
    tap.offset = tripleOf(record, TapRecord.OffsetX);
  }
  tap.targetFirst = quadOf(record, TapRecord.FirstCornerX);
  tap.targetLast = tripleOf(record, TapRecord.LastCornerX);
  tap.aim(tripleOf(record, TapRecord.GainLow), blocks);
  tap.equaliser().flatten(blocks);
  tap.isLeaving = false;
  tap.isListed = true;
}

/** Fades out the taps that the voice's latest record left out. */
function dropUnlistedTaps(voice: Voice, blocks: i32): void {
  for (let at = voice.reflections; at; at = changetype<Tap>(at).next) {
    const tap = changetype<Tap>(at);
    if (!tap.isListed && !tap.isLeaving) {
      tap.aim(splat(0), blocks);
      tap.isLeaving = true;
    }
    tap.isListed = false;
  }
}

function readVoice(): void {
  const record = take(VoiceRecord.Size);
  const voice = voiceAt(integerOf(record, VoiceRecord.Voice));
  const blocks = integerOf(record, VoiceRecord.FadeBlocks);
  const tapCount = integerOf(record, VoiceRecord.TapCount);
  for (let i = 0; i < tapCount; i++) readTap(voice, blocks);
  if (!accepts(voice)) return;
  const gains = tripleOf(record, VoiceRecord.GainLow);
  const send = floatOf(record, VoiceRecord.Send);
  voice.plannedEpoch = integerOf(record, VoiceRecord.Epoch);
  voice.isVirtual = flagOf(record, VoiceRecord.IsVirtual);
  voice.direct.aim(f32x4.replace_lane(gains, 3, send), blocks);
  voice.direct.equaliser().flatten(blocks);
  const tails = voice.tailSends();
  const farTail = integerOf(record, VoiceRecord.FarTail);
  tails.aim(tripleOf(record, VoiceRecord.OwnTailLow), farTail, tripleOf(record, VoiceRecord.FarTailLow), blocks);
  tails.lag = floatOf(record, VoiceRecord.TailLag);
  dropUnlistedTaps(voice, blocks);
  if (!voice.line) voice.settle();
}

function readPath(): void {
  const record = take(PathRecord.Size);
  const filter = take(integerOf(record, PathRecord.FilterFloats));
  const voice = voiceAt(integerOf(record, PathRecord.Voice));
  if (!accepts(voice)) return;
  const key = integerOf(record, PathRecord.Key);
  const blocks = integerOf(record, PathRecord.FadeBlocks);
  const partitions = <usize>integerOf(record, PathRecord.Partitions);
  const groups = <usize>integerOf(record, PathRecord.Groups);
  const gains = tripleOf(record, PathRecord.GainLow);
  const at = voice.findPath(key);
  if (!at && !partitions) return;
  const path = at ? changetype<Path>(at) : Path.take(key, partitions, groups);
  if (!changetype<usize>(path)) return;
  if (!at) {
    path.next = voice.paths;
    voice.paths = changetype<usize>(path);
    path.body = bodyAt(integerOf(record, PathRecord.Body));
    path.epoch = integerOf(record, PathRecord.Epoch);
    path.tapKey = integerOf(record, PathRecord.Tap);
    path.floor = quadOf(record, PathRecord.FloorNormalX);
    path.gains = gains;
  }
  path.isLeaving = !partitions;
  path.convolver().fadeTo(partitions ? filter : 0, blocks);
  if (!partitions) return;
  path.radius = floatOf(record, PathRecord.Radius);
  path.aim(gains, blocks);
  path.equaliser().flatten(blocks);
}

/** The address of the route that an `EqualiserRecord` names, or 0. */
function routeOf(voice: Voice, record: usize): usize {
  const key = integerOf(record, EqualiserRecord.Key);
  if (flagOf(record, EqualiserRecord.IsPath)) return voice.findPath(key);
  return key ? voice.findTap(key) : changetype<usize>(voice.direct);
}

function readEqualiser(): void {
  const record = take(EqualiserRecord.Size);
  const weights = take(EqualiserWeights.Size);
  const voice = voiceAt(integerOf(record, EqualiserRecord.Voice));
  const route = accepts(voice) ? routeOf(voice, record) : 0;
  if (route) changetype<Route>(route).equaliser().aim(weights, integerOf(record, EqualiserRecord.FadeBlocks));
}

export function applyPlan(records: usize, floats: i32): void {
  const end = addressOf(records, floats);
  cursor = records;
  while (cursor < end) {
    const kind = integerOf(cursor, PlanHeader.Kind);
    if (kind == RecordKind.Voice) readVoice();
    else if (kind == RecordKind.Path) readPath();
    else if (kind == RecordKind.Equaliser) readEqualiser();
    else setReverbUnit(take(ReverbRecord.Size));
  }
}
