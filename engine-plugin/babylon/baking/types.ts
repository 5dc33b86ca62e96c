// The public face of `scatterfield/bake`. docs/drop-in.md describes it.
import type { Node } from "@babylonjs/core/node.js";
import type { BakeProgress } from "../../pipeline/bake/budgeted-bake.js";
import type { ScenePlan } from "../../pipeline/bake/scene-plan.js";
import type { GeometryMaterial, Scatterer } from "../types.js";

export interface BakingOptions {
  /** By the clock. Default 300 for a scene and 30 for one object, or no limit if `maxFrequency` is given. */
  budgetSeconds?: number;
  /** Hertz. By default, as high as the budget reaches, up to 5000. */
  maxFrequency?: number;
  /** A material's name, or an absorption coefficient. By default one object is rigid, and a scene goes by its materials' names. */
  material?: string | number;
  /** Whether bakes are kept in IndexedDB, and looked for there. Default true. */
  cache?: boolean;
  /** Aborting it cancels. */
  signal?: AbortSignal;
  onProgress?: (progress: BakeProgress) => void;
  /** Hears the plan, and any warning. By default they go to the console. */
  onNote?: (message: string) => void;
}

export interface SceneBakingOptions extends BakingOptions {
  /** Only what is at and below this node. By default, all of the scene. */
  root?: Node;
  /** Before any bake. By default the plan's text goes to `onNote`. */
  onPlan?: (plan: ScenePlan) => void;
}

export interface Baking {
  /** Resolves when no more bands will come. It rejects if the bake was cancelled, or could not run. */
  whenBakedAsync(): Promise<void>;
  /** Stops the work. What has been baked plays on. */
  cancel(): void;
  /** Stops the work, and takes away all that it added. */
  dispose(): void;
}

export interface BakedScatterer extends Baking {
  readonly node: Node;
  /** Hertz, of the bands so far. Physical optics stands in above it. */
  readonly topFrequency: number;
  /** A `.scatter` file of the bands so far, for `addScattererAsync` on the same node. */
  toFile(): File;
}

export interface BakedScene extends Baking {
  /** What was chosen for each mesh. */
  readonly materials: readonly GeometryMaterial[];
  /** The furniture that has become scatterers so far. Disposing of one makes it geometry again. */
  readonly scatterers: readonly Scatterer[];
}
