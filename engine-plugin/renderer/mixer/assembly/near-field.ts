// Sources within a metre of the head. They stay on the bus, and each ear's decoder also gets what the nearness adds to them
// or takes away. That is made from a source's own signal, unless the bus no longer holds it as it was: then it is made
// from a beam on the bus, so that nothing comes back which a shadow or an effect has taken out.
import { encodeDirection } from "../../../kernels/assembly/encode";
import { allocate } from "../../../kernels/assembly/memory";
import { ROW, addRow, approach, eased, scaleRow } from "../../../kernels/assembly/rows";
import {
  dot,
  lane0,
  lane1,
  lane2,
  lane3,
  ld,
  madd,
  msub,
  rotated,
  scaled,
  splat,
  sub,
  total,
} from "../../../kernels/assembly/simd";
import { MOST_ROWS } from "../../protocol/decoding";
import { Body } from "./bodies";
import { GAINS, bus, flushRowsInto, groups, nextRow, order, panRow } from "./bus";
import { nearGains } from "./sphere";
import { Tone } from "./tone";

/** Metres within which a source is near, and within which it is wholly so. */
export const NEAR_REACH: f32 = 1;
const WHOLLY_NEAR: f32 = 0.7;
const SLOTS: usize = 8;
/** A source takes another's slot when it is nearer by this factor, so that two alike do not keep trading places. */
const NEARER: f32 = 0.9;
/** The step in a block of a slot's fades: they last 16 blocks. */
const FADE_STEP: f32 = 1 / 16.0;
/** The share of a block in the running energies, which thus span about 30 ms. */
const ENERGY_RATE: f32 = 0.09;
/** A source is in a shadow when the beam toward it holds less than this share of its treble. */
const SHADED: f32 = 0.5;
/** The energy of a block at -140 dB. */
const SILENT_ENERGY: f32 = 1e-12;
/** An inaudible offset that keeps squares out of the slow denormal range. */
const SAMPLE_FLOOR: f32 = 1e-12;
/** Where a slot's parts lie, after its fields: its signal, and each ear's tone and panning. */
const SIGNAL_AT: usize = 128;
const EARS_AT: usize = SIGNAL_AT + ROW;
const TONE_BYTES: usize = Tone.bytes();
const EAR_BYTES: usize = TONE_BYTES + GAINS;
const SLOT_BYTES: usize = EARS_AT + 2 * EAR_BYTES;
const EAR_BUS_BYTES: usize = MOST_ROWS * ROW;

const beam = memory.data(4 * 128 + 16, 16) + 16;
const heard = memory.data(4 * 128 + 16, 16) + 16;
const aim = memory.data(4 * 28, 16);
let slots: usize = 0;
let earBuses: usize = 0;
let usedCount: i32 = 0;
/** The head's quaternion, after each of the two stages by which the bus's turn glides. */
let headMiddle = f32x4(0, 0, 0, 0);
let head = f32x4(0, 0, 0, 0);

@unmanaged
class Slot {
  /** In the scene's frame. It is shorter than 1 inside the head. */
  direction: v128;
  /** Running energies: its own signal's, that of its treble, and the same two of the beam toward it. */
  energies: v128;
  /** Or 0 while it is free. */
  body: usize;
  /** A nearer body, which gets the slot once this one has faded. */
  heir: usize;
  distance: f32;
  presence: f32;
  /** How far the beam stands for its signal, and the gains with which the last block took each. */
  blend: f32;
  ownGain: f32;
  beamGain: f32;
  isFed: bool;
  /** Whether any scattering filter may be cancelling it. */
  hasPaths: bool;
  isRunning: bool;

  signal(): usize {
    return changetype<usize>(this) + SIGNAL_AT;
  }

  tone(ear: usize): Tone {
    return changetype<Tone>(changetype<usize>(this) + EARS_AT + ear * EAR_BYTES);
  }

  panning(ear: usize): usize {
    return changetype<usize>(this.tone(ear)) + TONE_BYTES;
  }

  give(body: usize): void {
    usedCount += i32(body != 0) - i32(this.body != 0);
    memory.fill(changetype<usize>(this), 0, SLOT_BYTES);
    this.body = body;
  }
}

function slotAt(index: usize): Slot {
  return changetype<Slot>(slots + index * SLOT_BYTES);
}

export function prepareNearField(): void {
  slots = allocate(SLOTS * SLOT_BYTES);
  earBuses = allocate(2 * EAR_BUS_BYTES);
}

/** The body's slot, or 0 if it has none yet. */
function slotFor(body: usize, distance: f32): usize {
  let farthest = slotAt(0);
  let farthestDistance: f32 = 0;
  for (let i: usize = 0; i < SLOTS; i++) {
    const slot = slotAt(i);
    if (slot.body == body) return changetype<usize>(slot);
    if (slot.heir == body) return 0;
    const away = slot.body ? slot.distance : <f32>Infinity;
    if (slot.heir || away <= farthestDistance) continue;
    farthest = slot;
    farthestDistance = away;
  }
  if (distance >= NEARER * farthestDistance) return 0;
  if (farthest.body) {
    farthest.heir = body;
    return 0;
  }
  farthest.give(body);
  return changetype<usize>(farthest);
}

/** Notes a voice's direct sound as it has gone onto the bus. One that starts from silence needs no fade. */
export function hearNear(body: Body, row: usize, direction: v128, distance: f32, isFirst: bool, hasPaths: bool): void {
  const slot = changetype<Slot>(slotFor(changetype<usize>(body), distance));
  if (!changetype<usize>(slot)) return;
  if (!slot.isFed) memory.fill(slot.signal(), 0, ROW);
  addRow(row, 1, 1, slot.signal());
  slot.direction = direction;
  slot.distance = distance;
  slot.isFed = true;
  slot.hasPaths = hasPaths;
  if (isFirst && !slot.isRunning) slot.presence = 1;
}

/** The sum of a row's squares, after taking this share of the sample before from each. */
function energyOf(row: usize, emphasis: f32): f32 {
  let sum = splat(0);
  for (let at = row + 16; at < row + ROW; at += 16) {
    const value = sub(msub(ld(at), ld(at - 4), splat(emphasis)), splat(SAMPLE_FLOOR));
    sum = madd(sum, value, value);
  }
  return total(sum);
}

/** Fills `beam` with what a bus holds from a direction, which glides from the one that has the gains `before`. */
function steer(rows: usize, direction: v128, before: usize): void {
  encodeDirection(direction, order, aim);
  let from: f32 = 0;
  let to: f32 = 0;
  for (let i: usize = 0; i < 16 * groups; i += 16) {
    from += dot(ld(before + i), ld(before + i));
    to += dot(ld(aim + i), ld(aim + i));
  }
  memory.fill(beam, 0, ROW);
  for (let i: usize = 0; i < 16 * groups; i += 4)
    addRow(rows + (i >> 2) * ROW, load<f32>(before + i) / from, load<f32>(aim + i) / to, beam);
}

function stepped(share: f32, isRising: bool): f32 {
  return isRising ? min(share + FADE_STEP, 1) : max(share - FADE_STEP, 0);
}

/** Call once the bus is whole, before it is turned. `rate` is that of its turn's glide. */
export function followNear(headTarget: v128, rate: f32): void {
  headMiddle = approach(headMiddle, headTarget, rate);
  head = approach(head, headMiddle, rate);
  for (let i: usize = 0; usedCount && i < SLOTS; i++) {
    const slot = slotAt(i);
    if (!slot.body) continue;
    const isStaying = slot.isFed && !slot.heir;
    if (!isStaying && slot.presence == 0) {
      slot.give(slot.heir);
      continue;
    }
    const signal = slot.signal();
    if (!slot.isFed) memory.fill(signal, 0, ROW);
    slot.isFed = false;
    slot.presence = stepped(slot.presence, isStaying);
    steer(bus, slot.direction, aim);
    const now = f32x4(energyOf(signal, 0), energyOf(signal, 1), energyOf(beam, 0), energyOf(beam, 1));
    slot.energies = madd(slot.energies, sub(now, slot.energies), splat(ENERGY_RATE));
  }
}

/** The share of the beam toward a source that is its own. Near sources in one direction split it, even in a shadow. */
function shareOfBeam(slot: Slot): f32 {
  let rivals: f32 = 0;
  for (let i: usize = 0; i < SLOTS; i++) {
    const cosine = max(dot(slot.direction, slotAt(i).direction), 0);
    // A beam's energy falls off about as the fourth power of the cosine.
    const overlap: f32 = slotAt(i) == slot ? 1 : cosine * cosine * cosine * cosine;
    rivals += overlap * lane0(slotAt(i).energies);
  }
  return lane0(slot.energies) / max(rivals, lane2(slot.energies));
}

/** Fills `heard` with the source as `rows` hold it. `level` is the limiter's gain. */
function recover(slot: Slot, rows: usize, direction: v128, level: f32, isAltered: bool): void {
  // A sound that starts may start in a shadow, so at first and in silence it is taken to be in one.
  const isShaded = !slot.isRunning || lane3(slot.energies) < SHADED * lane1(slot.energies) + SILENT_ENERGY;
  const needsBeam = isAltered || (slot.hasPaths && isShaded);
  slot.blend = slot.isRunning ? stepped(slot.blend, needsBeam) : f32(needsBeam);
  const ownGain = level * (1 - slot.blend);
  const beamGain = slot.blend * shareOfBeam(slot);
  scaleRow(slot.signal(), slot.isRunning ? slot.ownGain : ownGain, ownGain, heard);
  if (beamGain + slot.beamGain > 0) {
    steer(rows, direction, slot.panning(0));
    addRow(beam, slot.isRunning ? slot.beamGain : beamGain, beamGain, heard);
  }
  slot.ownGain = ownGain;
  slot.beamGain = beamGain;
}

function panToEar(slot: Slot, ear: usize, direction: v128): void {
  const tone = slot.tone(ear);
  const cosine = ear ? lane0(direction) : -lane0(direction);
  const nearness = min((NEAR_REACH - slot.distance) / (NEAR_REACH - WHOLLY_NEAR), 1);
  tone.gains = scaled(sub(nearGains(slot.distance, cosine), splat(1)), eased(nearness));
  tone.apply(heard, eased(slot.presence), !slot.isRunning && slot.presence == 1, nextRow());
  panRow(direction, slot.panning(ear));
  flushRowsInto(earBusOf(ear));
}

export function earBusOf(ear: usize): usize {
  return earBuses + ear * EAR_BUS_BYTES;
}

/**
 * Fills the two ears' buses for `rows`, which are the bus in the head's frame, and returns whether any source is near.
 * With `isAltered`, effects may have changed those rows.
 */
export function writeNear(rows: usize, level: f32, isAltered: bool): bool {
  if (!usedCount) return false;
  for (let ear: usize = 0; ear < 2; ear++) memory.copy(earBusOf(ear), rows, 4 * groups * ROW);
  for (let i: usize = 0; i < SLOTS; i++) {
    const slot = slotAt(i);
    if (slot.presence == 0 && !slot.isRunning) continue;
    const direction = rotated(f32x4.mul(head, f32x4(-1, -1, -1, 1)), slot.direction);
    for (let ear: usize = 0; !slot.isRunning && ear < 2; ear++) encodeDirection(direction, order, slot.panning(ear));
    recover(slot, rows, direction, level, isAltered);
    for (let ear: usize = 0; ear < 2; ear++) panToEar(slot, ear, direction);
    slot.isRunning = true;
  }
  return true;
}
