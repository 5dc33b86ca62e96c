// Sources from a glTF file's KHR_audio_emitter emitters.
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { GLTFLoader, IGLTFLoaderExtension } from "@babylonjs/loaders/glTF/2.0/index.js";
import { linkOf } from "../scene-link.js";
import type { SourceOptions } from "../types.js";
import { type Target, entryOf, nodeExtension, targets, viewOf } from "./node-extension.js";

export const EMITTERS = "KHR_audio_emitter";
/** A wider cone is the whole sphere. Files give it in radians, and may round 2 pi down. */
const FULL_CONE_DEGREES = 359.9;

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

const degreesOf = (radians: number): number => Math.min((radians * 180) / Math.PI, 360);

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
  const innerDegrees = degreesOf(coneInnerAngle);
  const outerDegrees = degreesOf(coneOuterAngle);
  return {
    distanceModel,
    maxDistance: maxDistance || undefined,
    refDistance,
    rolloffFactor,
    directivity: innerDegrees > FULL_CONE_DEGREES ? "omni" : { innerDegrees, outerDegrees, outerGain: coneOuterGain },
  };
}

export function emitterExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  const setUp = async (
    { acoustics, onSourceObservable }: Target,
    node: Node,
    data: { emitters?: number[]; emitter?: number },
  ): Promise<void> => {
    const root = loader.gltf.extensions?.[EMITTERS] as EmitterExtension | undefined;
    const emitters = (data.emitters ?? [data.emitter]).map((index) => entryOf(root?.emitters, index, "emitter"));
    for (const emitter of emitters) {
      const sources = (emitter.sources ?? []).map((index) => entryOf(root?.sources, index, "audio source"));
      for (const source of sources) {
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
        const created = await acoustics.createSourceAsync(node, bytes, options);
        onSourceObservable.notifyObservers(created);
      }
    }
  };
  return {
    ...nodeExtension(EMITTERS, loader, setUp),
    onReady() {
      // A scene's own emitters are global, so they ride on the listener.
      const data = loader.gltf.scenes?.[loader.gltf.scene ?? 0]?.extensions?.[EMITTERS];
      const target = targets.get(loader.babylonScene);
      if (!data || !target) return;
      const link = linkOf(target.acoustics);
      const holder = new TransformNode("global emitters", link.scene);
      holder.parent = link.listenerNode ?? null;
      setUp(target, holder, data).catch((error: unknown) => link.report(error));
    },
  };
}
