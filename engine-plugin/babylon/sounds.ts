// From whatever a user gives as a sound to a clip in the mixer, or to a signal at one of its inputs.
import { AMBISONIC_FORMATS } from "../dsp/ambisonic-formats.js";
import { InputError, checkChoice, checkInteger, refuse } from "../basics/checks.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../kernels/layout.js";
import { LIVE_SOUNDS, inputOf } from "../renderer/protocol/messages.js";
import type { Clip } from "../renderer/stage/stage.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import { type ClipSource, type Conversion, loadClip } from "../web-audio/audio-loader.js";
import { isUrl } from "../web-audio/download.js";
import {
  type LiveSignal,
  RUN_ON_MS,
  type Transport,
  clipSignal,
  elementNode,
  mediaStreamSignal,
  nodeSignal,
} from "../web-audio/live-signals.js";
import { SharedCache } from "../web-audio/shared-cache.js";
import { divert, isAudioV2 } from "./audio-v2.js";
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
  private readonly free = {
    mono: Array.from({ length: LIVE_SOUNDS.mono }, (_, i) => i),
    ambisonic: Array.from({ length: LIVE_SOUNDS.ambisonic }, (_, i) => LIVE_SOUNDS.mono + i),
  };
  private monoSounds?: ChannelMergerNode;
  private readonly ids = new WeakMap<object, number>();

  constructor(private readonly link: SceneLink) {
    this.clips = new SharedCache((clip) => link.threads.toMixer({ type: "removeClip", clip: clip.id }));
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
      return this.connect(
        await openStream(link.context, String(sound), conversion, options.channels, link.downloads, (error) =>
          link.report(error),
        ),
        options,
      );
    }
    if (parts.length === 0 || !parts.every(isClipSource))
      return this.connect(
        this.liveSignal(sound, conversion, options.channels ?? modeCount(link.stage.settings.order)),
        options,
      );
    const load = (): Promise<Float32Array[]> => loadClip(link.context, parts, conversion, link.downloads);
    if (options.through) return this.connect(clipSignal(link.context, await load()), options);
    const key = JSON.stringify([
      conversion,
      parts.map((part) =>
        isUrl(part) ? String(part) : (this.ids.get(part) ?? this.ids.set(part, link.stage.newId()).get(part)),
      ),
    ]);
    const { value, release } = await this.clips.lease(key, async () => link.stage.addClip(await load()));
    return { signal: value, channels: value.channels, release };
  }

  private liveSignal(sound: unknown, conversion: Conversion, channels: number): LiveSignal {
    const { context } = this.link;
    if (sound instanceof MediaStream) return mediaStreamSignal(context, sound, conversion, channels);
    const diverted = isAudioV2(sound) ? divert(sound) : undefined;
    const node = diverted?.node ?? (sound instanceof HTMLMediaElement ? elementNode(context, sound) : sound);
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
      return { ...signal, dispose: () => (signal.dispose(), diverted?.release()) };
    } catch (error) {
      diverted?.release();
      throw error;
    }
  }

  private entryOf(liveSound: number): [node: AudioNode, input: number] {
    const mixer = this.link.threads.node;
    if (inputOf(liveSound) > 0) return [mixer, inputOf(liveSound)];
    this.monoSounds ??= new ChannelMergerNode(mixer.context, { numberOfInputs: LIVE_SOUNDS.mono });
    this.monoSounds.connect(mixer);
    return [this.monoSounds, liveSound];
  }

  private connect(live: LiveSignal, { through }: SourceOptions): OpenSound {
    const free = this.free[live.channels === 1 ? "mono" : "ambisonic"];
    const signal = free.shift();
    if (signal === undefined) {
      live.dispose();
      throw new InputError(
        `A scene holds at most ${LIVE_SOUNDS.mono} live or streamed mono sounds, and ${LIVE_SOUNDS.ambisonic} Ambisonic ones. Files and buffers have no such limit.`,
      );
    }
    if (through) live.node.connect(through.input);
    const last = through?.output ?? live.node;
    const [entry, input] = this.entryOf(signal);
    last.connect(entry, 0, input);
    const unplug = (): void => {
      live.node.disconnect();
      try {
        if (through) last.disconnect(entry, 0, input);
      } catch {
        // Its owner has disconnected it already.
      }
      live.dispose();
      free.push(signal);
    };
    return {
      signal,
      channels: live.channels,
      transport: live.transport,
      release: () => void setTimeout(unplug, RUN_ON_MS),
    };
  }
}
