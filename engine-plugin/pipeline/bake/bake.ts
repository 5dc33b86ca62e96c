import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { InputError, checkInteger, inFile } from "../../basics/checks.js";
import { readAsset } from "../../scattering/asset-reader.js";
import { writeAsset } from "../../scattering/asset-writer.js";
import type { Asset, StoredBand, TriangleMesh } from "../../scattering/asset.js";
import { checkOutput, writeWhole } from "../files/output.js";
import { type MeshOptions, readMesh } from "../meshes/read-mesh.js";
import { repairMesh } from "../meshes/repair.js";
import { type AssetSummary, summarise } from "../summary.js";
import { type PlannedBand, type SolverOptions, planBake } from "./plan-bake.js";

export interface BakeProgress {
  bandsDone: number;
  bandCount: number;
  secondsLeft: number;
}

export interface BakeOptions extends MeshOptions, SolverOptions {
  /** Bakes one part of `count`, numbered from 1, for `merge` to join. */
  shard?: { index: number; count: number };
  /** Default: every core. */
  threads?: number;
  signal?: AbortSignal;
  onProgress?: (progress: BakeProgress) => void;
  /** Hears what was chosen, and any warning. */
  onNote?: (message: string) => void;
}

/** Decibels above which a bake's own checks are poor. */
const POOR = -18;

async function solveAll(
  bands: PlannedBand[],
  threads: number,
  signal: AbortSignal | undefined,
  onBand: (band: StoredBand, planned: PlannedBand) => void,
): Promise<void> {
  const queue = [...bands];
  const workers = bands
    .slice(0, threads)
    .map(() => new Worker(new URL("./bake-worker.js", import.meta.url), { execArgv: [] }));
  const run = (worker: Worker): Promise<void> =>
    new Promise((resolve, reject) => {
      let planned: PlannedBand | undefined;
      const next = (): void => {
        planned = queue.shift();
        if (planned) worker.postMessage(planned.job);
        else resolve();
      };
      signal?.addEventListener("abort", () => reject(signal.reason));
      worker.on("error", reject).on("message", (band: StoredBand) => {
        try {
          onBand(band, planned!);
          next();
        } catch (error) {
          reject(error);
        }
      });
      next();
    });
  try {
    signal?.throwIfAborted();
    await Promise.all(workers.map(run));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

/** Finished bands are kept in the folder `store`, where a bake that was cut short finds them. */
export async function bakeMesh(soup: TriangleMesh, store: string, options: BakeOptions): Promise<Asset> {
  const { onNote, onProgress, shard } = options;
  const count = checkInteger("The shard count", shard?.count ?? 1, 1, 1024);
  const index = checkInteger("The shard's index", shard?.index ?? 1, 1, count);
  const solid = await repairMesh(soup);
  const { header, bands } = planBake(solid, options);
  const top = bands.at(-1)!;
  const threads = Math.max(
    1,
    Math.min(
      checkInteger("--threads", options.threads ?? availableParallelism(), 1, 1024),
      Math.floor((1e9 * (options.memoryGb ?? 6)) / top.bytes),
    ),
  );
  const hash = createHash("sha256")
    .update(JSON.stringify([header, top.job.errorDb, options.material]))
    .update(solid.mesh.positions)
    .update(solid.mesh.indices);
  const job = hash.digest("hex").slice(0, 16);
  const asShard = { ...header, shard: { index, count, job } };
  // Dealt back and forth from the top, so that the shards take about as long.
  const mine = bands
    .toReversed()
    .filter((_, i) => Math.min(i % (2 * count), 2 * count - 1 - (i % (2 * count))) === index - 1);
  const fileOf = (band: number): string => join(store, `${job}-${band}`);
  const done = mine
    .filter(({ job: { index: band } }) => existsSync(fileOf(band)))
    .flatMap(({ job: { index: band } }) => {
      try {
        return readAsset(readFileSync(fileOf(band)), fileOf(band), true).bands;
      } catch {
        return []; // a damaged band is solved again
      }
    });
  const left = mine.filter((planned) => !done.some((band) => band.index === planned.job.index));
  if (solid.wasRemeshed)
    onNote?.(
      "The mesh could not be mended, so its outside was remeshed. Parts thinner than 1/80 of its size grow to that.",
    );
  const why =
    options.maxFrequency === undefined ? ", chosen to take about two minutes on two cores (see --max-frequency)" : "";
  onNote?.(
    `Baking ${mine.length} bands to ${header.frequencies.at(-1)} Hz${why}: radius ${header.radius.toFixed(2)} m, up to ${top.elements} elements, ${threads} thread${threads > 1 ? "s" : ""}.`,
  );
  if (done.length) onNote?.(`Resuming: ${done.length} bands are already done.`);
  mkdirSync(store, { recursive: true });
  const [started, work] = [performance.now(), left.reduce((sum, planned) => sum + planned.seconds, 0)];
  let workDone = 0;
  onProgress?.({ bandsDone: done.length, bandCount: mine.length, secondsLeft: work / threads });
  await solveAll(left, threads, options.signal, (band, planned) => {
    if (!Object.values(band.errors).every(Number.isFinite))
      throw new InputError(`The solver failed at ${header.frequencies[band.index]} Hz: the mesh may have no volume.`);
    writeWhole(fileOf(band.index), writeAsset({ header: asShard, bands: [band] }));
    done.push(band);
    workDone += planned.seconds;
    const pace = done.length > threads ? (performance.now() - started) / 1000 / workDone : 1 / threads;
    onProgress?.({
      bandsDone: done.length,
      bandCount: mine.length,
      secondsLeft: Math.max(0, (work - workDone) * pace),
    });
  });
  const poor = done
    .filter(({ errors }) => Math.max(errors.reciprocity!, errors.energy!) > POOR)
    .map((band) => header.frequencies[band.index]);
  if (poor.length)
    onNote?.(
      `Warning: reciprocity or energy balance is worse than ${POOR} dB in ${poor.length} bands, from ${Math.min(...poor)} Hz. Narrow gaps and cavities cause this: close them in the mesh.`,
    );
  return { header: shard ? asShard : header, mesh: solid.coarse, bands: done.sort((a, b) => a.index - b.index) };
}

/** Solves a mesh's scattering and writes it as an asset. Run again after an interruption, it resumes. */
export async function bake(meshPath: string, outputPath: string, options: BakeOptions = {}): Promise<AssetSummary> {
  const store = `${checkOutput(outputPath)}.partial`;
  const soup = await readMesh(meshPath, options);
  const asset = await bakeMesh(soup, store, options).catch((error: unknown) =>
    Promise.reject(error instanceof InputError ? inFile(meshPath, error) : error),
  );
  writeWhole(outputPath, writeAsset(asset));
  rmSync(store, { recursive: true, force: true });
  return summarise(asset);
}
