import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { InputError, checkInteger, inFile } from "../../basics/checks.js";
import { readAsset } from "../../scattering/asset-reader.js";
import { writeAsset } from "../../scattering/asset-writer.js";
import type { Asset, StoredBand, TriangleMesh } from "../../scattering/asset.js";
import { checkOutput, writeWhole } from "../files/output.js";
import { type MeshOptions, readMesh } from "../meshes/read-mesh.js";
import { type AssetSummary, summarise } from "../summary.js";
import type { BakeProgress } from "./budgeted-bake.js";
import { checkThreads, withThreads } from "./node-threads.js";
import { type PlannedBand, planBake } from "./plan-bake.js";
import { type SolverOptions, memoryOf } from "./recipe.js";
import { poorNote, soundPart } from "./sound-bands.js";
import { soundSolid } from "./sound-solid.js";
import { unlessAborted } from "./thread-pool.js";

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

function solveAll(
  bands: PlannedBand[],
  threads: number,
  signal: AbortSignal | undefined,
  onBand: (band: StoredBand, planned: PlannedBand) => void,
): Promise<unknown> {
  return withThreads(threads, (pool) => {
    const queue = [...bands];
    const work = async (): Promise<void> => {
      for (let planned = queue.shift(); planned; planned = queue.shift()) {
        const { output } = await pool.run("band", planned.job, signal);
        onBand(output, planned);
      }
    };
    return unlessAborted(Promise.all(Array.from({ length: threads }, work)), signal);
  });
}

/** Finished bands are kept in the folder `store`, where a bake that was cut short finds them. */
export async function bakeMesh(soup: TriangleMesh, store: string, options: BakeOptions): Promise<Asset> {
  const { onNote, onProgress, shard } = options;
  const count = checkInteger("The shard count", shard?.count ?? 1, 1, 1024);
  const index = checkInteger("The shard's index", shard?.index ?? 1, 1, count);
  const solid = await soundSolid(soup);
  const { header, bands } = planBake(solid, options);
  const top = bands.at(-1)!;
  const threads = Math.max(1, Math.min(checkThreads(options.threads), Math.floor(memoryOf(options) / top.bytes)));
  const hash = createHash("sha256")
    .update(JSON.stringify([header, top.job.errorDb, options.material]))
    .update(solid.mesh.positions)
    .update(solid.mesh.indices);
  const job = hash.digest("hex").slice(0, 16);
  const asShard = { ...header, shard: { index, count, job } };
  const assetOf = (solved: StoredBand[]): Asset => {
    const asset = { header, mesh: solid.coarse, bands: solved.sort((a, b) => a.index - b.index) };
    if (shard) return { ...asset, header: asShard };
    const kept = soundPart(asset);
    if (kept.bands.length < bands.length) onNote?.(poorNote(kept));
    return kept;
  };
  if (!solid.isSolvable) return assetOf([]);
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
      "The mesh could not be solved as it is, so its outside was remeshed. Hollows are filled, and thin parts grow to as much as 1/35 of its size.",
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
  return assetOf(done);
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
