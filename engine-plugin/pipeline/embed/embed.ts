// Writes assets and acoustic materials into a copy of a glTF scene. All else in the file stays as it is.
import { rmSync } from "node:fs";
import { InputError, describe, inFile, messageOf } from "../../basics/checks.js";
import { surfaceOf } from "../../rooms/materials.js";
import { THREAD_BYTES } from "../bake/band-cost.js";
import { BakeCache } from "../bake/bake-cache.js";
import type { BakeOptions } from "../bake/bake.js";
import { BudgetedBake, DEFAULT_BUDGET_SECONDS, checkLimits } from "../bake/budgeted-bake.js";
import { folderShelf } from "../bake/folder-shelf.js";
import { checkThreads, withThreads } from "../bake/node-threads.js";
import { errorDbOf, memoryOf, sectorOf } from "../bake/recipe.js";
import { type ScenePlan, planOf } from "../bake/scene-plan.js";
import { withFile } from "../files/input.js";
import { checkOutput } from "../files/output.js";
import type { GltfFile } from "../meshes/gltf-file.js";
import { findNode, openGltf } from "../meshes/gltf.js";
import { metresIn, parseMesh } from "../meshes/read-mesh.js";
import { surveyScene } from "../survey/survey.js";
import { doubtUnit } from "../survey/unit-doubt.js";
import { type GltfNode, readDrawnGltf } from "./drawn-gltf.js";
import { ExtensionWriter, earlierAssets, wallsOf } from "./extension-writer.js";
import { relink } from "./linked-files.js";
import { saveGltf } from "./save-gltf.js";

export interface EmbedOptions extends BakeOptions {
  /** For the whole scene, by the clock. Default 300, or no limit if `maxFrequency` is given. */
  budgetSeconds?: number;
  /** Plans, and writes nothing. The counts are then those foreseen. */
  dryRun?: boolean;
  /** Before any bake. By default the plan's text goes to `onNote`. */
  onPlan?: (plan: ScenePlan) => void;
}

function checkOptions(outputPath: string, options: EmbedOptions): void {
  if (!options.dryRun && !/\.(glb|gltf)$/i.test(checkOutput(outputPath)))
    throw new InputError(`${outputPath}: --embed writes a .glb or .gltf file.`);
  if (options.shard || options.up || options.mirror)
    throw new InputError("--embed takes no --shard, --up or --mirror: it bakes a glTF scene as that is drawn.");
  surfaceOf(options.material ?? 0);
  sectorOf(options.sector, [0, 0, 0]);
  errorDbOf(options);
}

async function readScene(path: string, options: EmbedOptions): Promise<{ file: GltfFile; nodes: GltfNode[] }> {
  const metres = metresIn(options.unit ?? "m");
  const file = withFile(path, (source) => parseMesh(path, source));
  if ("indices" in file) throw new InputError(`${path}: --embed needs a glTF or GLB scene.`);
  try {
    earlierAssets(file);
    const document = await openGltf(file);
    const only = options.node === undefined ? undefined : findNode(document, options.node);
    return { file, nodes: readDrawnGltf(file, document, { only, material: options.material, metres }) };
  } catch (error) {
    throw inFile(path, error);
  }
}

function noteDoubts(nodes: readonly GltfNode[], { node, onNote }: EmbedOptions): void {
  const doubt = node === undefined && doubtUnit(nodes, ({ unit }) => `give --unit ${unit}`);
  if (doubt) onNote?.(`Warning: ${doubt}`);
  const silent = nodes.filter(({ isSilent }) => isSilent).map(({ name }) => describe(name));
  if (silent.length > 0) onNote?.(`Left out as colliders or sky: ${silent.join(", ")}.`);
}

export async function embed(
  scenePath: string,
  outputPath: string,
  options: EmbedOptions = {},
): Promise<{ assets: number; walls: number }> {
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const { onNote, onPlan = (plan) => onNote?.(plan.text), dryRun } = options;
  checkOptions(outputPath, options);
  const limits = checkLimits(options, DEFAULT_BUDGET_SECONDS);
  const threads = checkThreads(options.threads);
  const bytes = Math.min(memoryOf(options) / threads, THREAD_BYTES);
  const { file, nodes } = await readScene(scenePath, options);
  noteDoubts(nodes, options);
  const survey = surveyScene(nodes);

  const store = `${outputPath}.partial`;
  const cache = new BakeCache(folderShelf(store), (error) =>
    onNote?.(`Warning: this bake could not be resumed if it were stopped. ${messageOf(error)}`),
  );
  const onWarning = (message: string): void => onNote?.(message);
  const { bakes, plan } = await withThreads(threads, async (pool) => {
    const bake = await BudgetedBake.plan(survey.shapes, pool, cache, {
      ...options,
      ...limits,
      bytes,
      elapsed,
      onWarning,
    });
    await bake.takePace();
    const plan = planOf(survey, bake, threads, elapsed());
    onPlan(plan);
    if (!dryRun) await bake.run();
    return { bakes: bake.bakes, plan };
  });

  const isBaked = bakes.map(({ asset }, shape) => (dryRun ? plan.shapes[shape].topFrequency > 0 : asset !== undefined));
  const objects = survey.objects.filter(({ shape }) => isBaked[shape]);
  const walls = wallsOf(nodes, survey, objects);
  const counts = { assets: isBaked.filter(Boolean).length, walls: walls.size };
  if (dryRun) return counts;
  if (options.node !== undefined && counts.assets === 0)
    throw new InputError(`${scenePath}: the node ${describe(options.node)} could not be baked.`);

  const isBinary = /b$/i.test(outputPath);
  const writer = new ExtensionWriter(file, nodes, options.node === undefined);
  relink(file, outputPath, isBinary, onNote);
  writer.writeMaterials(walls);
  bakes.forEach(({ asset }, shape) => {
    const copies = objects.filter((object) => object.shape === shape);
    if (asset) writer.writeAsset(asset, copies);
  });
  saveGltf(file, outputPath, isBinary);
  rmSync(store, { recursive: true, force: true });
  return counts;
}
