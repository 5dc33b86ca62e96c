// From whatever a user gives as a sound to a clip in the mixer, or to a signal at one of its inputs.
import { AMBISONIC_FORMATS } from "../dsp/ambisonic-formats.js";
import { InputError, checkChoice, checkInteger, refuse } from "../basics/checks.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../kernels/layout.js";
import type { Clip } from "../renderer/stage/stage.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import { type ClipSource, type Conversion, loadClip } from "../web-audio/audio-loader.js";
import { isUrl } from "../web-audio/download.js";
import {
  type LiveSignal,
  type Transport,
  clipSignal,
  elementNode,
  mediaStreamSignal,
  nodeSignal,
} from "../web-audio/live-signals.js";
import { SharedCache } from "../web-audio/shared-cache.js";
import { divert, isAudioV2 } from "./audio-v2.js";
import { LiveInputs } from "./live-inputs.js";
import type { SceneLink } from "./scene-link.js";
import type { Sound, SourceOptions } from "./types.js";

export interface OpenSound {
  /** A clip, or the number of a live sound. */
  signal: Clip | number;
  channels: number;
  transport?: Transport;
  release(): void;
}

const isClipSource = (sound: unknown): sound is ClipSource =>
  isUrl(sound) || sound instanceof AudioBuffer || sound instanceof ArrayBuffer || ArrayBuffer.isView(sound);

export class Sounds {
  private readonly clips: SharedCache<Clip>;
  private readonly inputs: LiveInputs;
  private readonly bufferIds = new WeakMap<object, number>();

  constructor(private readonly link: SceneLink) {
    this.clips = new SharedCache((clip) => link.threads.toMixer({ type: "removeClip", clip: clip.id }));
    this.inputs = new LiveInputs(link.threads.node);
  }

  async open(sound: Sound, kind: SourceKind, options: SourceOptions): Promise<OpenSound> {
    const { link } = this;
    const format = options.format && checkChoice("format", options.format, AMBISONIC_FORMATS);
    const conversion: Conversion = {
      kind,
      format,
      highestOrder: kind === "field" ? link.stage.settings.order : MAX_ORDER,
    };
    const parts: unknown[] = [sound].flat();
    if (options.channels !== undefined) checkInteger("channels", options.channels, 1, 32);
    if (options.stream) {
      if (!isUrl(sound)) refuse("A streamed sound", "one URL", sound);
      const { openStream } = await import("../web-audio/streaming.js");
      const onError = (error: unknown): void => link.report(error);
      const stream = await openStream(
        link.context,
        String(sound),
        conversion,
        options.channels,
        link.downloads,
        onError,
      );
      return this.connect(stream, options);
    }
    if (parts.length === 0 || !parts.every(isClipSource)) {
      const channels = options.channels ?? modeCount(link.stage.settings.order);
      return this.connect(this.liveSignal(sound, conversion, channels), options);
    }
    const load = (): Promise<Float32Array[]> => loadClip(link.context, parts, conversion, link.downloads);
    if (options.through) return this.connect(clipSignal(link.context, await load()), options);
    const key = JSON.stringify([conversion, parts.map((part) => this.keyOf(part))]);
    const { value, release } = await this.clips.lease(key, async () => link.stage.addClip(await load()));
    return { signal: value, channels: value.channels, release };
  }

  /** A file is known by its URL, and a buffer by its identity. */
  private keyOf(part: ClipSource): string | number {
    if (isUrl(part)) return String(part);
    const id = this.bufferIds.get(part) ?? this.link.stage.newId();
    this.bufferIds.set(part, id);
    return id;
  }

  private liveSignal(sound: unknown, conversion: Conversion, channels: number): LiveSignal {
    const { context } = this.link;
    if (sound instanceof MediaStream) return mediaStreamSignal(context, sound, conversion, channels);
    const diverted = isAudioV2(sound) ? divert(sound) : undefined;
    let node = sound;
    if (diverted) node = diverted.node;
    else if (sound instanceof HTMLMediaElement) node = elementNode(context, sound);
    try {
      if (!(node instanceof AudioNode))
        return refuse(
          "The sound",
          "a URL, a buffer, an AudioNode, an AudioV2 sound or bus, a media element or a MediaStream",
          sound,
        );
      if (node.context !== context)
        throw new InputError(
          "The sound belongs to another AudioContext. Pass its audioEngine or audioContext to CreateAcousticsAsync.",
        );
      const signal = nodeSignal(node, conversion, channels);
      const dispose = (): void => {
        signal.dispose();
        diverted?.release();
      };
      return { ...signal, dispose };
    } catch (error) {
      diverted?.release();
      throw error;
    }
  }

  private connect(live: LiveSignal, { through }: SourceOptions): OpenSound {
    const { signal, release } = this.inputs.connect(live, through);
    return { signal, channels: live.channels, transport: live.transport, release };
  }
}
