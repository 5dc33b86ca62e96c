// The ways by which a voice reaches the listener: taps (the direct sound and reflections) and scattering paths.
import { BLOCK } from "../../../kernels/layout";
import { Body } from "./bodies";
import { GAINS, nextRow, order, panRow } from "./bus";
import { Convolver } from "./convolver";
import { LONGEST_DELAY, readLine } from "./delay-line";
import { encodeDirection } from "../../../kernels/assembly/encode";
import { Pool } from "./pool";
import { ROW } from "../../../kernels/assembly/rows";
import { Tone } from "./tone";

/** Samples. The interpolation reads three ahead of its place, and they must have been written. */
const SHORTEST_DELAY: f64 = 4;
/** Bytes set aside for a path's own fields. Its convolver follows them. */
const PATH_BYTES: usize = 256;

/** Holds the delayed signal of the route last read. */
export const delayed = memory.data(4 * 128 + 16, 16) + 16;
let taps = changetype<Pool>(0);
let paths = changetype<Pool>(0);

export function prepareRoutes(tapCount: usize, pathCount: usize): void {
  taps = Pool.create(tapCount, offsetof<Tap>() + GAINS);
  paths = Pool.create(pathCount, PATH_BYTES + Convolver.bytes());
}

@unmanaged
class Route extends Tone {
  delay: f64;
  next: usize;
  key: i32;
  /** False until it has played a block: it then starts at its delay and level, with no glide. */
  isRunning: bool;
  isLeaving: bool;

  read(line: usize, samples: f64): void {
    const wanted = min(max(samples, SHORTEST_DELAY), <f64>LONGEST_DELAY);
    const from = this.isRunning ? this.delay : wanted;
    this.delay = min(max(wanted, from - BLOCK / 2), from + BLOCK / 2);
    readLine(line, from, this.delay, delayed);
    this.step();
  }
}

@unmanaged
export class Tap extends Route {
  /** The source's image is x times the first column, and so on, plus the last. */
  columnX: v128;
  columnY: v128;
  columnZ: v128;
  offset: v128;
  /** The sound passes through `offset`, a doorway, and is heard from there. */
  isDetour: bool;
  isListed: bool;

  static take(key: i32): Tap {
    const tap = changetype<Tap>(taps.take(offsetof<Tap>()));
    if (changetype<usize>(tap)) tap.key = key;
    return tap;
  }

  release(): void {
    taps.give(changetype<usize>(this));
  }

  play(line: usize, samples: f64, direction: v128, level: f32): void {
    const panning = changetype<usize>(this) + offsetof<Tap>();
    this.read(line, samples);
    if (!this.isRunning) encodeDirection(direction, order, panning);
    this.apply(delayed, level, !this.isRunning && !this.blocksLeft, nextRow());
    panRow(direction, panning);
    this.isRunning = true;
  }
}

@unmanaged
export class Path extends Route {
  body: Body;
  epoch: i32;
  radius: f32;
  /** Metres that the delay line adds to the direct sound's. */
  detour: f32;

  static take(key: i32, partitions: usize, groups: usize): Path {
    const path = changetype<Path>(paths.take(PATH_BYTES + Convolver.stateBytes()));
    if (!changetype<usize>(path)) return path;
    path.key = key;
    path.convolver().prepare(partitions, groups);
    return path;
  }

  release(): void {
    paths.give(changetype<usize>(this));
  }

  convolver(): Convolver {
    return changetype<Convolver>(changetype<usize>(this) + PATH_BYTES);
  }

  play(line: usize, samples: f64, level: f32): void {
    const convolver = this.convolver();
    if (!this.isRunning) convolver.forget();
    this.read(line, samples);
    // A path that joins a sound already playing must not start its filter with a step.
    const isJoining = !this.isRunning && convolver.blocksLeft > 0;
    if (isJoining) this.applied = f32x4.splat(0);
    this.apply(delayed, 1, !this.isRunning && !isJoining, convolver.input + ROW);
    convolver.play(level, !this.isRunning);
    this.isRunning = true;
  }
}
