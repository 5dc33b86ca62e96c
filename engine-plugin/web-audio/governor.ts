import type { Budget } from "../renderer/protocol/quality.js";

/** Seconds over which the audio clock is compared with the wall's. */
const WINDOW_SECONDS = 1;
/** A window is late if the audio clock ran at less than this share of the wall's speed. The rest allows for its steps. */
const LATE_SPEED = 0.96;
/** Late windows in a row before a cut. One may be a hitch elsewhere, or the clock's own coarseness. */
const LATE_WINDOWS = 2;
/** Each window, the share is cut by a factor or regains a step: fast down to end the dropouts, slowly up not to renew them. */
const CUT_FACTOR = 0.6;
const RECOVERY_STEP = 0.02;
/** What no cut takes away, so that the scene can still be followed. */
const LEAST_SHARE = 0.1;
const LEAST_BUDGET = { voices: 16, paths: 1, reflections: 0 };

/** A budget for a device that has only this share of the time that it needs. */
export function reduceBudget(budget: Budget, share: number): Budget {
  const cut = (key: keyof typeof LEAST_BUDGET): number =>
    Math.max(Math.floor(budget[key] * share), Math.min(budget[key], LEAST_BUDGET[key]));
  return { ...budget, voices: cut("voices"), paths: cut("paths"), reflections: cut("reflections") };
}

/** Notices when the audio thread falls behind, by its clock running slow, and says what share of the budget to use. */
export class Governor {
  share = 1;
  private last?: { wall: number; audio: number };
  private lateWindows = 0;

  /** Whether a window has passed. */
  isDue(wall: number): boolean {
    return !this.last || wall - this.last.wall >= WINDOW_SECONDS;
  }

  /** Both in seconds. Returns whether the share has changed. */
  observe(wall: number, audio: number): boolean {
    const { last, share } = this;
    if (!this.isDue(wall)) return false;
    this.last = { wall, audio };
    if (!last) return false;
    const isLate = audio - last.audio < LATE_SPEED * (wall - last.wall);
    this.lateWindows = isLate ? this.lateWindows + 1 : 0;
    if (this.lateWindows >= LATE_WINDOWS) this.share = Math.max(LEAST_SHARE, CUT_FACTOR * share);
    else if (!isLate) this.share = Math.min(1, share + RECOVERY_STEP);
    return this.share !== share;
  }

  /** For when the clock has been stopped on purpose. */
  restart(): void {
    this.last = undefined;
  }
}
