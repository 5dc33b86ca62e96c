// What the threads say to each other, besides the renderer's own messages.
import type {
  MixerMessage,
  MixerReply,
  PlannerMessage,
  PlannerReply,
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
}

export type ToWorklet = MixerMessage | CatchUp | { type: "planner"; port: MessagePort } | { type: "close" };
export type FromWorklet = MixerReply | CatchUp | { type: "ready" } | { type: "error"; message: string };
export type ToWorker =
  | PlannerMessage
  | CatchUp
  | { type: "start"; settings: RenderSettings; port: MessagePort }
  /** Has the worker load level-worker.ts from this address. */
  | { type: "loadLevel"; url: string };
export type FromWorker = PlannerReply;
/** From the mixer to the planner: plans' buffers to use again, or a source that the mixer now knows. */
export type Acknowledgement = ArrayBuffer[] | number;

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
