// `BakeSceneAsync`: large parts become geometry at once, and furniture becomes scatterers as it is baked.
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import { InputError, checkFields, describe, messageOf } from "../../basics/checks.js";
import { DEFAULT_BUDGET_SECONDS } from "../../pipeline/bake/budgeted-bake.js";
import { planOf } from "../../pipeline/bake/scene-plan.js";
import type { DrawnNode, FoundObject, Survey } from "../../pipeline/survey/drawn-scene.js";
import { toMatrix } from "../../pipeline/survey/transforms.js";
import { doubtUnit } from "../../pipeline/survey/unit-doubt.js";
import { checkNode } from "../acoustics.js";
import { findUpward } from "../level/ancestry.js";
import { addCarving } from "../level/carvings.js";
import { hasClaims } from "../level/claims.js";
import { HeldObject, instancedPartOf, relativeMatrix } from "../level/held-object.js";
import { addGeometry } from "../level/level-geometry.js";
import { SceneScatterer } from "../scatterer.js";
import { type SceneLink, linkOf } from "../scene-link.js";
import type { Acoustics } from "../types.js";
import { type DrawnEntry, DrawnReader, metresOf } from "./drawn-nodes.js";
import { BAKING_OPTIONS, PageBake } from "./page-bake.js";
import type { BakedScene, SceneBakingOptions } from "./types.js";

/** What a camera carries, such as hands and a gun, would wall the listener in. */
function nodesOf({ scene }: SceneLink, root?: Node): Node[] {
  const all = (root ? [root] : scene.rootNodes).flatMap((top) => [top, ...top.getDescendants()]);
  const cameras = new Set<Node>(scene.cameras);
  return all.filter((node) => !findUpward(node, (above) => cameras.has(above) || undefined));
}

/** What is disabled, or has a scatterer already, is not baked. */
function surveyedNodes(link: SceneLink, entries: readonly DrawnEntry[]): DrawnNode[] {
  const scatterers = [...link.attachments].filter((item) => item instanceof SceneScatterer);
  const taken = new Set(scatterers.map(({ node }) => node));
  return entries.map(({ drawn, node, meshes }) => {
    const isTaken = meshes.some(hasClaims) || findUpward(node, (above) => taken.has(above) || undefined);
    if (!node.isEnabled()) return { ...drawn, primitives: [] };
    return isTaken ? { ...drawn, bake: false } : drawn;
  });
}

function holdObject(link: SceneLink, entries: readonly DrawnEntry[], found: FoundObject): HeldObject[] {
  const anchor = entries[found.node].node;
  const meshes = found.claims.map(({ node, primitive }) => entries[node].meshes[primitive]);
  if ([anchor, ...meshes].some((node) => node.isDisposed())) return [];
  const parts = found.claims.map(({ instance, runs }, i) => {
    const mesh = meshes[i];
    return { mesh, instance, carving: runs && addCarving(mesh, runs), relative: relativeMatrix(mesh, anchor) };
  });
  return [
    new HeldObject(link, { anchor, matrix: toMatrix(found.pose), parts, instanced: instancedPartOf(anchor, parts) }),
  ];
}

async function readScene(
  link: SceneLink,
  bake: PageBake,
  { root, material }: SceneBakingOptions,
): Promise<DrawnEntry[]> {
  const reader = new DrawnReader(link, material, root);
  await reader.read(nodesOf(link, root));
  const { entries, leftOut } = reader;
  if (entries.every(({ meshes }) => meshes.length === 0)) {
    const what = root ? `The node ${describe(root.name)}` : "The scene";
    throw new InputError(
      `${what} has no triangles. Lines and points do not count, and a file must have finished loading.`,
    );
  }
  const nodes = entries.map(({ drawn }) => drawn);
  const doubt = doubtUnit(
    nodes,
    ({ metres }) => `give CreateAcousticsAsync a metersPerUnit of ${metres * metresOf(link)}`,
  );
  if (doubt) bake.note(`Warning: ${doubt}`);
  const names = leftOut.map(({ name }) => describe(name));
  if (names.length > 0) bake.note(`Left out as colliders, invisible or sky: ${names.join(", ")}.`);
  return entries;
}

async function bakeFurniture(
  link: SceneLink,
  bake: PageBake,
  survey: Survey,
  objects: HeldObject[][],
  { onPlan = (plan) => bake.note(plan.text) }: SceneBakingOptions,
): Promise<void> {
  const planned = await bake.plan(survey.shapes, objects);
  await planned.takePace();
  link.faults.guard(onPlan, () => onPlan(planOf(survey, planned, bake.pool.size, bake.elapsed())));
  await planned.run();
}

async function bakeScene(link: SceneLink, given: SceneBakingOptions): Promise<BakedScene> {
  const options = checkFields("The options", given, [...BAKING_OPTIONS, "root", "onPlan"]) as SceneBakingOptions;
  const { root, material } = options;
  if (root !== undefined) link.checkAlive(checkNode(root));
  const bake = new PageBake(link, options, DEFAULT_BUDGET_SECONDS);
  const fail = (error: unknown): void => {
    const fault = new Error(`The furniture could not be baked, and is heard as geometry. ${messageOf(error)}`, {
      cause: error,
    });
    if (bake.end(fault)) link.report(fault);
  };
  // All that this call adds goes with this node, and it goes with the root.
  const handle = new TransformNode(root?.name ?? "the scene", link.scene, false);
  const rootObserver = root?.onDisposeObservable.add(() => handle.dispose());
  let objects: HeldObject[][] = [];
  handle.onDisposeObservable.add(() => {
    rootObserver?.remove(true);
    bake.dispose();
    for (const object of objects.flat()) object.dispose();
  });
  try {
    const entries = await readScene(link, bake, options);
    const survey = await bake.survey(surveyedNodes(link, entries)).catch(fail);
    link.checkAlive(handle);
    objects = survey?.shapes.map(() => []) ?? [];
    for (const found of survey?.objects ?? []) objects[found.shape].push(...holdObject(link, entries, found));
    const meshes = entries.flatMap((entry) => entry.meshes);
    const { materials } = await addGeometry(link, handle, { material }, meshes);
    if (survey) bakeFurniture(link, bake, survey, objects, options).then(() => bake.end(), fail);
    return {
      materials,
      get scatterers() {
        return objects.flat().flatMap(({ held }) => held ?? []);
      },
      whenBakedAsync: () => bake.whole,
      cancel: () => bake.cancel(),
      dispose: () => handle.dispose(),
    };
  } catch (error) {
    handle.dispose();
    throw error;
  }
}

/** Sets up all that has been loaded. It resolves once the walls are heard, and the furniture is then baked while the game runs. */
export async function BakeSceneAsync(acoustics: Acoustics, options: SceneBakingOptions = {}): Promise<BakedScene> {
  const link = linkOf(acoustics);
  return link.reporting(bakeScene(link, options));
}
