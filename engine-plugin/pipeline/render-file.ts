import { dirname, resolve } from "node:path";
import { InputError, checkChoice, inFile } from "../basics/checks.js";
import { USUAL_SPEAKERS, downmixMatrix, looksAmbisonic } from "../dsp/downmix.js";
import { mixChannels } from "../dsp/audio-container.js";
import { readBinauralFilters } from "../dsp/binaural-filters.js";
import { kemarFilters } from "../dsp/kemar-filters.js";
import { omnitoneFilters } from "../dsp/omnitone-filters.js";
import { resample } from "../dsp/resample.js";
import { modeCount, orderOf } from "../harmonics/real-harmonics.js";
import { type SceneMedia, renderScene } from "../renderer/offline/render-scene.js";
import { type Scene, type SceneSource, parseScene } from "../renderer/offline/scene-file.js";
import type { LevelMesh } from "../renderer/offline/scene-level.js";
import type { DecoderMessage, RenderSettings } from "../renderer/protocol/messages.js";
import {
  type DecoderName,
  type Speakers,
  DECODERS,
  SPEAKERS,
  headphoneDecoder,
  loudspeakerDecoder,
} from "../renderer/stage/decoders.js";
import { openAmbisonic, openAudio } from "./files/audio.js";
import { withFile } from "./files/input.js";
import { checkOutput, wavBytes, writeWhole } from "./files/output.js";
import { readJson } from "./files/text.js";
import { chooseSurfaces } from "./levels/choose-surfaces.js";
import type { FileMesh } from "./levels/file-mesh.js";
import { readLevel } from "./levels/read-level.js";
import { loadAsset } from "./summary.js";

export interface RenderOptions {
  /** Writes the HOA bus, not headphone signals. */
  ambix?: boolean;
  /** A decoder from `scatterfield hrtf`. */
  hrtf?: string;
  /** One of the built-in heads. Default "kemar". */
  decoder?: DecoderName;
  /** Default "headphones". */
  speakers?: Speakers;
  onNote?: (message: string) => void;
}

const CHUNK = 3584;

function loadSignal(
  source: SceneSource,
  paths: string[],
  { settings, duration }: Scene,
  note: (message: string) => void,
): SceneMedia["signals"][number] {
  const plain = openAudio(paths);
  const isSurround =
    plain.channels > 4 &&
    Boolean(plain.speakers) &&
    !plain.isFuma &&
    !source.format &&
    orderOf(plain.channels) === undefined;
  const kind = source.kind ?? (plain.channels > 2 && !isSurround ? "field" : "mono");
  const audio =
    kind === "mono" ? plain : openAmbisonic(paths, source.format, kind === "field" ? settings.order : 4, note);
  const channels = audio.read(0, Math.min(audio.frames, Math.ceil((duration + 0.1) * audio.sampleRate)));
  const isField = plain.isFuma || looksAmbisonic(channels, plain.speakers);
  const used =
    kind === "mono" ? mixChannels(channels, downmixMatrix(1, channels.length, isField, plain.speakers)) : channels;
  // Resampled ahead, a loop would have a seam.
  if (source.loop) return { kind, channels: used, sampleRate: audio.sampleRate };
  return { kind, channels: used.map((samples) => resample(samples, audio.sampleRate, settings.sampleRate)) };
}

function loadGeometry(
  { geometry }: Scene,
  read: (mesh: string) => FileMesh[],
  note: (message: string) => void,
): LevelMesh[][] {
  return geometry.map(({ mesh, material }, i) => {
    const name = `geometry[${i}]`;
    try {
      return chooseSurfaces(read(mesh), material, (message) => note(`${name} has ${message}`));
    } catch (error) {
      throw inFile(name, error);
    }
  });
}

function* gathered(blocks: Iterable<Float32Array[]>, channels: number): Generator<Float32Array[]> {
  const chunk = Array.from({ length: channels }, () => new Float32Array(CHUNK));
  let filled = 0;
  for (const block of blocks) {
    chunk.forEach((samples, channel) => samples.set(block[channel], filled));
    filled = (filled + block[0].length) % CHUNK;
    if (filled === 0) yield chunk;
  }
  yield chunk;
}

/** Gives nothing for the bus itself. */
function decoderFor(
  { ambix, hrtf, decoder, speakers }: RenderOptions,
  settings: RenderSettings,
): DecoderMessage | undefined {
  const name = checkChoice("The decoder", decoder ?? "kemar", DECODERS);
  const layout = checkChoice("The speakers", speakers ?? "headphones", SPEAKERS);
  if (hrtf && decoder) throw new InputError("Choose a decoder by name or by file, not both.");
  if (ambix && (decoder ?? speakers))
    throw new InputError("The Ambisonic bus is written without a decoder or speakers.");
  if (layout !== "headphones" && (hrtf ?? decoder))
    throw new InputError(`A head is for headphones, not for ${layout}.`);
  if (ambix) return undefined;
  if (layout !== "headphones") return loudspeakerDecoder(layout, settings);
  const builtIn = name === "kemar" ? kemarFilters : omnitoneFilters;
  return headphoneDecoder(hrtf ? withFile(hrtf, readBinauralFilters) : builtIn(settings.order), settings);
}

/** Plays a scene file through the same renderer as the browser's, into a 32-bit float WAV file. */
export function render(scenePath: string, outputPath: string, options: RenderOptions = {}): void {
  const { onNote = () => {} } = options;
  checkOutput(outputPath);
  const scene = withFile(scenePath, (source) => parseScene(readJson(source)));
  const { order, sampleRate } = scene.settings;
  const decoder = decoderFor(options, scene.settings);
  const locate = (name: string): string => resolve(dirname(scenePath), name);
  const loaded = new Map<string, unknown>();
  const once = <Value>(key: unknown, load: () => Value): Value =>
    (loaded.get(JSON.stringify(key)) ?? loaded.set(JSON.stringify(key), load()).get(JSON.stringify(key))) as Value;
  const media: SceneMedia = {
    assets: scene.objects.map(({ asset }) => once(asset, () => loadAsset(locate(asset)))),
    geometry: loadGeometry(scene, (mesh) => once({ mesh }, () => readLevel(locate(mesh))), onNote),
    signals: scene.sources.map((source) =>
      once([source.audio, source.kind, source.format], () =>
        loadSignal(source, source.audio.map(locate), scene, onNote),
      ),
    ),
  };
  const frames = Math.round(scene.duration * sampleRate);
  const channels = decoder?.outputs ?? modeCount(order);
  const blocks = gathered(renderScene(scene, media, onNote, decoder), channels);
  const mask = decoder && channels > 2 ? USUAL_SPEAKERS[channels] : undefined;
  writeWhole(outputPath, wavBytes(sampleRate, channels, frames, blocks, mask));
}
