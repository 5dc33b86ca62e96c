// Joins one Babylon scene to the renderer: each frame it sends the poses, and it hands on what the threads answer.
import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { MixerReply, PlannerReply, RenderSettings } from "../renderer/protocol/messages.js";
import { Stage } from "../renderer/stage/stage.js";
import type { DownloadOptions } from "../web-audio/download.js";
import type { OutputChain } from "../web-audio/output-chain.js";
import type { CatchUp } from "../web-audio/protocol.js";
import type { ScriptHost } from "../web-audio/scripts.js";
import type { Threads } from "../web-audio/threads.js";
import { mainCameraOf, worldScalingOf } from "./cameras.js";
import { Faults, GuardedObservable } from "./faults.js";
import { Follower } from "./follower.js";
import type { Units } from "./frames.js";
import type { Acoustics } from "./types.js";

/** Of the time between the poses that the planner needs. Under 1, since they leave only with a frame. */
const PLANNER_POSE_INTERVAL = 0.9;
/** Seconds for which a silent scene must rest before its poses are sent, so that a level is learnt before the next sound. */
const HUSHED_REST_SECONDS = 0.15;

/** Milliseconds after which a node is at rest, and between looks at it then. Its first step may be heard so much later. */
const RESTING_AFTER_MS = 1000;
const RESTING_LOOK_MS = 40;

/** Milliseconds with no frame after which poses are read by a timer, as in a hidden tab, and between its looks. */
const FRAMELESS_AFTER_MS = 300;
const FRAMELESS_LOOK_MS = 50;
/** The share by which the world's scale may change in a frame and still be taken as motion. */
const GRADUAL_ZOOM = 0.1;

/** What the link updates each frame, and disposes with itself. `Attachment` is the base class for it. */
export interface Attached {
  readonly node: Node;
  /** The `frameTime` at which it last moved. One that keeps this is updated less often while it rests. */
  readonly movedAt?: number;
  update(): void;
  dispose(): void;
}

/** Called with nothing if the worker is lost or the link is disposed. */
type ReplyHandler = (reply?: MixerReply | CatchUp | Extract<PlannerReply, { type: "map" | "heard" }>) => void;

/** How the other entry points get from the public object to its link. */
export const links = new WeakMap<Acoustics, SceneLink>();

export function linkOf(acoustics: Acoustics): SceneLink {
  const link = links.get(acoustics);
  if (!link) throw new Error("Pass the object that CreateAcousticsAsync returned.");
  link.checkAlive();
  return link;
}

export class SceneLink {
  readonly stage: Stage;
  readonly attachments = new Set<Attached>();
  /** With a place or without. `refresh` has one follow the pause and the context's state. */
  readonly sounds = new Set<{ refresh(): void; dispose(): void }>();
  /** Sources that have been disposed while their sound is in the air, oldest first, with their numbers of voices. */
  readonly leaving = new Map<{ cutShort(): void }, number>();
  isPaused = false;
  readonly units: Units;
  /** Counts what joins or leaves `attachments`, for those who keep lists of them. */
  attachmentChanges = 0;
  readonly onErrorObservable = new Observable<Error>();
  readonly faults = new Faults((error) => this.report(error));
  /** After the frame's poses have been read. */
  readonly onFrameObservable = new GuardedObservable(this.faults);
  /** Whenever the planner is due poses, which is about as often as it plans. */
  readonly onPlannerPosesObservable = new GuardedObservable(this.faults);
  /** By the id of the source or request that a reply is for. */
  readonly replyHandlers = new Map<number, ReplyHandler>();
  readonly downloads: DownloadOptions;
  /** Settles when the bands have come that a higher quality or a map has called for. */
  laterBands?: Promise<unknown>;
  readonly lifetime = new AbortController();
  /** The node chosen to hear, or null for the main camera. */
  listener: Node | null = null;
  /** Called when the listener changes, as on entering XR. */
  onNewListener: () => void = () => {};
  /** Milliseconds, on the wall's clock. */
  frameTime = 0;
  private ear?: Follower;
  /** The last update of all attachments, and those of them that are to be updated in every frame. */
  private lastRound = { time: -Infinity, changes: 0, restless: [] as Attached[] };
  private plannerToldAt = 0;
  private drawnAt = performance.now();
  private timer?: ReturnType<typeof setTimeout>;
  private timeOfTask?: number;

  constructor(
    readonly scene: Scene,
    readonly host: ScriptHost,
    readonly threads: Threads,
    readonly chain: OutputChain,
    settings: RenderSettings,
    stallSeconds: number,
    private readonly metersPerUnit: number,
  ) {
    this.units = { metres: metersPerUnit, zoom: 1 };
    this.downloads = { signal: this.lifetime.signal, stallSeconds };
    this.stage = new Stage(settings, {
      toMixer: (message) => threads.toMixer(message),
      toPlanner: (message) => threads.toPlanner(message),
      warn: (message) => console.warn(`Scatterfield: ${message}`),
    });
    threads.onError = (error) => this.report(error);
    threads.onReply = (reply) => this.replyHandlers.get(reply.id)?.(reply);
    threads.onWorkerLost = () => this.abandonReplies();
    const observer = scene.onAfterRenderObservable.add(() => {
      this.faults.guard(this, () => this.update(true));
      this.drawnAt = this.frameTime;
    });
    this.watchForFrames();
    this.onDispose(() => {
      observer.remove(true);
      clearTimeout(this.timer);
    });
    host.context.addEventListener("statechange", () => this.refreshSounds(), { signal: this.lifetime.signal });
  }

  get context(): BaseAudioContext {
    return this.host.context;
  }

  /** The node that hears now. */
  get listenerNode(): Node | undefined {
    return this.ear?.node;
  }

  /** The audio clock, held still while a script runs, so that times booked together are exactly apart. */
  taskTime(): number {
    if (this.timeOfTask === undefined) queueMicrotask(() => (this.timeOfTask = undefined));
    this.timeOfTask ??= this.context.currentTime;
    return this.timeOfTask;
  }

  refreshSounds(): void {
    for (const sound of [...this.sounds]) sound.refresh();
  }

  onDispose(work: () => void): void {
    this.lifetime.signal.addEventListener("abort", work);
  }

  checkAlive(node?: Node): void {
    this.lifetime.signal.throwIfAborted();
    if (node?.isDisposed()) throw new Error(`The node "${node.name}" has been disposed.`);
  }

  report(error: unknown): void {
    if (!this.onErrorObservable.hasObservers()) {
      console.error("Scatterfield:", error);
      return;
    }
    try {
      this.onErrorObservable.notifyObservers(error instanceof Error ? error : new Error(String(error)));
    } catch (observerError) {
      console.error("Scatterfield: an observer of onErrorObservable threw", observerError, "when told of", error);
    }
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

  /** Reads the listener now, for a change made between frames. */
  followListener(isForced: boolean): void {
    if (this.listener?.isDisposed()) this.listener = null;
    const camera = mainCameraOf(this.scene);
    const node = this.listener ?? camera;
    const scaling = worldScalingOf(camera);
    const metres = scaling ? 1 / scaling : this.metersPerUnit;
    if (metres !== this.units.metres) this.rescale(metres);
    if (node && node !== this.ear?.node) {
      this.ear = new Follower(node, "facing", this.units);
      this.stage.listener.teleport();
      this.onNewListener();
    }
    const moved = this.ear?.poll(isForced);
    if (moved) this.stage.listener.move(moved);
  }

  private rescale(metres: number): void {
    const zoom = metres / this.metersPerUnit;
    const isSudden = Math.abs(zoom / this.units.zoom - 1) > GRADUAL_ZOOM;
    Object.assign(this.units, { metres, zoom });
    if (isSudden) this.stage.bodies.teleportAll();
    this.updateAll();
  }

  /** Babylon keeps a node's matrix until its count of renders goes up. */
  private updateAll(): void {
    this.scene.incrementRenderId();
    this.updateEach([...this.attachments]);
  }

  flush(): void {
    const { bodies } = this.stage;
    if (bodies.isListenerLeaping) this.updateAll();
    bodies.flushMixer();
    bodies.flushPlanner();
    this.onPlannerPosesObservable.notifyObservers();
  }

  private updateAttachments(now: number): void {
    const { lastRound } = this;
    const isRoundDue = now - lastRound.time >= RESTING_LOOK_MS || lastRound.changes !== this.attachmentChanges;
    if (!isRoundDue) return this.updateEach(lastRound.restless);
    const changes = this.attachmentChanges;
    const all = [...this.attachments];
    this.updateEach(all);
    const restless = all.filter(({ movedAt = now }) => now - movedAt < RESTING_AFTER_MS);
    this.lastRound = { time: now, changes, restless };
  }

  private updateEach(attachments: readonly Attached[]): void {
    for (const attachment of attachments) {
      // An observer of an earlier one may have disposed of it.
      if (this.attachmentChanges !== this.lastRound.changes && !this.attachments.has(attachment)) continue;
      try {
        attachment.update();
      } catch (error) {
        this.faults.note(attachment, error);
      }
    }
  }

  /** Sends everything as it stands. A long step is judged at once, as if a frame had passed with no more of it. */
  settle(): void {
    this.followListener(true);
    this.updateAll();
    this.flush();
    this.stage.bodies.beginFrame(false);
    this.flush();
    this.onFrameObservable.notifyObservers();
  }

  private watchForFrames(): void {
    const patience = this.drawnAt + FRAMELESS_AFTER_MS - performance.now();
    this.timer = setTimeout(() => this.watchForFrames(), Math.max(patience, FRAMELESS_LOOK_MS));
    if (patience > 0) return;
    this.scene.incrementRenderId();
    this.faults.guard(this, () => this.update(false));
  }

  private update(isDrawn: boolean): void {
    const { threads } = this;
    const { bodies, sounding } = this.stage;
    const now = performance.now();
    this.frameTime = now;
    bodies.isHushed = threads.isHushed && sounding.size === 0;
    bodies.beginFrame(isDrawn);
    this.faults.guard(this.stage.listener, () => this.followListener(false));
    this.updateAttachments(now);
    if (bodies.isListenerLeaping) this.updateAll();
    bodies.showMoved();
    const isHeld = bodies.isHushed && !bodies.hasJump && now / 1000 - bodies.movedAt < HUSHED_REST_SECONDS;
    if (!isHeld) bodies.flushMixer();
    this.onFrameObservable.notifyObservers();
    const waitMs = 1000 * PLANNER_POSE_INTERVAL * threads.status.poseSeconds;
    if (now - this.plannerToldAt < waitMs && !bodies.hasJump) return;
    this.plannerToldAt = now;
    if (!isHeld) bodies.flushPlanner();
    this.onPlannerPosesObservable.notifyObservers();
  }

  private abandonReplies(): void {
    for (const handler of this.replyHandlers.values()) handler();
  }

  dispose(): void {
    if (this.lifetime.signal.aborted) return;
    for (const part of [...this.attachments, ...this.sounds]) this.faults.guard(part, () => part.dispose());
    this.lifetime.abort(new Error("The acoustics have been disposed."));
    this.abandonReplies();
    this.onFrameObservable.clear();
    this.onPlannerPosesObservable.clear();
    this.threads.dispose();
    this.chain.dispose();
  }
}
