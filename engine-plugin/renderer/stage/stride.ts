// Tells motion from a jump. A long step is motion if it goes on from the last one, or if the next goes on from it.
import { type Vector, ORIGIN, dot, length, minus } from "../../basics/vectors.js";

/** Metres. A step up to this is always motion. */
export const JUMP = 3;
/** Metres a second at which anything may have set off during a slow frame. */
const SETTING_OFF_SPEED = 15;
/** Seconds for which a step is remembered. Poses from a network may come ten times a second. */
const MEMORY_SECONDS = 0.25;
/** Metres a second. Jumps that follow one another any faster are not the uneven steps of one motion. */
const FASTEST_HOPPING = 343;
/** A step may be this many times the last, besides what a longer frame explains. */
const GROWTH = 2;
/** The least share of a long first step that the next must be. The first may span three frames, since resting nodes are seldom read. */
const LEAST_SEQUEL = 0.2;
/** A step of over so many metres, and so many times the last, is a swerve for as long as its glide takes, in seconds. */
const SWERVE = { metres: 0.3, growth: 3, seconds: 0.15 };

/** The frame being shown. A game may move things by this frame's length or by the last one's, so both count. */
export interface Pace {
  frame: number;
  /** Seconds, on the wall's clock. */
  time: number;
  longer: number;
  shorter: number;
}

/** "doubt" lasts until the next frame, and the body stays where it was meanwhile. */
export type Verdict = "motion" | "jump" | "doubt";

export class Stride {
  private readonly last = { step: ORIGIN, metres: 0, time: -Infinity, seconds: 1, isJump: false };
  private doubt?: { step: Vector; frame: number };
  private swervedAt = -Infinity;

  /** `step` is from where the body was last shown. */
  judge(step: Vector, pace: Pace): Verdict {
    const { doubt } = this;
    if (this.isExpected(step, pace)) return "motion";
    if (!doubt) return "doubt";
    const sequel = dot(minus(step, doubt.step), doubt.step) / dot(doubt.step, doubt.step);
    if (sequel > LEAST_SEQUEL) return "motion";
    return pace.frame > doubt.frame ? "jump" : "doubt";
  }

  private isExpected(step: Vector, { time, longer }: Pace): boolean {
    const { last } = this;
    const metres = length(step);
    const since = time - last.time;
    if (metres <= Math.max(JUMP, SETTING_OFF_SPEED * longer)) return true;
    if (since > MEMORY_SECONDS + longer || dot(step, last.step) <= 0) return false;
    if (last.isJump && metres > FASTEST_HOPPING * since) return false;
    return metres <= GROWTH * last.metres * Math.max(longer / last.seconds, 1);
  }

  record(step: Vector, verdict: Verdict, { frame, time, shorter }: Pace): void {
    const metres = length(step);
    const { last } = this;
    const before = time - last.time < MEMORY_SECONDS ? last.metres : 0;
    if (metres > Math.max(SWERVE.metres, SWERVE.growth * before)) this.swervedAt = time;
    this.doubt = verdict === "doubt" ? (this.doubt ?? { step, frame }) : undefined;
    if (verdict === "doubt" || metres === 0) return;
    last.step = step;
    last.metres = metres;
    last.time = time;
    last.seconds = shorter;
    last.isJump = verdict === "jump";
  }

  /** Whether it has just been put somewhere else, near or far. */
  hasSwerved(time: number): boolean {
    return this.doubt !== undefined || time - this.swervedAt < SWERVE.seconds;
  }

  /** For a teleport that the game has announced. */
  forget(): void {
    this.last.time = this.swervedAt = -Infinity;
    this.doubt = undefined;
  }
}
