// Sounds that reach the mixer through one of its inputs.
import { modeCount } from "../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../kernels/layout.js";
import type { DecodedAudio } from "./audio-decoder.js";
import { type Conversion, conversionMatrix, isAmbisonic } from "./audio-loader.js";
import { bufferOf } from "./convolution-matrix.js";
import { disconnectIfConnected, discrete } from "./scripts.js";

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
  /** Seconds into the sound. */
  time(): number;
  setRate?(rate: number): void;
}

/** Milliseconds for which a stopped signal runs on, while the mixer fades it. */
export const RUN_ON_MS = 50;

/** Returns the node that carries the result. */
function mixByNodes(entry: AudioNode, matrix: number[][]): AudioNode {
  const { context } = entry;
  const splitter = entry.connect(new ChannelSplitterNode(context, { numberOfOutputs: entry.channelCount }));
  const merger = new ChannelMergerNode(context, { numberOfInputs: matrix.length });
  matrix.forEach((row, to) =>
    row.forEach((gain, from) => {
      if (gain) splitter.connect(new GainNode(context, { gain }), from).connect(merger, 0, to);
    }),
  );
  return merger;
}

/**
 * Any node, converted to mono, stereo or AmbiX. The browser mixes up to two channels, quad and 5.1 down by itself, so
 * `channels` matters only for the rest. `places` says where each of them is, if they are out of order.
 */
export function nodeSignal(source: AudioNode, conversion: Conversion, channels: number, places?: number[]): LiveSignal {
  const { context } = source;
  const isPlain = channels <= 2 && !isAmbisonic(conversion);
  const count = conversion.kind === "mono" ? 1 : 2;
  const entry = new GainNode(
    context,
    isPlain
      ? { channelCount: count, channelCountMode: "explicit" }
      : discrete(Math.min(channels, modeCount(MAX_ORDER))),
  );
  let signal = { node: entry as AudioNode, channels: count };
  if (!isPlain) {
    const matrix = conversionMatrix(conversion, channels).map((row) =>
      row.map((gain, i) => (places ? row[places.indexOf(i)] : gain)),
    );
    const isUnchanged =
      isAmbisonic(conversion) && matrix.every((row, to) => row.every((gain, from) => gain === Number(to === from)));
    signal = { node: isUnchanged ? entry : mixByNodes(entry, matrix), channels: matrix.length };
  }
  source.connect(entry);
  return { ...signal, dispose: () => disconnectIfConnected(source, entry) };
}

export function clipSignal(context: BaseAudioContext, { channels, sampleRate }: DecodedAudio): LiveSignal {
  const buffer = bufferOf(channels, sampleRate);
  const node = new GainNode(context, discrete(channels.length));
  let playing: AudioBufferSourceNode | undefined;
  let loop = false;
  let begun = 0;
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
    begun = context.currentTime - offset;
  };
  const time = (): number => (context.currentTime - begun) % buffer.duration;
  return { node, channels: channels.length, transport: { play, setLoop, stop, time }, dispose: stop };
}
