// `BakeScattererAsync`: one object, baked in the page from the meshes at and below its node.
import type { Node } from "@babylonjs/core/node.js";
import { InputError, checkFields, describe } from "../../basics/checks.js";
import { type Vector, length, vectorOf } from "../../basics/vectors.js";
import { unlessAborted } from "../../pipeline/bake/thread-pool.js";
import type { DrawnNode, FoundShape } from "../../pipeline/survey/drawn-scene.js";
import {
  UNMOVED,
  compose,
  invert,
  rigidPartOf,
  rounded,
  toMatrix,
  volumeOf,
} from "../../pipeline/survey/transforms.js";
import type { Transform } from "../../renderer/stage/placement.js";
import { writeAsset } from "../../scattering/asset-writer.js";
import { checkNode } from "../acoustics.js";
import { wholeClaims } from "../level/claims.js";
import { HeldObject } from "../level/held-object.js";
import { hasSurface } from "../level/mesh-layout.js";
import { seemsMetric } from "../scatterer.js";
import { type SceneLink, linkOf } from "../scene-link.js";
import type { Acoustics } from "../types.js";
import { DrawnReader, metresOf, placeOf } from "./drawn-nodes.js";
import { BAKING_OPTIONS, PageBake } from "./page-bake.js";
import { inNodeFrame } from "./saved-asset.js";
import type { BakedScatterer, BakingOptions } from "./types.js";

/** It takes the library's chair past 2 kHz on one core. */
const USUAL_BUDGET_SECONDS = 30;
/** Metres across, as the solver's own limits are. */
const SIZES = { least: 0.02, most: 12 };

/** The meshes, in metres along the node's own axes. */
async function readShape(
  link: SceneLink,
  bake: PageBake,
  node: Node,
  { material }: BakingOptions,
): Promise<FoundShape> {
  const name = `The node ${describe(node.name)}`;
  const place = placeOf(link, node);
  if (!(Math.abs(volumeOf(place)) > 0)) throw new InputError(`${name} has a scale of zero, or one that is not finite.`);
  const reader = new DrawnReader(link, material, node);
  await reader.read([node, ...node.getDescendants()]);
  const intoFrame = invert(rigidPartOf(place));
  const parts: DrawnNode[] = reader.entries.map(({ drawn }) => ({
    ...drawn,
    places: drawn.places.map((own) => compose(intoFrame, own)),
  }));
  const isEmpty = parts.every(({ primitives }) => primitives.length === 0);
  if (isEmpty) throw new InputError(`${name} has no triangles at or below it. A file must have finished loading.`);
  const { output } = await unlessAborted(bake.pool.run("join", parts, bake.signal), bake.signal);
  const across = 2 * output.radius;
  if (!(across >= SIZES.least && across <= SIZES.most))
    throw new InputError(
      `${name} is ${Number(across.toPrecision(3))} m across, and a bake takes ${SIZES.least} to ${SIZES.most} m. Check its scale and metersPerUnit. A room needs addGeometryAsync.`,
    );
  return { ...output, name: node.name, material, copies: 1, weight: 1 };
}

/** From the node's own frame to the one that it is baked in. */
function bakedFrameOf(link: SceneLink, node: Node): Transform {
  const place = placeOf(link, node);
  return { ...UNMOVED, axes: rounded(compose(invert(rigidPartOf(place)), place)).axes };
}

/** The metres along each of the node's axes, as `addScattererAsync` will take them. */
function stretchOf(link: SceneLink, node: Node): Vector {
  const { axes } = bakedFrameOf(link, node);
  const metres = seemsMetric(node, link.units) ? metresOf(link) : 1;
  return vectorOf((axis) => length(axes[axis]) / metres);
}

function holdWhole(link: SceneLink, node: Node): HeldObject {
  const parts = [node, ...node.getDescendants()].filter(hasSurface).flatMap(wholeClaims);
  return new HeldObject(link, { anchor: node, matrix: toMatrix(invert(bakedFrameOf(link, node))), parts });
}

async function bakeScatterer(link: SceneLink, node: Node, given: BakingOptions): Promise<BakedScatterer> {
  const options = checkFields("The options", given, BAKING_OPTIONS) as BakingOptions;
  link.checkAlive(checkNode(node));
  const bake = new PageBake(link, options, USUAL_BUDGET_SECONDS);
  let object: HeldObject | undefined;
  try {
    const stretch = stretchOf(link, node);
    object = holdWhole(link, node);
    object.node.onDisposeObservable.add(() => bake.dispose());
    const shape = await readShape(link, bake, node, options);
    let onHeard = (): void => {};
    const heard = new Promise<void>((resolve) => (onHeard = resolve));
    const planned = await bake.plan([shape], [[object]], onHeard);
    const [own] = planned.bakes;
    planned.run().then(
      () => bake.end(),
      (error: unknown) => bake.end(error),
    );
    if (!own.header) await Promise.race([heard, bake.whole]);
    if (!own.header)
      throw new InputError(`The node ${describe(node.name)} was not baked. ${own.fault ?? "The budget is too short."}`);
    return {
      node,
      get topFrequency() {
        return own.asset!.header.frequencies.at(-1) ?? 0;
      },
      toFile: () => new File([writeAsset(inNodeFrame(own.asset!, stretch))], `${node.name || "object"}.scatter`),
      whenBakedAsync: () => bake.whole,
      cancel: () => bake.cancel(),
      dispose: () => bake.dispose(),
    };
  } catch (error) {
    bake.dispose();
    object?.dispose();
    throw error;
  }
}

/** Resolves once the object is heard, at first by physical optics. It sounds truer as its bands come, the lowest first. */
export async function BakeScattererAsync(
  acoustics: Acoustics,
  node: Node,
  options: BakingOptions = {},
): Promise<BakedScatterer> {
  const link = linkOf(acoustics);
  return link.reporting(bakeScatterer(link, node, options));
}
