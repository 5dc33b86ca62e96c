// What every sound can do, with a place or without: play, pause, seek, fade and belong to a group.
import { Observable } from "@babylonjs/core/Misc/observable.js";
import { checkNumber, refuse } from "../../basics/checks.js";
import { NO_GROUP } from "../../renderer/protocol/slots.js";
import type { StagedSound } from "../../renderer/stage/staged-sound.js";
import type { SceneLink } from "../scene-link.js";
import type { FadeOptions, Group, PlayOptions, PlaySettings, Playable, SoundOptions } from "../types.js";
import { SceneGroup } from "./group.js";
import {
  type Booking,
  DEFAULT_PLAYING,
  MOST_PLAYS,
  checkBooking,
  checkPlaying,
  checkSeconds,
  fade,
  rateOf,
} from "./options.js";
import { Plays } from "./plays.js";
import type { OpenSound } from "./sounds.js";

/** An effect no longer than the first, in seconds, is no longer wanted if it could not start within the second. */
const SHORT_SECONDS = 2;
const STALE_SECONDS = 0.5;

/** The numbers of AudioV2's `SoundState`. */
const STATES = { stopped: 1, starting: 2, started: 3, paused: 5 };

/** `staleAt` is on the wall's clock. */
type Waiting = Booking & { staleAt: number };

const wallSeconds = (): number => performance.now() / 1000;

export class SceneSound<Self> implements Playable<Self> {
  readonly onEndedObservable = new Observable<Self>();
  /** Called whenever it has nothing more to play, for whatever reason. */
  onFinished?: () => void;
  protected isDisposed = false;
  protected readonly plays: Plays;
  private settings = DEFAULT_PLAYING;
  private defaults: PlayOptions = {};
  /** Plays that wait for the context to run or for a pause to end. */
  private waiting: Waiting[] = [];
  private isPaused = false;
  /** Where the next play starts, after a seek while it was stopped. */
  private cue?: number;
  private ownGroup: SceneGroup | null = null;

  constructor(
    protected readonly link: SceneLink,
    private readonly sound: OpenSound,
    readonly staged: StagedSound,
  ) {
    this.plays = new Plays(link.context, staged, sound, () => this.end());
    link.sounds.add(this);
    link.replyHandlers.set(staged.id, (reply) => {
      if (!reply || !("run" in reply)) return;
      this.plays.receive(reply);
      if (reply.type === "silent" && reply.turn === staged.turn) this.fallSilent();
    });
  }

  /** Applies the options that it was created with. If they are refused, it is disposed. */
  begin(options: SoundOptions): this {
    try {
      this.defaults = { startOffset: options.startOffset, duration: options.duration };
      const booking = checkBooking(this.defaults, this.sound);
      this.group = options.group ?? null;
      this.change(options);
      if (options.autoplay ?? this.isLive) this.book(booking, false);
      return this;
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  /** Someone else starts and stops its signal. */
  protected get isLive(): boolean {
    return typeof this.sound.signal === "number" && !this.sound.transport;
  }

  private get isHeld(): boolean {
    return this.isPaused || this.link.isPaused || Boolean(this.ownGroup?.isPaused);
  }

  private get mustWait(): boolean {
    const { context } = this.link;
    const isLocked = context instanceof AudioContext && context.state !== "running";
    return !this.isLive && (this.isHeld || isLocked);
  }

  get activeInstancesCount(): number {
    return this.plays.count + this.waiting.length;
  }

  get isPlaying(): boolean {
    return this.activeInstancesCount > 0 && !this.isPaused;
  }

  get state(): number {
    if (this.isPaused) return STATES.paused;
    if (this.plays.count > 0) return STATES.started;
    return this.waiting.length > 0 ? STATES.starting : STATES.stopped;
  }

  get duration(): number {
    const { signal } = this.sound;
    return typeof signal === "number" ? Infinity : signal.frames / signal.sampleRate;
  }

  get currentTime(): number {
    return this.plays.position ?? this.waiting[0]?.offset ?? this.cue ?? 0;
  }

  set currentTime(seconds: number) {
    const startOffset = checkSeconds("currentTime", seconds);
    if (this.isLive) refuse("A sound that seeks", "a file or a buffer", "a live one");
    if (this.activeInstancesCount === 0) {
      this.cue = startOffset;
      return;
    }
    this.cut();
    this.book(checkBooking({ startOffset }, this.sound), false);
  }

  get volume(): number {
    return this.staged.fader.volume;
  }

  set volume(volume: number) {
    this.setVolume(volume);
  }

  setVolume(volume: number, options?: FadeOptions | null): void {
    if (this.isDisposed) return;
    fade(this.staged.fader, this.link.context.currentTime, volume, options);
    this.refresh();
  }

  get group(): SceneGroup | null {
    return this.ownGroup;
  }

  set group(group: Group | null) {
    const isOurs = group instanceof SceneGroup && group.link === this.link && !group.isDisposed;
    if (group !== null && !isOurs)
      throw new TypeError("group must come from this scene's createGroup, and not be disposed.");
    if (this.isDisposed) return;
    this.ownGroup?.members.delete(this);
    this.ownGroup = group;
    group?.members.add(this);
    this.refresh();
  }

  // Accessors, which the block below defines.
  declare loop: boolean;
  declare loopStart: number;
  declare loopEnd: number;
  declare playbackRate: number;
  declare pitch: number;
  declare maxInstances: number;

  static {
    for (const name of Object.keys(DEFAULT_PLAYING) as (keyof PlaySettings)[]) {
      Object.defineProperty(this.prototype, name, {
        get(this: SceneSound<unknown>) {
          return this.settings[name];
        },
        set(this: SceneSound<unknown>, value: unknown) {
          this.change({ [name]: value ?? NaN });
        },
      });
    }
  }

  protected change(changes: Partial<PlaySettings>): void {
    if (this.isDisposed) return;
    this.settings = checkPlaying(changes, this.settings, this.sound);
    this.sound.transport?.setLoop(this.settings.loop);
    this.sound.transport?.setRate?.(rateOf(this.settings));
    this.refresh();
  }

  /** As in Web Audio, points that make no loop stand for the whole sound. */
  private loopFrames(): { loopStart: number; loopEnd: number } {
    const { settings, plays } = this;
    const { signal } = this.sound;
    if (!settings.loop || typeof signal === "number") return { loopStart: 0, loopEnd: 0 };
    const loopStart = plays.framesOf(settings.loopStart);
    const loopEnd = Math.min(plays.framesOf(settings.loopEnd) || Infinity, signal.frames);
    return loopStart < loopEnd ? { loopStart, loopEnd } : { loopStart: 0, loopEnd: signal.frames };
  }

  /** Follows any change to its settings, its group, the scene's pause or the context's state. */
  refresh(): void {
    if (this.isDisposed) return;
    const { settings, isHeld } = this;
    if (this.staged.controls.isHeld && !isHeld && this.plays.count > 0) this.prepareToSound();
    this.plays.steer({
      ...this.loopFrames(),
      rate: rateOf(settings),
      mostPlays: Math.min(settings.maxInstances, MOST_PLAYS),
      group: this.ownGroup?.fader.index ?? NO_GROUP,
      isHeld,
    });
    if (this.waiting.length === 0 || this.mustWait) return;
    for (const booking of this.takeFresh()) this.start(booking, this.link.taskTime());
    if (this.plays.count === 0) this.end();
  }

  /** Stale effects are dropped, so that they do not all fire together. */
  private takeFresh(): Waiting[] {
    return this.waiting.splice(0).filter(({ staleAt }) => this.loop || wallSeconds() < staleAt);
  }

  play(options: PlayOptions = {}): void {
    const now = options.waitTime === undefined ? this.link.context.currentTime : this.link.taskTime();
    const startOffset =
      options.startOffset ?? (options.offset === undefined ? (this.cue ?? this.defaults.startOffset) : undefined);
    const booking = checkBooking(
      { ...options, startOffset, duration: options.duration ?? this.defaults.duration },
      this.sound,
    );
    if (this.isDisposed) return;
    if (this.isPaused && Object.keys(options).length === 0) return this.resume();
    const { loop, loopStart, loopEnd } = options;
    const settings = checkPlaying({ loop, loopStart, loopEnd }, this.settings, this.sound);
    if (settings.maxInstances === 1) this.cut();
    this.isPaused = false;
    this.cue = undefined;
    this.book(booking, true, now, settings);
  }

  private book(booking: Booking, mayGoStale: boolean, now: number = 0, settings: PlaySettings = this.settings): void {
    const seconds = (booking.duration ?? this.duration - booking.offset) / (booking.rate * rateOf(settings));
    const isShort = mayGoStale && Math.min(seconds, this.duration) <= SHORT_SECONDS;
    const staleAt = isShort ? wallSeconds() + booking.wait + STALE_SECONDS : Infinity;
    this.waiting = this.takeFresh();
    this.change(settings);
    if (this.mustWait) this.waiting.push({ ...booking, staleAt });
    else this.start(booking, now);
  }

  private start(booking: Booking, now: number): void {
    this.prepareToSound();
    this.plays.start(booking, booking.startTime ?? (booking.wait && now + booking.wait));
  }

  /** It is about to start or to resume. */
  protected prepareToSound(): void {}

  /** All that it played has arrived. */
  protected fallSilent(): void {}

  pause(): void {
    this.isPaused = this.activeInstancesCount > 0;
    for (const booking of this.waiting) booking.staleAt = Infinity;
    this.refresh();
  }

  resume(): void {
    this.isPaused = false;
    this.refresh();
  }

  stop({ waitTime = 0 }: { waitTime?: number } = {}): void {
    checkNumber("waitTime", waitTime, 0);
    if (this.isDisposed) return;
    if (waitTime > 0) {
      this.staged.stop(Math.round((this.link.taskTime() + waitTime) * this.link.context.sampleRate));
      this.waiting = this.waiting.filter((booking) => booking.wait < waitTime);
      for (const booking of this.waiting)
        booking.duration = Math.min(
          booking.duration ?? Infinity,
          (waitTime - booking.wait) * booking.rate * rateOf(this.settings),
        );
    } else {
      this.cut();
    }
    if (this.activeInstancesCount > 0) return;
    this.resume();
    this.onFinished?.();
  }

  private cut(): void {
    this.waiting = [];
    this.plays.stop();
  }

  private end(): void {
    if (this.activeInstancesCount > 0) return;
    this.resume();
    this.link.faults.guard(this, () => this.onEndedObservable.notifyObservers(this as unknown as Self));
    if (this.activeInstancesCount === 0) this.onFinished?.();
  }

  dispose(): void {
    if (this.isDisposed) return;
    this.cut();
    this.isDisposed = true;
    this.isPaused = false;
    this.ownGroup?.members.delete(this);
    this.link.sounds.delete(this);
    this.sound.release();
    this.onEndedObservable.clear();
    this.leave();
    this.onFinished?.();
  }

  /** Leaves the mixer. */
  protected leave(): void {
    this.link.replyHandlers.delete(this.staged.id);
    this.staged.dispose();
  }
}
