import type { MixerKernels } from "./generated/mixer.js";
import type { Heap } from "../../kernels/heap.js";
import { BLOCK } from "../../kernels/layout.js";
import type { Controls, PlayRequest } from "../protocol/messages.js";
import type { HeldClip } from "./clips.js";
import { FADE_FRAMES, STEP_OCTAVES, UNIT_GAIN, UNIT_STEP } from "./playing.js";

/** A count of frames that stands for "no end". It is still a small integer. */
const ENDLESS = 2 ** 30 - 1;
/** A step closes its gap by one part in 2 to this power each block: a time constant of 20 ms, which spans a frame. */
const GLIDE_BITS = 3;
/** A play starts on an attack, and needs no fade, if so many frames before it are 40 dB under what follows. */
const QUIET_FRAMES = 32;
const QUIET_SHARE = 0.01;

function startsFromQuiet(clip: HeldClip, offset: number): boolean {
  const peakBetween = (from: number, to: number): number => {
    let peak = 0;
    for (let channel = 0; channel < clip.channelCount; channel++)
      for (const sample of clip.samplesOf(channel).subarray(from, to)) peak = Math.max(peak, Math.abs(sample));
    return peak;
  };
  if (offset === 0) return true;
  const before = peakBetween(Math.max(offset - QUIET_FRAMES, 0), offset);
  return before < QUIET_SHARE * peakBetween(offset, offset + FADE_FRAMES);
}

/** One playing of a sound: its place in the clip, its speed and its fades. With no clip, it is only the fades. */
export class Play {
  readonly run: number;
  readonly gain: number;
  /** The frames at which it starts, and by which it has faded. */
  when: number;
  until = Infinity;
  position: number;
  /** Frames of its fade-in that are done, and frames until it is over. */
  risen: number;
  left = ENDLESS;
  isStarted = false;
  /** Its signal is being started in the middle, and its fade-in waits for that. */
  awaitsSignal: boolean;
  /** Frames of the clip that it may still play. */
  private allowed: number;
  private fraction = 0;
  private step = UNIT_STEP;
  private targetStep = UNIT_STEP;
  private hasLooped = false;

  constructor(
    private readonly request: PlayRequest,
    private readonly clip?: HeldClip,
  ) {
    const { run, when, offset, frames = ENDLESS, volume = 1 } = request;
    this.run = run;
    this.when = when;
    this.position = Math.min(offset, ENDLESS) | 0;
    this.gain = Math.round(volume * UNIT_GAIN) | 0;
    this.allowed = Math.min(frames, ENDLESS) | 0;
    this.risen = clip && startsFromQuiet(clip, offset) ? FADE_FRAMES : 0;
    this.awaitsSignal = !clip && offset > 0;
  }

  setRate(rate: number): void {
    const frames = rate * (this.request.rate ?? 1) * (this.clip?.step ?? 1);
    this.targetStep = Math.max(Math.round(UNIT_STEP * Math.min(frames, 2 ** STEP_OCTAVES)), 1) | 0;
    if (!this.isStarted || this.risen === 0) this.step = this.targetStep;
  }

  get isStopping(): boolean {
    return this.left <= FADE_FRAMES;
  }

  stop(): void {
    this.left = this.isStarted && this.risen > 0 ? Math.min(this.left, FADE_FRAMES) : 0;
  }

  /** Turns an end that is near into a count of frames. A stop that comes late still takes its whole fade. */
  foresee(kernels: MixerKernels, frame: number): void {
    if (this.until < frame + BLOCK + FADE_FRAMES) {
      this.left = Math.min(this.left, Math.max(this.until - frame, FADE_FRAMES) | 0);
      this.until = Infinity;
    }
    if (this.allowed === ENDLESS) return;
    const lasting = kernels.framesLasted(this.allowed, this.step);
    if (lasting >= BLOCK + FADE_FRAMES) return;
    this.left = Math.min(this.left, lasting);
    this.allowed = ENDLESS;
  }

  /** Moves on by `count` frames, and writes them at the end of each row unless `rows` is 0. */
  advance(heap: Heap<MixerKernels>, excerpt: number, controls: Controls, rows: number, count: number): void {
    const { kernels } = heap;
    const { clip, fraction, step } = this;
    const gap = this.targetStep - step;
    const next = Math.abs(gap) < 1 << GLIDE_BITS ? this.targetStep : step + (gap >> GLIDE_BITS);
    const isPlain = step === UNIT_STEP && next === UNIT_STEP && fraction === 0;
    const passed = isPlain ? count : kernels.framesPassed(fraction, step, next, count);
    if (this.allowed !== ENDLESS) this.allowed -= passed;
    if (this.left !== ENDLESS) this.left -= count;
    if (!clip) return;
    const reach = isPlain ? 0 : kernels.reachFor(step, next);
    this.wrap(controls);
    for (let channel = 0; rows && channel < clip.channelCount; channel++) {
      const out = rows + 4 * ((channel + 1) * BLOCK - count);
      if (isPlain) {
        this.fetch(heap, channel, controls, this.position, count, out);
      } else {
        this.fetch(heap, channel, controls, this.position + 1 - reach, passed + 2 * reach, excerpt);
        kernels.resample(fraction, step, next, count, out);
      }
    }
    if (!isPlain) this.fraction = kernels.fractionLeft(fraction, step, next, count);
    this.position += passed;
    this.step = next;
    this.wrap(controls);
    if (this.position >= clip.frames + reach) this.left = 0;
  }

  private wrap({ loopStart, loopEnd }: Controls): void {
    if (loopEnd <= loopStart || this.position < loopEnd) return;
    this.position = loopStart + ((this.position - loopStart) % (loopEnd - loopStart));
    this.hasLooped = true;
  }

  /** Copies frames as they are played: round the loop if there is one, and with silence beyond the clip's ends. */
  private fetch(
    heap: Heap<MixerKernels>,
    channel: number,
    { loopStart, loopEnd }: Controls,
    first: number,
    count: number,
    out: number,
  ): void {
    const clip = this.clip!;
    const span = loopEnd - loopStart;
    const end = span > 0 ? loopEnd : clip.frames;
    let at = first;
    while (span > 0 && this.hasLooped && at < loopStart && this.position >= loopStart) at += span;
    for (let filled = 0; filled < count;) {
      if (span > 0 && at >= end) at = loopStart;
      const isInside = at >= 0 && at < end;
      const edge = at < 0 ? 0 : end;
      const run = at < edge ? Math.min(edge - at, count - filled) : count - filled;
      const to = out + 4 * filled;
      if (isInside) clip.read(channel, at, run, to);
      else heap.floats.fill(0, to >> 2, (to >> 2) + run);
      filled += run;
      at += run;
    }
  }
}
