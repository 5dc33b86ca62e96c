// What the plugin's parts share: the stage, the threads, the frame loop and everything attached to a node.
import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import type { MixerReply, PlannerReply, PlannerStatistics, RenderSettings } from "../renderer/protocol/messages.js";
import type { Budget } from "../renderer/protocol/quality.js";
import { type Body, Stage } from "../renderer/stage/stage.js";
import type { DownloadOptions } from "../web-audio/download.js";
import { Governor, reduceBudget } from "../web-audio/governor.js";
import type { OutputChain } from "../web-audio/output-chain.js";
import type { ScriptHost } from "../web-audio/scripts.js";
import type { Threads } from "../web-audio/threads.js";
import { Follower } from "./frames.js";
import type { Acoustics } from "./types.js";

/** Anything that lives on a node, and goes when the node or the plugin does. */
export abstract class Attachment {
  protected isDisposed = false;
  private readonly observer: { remove(isDeferred: boolean): void };

  constructor(
    protected readonly link: SceneLink,
    readonly node: Node,
  ) {
    link.attachments.add(this);
    link.attachmentChanges++;
    this.observer = node.onDisposeObservable.add(() => this.dispose());
  }

  /** Once a frame. */
  abstract update(): void;
  protected abstract release(): void;

  dispose(): void {
    if (this.isDisposed) return;
    this.isDisposed = true;
    this.observer.remove(true); // removed at once while the node notifies, it would make Babylon skip the next observer
    this.link.attachments.delete(this);
    this.link.attachmentChanges++;
    this.release();
  }
}

export const links = new WeakMap<Acoustics, SceneLink>();

export function linkOf(acoustics: Acoustics): SceneLink {
  const link = links.get(acoustics);
  if (!link) throw new Error("Pass the object that CreateAcousticsAsync returned.");
  link.checkAlive();
  return link;
}

export class SceneLink {
  readonly stage: Stage;
  readonly attachments = new Set<Attachment>();
  /** Counts what joins or leaves `attachments`, for those who keep lists of them. */
  attachmentChanges = 0;
  readonly onErrorObservable = new Observable<Error>();
  /** After the frame's poses have been read. */
  readonly onFrameObservable = new Observable<void>();
  /** Hears each reply that bears its id. With nothing, the reply will never come. */
  readonly listeners = new Map<number, (reply?: MixerReply | Extract<PlannerReply, { type: "map" }>) => void>();
  readonly governor = new Governor();
  readonly downloads: DownloadOptions;
  readonly lifetime = new AbortController();
  statistics: PlannerStatistics = {
    voices: 0,
    virtualVoices: 0,
    reflections: 0,
    assetBytes: 0,
    workerLoad: 0,
    paths: [],
    sectors: [],
  };
  listener: Node | null = null;
  /** Called when the listener changes, as on entering XR. */
  onNewListener: () => void = () => {};
  private ear?: Follower;
  private plannerToldAt = 0;
  private budget!: Budget;

  constructor(
    readonly scene: Scene,
    readonly host: ScriptHost,
    readonly threads: Threads,
    readonly chain: OutputChain,
    settings: RenderSettings,
    stallSeconds: number,
  ) {
    this.downloads = { signal: this.lifetime.signal, stallSeconds };
    this.stage = new Stage(settings, {
      toMixer: (message) => threads.toMixer(message),
      toPlanner: (message) => threads.toPlanner(message),
      warn: (message) => console.warn(`Scatterfield: ${message}`),
    });
    threads.onError = (error) => this.report(error);
    threads.onReply = (reply) =>
      reply.type === "statistics" ? (this.statistics = reply.statistics) : this.listeners.get(reply.id)?.(reply);
    threads.onWorkerLost = () => this.listeners.forEach((listener) => listener());
    const observer = scene.onAfterRenderObservable.add(() => this.update());
    this.onDispose(() => observer.remove());
    host.context.addEventListener("statechange", () => this.governor.restart(), { signal: this.lifetime.signal });
  }

  get context(): BaseAudioContext {
    return this.host.context;
  }

  get listenerNode(): Node | undefined {
    return this.ear?.node;
  }

  onDispose(work: () => void): void {
    this.lifetime.signal.addEventListener("abort", work);
  }

  checkAlive(node?: Node): void {
    this.lifetime.signal.throwIfAborted();
    if (node?.isDisposed()) throw new Error(`The node "${node.name}" has been disposed.`);
  }

  report(error: unknown): void {
    if (this.onErrorObservable.hasObservers())
      this.onErrorObservable.notifyObservers(error instanceof Error ? error : new Error(String(error)));
    else console.error("Scatterfield:", error);
  }

  /** A failed load rejects, and any observers hear of it too. */
  async reporting<Value>(loading: Promise<Value>): Promise<Value> {
    try {
      return await loading;
    } catch (error) {
      if (this.onErrorObservable.hasObservers()) this.report(error);
      throw error;
    }
  }

  setBudget(budget: Budget): void {
    this.budget = budget;
    this.threads.toPlanner({ type: "budget", budget: reduceBudget(budget, this.governor.share) });
  }

  /** Reads the listener now, for a change made between frames. */
  followListener(isForced: boolean): void {
    if (this.listener?.isDisposed()) this.listener = null;
    const node = this.listener ?? this.scene.activeCamera;
    if (node && node !== this.ear?.node) {
      this.ear = new Follower(node, "facing");
      this.stage.listener.teleport();
      this.onNewListener();
    }
    const moved = this.ear?.poll(isForced);
    if (moved) this.stage.listener.move(moved);
  }

  flush(): void {
    this.stage.flushMixer();
    this.stage.flushPlanner();
  }

  private update(): void {
    const now = performance.now();
    this.followListener(false);
    for (const attachment of this.attachments) attachment.update();
    this.onFrameObservable.notifyObservers();
    this.stage.flushMixer();
    if (now - this.plannerToldAt < 700 / this.budget.updateRate) return;
    this.plannerToldAt = now;
    this.stage.flushPlanner();
    if (
      this.context.state === "running" &&
      this.context instanceof AudioContext &&
      this.governor.observe(now / 1000, this.context.currentTime)
    )
      this.setBudget(this.budget);
  }

  /** What probes on these bodies hear next, as AmbiX in the scene frame. `frames` is a multiple of 128. */
  capture(bodies: readonly Body[], frames: number): Promise<Float32Array[][]> {
    const id = this.stage.newId();
    const channels = modeCount(this.stage.settings.order);
    this.checkAlive();
    this.threads.toMixer({
      type: "capture",
      id,
      bodies: bodies.map((body) => body.index),
      buffers: bodies.map(() => new Float32Array(channels * frames)),
    });
    return new Promise((resolve, reject) =>
      this.listeners.set(id, (reply) => {
        if (this.lifetime.signal.aborted) reject(this.lifetime.signal.reason);
        if (reply?.type !== "capture") return;
        this.listeners.delete(id);
        resolve(
          reply.buffers.map((buffer) =>
            Array.from({ length: channels }, (_, i) => buffer.subarray(i * frames, (i + 1) * frames)),
          ),
        );
      }),
    );
  }

  dispose(): void {
    if (this.lifetime.signal.aborted) return;
    for (const attachment of [...this.attachments]) attachment.dispose();
    this.lifetime.abort(new Error("The acoustics have been disposed."));
    this.listeners.forEach((listener) => listener());
    this.onFrameObservable.clear();
    this.threads.dispose();
    this.chain.dispose();
  }
}
