// What the bakes of one object and of a scene share in a page: their threads, their cache, and their end.
import { checkBoolean, messageOf, refuse } from "../../basics/checks.js";
import { BakeCache } from "../../pipeline/bake/bake-cache.js";
import { BudgetedBake, checkLimits } from "../../pipeline/bake/budgeted-bake.js";
import { type ThreadPool, unlessAborted } from "../../pipeline/bake/thread-pool.js";
import type { DrawnNode, FoundShape, Survey } from "../../pipeline/survey/drawn-scene.js";
import { surfaceOf } from "../../rooms/materials.js";
import type { HeldObject } from "../level/held-object.js";
import type { SceneLink } from "../scene-link.js";
import { GrowingAsset } from "./growing-asset.js";
import { IndexedShelf } from "./indexed-shelf.js";
import { PageThreads } from "./page-threads.js";
import type { BakingOptions } from "./types.js";

export const BAKING_OPTIONS = ["budgetSeconds", "maxFrequency", "material", "cache", "signal", "onProgress", "onNote"];
/** For all threads. A headset's tab has about two gigabytes, and the game needs most. */
const MOST_BYTES = 1.2e9;

function printNote(message: string): void {
  if (message.includes("Warning:")) console.warn(`Scatterfield: ${message}`);
  else console.info(`Scatterfield: ${message}`);
}

function cacheFault(error: unknown): Error {
  const isFull = (error as Error | null)?.name === "QuotaExceededError";
  const cause = isFull ? "It is full." : messageOf(error);
  return new Error(`Bakes cannot be kept in IndexedDB, and will be done again on the next visit. ${cause}`, {
    cause: error,
  });
}

export class PageBake {
  /** Rejects if it is cancelled or fails. */
  readonly whole: Promise<void>;
  readonly signal: AbortSignal;
  private readonly stop = new AbortController();
  private readonly limits: ReturnType<typeof checkLimits>;
  private readonly threads: PageThreads;
  private readonly shelf?: IndexedShelf;
  private readonly startedAt: number;
  private settle!: { resolve(): void; reject(error: unknown): void };
  private assets: GrowingAsset[] = [];
  private objects: HeldObject[] = [];

  constructor(
    private readonly link: SceneLink,
    private readonly options: BakingOptions,
    usualSeconds: number,
  ) {
    const { material = 0, cache = true, signal } = options;
    this.limits = checkLimits(options, usualSeconds);
    if (typeof material === "object") refuse("material", "a name or an absorption coefficient", material);
    surfaceOf(material);
    if (checkBoolean("cache", cache)) this.shelf = new IndexedShelf();
    signal?.throwIfAborted();
    this.signal = this.stop.signal;
    this.whole = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    this.whole.catch(() => {}); // a game need not wait for it
    this.threads = PageThreads.join(link);
    this.startedAt = this.threads.clock();
    signal?.addEventListener("abort", () => this.cancel(), { signal: this.signal });
    link.lifetime.signal.addEventListener("abort", () => this.dispose(), { signal: this.signal });
  }

  get pool(): ThreadPool {
    return this.threads.pool;
  }

  readonly elapsed = (): number => this.threads.clock() - this.startedAt;

  readonly note = (message: string): void => {
    const { onNote = printNote } = this.options;
    this.link.faults.guard(onNote, () => onNote(message));
  };

  async survey(nodes: DrawnNode[]): Promise<Survey> {
    this.signal.throwIfAborted();
    const { output } = await unlessAborted(this.pool.runAtOnce("survey", nodes), this.signal);
    return output;
  }

  /** `objects` has those of each shape, which are disposed with this. What the cache holds plays at once. */
  async plan(shapes: readonly FoundShape[], objects: HeldObject[][], onGrown?: () => void): Promise<BudgetedBake> {
    const { link, options, signal, elapsed } = this;
    this.objects = objects.flat();
    const cache = new BakeCache(this.shelf, (error) => signal.aborted || link.report(cacheFault(error)));
    const bake = await BudgetedBake.plan(shapes, this.pool, cache, {
      ...this.limits,
      bytes: MOST_BYTES / this.pool.size,
      elapsed,
      signal,
      onWarning: this.note,
      onProgress: options.onProgress && ((progress) => link.faults.guard(options, () => options.onProgress!(progress))),
      onGrown: (grown) => {
        this.assets[bake.bakes.indexOf(grown)].grow();
        onGrown?.();
      },
    });
    signal.throwIfAborted();
    this.assets = bake.bakes.map((own, shape) => new GrowingAsset(link, own, objects[shape], this.whole));
    for (const asset of this.assets) asset.grow();
    return bake;
  }

  /** With an error if it has failed. Returns whether it was still going. */
  end(error?: unknown): boolean {
    if (this.signal.aborted) return false;
    this.stop.abort(error);
    this.threads.leave();
    void this.shelf?.close();
    for (const asset of this.assets) this.link.faults.guard(asset, () => asset.finish());
    if (error === undefined) this.settle.resolve();
    else this.settle.reject(error);
    return true;
  }

  cancel(): void {
    const message = "The bake was cancelled. What it had baked plays on.";
    if (this.end(new DOMException(message, "AbortError"))) this.note(message);
  }

  dispose(): void {
    this.assets = [];
    this.end(new DOMException("The bake was disposed.", "AbortError"));
    for (const object of this.objects) object.dispose();
  }
}
