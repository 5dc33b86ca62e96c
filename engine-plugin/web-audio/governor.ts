// Times the audio thread's blocks, and says what share of the budget there is time for.
// A worklet's only clock counts whole milliseconds, so a block's time is known only as the mean of many.
import { clamp } from "../basics/vectors.js";

/** Milliseconds of sound between decisions. */
const WINDOW_MS = 200;
/** Of the time that the rest of the graph leaves, the share that our mean block may take. Our worst takes twice the mean or more. */
const ALLOWED_SHARE = 0.4;
/** A window is late if it took this many times its own length. A single one may be a hitch elsewhere. */
const LATE_RATIO = 1.06;
/** A gap between blocks counts as under so many milliseconds. A longer one is a pause. */
const LONGEST_GAP_MS = 64;
/** How much of a block's time the rest of the graph is trusted to give back in each window. A new rise is believed at once. */
const FORGIVEN_LOAD = 0.004;
/** Factors on the share in one window: fast down before a block is late, and slowly up. */
const CUT = { deepest: 0.5, mildest: 0.9 };
const RECOVERY = 1.05;
/** The share grows only with this much more time than is used, so that the clock's coarseness does not make it hunt. */
const ROOM_TO_GROW = 1.3;
/** What no cut takes away, so that the scene can still be followed. */
const LEAST_SHARE = 0.1;

export class Governor {
  share = 1;
  private readonly windowBlocks: number;
  /** For each length in milliseconds, how many of the window's blocks began so long after the last. */
  private readonly gaps = new Int32Array(LONGEST_GAP_MS);
  private blocks = 0;
  private ownMs = 0;
  private lastStart = 0;
  private wasLate = false;
  /** The share of a block's time that the rest of the graph takes. */
  private othersLoad = 0;

  /** The device asks for `callMs` of sound at a time, or 0 if that is not known. */
  constructor(
    private readonly blockMs: number,
    private readonly callMs: number,
  ) {
    this.windowBlocks = Math.ceil(WINDOW_MS / blockMs);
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
    const isLate = this.meanGap(this.blocks) > LATE_RATIO;
    const isBehind = isLate && this.wasLate;
    this.wasLate = isLate;
    if (isBehind) return 1;
    if (this.callMs < 2 * this.blockMs) return 0;
    return Math.min(this.meanGap(this.blocks * (1 - this.blockMs / this.callMs)), 1);
  }

  private decide(): void {
    const ownLoad = this.ownMs / (this.blocks * this.blockMs);
    this.othersLoad = Math.max(this.graphLoad() - ownLoad, this.othersLoad - FORGIVEN_LOAD, 0);
    const allowed = ALLOWED_SHARE * (1 - this.othersLoad);
    let factor = 1;
    if (ownLoad > allowed) factor = clamp(allowed / ownLoad, CUT.deepest, CUT.mildest);
    else if (ROOM_TO_GROW * ownLoad < allowed) factor = RECOVERY;
    this.share = clamp(factor * this.share, LEAST_SHARE, 1);
  }
}
