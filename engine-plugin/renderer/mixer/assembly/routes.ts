// The ways by which a voice reaches the listener: taps (the direct sound and reflections) and scattering paths.
import { BLOCK, LEAD } from "../../../kernels/layout";
import { Body } from "./bodies";
import { GAINS, nextRow, order, panRow } from "./bus";
import { Convolver } from "./convolver";
import { LONGEST_DELAY, readLine } from "./delay-line";
import { encodeDirection } from "../../../kernels/assembly/encode";
import { Equaliser } from "./equaliser";
import { Pool } from "./pool";
import { ROW } from "../../../kernels/assembly/rows";
import { add, dot, lane0, lane1, lane2, lane3, norm, scaled, sub } from "../../../kernels/assembly/simd";
import { TapKind } from "../../protocol/records";
import { Tone } from "./tone";

/** Samples. The interpolation reads three ahead of its place, and they must have been written. */
const SHORTEST_DELAY: f64 = 4;
/** Samples by which a delay may change in a block: nearly an octave up. A faster read would pass the end of its line. */
const FASTEST_CHANGE: f64 = 0.875 * BLOCK;
/** Bytes set aside for a route's own fields. Its equaliser follows them, and then a tap's panning or a path's convolver. */
const FIELD_BYTES: usize = (max(offsetof<Tap>(), offsetof<Path>()) + 15) & ~15;
const ROUTE_BYTES: usize = FIELD_BYTES + Equaliser.bytes();

/** Holds the delayed signal of the route last read. */
export const delayed = memory.data(4 * 128 + 16, 16) + 16;
const equalised = memory.data(4 * 128 + 16, 16) + 16;
let taps = changetype<Pool>(0);
let paths = changetype<Pool>(0);

export function prepareRoutes(tapCount: usize, pathCount: usize): void {
  taps = Pool.create(tapCount, ROUTE_BYTES + GAINS);
  paths = Pool.create(pathCount, ROUTE_BYTES + Convolver.bytes());
}

@unmanaged
export class Route extends Tone {
  delay: f64;
  next: usize;
  key: i32;
  /** False until it has played a block: it then starts at its delay and level, with no glide. */
  isRunning: bool;
  isLeaving: bool;

  equaliser(): Equaliser {
    return changetype<Equaliser>(changetype<usize>(this) + FIELD_BYTES);
  }

  /** Keeps time for a block in which it is silent, as the direct sound is behind a wall. */
  rest(samples: f64): void {
    this.delay = min(max(samples, SHORTEST_DELAY), <f64>LONGEST_DELAY);
    this.isRunning = true;
    this.equaliser().settle();
    this.step();
  }

  /** Fills `delayed`. Returns the row that holds it equalised. */
  read(line: usize, samples: f64): usize {
    const wanted = min(max(samples, SHORTEST_DELAY), <f64>LONGEST_DELAY);
    const from = this.isRunning ? this.delay : wanted;
    this.delay = min(max(wanted, from - FASTEST_CHANGE), from + FASTEST_CHANGE);
    readLine(line, from, this.delay, delayed);
    this.step();
    const equaliser = this.equaliser();
    // A route that starts is faded in as a whole, so that it trades places evenly with what it replaces.
    if (!this.isRunning) equaliser.settle();
    if (!equaliser.isActive) return delayed;
    equaliser.apply(delayed, equalised);
    return equalised;
  }
}

@unmanaged
export class Tap extends Route {
  /** The source's image is x times the first column, and so on, plus the last. */
  columnX: v128;
  columnY: v128;
  columnZ: v128;
  offset: v128;
  /** The first corner with the middle metres in its last lane, and the last corner: as they are, and as planned. */
  first: v128;
  last: v128;
  targetFirst: v128;
  targetLast: v128;
  /** From the ear to where it is heard from, and its whole length in metres, as `follow` left them. */
  heardAt: v128;
  length: f32;
  kind: TapKind;
  isListed: bool;

  static take(key: i32): Tap {
    const tap = changetype<Tap>(taps.take(ROUTE_BYTES));
    if (changetype<usize>(tap)) tap.key = key;
    return tap;
  }

  release(): void {
    taps.give(changetype<usize>(this));
  }

  /** Finds its length and direction for this block. `distance` is the direct sound's length. */
  follow(source: v128, ear: v128, distance: f32): void {
    if (this.kind == TapKind.Mirrored) {
      const across = add(scaled(this.columnX, lane0(source)), scaled(this.columnY, lane1(source)));
      const turnedImage = add(across, scaled(this.columnZ, lane2(source)));
      this.heardAt = sub(add(turnedImage, this.offset), ear);
      this.length = norm(this.heardAt);
      return;
    }
    const share: f32 = this.isRunning ? <f32>1 / <f32>max(this.blocksLeft, 1) : 1;
    this.first = add(this.first, scaled(sub(this.targetFirst, this.first), share));
    this.last = add(this.last, scaled(sub(this.targetLast, this.last), share));
    if (this.kind == TapKind.Cluster) {
      this.heardAt = this.last;
      this.length = distance + lane3(this.first);
      return;
    }
    this.heardAt = sub(this.last, ear);
    this.length = norm(sub(f32x4.replace_lane(this.first, 3, 0), source)) + lane3(this.first) + norm(this.heardAt);
  }

  /** Returns the row that has gone onto the bus, which holds until the next is asked for, or 0 if it is silent. */
  play(line: usize, samples: f64, direction: v128, level: f32): usize {
    const panning = changetype<usize>(this) + ROUTE_BYTES;
    if (!this.isRunning) encodeDirection(direction, order, panning);
    if (!v128.any_true(v128.or(v128.or(this.gains, this.target), this.applied))) {
      this.rest(samples);
      return 0;
    }
    const row = this.read(line, samples);
    const played = nextRow();
    this.apply(row, level, !this.isRunning && !this.blocksLeft, played);
    panRow(direction, panning);
    this.isRunning = true;
    return played;
  }
}

@unmanaged
export class Path extends Route {
  /** For an object's image: the floor's normal, and in the last lane its offset. Otherwise zero. */
  floor: v128;
  /** From the ear to where the sound that meets the object seems to start, and the metres that it is late. */
  sourceAt: v128;
  lag: f32;
  /** The key of the tap that carries that sound, or 0 for the direct sound. */
  tapKey: i32;
  body: Body;
  epoch: i32;
  radius: f32;
  /** Metres that the delay line adds to the direct sound's. */
  detour: f32;
  /** The samples of delay that it was last asked for. */
  asked: f64;

  static take(key: i32, partitions: usize, groups: usize): Path {
    const path = changetype<Path>(paths.take(ROUTE_BYTES + Convolver.stateBytes()));
    if (!changetype<usize>(path)) return path;
    path.key = key;
    path.convolver().prepare(partitions, groups);
    return path;
  }

  release(): void {
    paths.give(changetype<usize>(this));
  }

  /** Of its object, or of that object's image. */
  centre(): v128 {
    const normal = f32x4.replace_lane(this.floor, 3, 0);
    const height = dot(normal, this.body.position) - lane3(this.floor);
    return sub(this.body.position, scaled(normal, 2 * height));
  }

  convolver(): Convolver {
    return changetype<Convolver>(changetype<usize>(this) + ROUTE_BYTES);
  }

  play(line: usize, samples: f64, level: f32): void {
    const convolver = this.convolver();
    if (!this.isRunning) convolver.forget();
    // The filter holds its input back by LEAD. To cancel the direct sound, it needs the delay that this will have by then.
    const change = this.isRunning ? samples - this.asked : 0;
    this.asked = samples;
    const row = this.read(line, samples + (change * LEAD) / BLOCK);
    // A path that joins a sound already playing must not start its filter with a step.
    const isJoining = !this.isRunning && convolver.blocksLeft > 0;
    if (isJoining) this.applied = f32x4.splat(0);
    this.apply(row, 1, !this.isRunning && !isJoining, convolver.input + ROW);
    convolver.play(level, !this.isRunning);
    this.isRunning = true;
  }
}
