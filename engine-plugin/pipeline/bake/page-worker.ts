// A bake's thread in a page. The build makes one script of it, with all WebAssembly inside.
import { decodeBinary } from "../../kernels/binary.js";
import { manifoldBinary } from "../generated/manifold.js";
import { useManifoldBinary } from "../meshes/manifold.js";
import { doJob } from "./do-job.js";
import type { Job } from "./jobs.js";

useManifoldBinary(decodeBinary(manifoldBinary));
addEventListener("message", async ({ data }: MessageEvent<Job>) => postMessage(await doJob(data)));
