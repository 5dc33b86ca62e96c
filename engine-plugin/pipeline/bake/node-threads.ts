import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { checkInteger } from "../../basics/checks.js";
import type { Reply } from "./jobs.js";
import { type Thread, ThreadPool } from "./thread-pool.js";

function startThread(): Thread {
  const worker = new Worker(new URL("./bake-worker.js", import.meta.url), { execArgv: [] });
  let asker: { resolve(reply: Reply): void; reject(error: unknown): void } | undefined;
  worker.on("message", (reply: Reply) => asker?.resolve(reply));
  worker.on("error", (error) => asker?.reject(error));
  return {
    ask: (job) =>
      new Promise((resolve, reject) => {
        asker = { resolve, reject };
        worker.postMessage(job);
      }),
    stop: () => void worker.terminate(),
  };
}

export const checkThreads = (threads: number = availableParallelism()): number =>
  checkInteger("--threads", threads, 1, 1024);

export async function withThreads<Result>(size: number, work: (pool: ThreadPool) => Promise<Result>): Promise<Result> {
  const pool = new ThreadPool(size, startThread);
  try {
    return await work(pool);
  } finally {
    pool.close();
  }
}
