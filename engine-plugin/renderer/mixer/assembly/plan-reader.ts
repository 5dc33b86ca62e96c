// Applies the planner's records. renderer/plan-writer.ts describes and writes them.
import { BINS, RECORD_PATH, RECORD_VOICE } from "../../../kernels/layout";
import { bodyAt } from "./bodies";
import { setReverbUnit } from "./reverb";
import { Path, Tap } from "./routes";
import { ld, point, splat } from "../../../kernels/assembly/simd";
import { Voice, voiceAt } from "./voice";

let cursor: usize = 0;

function skip(floats: usize): usize {
  cursor += 4 * floats;
  return cursor - 4 * floats;
}

function nextInteger(): i32 {
  return <i32>load<f32>(skip(1));
}

/** Whether a record is meant for the voice now in this slot. */
function accepts(voice: Voice): bool {
  return changetype<usize>(voice.direct) != 0 && !voice.isRemoved;
}

function readTap(voice: Voice, blocks: i32): void {
  const key = nextInteger();
  const isDetour = nextInteger() != 0;
  const columns = skip(12);
  const gains = point(skip(3));
  if (!accepts(voice)) return;
  let at = voice.reflections;
  while (at && changetype<Tap>(at).key != key) at = changetype<Tap>(at).next;
  const tap = at ? changetype<Tap>(at) : Tap.take(key);
  if (!changetype<usize>(tap)) return;
  if (!at) {
    tap.next = voice.reflections;
    voice.reflections = changetype<usize>(tap);
    tap.isDetour = isDetour;
    tap.columnX = point(columns);
    tap.columnY = point(columns + 12);
    tap.columnZ = point(columns + 24);
    tap.offset = point(columns + 36);
  }
  tap.aim(gains, blocks);
  tap.isLeaving = false;
  tap.isListed = true;
}

function readVoice(): void {
  const voice = voiceAt(nextInteger());
  const epoch = nextInteger();
  const blocks = nextInteger();
  const isVirtual = nextInteger() != 0;
  const gains = ld(skip(4));
  const doorwaySends = ld(skip(4));
  for (let count = nextInteger(); count > 0; count--) readTap(voice, blocks);
  if (!accepts(voice)) return;
  voice.plannedEpoch = epoch;
  voice.isVirtual = isVirtual;
  voice.direct.aim(gains, blocks);
  voice.doorwaySends = doorwaySends;
  for (let at = voice.reflections; at; at = changetype<Tap>(at).next) {
    const tap = changetype<Tap>(at);
    if (!tap.isListed && !tap.isLeaving) {
      tap.aim(splat(0), blocks);
      tap.isLeaving = true;
    }
    tap.isListed = false;
  }
  if (!voice.line) voice.settle();
}

function readPath(): void {
  const voice = voiceAt(nextInteger());
  const key = nextInteger();
  const body = nextInteger();
  const epoch = nextInteger();
  const blocks = nextInteger();
  const partitions = <usize>nextInteger();
  const groups = <usize>nextInteger();
  const radius = load<f32>(skip(1));
  const gains = point(skip(3));
  const filter = skip(8 * groups * BINS * partitions);
  if (!accepts(voice)) return;
  let at = voice.paths;
  while (at && changetype<Path>(at).key != key) at = changetype<Path>(at).next;
  if (!at && !partitions) return;
  const path = at ? changetype<Path>(at) : Path.take(key, partitions, groups);
  if (!changetype<usize>(path)) return;
  if (!at) {
    path.next = voice.paths;
    voice.paths = changetype<usize>(path);
    path.body = bodyAt(body);
    path.epoch = epoch;
    path.gains = gains;
  }
  path.isLeaving = !partitions;
  path.convolver().fadeTo(partitions ? filter : 0, blocks);
  if (!partitions) return;
  path.radius = radius;
  path.aim(gains, blocks);
}

export function applyPlan(records: usize, floats: usize): void {
  for (cursor = records; cursor < records + 4 * floats;) {
    const kind = nextInteger();
    if (kind == RECORD_VOICE) readVoice();
    else if (kind == RECORD_PATH) readPath();
    else setReverbUnit(nextInteger(), skip(8));
  }
}
