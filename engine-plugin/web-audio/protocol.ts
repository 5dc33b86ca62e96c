// What the threads say to each other, besides the renderer's own messages.
import type {
  MixerMessage,
  MixerReply,
  PlannerMessage,
  PlannerReply,
  PlannerStatistics,
  RenderSettings,
} from "../renderer/protocol/messages.js";
import type { LevelPlanner } from "../renderer/planner/level/level-planner.js";
import type { EngineSettings } from "../sectors/strip-settings.js";

/** The mixer sends it back. The planner first plans all that it can, and then hands it to the mixer behind the plans. */
export interface CatchUp {
  type: "catchUp";
  id: number;
}

export interface MixerOptions {
  binary: BufferSource;
  settings: RenderSettings;
  /** Tells the mixers of one context apart. */
  name: number;
  /** Seconds of sound that the device asks for at a time, or 0 if the browser does not say. An offline context has none. */
  callSeconds?: number;
}

/** The share of the budget that the audio thread has time for. */
export interface BudgetShare {
  type: "share";
  share: number;
}

/** Whether the mixer has been silent for a while. */
export interface Hush {
  type: "hush";
  isHushed: boolean;
}

/** What the worker says of itself, at most a few times a second. */
export interface WorkerStatus {
  type: "status";
  statistics: PlannerStatistics;
  /** The share of one core that the worker has lately used. */
  workerLoad: number;
  budgetShare: number;
  /** Seconds between the poses that it needs. */
  poseSeconds: number;
  /** It will say nothing more until it is sent something. */
  isAsleep: boolean;
}

export type ToWorklet = MixerMessage | CatchUp | { type: "planner"; port: MessagePort } | { type: "close" };
export type FromWorklet = MixerReply | CatchUp | Hush | { type: "ready" } | { type: "error"; message: string };
export type ToWorker =
  | PlannerMessage
  | CatchUp
  | { type: "start"; binary: BufferSource; settings: RenderSettings; port: MessagePort }
  /** Has the worker load level-worker.ts from this address. */
  | { type: "loadLevel"; url: string };
export type FromWorker =
  | PlannerReply
  | WorkerStatus
  /** It holds the Web Lock of this name for as long as it lives. */
  | { type: "lock"; name: string };
/** From the mixer to the planner: plans' buffers to use again, a source that the mixer now knows, or its time. */
export type Acknowledgement = ArrayBuffer[] | number | BudgetShare;

/** What level-worker.ts leaves in the worker's global scope for planner-worker.ts. */
export interface WorkerScope {
  importScripts(url: string): void;
  scatterfieldLevelPlanner?: typeof LevelPlanner;
}

export type ToEffects =
  | { type: "settings"; settings: EngineSettings }
  | { type: "matrix"; gains: Float32Array }
  | { type: "meters" }
  | { type: "close" };
