// A bake's thread in Node.
import { parentPort } from "node:worker_threads";
import { doJob } from "./do-job.js";
import type { Job } from "./jobs.js";

parentPort!.on("message", async (job: Job) => parentPort!.postMessage(await doJob(job)));
