// Reads all that KHR_audio_emitter's sounds need while the loader lives, since they may be played long after it.
import type { GLTFLoader } from "@babylonjs/loaders/glTF/2.0/index.js";
import { InputError, checkList, messageOf } from "../../basics/checks.js";
import type { SourceSettings } from "../../renderer/protocol/source-settings.js";
import type { SoundOptions } from "../types.js";
import { type GltfEmitter, type GltfSource, placeSettingsOf, playOptionsOf } from "./emitter-options.js";
import { entryOf, viewOf } from "./node-extension.js";

export const EMITTERS = "KHR_audio_emitter";

interface EmitterRoot {
  audio?: { uri?: string; bufferView?: number }[];
  sources?: GltfSource[];
  emitters?: GltfEmitter[];
}

/** On a node or a scene. Some drafts give a node one `emitter`. */
export interface EmitterList {
  emitters?: number[];
  emitter?: number;
}

/** One source of one emitter. */
export interface EmitterSound {
  name: string;
  /** One object for each of the file's audio entries, so that all who play it share a decoded clip. */
  bytes: ArrayBufferView;
  options: SoundOptions;
  /** A global emitter has none. */
  place?: Partial<SourceSettings>;
}

type Report = (error: unknown) => void;

export const faultIn = (name: string, error: unknown): InputError =>
  new InputError(`${name}: ${messageOf(error)}`, { cause: error });

/** Reads all of them at once. One that fails is reported and left out. */
async function readEach(
  indices: unknown[],
  read: (index: number) => Promise<EmitterSound[]>,
  report: Report,
): Promise<EmitterSound[]> {
  const results = await Promise.allSettled(indices.map((index) => read(index as number)));
  const sounds: EmitterSound[] = [];
  for (const result of results) {
    if (result.status === "fulfilled") sounds.push(...result.value);
    else report(result.reason);
  }
  return sounds;
}

export class EmitterReader {
  private readonly audio = new Map<number, Promise<ArrayBufferView>>();

  constructor(private readonly loader: GLTFLoader) {}

  private get root(): EmitterRoot {
    return this.loader.gltf.extensions?.[EMITTERS] ?? {};
  }

  read({ emitters, emitter }: EmitterList, report: Report): Promise<EmitterSound[]> {
    const single = emitter === undefined ? [] : [emitter];
    const indices = checkList(`${EMITTERS}'s emitters`, emitters ?? single);
    return readEach(indices, (index) => this.readEmitter(index, report), report);
  }

  private async readEmitter(index: number, report: Report): Promise<EmitterSound[]> {
    const emitter = entryOf(this.root.emitters, index, "emitter");
    const name = `The glTF file's emitter ${index}`;
    const sources = checkList(`${name}'s sources`, emitter.sources ?? []);
    return readEach(sources, (source) => this.readSource(`${name}, source ${source}`, emitter, source), report);
  }

  private async readSource(name: string, emitter: GltfEmitter, index: number): Promise<EmitterSound[]> {
    try {
      const source = entryOf(this.root.sources, index, "audio source");
      // The draft allows it, as a placeholder.
      if (source.audio === undefined) return [];
      const options = playOptionsOf(emitter, source);
      const place = emitter.type === "global" ? undefined : placeSettingsOf(emitter);
      const loading = this.audio.get(source.audio) ?? this.loadAudio(source.audio);
      this.audio.set(source.audio, loading);
      return [{ name, bytes: await loading, options, place }];
    } catch (error) {
      throw faultIn(name, error);
    }
  }

  private loadAudio(index: number): Promise<ArrayBufferView> {
    const { uri, bufferView } = entryOf(this.root.audio, index, "audio");
    if (bufferView !== undefined) return viewOf(this.loader, bufferView);
    if (!uri) throw new InputError(`Audio ${index} has neither a uri nor a bufferView.`);
    return this.loader.loadUriAsync(`/extensions/${EMITTERS}/audio/${index}`, {}, uri);
  }
}
