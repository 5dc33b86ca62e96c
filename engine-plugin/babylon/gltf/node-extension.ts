// What the loader's extensions share.
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { GLTFLoader, IGLTFLoaderExtension, INode } from "@babylonjs/loaders/glTF/2.0/index.js";
import { InputError } from "../../basics/checks.js";
import type { SceneAcoustics } from "../acoustics.js";
import type { SceneLink } from "../scene-link.js";
import type { Scatterer, Source } from "../types.js";

export interface GltfAcoustics {
  /** These tell of new ones each time that a node, or a copy of it, joins the scene. They are disposed when it leaves. */
  readonly onScattererObservable: Observable<Scatterer>;
  readonly onSourceObservable: Observable<Source>;
  /** Files that are loaded later bring nothing. Those loaded before are still followed. */
  dispose(): void;
}

/** Where a file's scatterers and sources go. */
export interface Target extends GltfAcoustics {
  acoustics: SceneAcoustics;
  link: SceneLink;
}

/** Extensions are registered for all scenes, and act only in these. */
export const targets = new WeakMap<Scene, Target>();

export function entryOf<Entry>(list: readonly Entry[] | undefined, index: number | undefined, name: string): Entry {
  if (!list?.[index!]) throw new InputError(`The glTF file has no ${name} ${index}.`);
  return list[index!];
}

/** Runs `setUp` for each node that has this extension. A fault in it is reported, and the scene still loads. */
export function nodeExtension<Data>(
  name: string,
  loader: GLTFLoader,
  setUp: (target: Target, node: TransformNode, data: Data) => Promise<unknown>,
): IGLTFLoaderExtension {
  return {
    name,
    enabled: loader.isExtensionUsed(name),
    dispose() {},
    loadNodeAsync(context: string, node: INode, assign: (node: TransformNode) => void) {
      const data = node.extensions?.[name] as Data | undefined;
      const target = targets.get(loader.babylonScene);
      if (!data || !target) return null;
      return loader.loadNodeAsync(context, node, assign).then(async (loaded) => {
        await setUp(target, loaded, data).catch((error: unknown) => target.link.report(error));
        return loaded;
      });
    },
  };
}

export const viewOf = (loader: GLTFLoader, index: number | undefined): Promise<ArrayBufferView> =>
  loader.loadBufferViewAsync(`/bufferViews/${index}`, entryOf(loader.gltf.bufferViews, index, "buffer view"));
