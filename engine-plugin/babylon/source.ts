import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import { checkBoolean, checkFields, checkNumber } from "../basics/checks.js";
import { SETTING_NAMES, type SourceSettings } from "../renderer/protocol/source-settings.js";
import { type SourceKind, StagedSource } from "../renderer/stage/staged-source.js";
import type { Transport } from "../web-audio/live-signals.js";
import { Attachment } from "./attachment.js";
import { Follower } from "./follower.js";
import type { SceneLink } from "./scene-link.js";
import type { OpenSound } from "./sounds.js";
import type { Source, SourceOptions } from "./types.js";

/** Seconds after which a one-shot that has not been able to start is no longer wanted. */
const STALE_SECONDS = 0.5;

/** Seconds. Up to 48 kHz, an offset of this much is still a frame number that fits in 31 bits. */
const LONGEST_OFFSET = 40000;

export class SceneSource extends Attachment implements Source {
  movedAt = -Infinity;
  readonly onEndedObservable = new Observable<Source>();
  readonly staged: StagedSource;
  private readonly follower: Follower;
  private isLooping = false;
  /** A play that waits for the context to run. */
  private waiting?: { offset: number; delay: number };
  /** On the wall's clock, in seconds: when a one-shot should have started or, once it has, ended. */
  private dueAt = 0;

  private constructor(
    link: SceneLink,
    node: Node,
    private readonly sound: OpenSound,
    follower: Follower,
    staged: StagedSource,
  ) {
    super(link, node);
    this.follower = follower;
    this.staged = staged;
    link.replyHandlers.set(staged.id, (reply) => {
      if (reply?.type === "ended" && reply.run === staged.run) this.end();
    });
  }

  static create(link: SceneLink, node: Node, kind: SourceKind, sound: OpenSound, options: SourceOptions): SceneSource {
    try {
      link.checkAlive(node);
      link.followListener(true);
      const follower = new Follower(node, "facing");
      const { signal, channels } = sound;
      const loop = checkBoolean("loop", options.loop ?? false);
      const staged = new StagedSource(link.stage, {
        name: `The source on "${node.name}"`,
        kind,
        channels,
        signal,
        transform: follower.read(),
        settings: options,
      });
      const source = new SceneSource(link, node, sound, follower, staged);
      source.loop = loop;
      if (options.autoplay ?? source.isLive) source.play();
      return source;
    } catch (error) {
      sound.release();
      throw error;
    }
  }

  /** Someone else starts and stops its signal. */
  private get isLive(): boolean {
    return typeof this.sound.signal === "number" && !this.sound.transport;
  }

  get isPlaying(): boolean {
    return this.staged.isPlaying || this.waiting !== undefined;
  }

  get duration(): number {
    const { signal } = this.sound;
    return typeof signal === "number" ? Infinity : signal.frames / this.link.context.sampleRate;
  }

  get volume(): number {
    return this.staged.settings.volume;
  }

  set volume(volume: number) {
    this.configure({ volume });
  }

  get loop(): boolean {
    return this.isLooping;
  }

  set loop(loop: boolean) {
    this.isLooping = checkBoolean("loop", loop);
    this.sound.transport?.setLoop(loop);
    this.link.threads.toMixer({ type: "loop", id: this.staged.id, loop });
  }

  configure(settings: Partial<SourceSettings>): void {
    if (this.isDisposed) return;
    this.staged.configure(checkFields("The settings", settings, SETTING_NAMES) as Partial<SourceSettings>);
  }

  play({ offset = 0, delay = 0 }: { offset?: number; delay?: number } = {}): void {
    const { link, sound } = this;
    const { context } = link;
    const now = performance.now() / 1000;
    checkNumber("offset", offset, 0, LONGEST_OFFSET);
    checkNumber("delay", delay, 0);
    if (this.isDisposed) return;
    if (context instanceof AudioContext && context.state !== "running" && !this.isLive) {
      this.waiting = { offset, delay };
      this.dueAt = now + delay + STALE_SECONDS;
      return;
    }
    this.waiting = undefined;
    this.dueAt = now + delay + this.duration - offset;
    // A pooled source is moved and played between frames, and must not be heard on its way.
    if (!this.staged.isPlaying) this.staged.body.teleport();
    this.staged.body.move(this.follower.read());
    link.followListener(true);
    link.flush();
    const offsetFrames = sound.transport ? 0 : Math.round(offset * context.sampleRate);
    const startFrame = delay ? Math.round((context.currentTime + delay) * context.sampleRate) : 0;
    this.staged.play(this.isLooping, offsetFrames, startFrame);
    if (sound.transport) this.startTransport(sound.transport, offset, delay);
  }

  /** A sound from outside the mixer starts and ends by itself. Neither counts once a later run has taken its place. */
  private startTransport(transport: Transport, offset: number, delay: number): void {
    const { run } = this.staged;
    const onEnded = (): void => {
      if (run === this.staged.run) this.end();
    };
    const start = (): void => {
      if (run === this.staged.run) transport.play(offset, onEnded);
    };
    if (delay) setTimeout(start, 1000 * delay);
    else start();
  }

  /** The context runs again. A one-shot whose moment has passed is dropped, so that they do not all fire together. */
  resume(): void {
    if (!this.isPlaying || this.isLive) return;
    if (!this.isLooping && performance.now() / 1000 > this.dueAt) {
      this.stop();
      this.onEndedObservable.notifyObservers(this);
    } else if (this.waiting) {
      this.play(this.waiting);
    }
  }

  stop(): void {
    if (this.isDisposed) return;
    this.waiting = undefined;
    this.staged.stop();
    this.sound.transport?.stop();
  }

  private end(): void {
    if (this.sound.transport) this.staged.stop();
    else this.staged.setPlaying(false);
    this.onEndedObservable.notifyObservers(this);
  }

  teleport(): void {
    if (this.isDisposed) return;
    this.staged.body.teleport();
    this.staged.body.move(this.follower.read());
    this.link.flush();
  }

  update(): void {
    const moved = this.follower.poll();
    if (!moved) return;
    this.staged.body.move(moved);
    this.movedAt = this.link.frameTime;
  }

  protected release(): void {
    this.waiting = undefined;
    this.staged.isPlaying = false;
    this.staged.run++;
    this.link.replyHandlers.delete(this.staged.id);
    this.staged.dispose();
    this.sound.release();
    this.onEndedObservable.clear();
  }
}
