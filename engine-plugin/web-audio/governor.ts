/** Seconds over which the audio clock is compared with the wall's. */
const WINDOW = 1;

/** Notices when the audio thread falls behind, by its clock running slow, and says what share of the budget to use. */
export class Governor {
  share = 1;
  private last?: { wall: number; audio: number };
  private lateWindows = 0;

  /** Both in seconds. Returns whether the share has changed. */
  observe(wall: number, audio: number): boolean {
    const { last, share } = this;
    if (last && wall - last.wall < WINDOW) return false;
    this.last = { wall, audio };
    if (!last) return false;
    // One late window may be a hitch elsewhere, or the clock's own coarseness.
    this.lateWindows = audio - last.audio < 0.96 * (wall - last.wall) ? this.lateWindows + 1 : 0;
    if (this.lateWindows >= 2) this.share = Math.max(0.1, 0.6 * share);
    else if (this.lateWindows === 0) this.share = Math.min(1, share + 0.02);
    return this.share !== share;
  }

  /** For when the clock has been stopped on purpose. */
  restart(): void {
    this.last = undefined;
  }
}
