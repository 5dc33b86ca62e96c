// Sounds that reach the mixer through one of its inputs.
import { modeCount } from "../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../kernels/layout.js";
import { type Conversion, conversionMatrix } from "./audio-loader.js";
import { bufferOf } from "./convolution-matrix.js";
import { discrete } from "./scripts.js";

export interface LiveSignal {
  /** Carries the channels that the renderer plays. */
  node: AudioNode;
  channels: number;
  /** For a signal that we start and stop ourselves. */
  transport?: Transport;
  dispose(): void;
}

export interface Transport {
  play(offsetSeconds: number, onEnded: () => void): void;
  setLoop(loop: boolean): void;
  stop(): void;
}

/** Milliseconds for which a stopped signal runs on, while the mixer fades it. */
export const RUN_ON_MS = 50;

/** Any node, converted to mono or to AmbiX. */
export function nodeSignal(source: AudioNode, conversion: Conversion, channels: number): LiveSignal {
  const { context } = source;
  const isMono = conversion.kind === "mono";
  const matrix = isMono ? [[1]] : conversionMatrix(conversion, channels);
  const entry = new GainNode(
    context,
    isMono ? { channelCount: 1, channelCountMode: "explicit" } : discrete(Math.min(channels, modeCount(MAX_ORDER))),
  );
  let node: AudioNode = entry;
  if (!isMono && conversion.format && conversion.format !== "ambix") {
    const splitter = entry.connect(new ChannelSplitterNode(context, { numberOfOutputs: entry.channelCount }));
    node = new ChannelMergerNode(context, { numberOfInputs: matrix.length });
    matrix.forEach((row, to) =>
      row.forEach((gain, from) => {
        if (gain) splitter.connect(new GainNode(context, { gain }), from).connect(node, 0, to);
      }),
    );
  }
  source.connect(entry);
  const dispose = (): void => {
    try {
      source.disconnect(entry);
    } catch {
      // Its owner has disconnected it already.
    }
  };
  return { node, channels: matrix.length, dispose };
}

export function clipSignal(context: BaseAudioContext, clip: Float32Array[]): LiveSignal {
  const buffer = bufferOf(clip, context.sampleRate);
  const node = new GainNode(context, discrete(clip.length));
  let playing: AudioBufferSourceNode | undefined;
  let loop = false;
  const setLoop = (isOn: boolean): void => {
    loop = isOn;
    if (playing) playing.loop = loop;
  };
  const stop = (): void => {
    if (!playing) return;
    playing.onended = null;
    playing.stop(context.currentTime + RUN_ON_MS / 1000);
    playing = undefined;
  };
  const play: Transport["play"] = (offset, onEnded) => {
    stop();
    playing = new AudioBufferSourceNode(context, { buffer, loop });
    playing.onended = onEnded;
    playing.connect(node);
    playing.start(0, offset);
  };
  return { node, channels: clip.length, transport: { play, setLoop, stop }, dispose: stop };
}

/** A browser allows each element one node for good. */
const elementNodes = new WeakMap<HTMLMediaElement, AudioNode>();

export function elementNode(context: BaseAudioContext, mediaElement: HTMLMediaElement): AudioNode {
  if (elementNodes.get(mediaElement)?.context !== context)
    elementNodes.set(mediaElement, new MediaElementAudioSourceNode(context as AudioContext, { mediaElement }));
  return elementNodes.get(mediaElement)!;
}

/** A microphone, or a WebRTC voice. */
export function mediaStreamSignal(
  context: BaseAudioContext,
  mediaStream: MediaStream,
  conversion: Conversion,
  channels: number,
): LiveSignal {
  // Chromium sends a remote stream to Web Audio only while an element plays it.
  const element: HTMLAudioElement = Object.assign(new Audio(), { muted: true, srcObject: mediaStream });
  element.play().catch(() => {});
  const signal = nodeSignal(
    new MediaStreamAudioSourceNode(context as AudioContext, { mediaStream }),
    conversion,
    channels,
  );
  const dispose = (): void => {
    element.srcObject = null;
    signal.dispose();
  };
  return { ...signal, dispose };
}
