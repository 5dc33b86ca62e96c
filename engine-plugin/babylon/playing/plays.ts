// The plays of one sound that the mixer has been told of, and where each has got to.
import type { Controls, PlayerReply } from "../../renderer/protocol/messages.js";
import type { StagedSound } from "../../renderer/stage/staged-sound.js";
import type { Booking } from "./options.js";
import type { OpenSound } from "./sounds.js";

interface SentPlay {
  /** Seconds into the sound at a time on the audio clock, which is Infinity while it is not known to run. */
  position: number;
  time: number;
  rate: number;
  /** Whether its transport has been started. */
  isRolling: boolean;
}

export class Plays {
  /** By run, oldest first. */
  private readonly sent = new Map<number, SentPlay>();
  /** Of the sound's own frames. */
  private readonly sampleRate: number;

  /** `onEnded` hears when the last play has ended by itself. */
  constructor(
    private readonly context: BaseAudioContext,
    private readonly staged: StagedSound,
    private readonly sound: OpenSound,
    private readonly onEnded: () => void,
  ) {
    this.sampleRate = typeof sound.signal === "number" ? context.sampleRate : sound.signal.sampleRate;
  }

  get count(): number {
    return this.sent.size;
  }

  /** Seconds into the sound of the latest play that has begun, or else of the first that is booked. */
  get position(): number | undefined {
    const plays = [...this.sent.values()];
    const play = plays.filter(({ time }) => time < Infinity).at(-1) ?? plays[0];
    return play && this.positionOf(play);
  }

  private positionOf({ position, time, rate, isRolling }: SentPlay): number {
    const { signal, transport } = this.sound;
    if (isRolling) return transport!.time();
    const { loopStart, loopEnd, isHeld, rate: ownRate } = this.staged.controls;
    const seconds = isHeld ? 0 : Math.max(this.context.currentTime - time, 0);
    let frame = (position + seconds * rate * ownRate) * this.sampleRate;
    if (loopEnd > loopStart && frame >= loopEnd) frame = loopStart + ((frame - loopStart) % (loopEnd - loopStart));
    return (typeof signal === "number" ? frame : Math.min(frame, signal.frames)) / this.sampleRate;
  }

  framesOf(seconds: number): number {
    return Math.round(seconds * this.sampleRate);
  }

  /** `startTime` is on the audio clock, or 0 for now. */
  start({ offset, duration, volume, rate }: Booking, startTime: number): void {
    const when = Math.round(startTime * this.context.sampleRate);
    const frames = duration && this.framesOf(duration);
    const isLive = typeof this.sound.signal === "number" && !this.sound.transport;
    const run = this.staged.play({ when, offset: isLive ? 0 : this.framesOf(offset), frames, volume, rate });
    const play = { position: offset, time: Infinity, rate, isRolling: false };
    this.sent.set(run, play);
    if (!when) this.roll(run, play);
  }

  /** A sound from outside the mixer starts and ends by itself. */
  private roll(run: number, play: SentPlay): void {
    const { transport } = this.sound;
    if (!transport || play.isRolling || this.staged.controls.isHeld) return;
    play.isRolling = true;
    transport.play(play.position, () => {
      if (!this.sent.has(run) || !play.isRolling) return;
      this.stop();
      this.onEnded();
    });
  }

  steer(controls: Controls): void {
    for (const play of this.sent.values()) {
      play.position = this.positionOf(play);
      play.time = Math.max(play.time, this.context.currentTime);
      if (!controls.isHeld || !play.isRolling) continue;
      play.isRolling = false;
      this.sound.transport!.stop();
    }
    this.staged.steer(controls);
  }

  stop(): void {
    if (this.sent.size === 0) return;
    this.sent.clear();
    this.staged.stop();
    this.sound.transport?.stop();
  }

  receive({ type, run, position, frame }: PlayerReply): void {
    const play = this.sent.get(run);
    if (!play) return;
    if (type === "running") {
      play.time = frame / this.context.sampleRate;
      const isExact = typeof this.sound.signal !== "number" && !this.staged.controls.isHeld;
      if (isExact) play.position = position / this.sampleRate;
      this.roll(run, play);
    } else if (type === "ended") {
      this.sent.delete(run);
      this.sound.transport?.stop();
      if (this.sent.size === 0) this.onEnded();
    }
  }
}
