// Times the audio thread's blocks, and says what share of the budget there is time for.
// A worklet's only clock counts whole milliseconds, so a block's time is known only as the mean of many.
import { clamp } from "../basics/vectors.js";

/** Milliseconds of sound between decisions. */
const WINDOW_MS = 200;
/** Of the time that the rest of the graph leaves, the share that our mean block may take. Our worst takes about twice the mean. */
const ALLOWED_SHARE = 0.5;
/** A window is late if it took this many times its own length, without its longest gap. A single one may be a hitch elsewhere. */
const LATE_RATIO = 1.02;
/** A gap between blocks counts as under so many milliseconds. A longer one is a pause. */
const LONGEST_GAP_MS = 64;
/**
 * How much of a block's time the rest of the graph is trusted to give back in each window. A rise is believed at once. Where
 * that load shows only as lateness, a trial costs a crackle, so trials are seldom.
 */
const FORGIVEN_LOAD = { timed: 0.05, untimed: 0.004 };
/** Factors on the share in one window: down before a block is late, and up as far as there is room. */
const CUT = { deepest: 0.5, mildest: 0.9 };
const FASTEST_RECOVERY = 1.25;
/** The share grows only with this much more time than is used, so that the clock's coarseness does not make it hunt. */
const ROOM_TO_GROW = 1.3;
/** Windows after a cut in which the share does not grow, and the weight of a new window in the estimate of our load. */
const HELD_WINDOWS = 10;
const NEW_WEIGHT = 0.5;
/** The clock may never tick within a short block, but that block still takes time. */
const LEAST_LOAD = 0.01;
/** What no cut takes away, so that the scene can still be followed. */
const LEAST_SHARE = 0.1;

export class Governor {
  share = 1;
  private readonly windowBlocks: number;
  private readonly timesGraph: boolean;
  /** For each length in milliseconds, how many of the window's blocks began so long after the last. */
  private readonly gaps = new Int32Array(LONGEST_GAP_MS);
  private blocks = 0;
  private ownMs = 0;
  private lastStart = 0;
  private wasLate = false;
  private heldWindows = 0;
  /** The shares of a block's time that we and the rest of the graph take. */
  private ownLoad = 0;
  private othersLoad = 0;

  /** The device asks for `callMs` of sound at a time, or 0 if that is not known. */
  constructor(
    private readonly blockMs: number,
    private readonly callMs: number,
  ) {
    this.windowBlocks = Math.ceil(WINDOW_MS / blockMs);
    this.timesGraph = callMs >= 2 * blockMs;
  }

  /** Takes the clock before and after our part of a block. Returns whether the share has changed. */
  observe(start: number, end: number): boolean {
    this.gaps[clamp(start - this.lastStart, 0, LONGEST_GAP_MS - 1) | 0]++;
    this.lastStart = start;
    // What takes longer than a whole block has been interrupted, and that is no measure of our work.
    this.ownMs += clamp(end - start, 0, Math.ceil(this.blockMs)) | 0;
    this.blocks++;
    if (this.blocks < this.windowBlocks) return false;
    const { share } = this;
    this.decide();
    this.gaps.fill(0);
    this.blocks = 0;
    this.ownMs = 0;
    return this.share !== share;
  }

  /** The mean of so many of the shortest gaps, as a share of a block's length. */
  private meanGap(count: number): number {
    let left = count;
    let sum = 0;
    for (let ms = 0; ms < LONGEST_GAP_MS; ms++) {
      const taken = Math.min(this.gaps[ms], left);
      sum += taken * ms;
      left -= taken;
    }
    return sum / (count * this.blockMs);
  }

  /** The blocks of one call follow each other with no rest, so the gaps between them are the whole graph's time. */
  private graphLoad(): number {
    const busyLoad = this.meanGap(this.blocks - 1);
    const isLate = busyLoad > LATE_RATIO;
    const isBehind = isLate && this.wasLate;
    this.wasLate = isLate;
    if (isBehind) return busyLoad;
    if (!this.timesGraph) return 0;
    return this.meanGap(this.blocks * (1 - this.blockMs / this.callMs));
  }

  private decide(): void {
    const windowLoad = this.ownMs / (this.blocks * this.blockMs);
    const forgiven = this.timesGraph ? FORGIVEN_LOAD.timed : FORGIVEN_LOAD.untimed;
    this.ownLoad += NEW_WEIGHT * (windowLoad - this.ownLoad);
    this.othersLoad = clamp(Math.max(this.graphLoad() - windowLoad, this.othersLoad - forgiven), 0, 1);
    const room = (ALLOWED_SHARE * (1 - this.othersLoad)) / Math.max(this.ownLoad, LEAST_LOAD);
    const growth = this.heldWindows > 0 ? 1 : clamp(room / ROOM_TO_GROW, 1, FASTEST_RECOVERY);
    const factor = room < 1 ? clamp(room, CUT.deepest, CUT.mildest) : growth;
    this.heldWindows = room < 1 ? HELD_WINDOWS : Math.max(this.heldWindows - 1, 0);
    this.share = clamp(factor * this.share, LEAST_SHARE, 1);
  }
}
