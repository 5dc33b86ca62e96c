import { parentPort } from "node:worker_threads";
import { type BandJob, solveBand } from "./solve-band.js";

parentPort!.on("message", (job: BandJob) => parentPort!.postMessage(solveBand(job)));
