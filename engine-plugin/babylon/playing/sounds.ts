// From whatever a user gives as a sound to a clip in the mixer, or to a signal at one of its inputs.
import { AMBISONIC_FORMATS } from "../../dsp/ambisonic-formats.js";
import { InputError, checkChoice, checkInteger, checkList, messageOf, refuse } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../../kernels/layout.js";
import type { Clip } from "../../renderer/stage/stage.js";
import type { Signal } from "../../renderer/stage/staged-sound.js";
import type { ClipSource, DecodedAudio } from "../../web-audio/audio-decoder.js";
import { type Conversion, type SoundKind, isAmbisonic, loadClip } from "../../web-audio/audio-loader.js";
import { isUrl } from "../../web-audio/download.js";
import { type LiveSignal, type Transport, clipSignal, nodeSignal } from "../../web-audio/live-signals.js";
import { type TappedMedia, tapElement, tapStream } from "../../web-audio/media.js";
import { SharedCache } from "../../web-audio/shared-cache.js";
import { divert, isAudioV2 } from "../audio-v2.js";
import type { SceneLink } from "../scene-link.js";
import type { Sound, SoundOptions } from "../types.js";
import { LiveInputs } from "./live-inputs.js";

export interface OpenSound extends Signal {
  transport?: Transport;
  release(): void;
}

const isClipSource = (sound: unknown): sound is ClipSource =>
  isUrl(sound) || sound instanceof AudioBuffer || sound instanceof ArrayBuffer || ArrayBuffer.isView(sound);

/** AudioV2 and howler take a list of URLs as formats to choose from. Parts of one signal share their extension. */
function areFormats(sound: Sound): sound is string[] {
  if (!Array.isArray(sound) || !sound.every(isUrl)) return false;
  const extensions = new Set(sound.map((url) => /\.\w+(?=$|[?#])/.exec(String(url))?.[0]));
  return sound.length > 1 && extensions.size === sound.length;
}

export class Sounds {
  private readonly clips: SharedCache<Clip>;
  private readonly inputs: LiveInputs;
  private readonly bufferIds = new WeakMap<object, number>();

  constructor(private readonly link: SceneLink) {
    this.clips = new SharedCache((clip) => link.threads.toMixer({ type: "removeClip", clip: clip.id }));
    this.inputs = new LiveInputs(link.threads.node);
  }

  /** The first of the sound and its fallbacks that can be played. */
  async open(sound: Sound, kind: SoundKind, options: SoundOptions): Promise<OpenSound> {
    const { link } = this;
    const format = options.format && checkChoice("format", options.format, AMBISONIC_FORMATS);
    const highestOrder = kind === "field" ? link.stage.settings.order : MAX_ORDER;
    const conversion: Conversion = { kind, format, highestOrder };
    if (options.channels !== undefined) checkInteger("channels", options.channels, 1, 32);
    const fallbacks = checkList("fallbacks", options.fallbacks ?? []) as Sound[];
    const choices = [...(!isAmbisonic(conversion) && areFormats(sound) ? sound : [sound]), ...fallbacks];
    const failures: unknown[] = [];
    for (const choice of choices) {
      try {
        return await this.openOne(choice, conversion, options);
      } catch (error) {
        link.checkAlive();
        failures.push(error);
      }
    }
    throw failures.length > 1
      ? new InputError(`No format could be played. ${failures.map(messageOf).join(" ")}`)
      : failures[0];
  }

  private async openOne(sound: Sound, conversion: Conversion, options: SoundOptions): Promise<OpenSound> {
    const { link } = this;
    const { context, downloads, stage } = link;
    const parts: unknown[] = [sound].flat();
    if (options.stream && !isUrl(sound)) refuse("A streamed sound", "one URL", sound);
    // An offline context would not wait for a download.
    if (options.stream && context instanceof AudioContext) {
      const { openStream } = await import("../../web-audio/streaming.js");
      const onError = (error: unknown): void => link.report(error);
      return this.connect(
        await openStream(context, String(sound), conversion, options.channels, downloads, onError),
        options,
      );
    }
    if (parts.length === 0 || !parts.every(isClipSource)) {
      const channels = options.channels ?? (isAmbisonic(conversion) ? modeCount(stage.settings.order) : 1);
      return this.connect(this.liveSignal(sound, conversion, channels), options);
    }
    const load = (): Promise<DecodedAudio> => loadClip(context, parts, conversion, downloads);
    if (options.through) return this.connect(clipSignal(context, await load()), options);
    const key = JSON.stringify([conversion, parts.map((part) => this.keyOf(part))]);
    const { value, release } = await this.clips.lease(key, async () => {
      const { channels, sampleRate } = await load();
      return stage.addClip(channels, sampleRate);
    });
    return { signal: value, channels: value.channels, release };
  }

  /** A file is known by its URL, and a buffer by its identity. */
  private keyOf(part: ClipSource): string | number {
    if (isUrl(part)) return String(part);
    const id = this.bufferIds.get(part) ?? this.link.stage.newId();
    this.bufferIds.set(part, id);
    return id;
  }

  private tap(sound: unknown): TappedMedia {
    const { link } = this;
    const isMedia = sound instanceof MediaStream || sound instanceof HTMLMediaElement;
    if (isMedia && link.context instanceof OfflineAudioContext)
      throw new InputError("An OfflineAudioContext cannot play a media element or a MediaStream.");
    if (sound instanceof MediaStream) return tapStream(link.context, sound);
    if (sound instanceof HTMLMediaElement) return tapElement(link.context, sound, (error) => link.report(error));
    if (isAudioV2(sound)) return divert(sound);
    if (sound instanceof AudioNode) return { node: sound, release: () => {} };
    return refuse(
      "The sound",
      "a URL, a buffer, an AudioNode, an AudioV2 sound or bus, a media element or a MediaStream",
      sound,
    );
  }

  private liveSignal(sound: unknown, conversion: Conversion, channels: number): LiveSignal {
    const { node, release } = this.tap(sound);
    try {
      if (node.context !== this.link.context)
        throw new InputError(
          "The sound belongs to another AudioContext. Pass its audioEngine or audioContext to CreateAcousticsAsync.",
        );
      const signal = nodeSignal(node, conversion, channels);
      const dispose = (): void => {
        signal.dispose();
        release();
      };
      return { ...signal, dispose };
    } catch (error) {
      release();
      throw error;
    }
  }

  private connect(live: LiveSignal, { through }: SoundOptions): OpenSound {
    const { signal, release } = this.inputs.connect(live, through);
    return { signal, channels: live.channels, transport: live.transport, release };
  }
}
