// The directional tail: a feedback network for each sector, heard as a plane wave, and one for each far tail.
// A network has four unlike outputs, so four sectors whose tails are alike can share one, and leave their own unfed.
import { BLOCK, SECTORS } from "../../../kernels/layout";
import { ReverbRecord } from "../../protocol/records";
import { flagOf, floatOf, integerOf, tripleOf } from "./fields";
import { FAR_TAILS, SHARED_TAILS } from "../../protocol/slots";
import { TAILS, filterSends, hasReverb, prepareSends, sends, useReverb } from "./tail-sends";
import { GAINS, nextRow, panRow, sampleRate } from "./bus";
import { LINE_BYTES, LONGEST_DELAY, clearLine, rowAt, writeLine } from "./delay-line";
import { diffuse, prepareDiffusers } from "./diffusers";
import { FeedbackNetwork, reseed } from "./feedback-network";
import { allocate } from "../../../kernels/assembly/memory";
import { ROW, addRow, approach, peakOf, scaleRow } from "../../../kernels/assembly/rows";
import { lane0, lane1, lane2, lane3, ld, norm, scaled, splat } from "../../../kernels/assembly/simd";

const FIRST_SHARED: usize = SECTORS + FAR_TAILS;
const UNITS: usize = FIRST_SHARED + SHARED_TAILS;
/** Blocks over which a unit fades from one delay to another. A glide would bend the pitch. */
const DELAY_FADE: i32 = 32;
/** Samples (2 ms at 48 kHz). A smaller change of the tail's delay is not worth a fade. */
const LEAST_DELAY_CHANGE: i32 = 96;

/** Shares of the way to their targets that are gone each block, so that a new plan does not click. */
const GAIN_GLIDE: f32 = 0.04;
const DIRECTION_GLIDE: f32 = 0.05;
/** The same for the decay, at each retuning. The units take turns at that, over so many blocks, since it is slow. */
const SETTINGS_GLIDE: f32 = 0.35;
const PROMPT_SETTINGS_GLIDE: f32 = 0.7;
const RETUNING_BLOCKS: usize = 28;
/** The step in a block of a network's input as it is fed or left, and the nepers (70 dB) for which it then rings on. */
const FEEDING_STEP: f32 = 1 / 8.0;
const RING_OUT_NEPERS: f32 = 8;
/** Six networks average out less than 24, so their lengths come from the seed, of 200 tried, that leaves the octaves most even. */
const SHARED_SEED: u32 = 500191;
/** What of a far tail comes from all round is heard from three level directions, a third of a turn apart. */
const AROUND: usize = 3;
const AROUND_DIRECTIONS = memory.data<f32>([0, 0, -1, 0, 0.8660254, 0, 0.5, 0, -0.8660254, 0, 0.5, 0], 16);
/** A direction that glides through the centre is not stretched from less than this length, so that it does not flip. */
const SHORTEST_DIRECTION: f32 = 0.1;
/** Bounds the normalisation of a network that keeps almost nothing. */
const LEAST_ENERGY: f32 = 1e-6;

/** A unit stops when its gain is down to -100 dB, or its tail has fallen by this many nepers (120 dB). */
const SILENT_GAIN: f32 = 1e-5;
const SILENT_NEPERS: f32 = 14;
/** A send whose peak is no more than this (-180 dB) carries no sound. */
const SILENT_PEAK: f32 = 1e-9;
/** Quiet blocks after which a send's line holds only silence, and need not be written. */
const FLUSHED_BLOCKS: i32 = 512;
/** Where the count of quiet blocks stops, so that it cannot overflow. */
const LONGEST_QUIET: i32 = 1 << 24;

const sendLines = heap.alloc(4 * TAILS);
/** Per send: blocks since it last carried sound. */
const quietBlocks = heap.alloc(4 * TAILS);
const units = heap.alloc(4 * UNITS);
const input = memory.data(4 * 128, 16);
let clock: usize = 0;

@unmanaged
class Unit {
  direction: v128;
  targetDirection: v128;
  /** Decay in nepers a second in three bands, and the tail's amplitude. */
  settings: v128;
  targetSettings: v128;
  network!: FeedbackNetwork;
  output: usize;
  panning: usize;
  /** Brings the network's response to unit energy. */
  normalisation: f32;
  gain: f32;
  trebleCorner: f32;
  focus: f32;
  targetFocus: f32;
  /** The gain of its network's input, and the nepers that are left until that network has rung out. */
  feed: f32;
  nepersLeft: f32;
  lender: usize;
  outlet: usize;
  loanGain: f32;
  delay: i32;
  nextDelay: i32;
  targetDelay: i32;
  delayFade: i32;
  isRunning: bool;
  isFed: bool;
  isPrompt: bool;
}

function isShared(index: usize): bool {
  return index >= FIRST_SHARED;
}

/** The listener's own tail has send 0, and each far tail one of its own. */
function sendOf(index: usize): usize {
  return index < <usize>SECTORS || isShared(index) ? 0 : index - SECTORS + 1;
}

function unitAt(index: usize): Unit {
  return load<Unit>(units + 4 * index);
}

export function prepareReverb(): void {
  prepareSends();
  prepareDiffusers();
  for (let i: usize = 0; i < TAILS; i++) {
    store<usize>(sendLines + 4 * i, heap.alloc(LINE_BYTES));
    clearLine(load<usize>(sendLines + 4 * i));
    store<i32>(quietBlocks + 4 * i, LONGEST_QUIET);
  }
  for (let i: usize = 0; i < UNITS; i++) {
    if (i == FIRST_SHARED) reseed(SHARED_SEED);
    const unit = new Unit();
    unit.network = FeedbackNetwork.create(sampleRate, isShared(i));
    unit.output = allocate((1 + AROUND) * ROW);
    unit.panning = allocate(GAINS);
    store<Unit>(units + 4 * i, unit);
  }
}

/** Takes a `ReverbRecord`. */
export function setReverbUnit(record: usize): void {
  const unit = unitAt(integerOf(record, ReverbRecord.Unit));
  const decayRates = tripleOf(record, ReverbRecord.DecayLow);
  unit.targetDirection = tripleOf(record, ReverbRecord.DirectionX);
  unit.targetDelay = <i32>min(floatOf(record, ReverbRecord.DelaySeconds) * sampleRate, LONGEST_DELAY);
  unit.targetSettings = f32x4.replace_lane(decayRates, 3, floatOf(record, ReverbRecord.Amplitude));
  unit.trebleCorner = floatOf(record, ReverbRecord.TrebleCorner);
  unit.targetFocus = floatOf(record, ReverbRecord.Focus);
  unit.isFed = !flagOf(record, ReverbRecord.IsUnfed);
  unit.lender = integerOf(record, ReverbRecord.Lender);
  unit.outlet = integerOf(record, ReverbRecord.Outlet);
  unit.isPrompt = flagOf(record, ReverbRecord.IsPrompt);
  if (lane3(unit.targetSettings) > 0) useReverb();
}

function retune(unit: Unit): void {
  unit.normalisation = 1 / sqrt(max(unit.network.tune(unit.settings, unit.trebleCorner), LEAST_ENERGY));
}

function delayedInput(unit: Unit, line: usize): usize {
  if (!unit.delayFade && abs(unit.targetDelay - unit.delay) > LEAST_DELAY_CHANGE) {
    unit.nextDelay = unit.targetDelay;
    unit.delayFade = DELAY_FADE;
  }
  if (!unit.delayFade) return rowAt(line, unit.delay);
  const from = <f32>unit.delayFade / <f32>DELAY_FADE;
  unit.delayFade--;
  const to = <f32>unit.delayFade / <f32>DELAY_FADE;
  scaleRow(rowAt(line, unit.delay), from, to, input);
  addRow(rowAt(line, unit.nextDelay), 1 - from, 1 - to, input);
  if (!unit.delayFade) unit.delay = unit.nextDelay;
  return input;
}

/** Adds a far tail's outputs other than the first, which between them carry what its focus leaves. */
function mixAround(unit: Unit, fromGain: f32, fromFocus: f32): void {
  const from = fromGain * sqrt((<f32>1 - fromFocus) / <f32>AROUND);
  const to = unit.gain * sqrt((<f32>1 - unit.focus) / <f32>AROUND);
  for (let i: usize = 0; i < AROUND; i++) {
    scaleRow(unit.output + (1 + i) * ROW, from, to, nextRow());
    panRow(ld(AROUND_DIRECTIONS + 16 * i), 0);
  }
}

function start(unit: Unit): void {
  unit.isRunning = true;
  unit.settings = unit.targetSettings;
  unit.direction = unit.targetDirection;
  unit.delay = unit.targetDelay;
  unit.delayFade = 0;
  unit.focus = unit.targetFocus;
  unit.feed = f32(unit.isFed);
  unit.normalisation = 1;
  unit.loanGain = 0;
  unit.gain = lane3(unit.settings);
}

/** A network is not tuned while it rests. */
function restart(unit: Unit): void {
  const before = unit.normalisation;
  unit.network.clear();
  retune(unit);
  unit.gain *= unit.normalisation / before;
  unit.loanGain *= before / unit.normalisation;
}

/** Fills the unit's output from its own network. `rate` is that of its slowest decay. */
function runNetwork(unit: Unit, index: usize, rate: f32): void {
  const from = unit.feed;
  unit.feed = unit.isFed ? min(from + FEEDING_STEP, 1) : max(from - FEEDING_STEP, 0);
  if (unit.isFed && unit.nepersLeft <= 0) restart(unit);
  unit.nepersLeft = unit.isFed ? RING_OUT_NEPERS : max(unit.nepersLeft - (rate * <f32>BLOCK) / sampleRate, 0);
  if (unit.nepersLeft <= 0) return memory.fill(unit.output, 0, ROW);
  let fed = delayedInput(unit, load<usize>(sendLines + 4 * sendOf(index)));
  if (from + unit.feed < 2) {
    scaleRow(fed, from, unit.feed, input);
    fed = input;
  }
  unit.network.run(fed, unit.output, index >= <usize>SECTORS);
}

/** Adds a sector's output of the network that it shares. */
function borrow(unit: Unit): void {
  const lender = unitAt(unit.lender);
  if (lender.nepersLeft <= 0) {
    unit.loanGain = 0;
    return;
  }
  // The unit's own gain is applied later, and holds a normalisation that is not the lender's.
  const wanted = lender.normalisation / unit.normalisation;
  const from = unit.loanGain ? unit.loanGain : wanted;
  unit.loanGain = from + GAIN_GLIDE * (wanted - from);
  addRow(lender.output + unit.outlet * ROW, from, unit.loanGain, unit.output);
}

/** Returns whether it sounds. */
function mixUnit(index: usize): bool {
  const unit = unitAt(index);
  const target = unit.targetSettings;
  const quietSeconds =
    (<f32>load<i32>(quietBlocks + 4 * sendOf(index)) * <f32>BLOCK - <f32>unit.targetDelay) / sampleRate;
  const slowest = min(lane0(target), min(lane1(target), lane2(target)));
  if ((lane3(target) == 0 && unit.gain < SILENT_GAIN) || quietSeconds * slowest > SILENT_NEPERS) {
    unit.isRunning = false;
    unit.gain = 0;
    unit.nepersLeft = 0;
    return false;
  }
  if (!unit.isRunning) {
    start(unit);
  } else if (clock % RETUNING_BLOCKS == index % RETUNING_BLOCKS && v128.any_true(f32x4.ne(unit.settings, target))) {
    unit.settings = approach(unit.settings, target, unit.isPrompt ? PROMPT_SETTINGS_GLIDE : SETTINGS_GLIDE);
    if (unit.nepersLeft > 0) retune(unit);
  }
  runNetwork(unit, index, slowest);
  const from = unit.gain;
  const fromFocus = unit.focus;
  unit.gain += GAIN_GLIDE * (lane3(unit.isPrompt ? target : unit.settings) * unit.normalisation - from);
  unit.focus += GAIN_GLIDE * (unit.targetFocus - fromFocus);
  if (isShared(index)) return true;
  if (index < <usize>SECTORS) borrow(unit);
  else mixAround(unit, from, fromFocus);
  scaleRow(unit.output, from * sqrt(fromFocus), unit.gain * sqrt(unit.focus), nextRow());
  unit.direction = approach(unit.direction, unit.targetDirection, DIRECTION_GLIDE);
  panRow(scaled(unit.direction, 1 / max(norm(unit.direction), SHORTEST_DIRECTION)), unit.panning);
  return true;
}

/** Returns whether any tail sounds. */
export function mixReverb(): bool {
  if (!hasReverb) return false;
  filterSends();
  for (let send: usize = 0; send < TAILS; send++) {
    const quiet =
      peakOf(sends + send * ROW, 1) > SILENT_PEAK ? 0 : min(load<i32>(quietBlocks + 4 * send) + 1, LONGEST_QUIET);
    store<i32>(quietBlocks + 4 * send, quiet);
    if (quiet > FLUSHED_BLOCKS) continue;
    diffuse(send);
    writeLine(load<usize>(sendLines + 4 * send), sends + send * ROW, 1, 1);
    memory.fill(sends + send * ROW, 0, ROW);
  }
  let isSounding = false;
  // Backward, so that the shared networks run before those who borrow from them.
  for (let i = UNITS; i > 0; i--) if (mixUnit(i - 1)) isSounding = true;
  clock++;
  return isSounding;
}

/** Adds this block's tail to the bus again, for a probe. */
export function repeatReverb(): void {
  for (let i: usize = 0; !isShared(i); i++) {
    const unit = unitAt(i);
    if (!unit.isRunning) continue;
    const gain = unit.gain * sqrt(unit.focus);
    if (i >= <usize>SECTORS) mixAround(unit, unit.gain, unit.focus);
    scaleRow(unit.output, gain, gain, nextRow());
    panRow(unit.direction, 0);
  }
}

export function silenceReverb(): void {
  for (let i: usize = 0; i < UNITS; i++)
    unitAt(i).targetSettings = f32x4.replace_lane(f32x4.pmax(unitAt(i).targetSettings, splat(1)), 3, 0);
}
