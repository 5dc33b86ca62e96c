// The workers that a scene's bakes share. They leave a core to the game, and rest while sound or frames are late.
import type { Reply } from "../../pipeline/bake/jobs.js";
import { type Thread, ThreadPool } from "../../pipeline/bake/thread-pool.js";
import { script } from "../../web-audio/generated/bake-worker.js";
import { scriptUrl } from "../../web-audio/scripts.js";
import type { SceneLink } from "../scene-link.js";

/** More would heat a headset, and each holds its own matrices. */
const MOST_THREADS = 4;
/** Frames are late when they take this much longer than at their best, and come at under so many a second. */
const LATE_FRAMES = { ratio: 1.3, rate: 55 };
/** A thread's rest after a job, against the job's time. */
const REST = { lateSound: 2, lateFrames: 0.5 };

function startThread(link: SceneLink): Thread {
  const worker = new Worker(scriptUrl(link.host, "bake-worker", script), { name: "scatterfield bake" });
  const hint = "It needs WebAssembly SIMD, and under a content security policy bake-worker.js at scriptsUrl.";
  return {
    ask: (job) =>
      new Promise((resolve, reject) => {
        worker.onmessage = ({ data }: MessageEvent<Reply>) => resolve(data);
        worker.onerror = (event) => {
          event.preventDefault();
          reject(new Error(`The bake's worker stopped. ${event.message ?? hint}`));
        };
        worker.postMessage(job);
      }),
    stop: () => worker.terminate(),
  };
}

const shared = new WeakMap<SceneLink, PageThreads>();

export class PageThreads {
  readonly pool: ThreadPool;
  private users = 0;
  /** Seconds that each user has had, as of `countedAt` on the wall's clock. */
  private share = 0;
  private countedAt = performance.now();
  private bestFrameRate = 0;

  private constructor(private readonly link: SceneLink) {
    const size = Math.min(Math.max((navigator.hardwareConcurrency || 2) - 1, 1), MOST_THREADS);
    this.pool = new ThreadPool(
      size,
      () => startThread(link),
      (seconds) => seconds * this.restShare(),
    );
    this.restShare();
  }

  static join(link: SceneLink): PageThreads {
    const threads = shared.get(link) ?? new PageThreads(link);
    shared.set(link, threads);
    threads.clock();
    threads.users++;
    return threads;
  }

  /** Seconds. It runs slower while several bakes share the threads, so that each gets its budget. */
  clock(): number {
    const now = performance.now();
    this.share += (now - this.countedAt) / (1000 * Math.max(this.users, 1));
    this.countedAt = now;
    return this.share;
  }

  leave(): void {
    this.clock();
    this.users--;
    if (this.users > 0) return;
    shared.delete(this.link);
    this.pool.close();
  }

  private restShare(): number {
    const rate = this.link.scene.getEngine().getFps();
    if (Number.isFinite(rate)) this.bestFrameRate = Math.max(this.bestFrameRate, rate);
    if (this.link.threads.status.budgetShare < 1) return REST.lateSound;
    const isLate = rate < LATE_FRAMES.rate && LATE_FRAMES.ratio * rate < this.bestFrameRate;
    return isLate ? REST.lateFrames : 0;
  }
}
