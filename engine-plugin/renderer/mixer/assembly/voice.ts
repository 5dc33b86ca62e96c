// A voice is one channel of sound at one place: a point source, or a plane wave of an Ambisonic field.
import { BLOCK, LEAD, MAX_LANES, NEAREST, followedDetour } from "../../../kernels/layout";
import { PLANE_WAVE_DISTANCE, distanceGain } from "../../protocol/distance";
import { LISTENER, MAX_VOICES } from "../../protocol/slots";
import { APPROACH_BYTES, forgetApproach, travelSince } from "./approach";
import { Body, JUMP_BLOCKS, bodyAt } from "./bodies";
import { nextRow, panRow, sampleRate } from "./bus";
import { LINE_BYTES, LONGEST_DELAY, clearLine, rowAt, writeLine } from "./delay-line";
import { NEAR_REACH, hearNear } from "./near-field";
import { Pool } from "./pool";
import { Path, Tap, delayed } from "./routes";
import { TailSends, hasReverb, sends } from "./tail-sends";
import { addRow, eased, scaleRow } from "../../../kernels/assembly/rows";
import { add, dot, lane3, norm, rotated, scaled, splat, sub } from "../../../kernels/assembly/simd";

/** Metres from an Ambisonic field's origin over which its plane waves keep their true delays. */
const FIELD_REACH: f64 = 10;
/** Metres within which a direction shrinks: well inside where a source stops growing louder. */
const HEAD_REACH: f32 = <f32>(0.25 * NEAREST);
/** Samples of silence beyond its longest delay after which a voice sleeps. By then its longest filter has rung out. */
const RING_OUT: f64 = 2048;
/** Where the count of blocks waited stops, so that it cannot overflow. */
const LONGEST_WAIT: i32 = 1 << 24;
/** A voice's fields, rounded up to whole vectors, then a weight for each channel, and then its tail sends. */
const FIELD_BYTES: usize = (offsetof<Voice>() + 15) & ~15;
const SENDS_AT: usize = FIELD_BYTES + 4 * MAX_LANES;
const SIZE: usize = SENDS_AT + TailSends.bytes();
const silence = memory.data(4 * 128, 16);
let voices: usize = 0;
let lines = changetype<Pool>(0);
let samplesPerMetre: f64 = 0;
/** Blocks that a new or teleported voice waits for its plan. */
let patience: i32 = 0;

export function prepareVoices(lineCount: usize, speedOfSound: f32): void {
  voices = heap.alloc(MAX_VOICES * SIZE);
  memory.fill(voices, 0, MAX_VOICES * SIZE);
  lines = Pool.create(lineCount, LINE_BYTES + APPROACH_BYTES);
  samplesPerMetre = <f64>sampleRate / speedOfSound;
}

export function setPatience(blocks: i32): void {
  patience = blocks;
}

export function voiceAt(index: usize): Voice {
  return changetype<Voice>(voices + index * SIZE);
}

/** The direction of a point. Within reach of the head it shrinks, so that a source can pass through without a jump. */
function bearing(toward: v128, distance: f32): v128 {
  return scaled(toward, 1 / max(distance, HEAD_REACH));
}

/** How much nearer a source has come through the air. The air goes along with what it and the ear share, as in a vehicle. */
function closingOf(toward: v128, distance: f32, step: v128, earStep: v128): f32 {
  const own = -dot(toward, step);
  const together = own + dot(toward, earStep);
  return min(max(together, min(own, 0)), max(own, 0)) / max(distance, HEAD_REACH);
}

@unmanaged
export class Voice {
  /** Where a plane wave comes from, in its body's frame. */
  direction: v128;
  /** Metres of delay of the direct sound. */
  travel: f64;
  body: Body;
  /** Its spare tone lane is the gain into the room's reverb. */
  direct: Tap;
  reflections: usize;
  paths: usize;
  line: usize;
  volume: f32;
  appliedSend: f32;
  model: f32;
  reference: f32;
  rolloff: f32;
  limit: f32;
  /** From 0, shut, to JUMP_BLOCKS, open. */
  gate: i32;
  plannedEpoch: i32;
  waitedBlocks: i32;
  quietBlocks: i32;
  isPlaneWave: bool;
  hasDoppler: bool;
  /** Its line holds a record of its motion. One that has never moved spares the cache that. */
  hasApproach: bool;
  isVirtual: bool;
  isFed: bool;
  isRemoved: bool;

  /** The share of each channel of its source in this voice. */
  weights(): usize {
    return changetype<usize>(this) + FIELD_BYTES;
  }

  tailSends(): TailSends {
    return changetype<TailSends>(changetype<usize>(this) + SENDS_AT);
  }

  /** The address of the tap that has this key, or 0. */
  findTap(key: i32): usize {
    let at = this.reflections;
    while (at && changetype<Tap>(at).key != key) at = changetype<Tap>(at).next;
    return at;
  }

  /** The same for a path. */
  findPath(key: i32): usize {
    let at = this.paths;
    while (at && changetype<Path>(at).key != key) at = changetype<Path>(at).next;
    return at;
  }

  isReady(): bool {
    const listener = bodyAt(LISTENER);
    if (this.body.jumpIn || listener.jumpIn) return false;
    const waited = this.body.hasJumped || listener.hasJumped ? 0 : this.waitedBlocks;
    return this.plannedEpoch == this.body.epoch + listener.epoch || waited >= patience;
  }

  /** Takes a delay line if it needs one. A voice with none costs nothing. */
  wake(): bool {
    if (!this.line && !this.isVirtual) {
      const item = lines.take(0);
      this.line = item ? item + APPROACH_BYTES : 0;
      if (this.line) clearLine(this.line);
      this.volume = 0;
      this.gate = 0;
    }
    return this.line != 0;
  }

  gainAt(distance: f32): f32 {
    return this.isPlaneWave ? 1 : <f32>distanceGain(distance, this.model, this.reference, this.rolloff, this.limit);
  }

  /** From a point to the source. */
  offsetFrom(position: v128): v128 {
    return this.isPlaneWave
      ? scaled(rotated(this.body.rotation, this.direction), <f32>PLANE_WAVE_DISTANCE)
      : sub(this.body.position, position);
  }

  travelTo(position: v128, toward: v128, distance: f32): f64 {
    if (!this.isPlaneWave) return distance;
    const ahead = <f64>(dot(toward, sub(position, this.body.position)) / distance);
    return FIELD_REACH - min(max(ahead, -FIELD_REACH), FIELD_REACH);
  }

  /** With no Doppler a point source has no delay, as in a panner, and a plane wave keeps its first. */
  followTravel(ear: v128, toward: v128, distance: f32, isFirst: bool): void {
    if (isFirst) this.hasApproach = false;
    if (this.isPlaneWave || (isFirst && this.hasDoppler)) {
      if (this.hasDoppler || isFirst) this.travel = this.travelTo(ear, toward, distance);
    } else if (this.hasDoppler) {
      const closing = closingOf(toward, distance, this.body.step, bodyAt(LISTENER).step);
      if (closing != 0 && !this.hasApproach) forgetApproach(this.line);
      if (closing != 0) this.hasApproach = true;
      this.travel = this.hasApproach
        ? travelSince(this.line, distance, closing, this.travel, <f64>BLOCK / samplesPerMetre)
        : distance;
    } else if (isFirst) {
      this.travel = NEAREST;
    }
  }

  /** Ends every glide and drops what was leaving, for a voice that nobody hears. */
  settle(): void {
    this.direct.settle();
    this.direct.isRunning = false;
    this.tailSends().settle();
    for (let at = this.reflections; at; at = changetype<Tap>(at).next) {
      changetype<Tap>(at).settle();
      changetype<Tap>(at).isRunning = false;
    }
    for (let at = this.paths; at; at = changetype<Path>(at).next) {
      const path = changetype<Path>(at);
      path.settle();
      path.convolver().settle();
      path.isRunning = false;
    }
    this.dropFinished();
  }

  dropFinished(): void {
    for (let link = changetype<usize>(this) + offsetof<Voice>("reflections"); load<usize>(link);) {
      const tap = load<Tap>(link);
      if (tap.isLeaving && !tap.blocksLeft) {
        store<usize>(link, tap.next);
        tap.release();
      } else link = changetype<usize>(tap) + offsetof<Tap>("next");
    }
    for (let link = changetype<usize>(this) + offsetof<Voice>("paths"); load<usize>(link);) {
      const path = load<Path>(link);
      if (path.isLeaving && !path.convolver().blocksLeft) {
        store<usize>(link, path.next);
        path.release();
      } else link = changetype<usize>(path) + offsetof<Path>("next");
    }
  }

  /** Fades out everything that a plan added. */
  dropPlan(blocks: i32): void {
    this.tailSends().aim(splat(0), 0, splat(0), blocks);
    this.direct.equaliser().flatten(blocks);
    for (let at = this.reflections; at; at = changetype<Tap>(at).next) {
      changetype<Tap>(at).aim(splat(0), blocks);
      changetype<Tap>(at).isLeaving = true;
    }
    for (let at = this.paths; at; at = changetype<Path>(at).next) {
      changetype<Path>(at).convolver().fadeTo(0, blocks);
      changetype<Path>(at).isLeaving = true;
    }
  }

  sleep(): void {
    if (this.line) lines.give(this.line - APPROACH_BYTES);
    this.line = 0;
    this.gate = 0;
  }

  mix(): void {
    const listener = bodyAt(LISTENER);
    const wasFed = this.isFed;
    this.isFed = false;
    this.waitedBlocks = this.body.hasJumped || listener.hasJumped ? 0 : min(this.waitedBlocks + 1, LONGEST_WAIT);
    if (!this.line) return;
    this.quietBlocks = wasFed ? 0 : this.quietBlocks + 1;
    if (!wasFed) writeLine(this.line, silence, 0, 0);
    const isOpen = this.isReady() && !this.isVirtual && !this.isRemoved;
    if (!this.gate) {
      if (this.isVirtual || this.isRemoved) return this.sleep();
      if (this.body.hasJumped && this.volume > 0 && this.direct.isRunning) {
        clearLine(this.line); // sound still on its way from the old place
        this.volume = 0;
      }
      this.settle();
      if (!isOpen) return;
    }
    // Routes start at their level with no glide, and the line may hold sound by now. So a gate's first block is silent.
    const wasShut = !this.gate;
    this.gate = isOpen ? min(this.gate + 1, JUMP_BLOCKS) : this.gate - 1;
    const open: f32 = wasShut ? 0 : <f32>this.gate / <f32>JUMP_BLOCKS;
    this.body.isHeard = true;
    listener.isHeard = true;
    const longest = this.playRoutes(listener.position, eased(open));
    this.dropFinished();
    if (<f64>(this.quietBlocks * BLOCK) > longest + RING_OUT) this.sleep();
  }

  /** Returns the longest delay in use. */
  playRoutes(ear: v128, open: f32): f64 {
    const toward = this.offsetFrom(ear);
    const distance = norm(toward);
    const direct = this.direct;
    const isFirst = !direct.isRunning;
    this.followTravel(ear, toward, distance, isFirst);
    const base = this.travel * samplesPerMetre;
    const direction = bearing(toward, distance);
    const played = direct.play(this.line, base + LEAD, direction, open * this.gainAt(distance));
    if (played && distance < NEAR_REACH) hearNear(this.body, played, direction, distance, isFirst, this.paths != 0);
    if (hasReverb) this.sendToReverb(open, isFirst);
    let longest = direct.delay;
    const tails = this.tailSends();
    if (tails.isActive) {
      tails.play(this.line, base + LEAD + tails.lag * samplesPerMetre, open, isFirst);
      longest = max(longest, <f64>tails.delay);
    }
    const source = add(ear, toward);
    for (let at = this.reflections; at; at = changetype<Tap>(at).next) {
      const tap = changetype<Tap>(at);
      tap.follow(source, ear, distance);
      tap.play(
        this.line,
        base + LEAD + (tap.length - distance) * samplesPerMetre,
        bearing(tap.heardAt, norm(tap.heardAt)),
        open * this.gainAt(tap.length),
      );
      longest = max(longest, tap.delay);
    }
    for (let at = this.paths; at; at = changetype<Path>(at).next) {
      const path = changetype<Path>(at);
      this.lightPath(path, toward, distance);
      const length = distance + path.lag;
      if (path.body.epoch == path.epoch) {
        const centre = sub(path.centre(), ear);
        path.detour = <f32>followedDetour(norm(centre) + norm(sub(path.sourceAt, centre)) - length, path.radius);
      }
      const samples = base + (path.lag + path.detour) * samplesPerMetre;
      path.play(this.line, samples, open * this.gainAt(length + path.detour));
      longest = max(longest, path.delay);
    }
    return longest;
  }

  /** Sound that has come round a corner seems to start behind that corner. A path that outlives its tap stays as it was. */
  lightPath(path: Path, toward: v128, distance: f32): void {
    if (!path.tapKey) {
      path.sourceAt = toward;
      return;
    }
    const tap = changetype<Tap>(this.findTap(path.tapKey));
    if (!changetype<usize>(tap)) return;
    path.sourceAt = scaled(tap.heardAt, tap.length / max(norm(tap.heardAt), HEAD_REACH));
    path.lag = tap.length - distance;
  }

  sendToReverb(open: f32, isFirst: bool): void {
    const send = open * lane3(this.direct.gains);
    if (send > 0 || this.appliedSend > 0) addRow(delayed, isFirst ? send : this.appliedSend, send, sends);
    this.appliedSend = send;
  }

  /** Adds the direct sound as a probe at this position hears it. */
  mixAt(position: v128): void {
    const toward = this.offsetFrom(position);
    const distance = norm(toward);
    const gain = this.gainAt(distance);
    const delay = min(this.travelTo(position, toward, distance) * samplesPerMetre + LEAD, <f64>LONGEST_DELAY);
    scaleRow(rowAt(this.line, <i32>nearest(delay)), gain, gain, nextRow());
    panRow(bearing(toward, distance), 0);
  }
}

export function resetVoice(voice: Voice): void {
  memory.fill(changetype<usize>(voice), 0, SIZE);
}
