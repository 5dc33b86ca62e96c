// Scatterers and materials that `scatterfield bake --embed` has put in a glTF file.
import type { Node } from "@babylonjs/core/node.js";
import type { GLTFLoader, IGLTFLoaderExtension, INode, IScene } from "@babylonjs/loaders/glTF/2.0/index.js";
import { checkList, checkTriple, checkVersion } from "../../basics/checks.js";
import { surfaceOf } from "../../rooms/materials.js";
import {
  EXTENSION_NAME,
  EXTENSION_VERSION,
  type EmbeddedObject,
  type NodeExtension,
  type RootExtension,
} from "../../scattering/gltf-extension.js";
import type { Marks } from "../level/ancestry.js";
import { HeldObject } from "../level/held-object.js";
import { type HoldingOn, holdingOfNode, holdingOfObject, primitivesOf } from "./embedded-objects.js";
import { type Life, Marker } from "./marker.js";
import { type Target, entryOf, targets, viewOf } from "./node-extension.js";

function setMarks(node: Node, marks: Marks): void {
  node.metadata = { ...node.metadata, scatterfield: { ...marks, ...node.metadata?.scatterfield } };
}

/** The node has them from the start, so that a container's geometry can be read before the container is added. */
function mark({ link }: Target, node: Node, marks: Marks): Promise<void> {
  // A clone has its original's metadata, but an instance has none.
  const passOn = ({ marker, node: copy }: Life): void => {
    if (marker.clonedFrom) setMarks(copy, marks);
  };
  if (marks.material !== undefined) surfaceOf(marks.material);
  setMarks(node, marks);
  return new Marker(`${node.name} material`, link, node, passOn).wakeAsync();
}

async function markMaterials(target: Target, loader: GLTFLoader, record: INode, entry: NodeExtension): Promise<void> {
  const { material, materials = [], silent } = entry;
  checkList("A node's materials", materials);
  if (material !== undefined) await mark(target, record._babylonTransformNode!, { material });
  for (const [i, mesh] of primitivesOf(loader, record.index).entries()) {
    // A skinned mesh does not lie below its node.
    const own = materials[i] ?? (record.skin === undefined ? undefined : material);
    if (silent) await mark(target, mesh, { silent });
    else if (own !== undefined) await mark(target, mesh, { material: own });
  }
}

/** All copies are given the same `bytes`, and so share one asset. */
function markScatterer(target: Target, node: Node, bytes: ArrayBufferView, holdingOn: HoldingOn): Promise<void> {
  const addScatterer = async (life: Life): Promise<void> => {
    const holding = holdingOn(life.node);
    if (!holding) return;
    const object = new HeldObject(target.link, holding);
    life.keep(object);
    object.hold(await target.acoustics.addScatterer(object.node, bytes));
    if (object.held) target.onScattererObservable.notifyObservers(object.held);
  };
  return new Marker(`${node.name} object`, target.link, node, addScatterer).wakeAsync();
}

async function markObjects(target: Target, loader: GLTFLoader, node: Node, entry: NodeExtension): Promise<void> {
  const { assets } = Object(loader.gltf.extensions?.[EXTENSION_NAME]) as Partial<RootExtension>;
  const assetAt = (index: number): RootExtension["assets"][number] => entryOf(assets, index, "acoustic asset");
  const objects = checkList("A node's objects", entry.objects ?? []) as EmbeddedObject[];
  const all = objects.map((object) => ({ asset: object.asset, holdingOn: holdingOfObject(loader, node, object) }));
  if (entry.asset !== undefined) {
    const scale = checkTriple("An asset's scale", assetAt(entry.asset).scale);
    all.push({ asset: entry.asset, holdingOn: holdingOfNode(scale) });
  }
  for (const { asset, holdingOn } of all)
    await markScatterer(target, node, await viewOf(loader, assetAt(asset).bufferView), holdingOn);
}

/** A fault in one node is reported, and the others still sound. */
async function setUp(target: Target, loader: GLTFLoader): Promise<void> {
  checkVersion(EXTENSION_NAME, loader.gltf.extensions?.[EXTENSION_NAME], EXTENSION_VERSION);
  const setUpNode = async (record: INode): Promise<void> => {
    const entry = record.extensions?.[EXTENSION_NAME] as NodeExtension | undefined;
    const node = record._babylonTransformNode;
    if (!entry || !node) return;
    await markMaterials(target, loader, record, entry);
    await markObjects(target, loader, node, entry);
  };
  const records = loader.gltf.nodes ?? [];
  await Promise.all(records.map((record) => setUpNode(record).catch((error: unknown) => target.link.report(error))));
}

/** It waits for the whole scene, since an object may have parts in several nodes. */
export function assetExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  return {
    name: EXTENSION_NAME,
    enabled: loader.isExtensionUsed(EXTENSION_NAME),
    dispose() {},
    loadSceneAsync(context: string, scene: IScene) {
      const target = targets.get(loader.babylonScene);
      if (!target) return null;
      return loader
        .loadSceneAsync(context, scene)
        .then(() => setUp(target, loader).catch((error: unknown) => target.link.report(error)));
    },
  };
}
