// Bakes any number of shapes within one budget of time. It follows the clock, so a slow machine gets fewer bands.
import { InputError, checkNumber, messageOf } from "../../basics/checks.js";
import type { FoundShape } from "../survey/drawn-scene.js";
import { type BakeCache, keyOf } from "./bake-cache.js";
import type { LadderOptions } from "./ladder.js";
import { type Forecast, chooseClimb, forecast } from "./schedule.js";
import { type Runner, ShapeBake } from "./shape-bake.js";
import { poorNote } from "./sound-bands.js";
import { type ThreadPool, unlessAborted } from "./thread-pool.js";

/** Five minutes, for a scene. */
export const DEFAULT_BUDGET_SECONDS = 300;
/** Of the budget. Jobs that were foreseen to end within it, and still run then, are given up. */
const LAST_MOMENT = 1.08;
/** Milliseconds between looks at the clock for that. */
const WATCH_MS = 100;

export interface BakeProgress {
  bandsDone: number;
  bandCount: number;
  secondsLeft: number;
}

export interface BudgetOptions extends LadderOptions {
  /** Infinity for none. */
  budgetSeconds: number;
  /** Seconds of the budget that have gone. */
  elapsed(): number;
  signal?: AbortSignal;
  onProgress?(progress: BakeProgress): void;
  /** A shape that failed or solves poorly. The others go on. */
  onWarning(message: string): void;
  /** A shape has been mended, or has more bands. */
  onGrown?(bake: ShapeBake): void;
}

type Limits = Pick<BudgetOptions, "budgetSeconds" | "maxFrequency">;

/** Who names a top frequency and no budget gets that frequency, however long it takes. */
export function checkLimits({ budgetSeconds, maxFrequency }: Partial<Limits>, usualSeconds: number): Limits {
  if (maxFrequency !== undefined) checkNumber("The top frequency", maxFrequency, 20, 20000);
  if (budgetSeconds !== undefined && budgetSeconds !== Infinity) checkNumber("The budget in seconds", budgetSeconds, 0);
  return { maxFrequency, budgetSeconds: budgetSeconds ?? (maxFrequency === undefined ? usualSeconds : Infinity) };
}

/** Jobs under way by their keys, which bakes of one shape share. */
const sharedJobs = new WeakMap<ThreadPool, Map<string, Promise<unknown>>>();

export class BudgetedBake {
  private readonly running = new Set<Promise<void>>();
  private isOver = false;
  /** A thread died or ran out of memory, which need not happen again. */
  private hasFailed = false;

  private constructor(
    readonly bakes: ShapeBake[],
    private readonly pool: ThreadPool,
    private readonly cache: BakeCache,
    private readonly options: BudgetOptions,
    private readonly key: string,
  ) {}

  /** Finds what is in the cache. */
  static async plan(
    shapes: readonly FoundShape[],
    pool: ThreadPool,
    cache: BakeCache,
    options: BudgetOptions,
  ): Promise<BudgetedBake> {
    const bakes: ShapeBake[] = [];
    for (const shape of shapes) {
      const bake = await ShapeBake.create(shape, options);
      await bake.restore(cache);
      bakes.push(bake);
    }
    // A bake that has spent its budget once does not spend it again.
    const key = await keyOf([bakes.map((bake) => bake.key).sort(), options.budgetSeconds]);
    const ends = await cache.read<Record<string, number>>(key);
    if (ends) for (const bake of bakes) bake.endAt(ends[bake.key]);
    return new BudgetedBake(bakes, pool, cache, options, key);
  }

  /** Without this, each shape's first steps are foreseen at the nominal machine's pace. */
  async takePace(): Promise<void> {
    const { bakes, pool, options } = this;
    if (this.secondsLeft <= 0 || !chooseClimb(bakes, Infinity)) return;
    // All threads at once, since they slow each other.
    const trials = Array.from({ length: pool.size }, () => pool.run("pace", undefined, options.signal));
    const paces = await unlessAborted(Promise.all(trials), options.signal);
    for (const bake of bakes) bake.pace = paces.reduce((sum, { output }) => sum + output, 0) / paces.length;
  }

  foresee(): Forecast {
    return forecast(this.bakes, this.pool.size, this.secondsLeft);
  }

  private get secondsLeft(): number {
    return this.options.budgetSeconds - this.options.elapsed();
  }

  async run(): Promise<void> {
    const { options, bakes } = this;
    let timer: ReturnType<typeof setInterval> | undefined;
    const overrun = new Promise<void>((resolve) => {
      timer = setInterval(() => options.elapsed() > LAST_MOMENT * options.budgetSeconds && resolve(), WATCH_MS);
    });
    try {
      this.showProgress();
      await unlessAborted(Promise.race([this.climb(), overrun]), options.signal);
    } finally {
      this.isOver = true;
      clearInterval(timer);
    }
    for (const { isPoor, shape, asset } of bakes) if (isPoor) options.onWarning(`${shape.name}: ${poorNote(asset!)}`);
    const ends = Object.fromEntries(bakes.map(({ key, bands }) => [key, bands.length]));
    if (!this.hasFailed) await this.cache.write(this.key, ends);
    options.onProgress?.({ bandsDone: this.bandsDone, bandCount: this.bandsDone, secondsLeft: 0 });
  }

  private async climb(): Promise<void> {
    const { running } = this;
    while (!this.isOver) {
      const ready = this.bakes.filter(({ isMending }) => !isMending);
      const bake = running.size < this.pool.size ? chooseClimb(ready, this.secondsLeft) : undefined;
      if (bake) {
        const step: Promise<void> = this.step(bake).finally(() => running.delete(step));
        running.add(step);
      } else if (running.size > 0) await Promise.race(running);
      else return;
    }
  }

  private async step(bake: ShapeBake): Promise<void> {
    const { options } = this;
    try {
      await bake.step(this.runJob);
    } catch (error) {
      if (this.isOver || options.signal?.aborted) return;
      this.hasFailed ||= !(error instanceof InputError);
      bake.fault = messageOf(error);
      const outcome = bake.header ? "It keeps its lower bands." : "It is not baked.";
      options.onWarning(`Warning: ${bake.shape.name}: ${bake.fault} ${outcome}`);
    }
    if (this.isOver) return;
    if (bake.header) options.onGrown?.(bake);
    this.showProgress();
  }

  private readonly runJob: Runner = async (key, name, input) => {
    const { pool, cache } = this;
    const shared = sharedJobs.get(pool) ?? new Map<string, Promise<unknown>>();
    sharedJobs.set(pool, shared);
    // Another bake's job fails if that bake is cancelled, and is then done here.
    const known = await (shared.get(key)?.catch(() => undefined) ?? cache.read(key));
    if (known !== undefined) return { output: known as never, seconds: 0 };
    if (shared.has(key)) return this.runJob(key, name, input);
    const job = pool.run(name, input, this.options.signal);
    const kept = job
      .then(({ output }) => cache.write(key, output).then(() => output))
      .finally(() => shared.delete(key));
    shared.set(key, kept);
    await kept;
    return job;
  };

  private get bandsDone(): number {
    return this.bakes.reduce((sum, { bands }) => sum + bands.length, 0);
  }

  private showProgress(): void {
    if (!this.options.onProgress) return;
    const { ends, seconds } = this.foresee();
    const bandCount = ends.reduce((sum, { rungs }, i) => sum + Math.min(rungs, this.bakes[i].rungs.length), 0);
    const { bandsDone } = this;
    this.options.onProgress({ bandsDone, bandCount: Math.max(bandCount, bandsDone), secondsLeft: seconds });
  }
}
