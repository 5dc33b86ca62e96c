// Sets a scene up from a glTF file's embedded assets, materials and KHR_audio_emitter emitters.
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { GLTFLoader, IGLTFLoaderExtension, INode } from "@babylonjs/loaders/glTF/2.0/index.js";
import {
  registerGLTFExtension,
  unregisterGLTFExtension,
} from "@babylonjs/loaders/glTF/2.0/glTFLoaderExtensionRegistry.js";
import { InputError } from "../basics/checks.js";
import { surfaceOf } from "../rooms/materials.js";
import {
  EXTENSION_NAME,
  EXTENSION_VERSION,
  type NodeExtension,
  type RootExtension,
} from "../scattering/gltf-extension.js";
import { linkOf } from "./scene-link.js";
import type { Acoustics, Scatterer, Source, SourceOptions } from "./types.js";

export interface GltfAcoustics {
  readonly onScattererObservable: Observable<Scatterer>;
  readonly onSourceObservable: Observable<Source>;
  dispose(): void;
}

interface EmitterExtension {
  audio: { uri?: string; bufferView?: number }[];
  sources: { audio?: number; gain?: number; loop?: boolean; autoplay?: boolean; autoPlay?: boolean }[];
  emitters: {
    type: string;
    gain?: number;
    sources?: number[];
    positional?: Partial<
      Record<
        "coneInnerAngle" | "coneOuterAngle" | "coneOuterGain" | "maxDistance" | "refDistance" | "rolloffFactor",
        number
      >
    > & { distanceModel?: "inverse" };
  }[];
}

const EMITTERS = "KHR_audio_emitter";
const enabled = new WeakMap<Scene, GltfAcoustics & { acoustics: Acoustics }>();

function entryOf<Entry>(list: readonly Entry[] | undefined, index: number | undefined, name: string): Entry {
  if (!list?.[index!]) throw new InputError(`The glTF file has no ${name} ${index}.`);
  return list[index!];
}

/** Runs `setUp` for each node that has this extension. A fault in it is reported, and the scene still loads. */
function nodeExtension<Data>(
  name: string,
  loader: GLTFLoader,
  setUp: (target: NonNullable<ReturnType<typeof enabled.get>>, node: TransformNode, data: Data) => Promise<unknown>,
): IGLTFLoaderExtension {
  return {
    name,
    enabled: loader.isExtensionUsed(name),
    dispose() {},
    loadNodeAsync(context: string, node: INode, assign: (node: TransformNode) => void) {
      const data = node.extensions?.[name] as Data | undefined;
      const target = enabled.get(loader.babylonScene);
      if (!data || !target) return null;
      return loader.loadNodeAsync(context, node, assign).then(async (loaded) => {
        const link = linkOf(target.acoustics);
        await setUp(target, loaded, data).catch((error: unknown) => link.report(error));
        return loaded;
      });
    },
  };
}

const viewOf = (loader: GLTFLoader, index: number | undefined): Promise<ArrayBufferView> =>
  loader.loadBufferViewAsync(`/bufferViews/${index}`, entryOf(loader.gltf.bufferViews, index, "buffer view"));

function assetExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  return nodeExtension<NodeExtension>(
    EXTENSION_NAME,
    loader,
    async ({ acoustics, onScattererObservable }, node, { asset, material }) => {
      const root = loader.gltf.extensions?.[EXTENSION_NAME] as RootExtension | undefined;
      if (root && root.version > EXTENSION_VERSION)
        throw new InputError(
          `${EXTENSION_NAME} has version ${root.version}, newer than this release reads. Update scatterfield.`,
        );
      if (material !== undefined && surfaceOf(material))
        node.metadata = { ...node.metadata, scatterfield: { material } };
      if (asset === undefined) return;
      const { bufferView, scale } = entryOf(root?.assets, asset, "acoustic asset");
      const holder = new TransformNode(`${node.name} scatterer`, node.getScene());
      Object.assign(holder, { parent: node, metadata: { scatterfield: { standsForParent: true } } });
      holder.scaling.set(1 / scale[0], 1 / scale[1], 1 / scale[2]);
      onScattererObservable.notifyObservers(
        await acoustics.addScattererAsync(holder, await viewOf(loader, bufferView)),
      );
    },
  );
}

function emitterOptions({ type, positional = {} }: EmitterExtension["emitters"][number]): SourceOptions {
  if (type === "global") return { distanceModel: "linear", rolloffFactor: 0, reverbSend: 0, doppler: false };
  const {
    coneInnerAngle = 2 * Math.PI,
    coneOuterAngle = 2 * Math.PI,
    coneOuterGain,
    distanceModel = "inverse",
    maxDistance,
    refDistance,
    rolloffFactor,
  } = positional;
  const [innerDegrees, outerDegrees] = [coneInnerAngle, coneOuterAngle].map((angle) =>
    Math.min((angle * 180) / Math.PI, 360),
  );
  return {
    distanceModel,
    maxDistance: maxDistance || undefined,
    refDistance,
    rolloffFactor,
    directivity: innerDegrees > 359.9 ? "omni" : { innerDegrees, outerDegrees, outerGain: coneOuterGain },
  };
}

function emitterExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  const setUp = async (
    { acoustics, onSourceObservable }: NonNullable<ReturnType<typeof enabled.get>>,
    node: Node,
    data: { emitters?: number[]; emitter?: number },
  ): Promise<void> => {
    const root = loader.gltf.extensions?.[EMITTERS] as EmitterExtension | undefined;
    for (const emitter of (data.emitters ?? [data.emitter]).map((index) => entryOf(root?.emitters, index, "emitter"))) {
      for (const source of (emitter.sources ?? []).map((index) => entryOf(root?.sources, index, "audio source"))) {
        const audio = entryOf(root?.audio, source.audio, "audio");
        const bytes = await (audio.uri
          ? loader.loadUriAsync(`/extensions/${EMITTERS}/audio`, {}, audio.uri)
          : viewOf(loader, audio.bufferView));
        const options = {
          ...emitterOptions(emitter),
          volume: (emitter.gain ?? 1) * (source.gain ?? 1),
          loop: source.loop,
          autoplay: source.autoplay ?? source.autoPlay,
        };
        onSourceObservable.notifyObservers(await acoustics.createSourceAsync(node, bytes, options));
      }
    }
  };
  return {
    ...nodeExtension(EMITTERS, loader, setUp),
    onReady() {
      // A scene's own emitters are global, so they ride on the listener.
      const data = loader.gltf.scenes?.[loader.gltf.scene ?? 0]?.extensions?.[EMITTERS];
      const target = enabled.get(loader.babylonScene);
      if (!data || !target) return;
      const link = linkOf(target.acoustics);
      const holder = new TransformNode("global emitters", link.scene);
      holder.parent = link.listenerNode ?? null;
      setUp(target, holder, data).catch((error: unknown) => link.report(error));
    },
  };
}

/** From now on, glTF files loaded into the scene bring their scatterers, materials and emitters. */
export function EnableGltfAcoustics(acoustics: Acoustics): GltfAcoustics {
  const link = linkOf(acoustics);
  const dispose = (): void => void enabled.delete(link.scene);
  for (const [name, factory] of [
    [EXTENSION_NAME, assetExtension],
    [EMITTERS, emitterExtension],
  ] as const) {
    unregisterGLTFExtension(name);
    registerGLTFExtension(name, true, factory);
  }
  enabled.set(link.scene, {
    acoustics,
    onScattererObservable: new Observable(),
    onSourceObservable: new Observable(),
    dispose,
  });
  link.onDispose(dispose);
  return enabled.get(link.scene)!;
}
