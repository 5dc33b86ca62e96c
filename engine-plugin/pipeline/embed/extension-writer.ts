// Writes what a survey and its bakes have found into a glTF file's extension.
import { checkList, checkVersion } from "../../basics/checks.js";
import { type Vector, AXES, distance, length, times, unit, vectorOf } from "../../basics/vectors.js";
import { writeAsset } from "../../scattering/asset-writer.js";
import type { Asset } from "../../scattering/asset.js";
import {
  EXTENSION_NAME,
  EXTENSION_VERSION,
  type EmbeddedObject,
  type NodeExtension,
  type RootExtension,
} from "../../scattering/gltf-extension.js";
import type { GltfFile } from "../meshes/gltf-file.js";
import type { FoundObject, Survey } from "../survey/drawn-scene.js";
import { toMatrix } from "../survey/transforms.js";
import type { GltfNode } from "./drawn-gltf.js";
import { appendView, dropLastViews } from "./gltf-buffers.js";

/** As many as a float holds. */
const DIGITS = 7;
/** Metres, or a share of a scale, by which two poses may differ and still be the same. */
const SAME = 1e-4;

const short = (value: number): number => Number(value.toPrecision(DIGITS));

/** Refuses a newer version. */
export function earlierAssets({ json }: GltfFile): RootExtension["assets"] {
  const earlier = json.extensions?.[EXTENSION_NAME] as RootExtension | undefined;
  checkVersion(EXTENSION_NAME, earlier, EXTENSION_VERSION);
  return checkList(`${EXTENSION_NAME}.assets`, earlier?.assets ?? []) as RootExtension["assets"];
}

/** The nodes that are heard as geometry: those with triangles that are neither small nor an object's. */
export function wallsOf(
  nodes: readonly GltfNode[],
  { smallNodes }: Survey,
  objects: readonly FoundObject[],
): Set<number> {
  const claimed = new Float64Array(nodes.length);
  for (const { node, primitive, runs } of objects.flatMap(({ claims }) => claims)) {
    const counts = runs?.filter((_, i) => i % 2 === 1) ?? [nodes[node].primitives[primitive].indices.length / 3];
    claimed[node] += counts.reduce((sum, count) => sum + count);
  }
  const small = new Set(smallNodes);
  const isWall = (node: number): boolean => {
    const { primitives, places } = nodes[node];
    const triangles = primitives.reduce((sum, { indices }) => sum + indices.length / 3, 0);
    return !small.has(node) && claimed[node] < triangles * places.length;
  };
  return new Set([...nodes.keys()].filter(isWall));
}

export class ExtensionWriter {
  private readonly root: RootExtension;
  private readonly parents: Set<number>;

  /** With `isWhole`, all that an earlier run wrote goes. Otherwise only what it wrote of these nodes does. */
  constructor(
    private readonly file: GltfFile,
    private readonly nodes: readonly GltfNode[],
    isWhole: boolean,
  ) {
    const { json } = file;
    const earlier = earlierAssets(file);
    if (isWhole) dropLastViews(file, new Set(earlier.map(({ bufferView }) => bufferView)));
    this.root = { version: EXTENSION_VERSION, assets: isWhole ? [] : earlier };
    this.parents = new Set(nodes.map(({ parent }) => parent));
    const redone = new Set(nodes.map(({ index }) => index));
    json.nodes!.forEach(({ extensions }, index) => {
      const entry = extensions?.[EXTENSION_NAME] as NodeExtension | undefined;
      if (isWhole || redone.has(index)) delete extensions?.[EXTENSION_NAME];
      else if (entry?.objects)
        entry.objects = entry.objects.filter(({ parts }) => !parts.some(({ node }) => redone.has(node)));
    });
    json.extensions = { ...json.extensions, [EXTENSION_NAME]: this.root };
    json.extensionsUsed = [...new Set([...(json.extensionsUsed ?? []), EXTENSION_NAME])];
  }

  private entryOf(node: number): NodeExtension {
    const record = this.file.json.nodes![this.nodes[node].index];
    record.extensions ??= {};
    record.extensions[EXTENSION_NAME] ??= {};
    return record.extensions[EXTENSION_NAME] as NodeExtension;
  }

  /** A wall always has a material. Any other node has one if it was marked, given or guessed. */
  writeMaterials(walls: ReadonlySet<number>): void {
    this.nodes.forEach(({ choices, isSilent, primitives }, node) => {
      if (isSilent) this.entryOf(node).silent = true;
      const isKnown = choices.some(({ origin }) => origin !== "default");
      if (primitives.length === 0 || !(isKnown || walls.has(node))) return;
      const materials = choices.map(({ material }) => material as string | number);
      const entry = this.entryOf(node);
      if (new Set(materials).size === 1) entry.material = materials[0];
      else entry.materials = materials;
    });
  }

  writeAsset(asset: Asset, objects: readonly FoundObject[]): void {
    const [scale = [1, 1, 1] as const] = objects.flatMap((object) => [this.plainScaleOf(object)]).filter(Boolean);
    const index = this.root.assets.push({ bufferView: appendView(this.file, writeAsset(asset)), scale }) - 1;
    for (const object of objects) {
      const entry = this.entryOf(object.node);
      const own = this.plainScaleOf(object);
      if (own && distance(own, scale) < SAME * length(scale)) entry.asset = index;
      else (entry.objects ??= []).push(this.embedded(object, index));
    }
  }

  /** If the object is all of one childless node, and its asset is that node's mesh at some scale. */
  private plainScaleOf({ node, pose, claims }: FoundObject): Vector | undefined {
    const { primitives, places } = this.nodes[node];
    const isWhole = claims.length === primitives.length && claims.every((claim) => claim.node === node && !claim.runs);
    const scale = vectorOf((axis) => short(1 / length(pose.axes[axis])));
    const isUnturned = pose.axes.every((axis, i) => distance(unit(axis), AXES[i]) < SAME);
    const isUnmoved = length(times(pose.position, Math.max(...scale))) < SAME;
    const isAlone = places.length === 1 && !this.parents.has(node) && !this.hasOwnMeshNode(node);
    return isWhole && isUnturned && isUnmoved && isAlone ? scale : undefined;
  }

  /** Babylon draws an instanced or a skinned mesh elsewhere than at its node. */
  private hasOwnMeshNode(node: number): boolean {
    const { skin, extensions } = this.file.json.nodes![this.nodes[node].index];
    return skin !== undefined || extensions?.EXT_mesh_gpu_instancing !== undefined;
  }

  private embedded({ pose, claims }: FoundObject, asset: number): EmbeddedObject {
    const parts = claims.map((claim) => ({
      node: this.nodes[claim.node].index,
      primitive: claim.primitive,
      instance: claim.instance || undefined,
      runs: claim.runs,
    }));
    return { asset, matrix: toMatrix(pose).map(short), parts };
  }
}
