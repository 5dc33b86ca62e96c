// Scatterers and materials that `scatterfield bake --embed` has put in a glTF file.
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { GLTFLoader, IGLTFLoaderExtension } from "@babylonjs/loaders/glTF/2.0/index.js";
import { InputError } from "../../basics/checks.js";
import type { Vector } from "../../basics/vectors.js";
import { type AcousticMaterial, surfaceOf } from "../../rooms/materials.js";
import {
  EXTENSION_NAME,
  EXTENSION_VERSION,
  type NodeExtension,
  type RootExtension,
} from "../../scattering/gltf-extension.js";
import { type Life, Marker } from "./marker.js";
import { type Target, entryOf, nodeExtension, viewOf } from "./node-extension.js";

function setMaterial(node: Node, material: AcousticMaterial): void {
  node.metadata = { ...node.metadata, scatterfield: { material } };
}

/** The node has it from the start, so that a container's geometry can be read before the container is added. */
function markMaterial({ link }: Target, node: Node, material: AcousticMaterial): Promise<void> {
  // A clone has its original's metadata, but an instance has none.
  const passOn = ({ marker, node: copy }: Life): void => {
    if (marker.clonedFrom && copy.metadata?.scatterfield?.material === undefined) setMaterial(copy, material);
  };
  setMaterial(node, material);
  return new Marker(`${node.name} material`, link, node, passOn).wakeAsync();
}

/** All copies are given the same `bytes`, and so share one asset. */
function markScatterer(target: Target, node: Node, bytes: ArrayBufferView, scale: Vector): Promise<void> {
  const addScatterer = async (life: Life): Promise<void> => {
    const scatterer = await target.acoustics.addScatterer(life.marker, bytes);
    if (life.keep(scatterer)) target.onScattererObservable.notifyObservers(scatterer);
  };
  const marker = new Marker(`${node.name} scatterer`, target.link, node, addScatterer);
  marker.metadata = { scatterfield: { standsForParent: true } };
  marker.scaling.set(1 / scale[0], 1 / scale[1], 1 / scale[2]);
  return marker.wakeAsync();
}

export function assetExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  const setUp = async (target: Target, node: TransformNode, { asset, material }: NodeExtension): Promise<void> => {
    const root = loader.gltf.extensions?.[EXTENSION_NAME] as RootExtension | undefined;
    if (root && root.version > EXTENSION_VERSION)
      throw new InputError(
        `${EXTENSION_NAME} has version ${root.version}, newer than this release reads. Update scatterfield.`,
      );
    if (material !== undefined && surfaceOf(material)) await markMaterial(target, node, material);
    if (asset === undefined) return;
    const { bufferView, scale } = entryOf(root?.assets, asset, "acoustic asset");
    const bytes = await viewOf(loader, bufferView);
    await markScatterer(target, node, bytes, scale);
  };
  return nodeExtension(EXTENSION_NAME, loader, setUp);
}
