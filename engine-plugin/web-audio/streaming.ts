// Long files, played as they download. Only a few seconds are held at a time.
import {
  type AudioLayout,
  decodeFrames,
  isPcmContainer,
  mixChannels,
  readAudioLayout,
} from "../dsp/audio-container.js";
import { InputError, inFile } from "../basics/checks.js";
import { Resampler } from "../dsp/resample.js";
import { joinBytes } from "../scattering/asset-writer.js";
import { type Conversion, conversionMatrix } from "./audio-loader.js";
import { bufferOf } from "./convolution-matrix.js";
import { type DownloadOptions, download } from "./download.js";
import { type LiveSignal, RUN_ON_MS, type Transport, elementNode, nodeSignal } from "./live-signals.js";
import { discrete } from "./scripts.js";

const HEAD_BYTES = 1 << 16;
const PIECE_FRAMES = 8192;
const AHEAD_SECONDS = 2;

const sleep = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Pieces of whole frames from `first` on. */
async function* framesOf(
  url: string,
  layout: AudioLayout,
  first: number,
  options: DownloadOptions,
): AsyncGenerator<Float32Array[]> {
  const stride = layout.channels * layout.sampleBytes;
  const [start, end] = [first, layout.frames].map((frame) => layout.dataOffset + frame * stride);
  let [held, position]: [Uint8Array, number] = [new Uint8Array(0), 0];
  for await (const piece of download(url, options)) {
    held = joinBytes([held, piece.subarray(Math.max(0, start - position), Math.max(0, end - position))]);
    position += piece.length;
    for (; held.length >= PIECE_FRAMES * stride; held = held.subarray(PIECE_FRAMES * stride))
      yield decodeFrames(held.subarray(0, PIECE_FRAMES * stride), layout);
  }
  if (held.length >= stride) yield decodeFrames(held, layout);
}

function pcmSignal(
  context: BaseAudioContext,
  url: string,
  layout: AudioLayout,
  conversion: Conversion,
  options: DownloadOptions,
  onError: (error: unknown) => void,
): LiveSignal {
  const matrix = conversionMatrix(
    { ...conversion, format: conversion.format ?? (layout.isFuma ? "fuma" : "ambix") },
    layout.adaptor?.length ?? layout.channels,
  );
  const node = new GainNode(context, discrete(matrix.length));
  const { sampleRate } = context;
  let run: AbortController | undefined;
  let isLooping = false;
  const feed = async (offset: number, signal: AbortSignal): Promise<void> => {
    const resamplers = matrix.map(() => new Resampler(layout.sampleRate, sampleRate));
    const gate = new GainNode(context, discrete(matrix.length));
    gate.connect(node);
    signal.addEventListener("abort", () => setTimeout(() => gate.disconnect(), RUN_ON_MS));
    let [next, first] = [0, Math.round(offset * layout.sampleRate)];
    do {
      for await (const frames of framesOf(url, layout, first, { ...options, signal })) {
        const channels = mixChannels(frames, matrix).map((samples, i) => resamplers[i].process(samples));
        const piece = new AudioBufferSourceNode(context, { buffer: bufferOf(channels, sampleRate) });
        if (next / sampleRate < context.currentTime + 0.01) next = Math.ceil((context.currentTime + 0.1) * sampleRate);
        piece.connect(gate);
        piece.start(next / sampleRate);
        next += channels[0].length;
        while (next / sampleRate > context.currentTime + AHEAD_SECONDS && !signal.aborted) await sleep(100);
        signal.throwIfAborted();
      }
      first = 0;
    } while (isLooping && layout.frames > 0);
    while (next / sampleRate > context.currentTime && !signal.aborted) await sleep(50);
  };
  const stop = (): void => run?.abort();
  const play: Transport["play"] = (offset, onEnded) => {
    stop();
    const { signal } = (run = new AbortController());
    void feed(offset, signal)
      .catch((error: unknown) => signal.aborted || onError(error))
      .then(() => signal.aborted || onEnded());
  };
  return {
    node,
    channels: matrix.length,
    transport: { play, setLoop: (loop) => (isLooping = loop), stop },
    dispose: stop,
  };
}

function codedSignal(
  context: BaseAudioContext,
  url: string,
  conversion: Conversion,
  channels: number,
  onError: (error: unknown) => void,
): LiveSignal {
  const element = Object.assign(new Audio(), { crossOrigin: "anonymous", src: url });
  const signal = nodeSignal(elementNode(context, element), conversion, channels);
  let pausing: ReturnType<typeof setTimeout> | undefined;
  const play: Transport["play"] = (offset, onEnded) => {
    clearTimeout(pausing);
    Object.assign(element, { currentTime: offset, onended: onEnded });
    element.play().catch((error: Error) => error.name === "AbortError" || (onError(inFile(url, error)), onEnded()));
  };
  const dispose = (): void => {
    signal.dispose();
    element.removeAttribute("src");
    element.load();
  };
  return {
    ...signal,
    transport: {
      play,
      setLoop: (loop) => (element.loop = loop),
      stop: () => (pausing = setTimeout(() => element.pause(), RUN_ON_MS)),
    },
    dispose,
  };
}

/** `channels` is needed only for a compressed field, whose header the browser keeps to itself. */
export async function openStream(
  context: BaseAudioContext,
  url: string,
  conversion: Conversion,
  channels: number | undefined,
  options: DownloadOptions,
  onError: (error: unknown) => void,
): Promise<LiveSignal> {
  let head: Uint8Array = new Uint8Array(0);
  for await (const piece of download(url, options)) if ((head = joinBytes([head, piece])).length >= HEAD_BYTES) break;
  try {
    if (isPcmContainer(head))
      return pcmSignal(
        context,
        url,
        readAudioLayout({ size: 2 ** 52, read: (offset, length) => head.subarray(offset, offset + length) }),
        conversion,
        options,
        onError,
      );
    if (conversion.kind !== "mono" && !channels)
      throw new InputError("to stream a compressed field, give its number of channels in the options.");
    return codedSignal(context, url, conversion, channels ?? 1, onError);
  } catch (error) {
    throw inFile(url, error);
  }
}
