// Scatterers and materials that `scatterfield bake --embed` has put in a glTF file.
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { GLTFLoader, IGLTFLoaderExtension } from "@babylonjs/loaders/glTF/2.0/index.js";
import { InputError } from "../../basics/checks.js";
import { surfaceOf } from "../../rooms/materials.js";
import {
  EXTENSION_NAME,
  EXTENSION_VERSION,
  type NodeExtension,
  type RootExtension,
} from "../../scattering/gltf-extension.js";
import { type Target, entryOf, nodeExtension, viewOf } from "./node-extension.js";

export function assetExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  const setUp = async (target: Target, node: TransformNode, { asset, material }: NodeExtension): Promise<void> => {
    const root = loader.gltf.extensions?.[EXTENSION_NAME] as RootExtension | undefined;
    if (root && root.version > EXTENSION_VERSION)
      throw new InputError(
        `${EXTENSION_NAME} has version ${root.version}, newer than this release reads. Update scatterfield.`,
      );
    if (material !== undefined && surfaceOf(material)) node.metadata = { ...node.metadata, scatterfield: { material } };
    if (asset === undefined) return;
    const { bufferView, scale } = entryOf(root?.assets, asset, "acoustic asset");
    const holder = new TransformNode(`${node.name} scatterer`, node.getScene());
    holder.parent = node;
    holder.metadata = { scatterfield: { standsForParent: true } };
    holder.scaling.set(1 / scale[0], 1 / scale[1], 1 / scale[2]);
    const bytes = await viewOf(loader, bufferView);
    const scatterer = await target.acoustics.addScattererAsync(holder, bytes);
    target.onScattererObservable.notifyObservers(scatterer);
  };
  return nodeExtension(EXTENSION_NAME, loader, setUp);
}
