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

/** Bytes read first, in which a file's header must end. */
const HEAD_BYTES = 1 << 16;
/** The size given for a file whose length is not yet known, so that its header is believed. */
const UNKNOWN_SIZE = 2 ** 52;
/** Frames in a piece. Each piece is a node of its own. */
const PIECE_FRAMES = 8192;
/** Seconds of sound queued ahead, to ride out a slow frame or a pause in the download. */
const AHEAD_SECONDS = 2;
/** A piece due sooner than the first, in seconds, might miss its start. The stream then starts afresh, the second ahead. */
const LEAST_LEAD_SECONDS = 0.01;
const RESTART_LEAD_SECONDS = 0.1;
/** Milliseconds between looks at the clock: while the queue is full, and while it drains, when the end is awaited. */
const FULL_POLL_MS = 100;
const DRAIN_POLL_MS = 50;

const sleep = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Pieces of whole frames from `first` on. */
async function* framesOf(
  url: string,
  layout: AudioLayout,
  first: number,
  options: DownloadOptions,
): AsyncGenerator<Float32Array[]> {
  const stride = layout.channels * layout.sampleBytes;
  const pieceBytes = PIECE_FRAMES * stride;
  const start = layout.dataOffset + first * stride;
  const end = layout.dataOffset + layout.frames * stride;
  let held: Uint8Array = new Uint8Array(0);
  let position = 0;
  for await (const piece of download(url, options)) {
    held = joinBytes([held, piece.subarray(Math.max(0, start - position), Math.max(0, end - position))]);
    position += piece.length;
    while (held.length >= pieceBytes) {
      yield decodeFrames(held.subarray(0, pieceBytes), layout);
      held = held.subarray(pieceBytes);
    }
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
    let next = 0;
    let first = Math.round(offset * layout.sampleRate);
    do {
      for await (const frames of framesOf(url, layout, first, { ...options, signal })) {
        const channels = mixChannels(frames, matrix).map((samples, i) => resamplers[i].process(samples));
        const piece = new AudioBufferSourceNode(context, { buffer: bufferOf(channels, sampleRate) });
        if (next / sampleRate < context.currentTime + LEAST_LEAD_SECONDS)
          next = Math.ceil((context.currentTime + RESTART_LEAD_SECONDS) * sampleRate);
        piece.connect(gate);
        piece.start(next / sampleRate);
        next += channels[0].length;
        while (next / sampleRate > context.currentTime + AHEAD_SECONDS && !signal.aborted) await sleep(FULL_POLL_MS);
        signal.throwIfAborted();
      }
      first = 0;
    } while (isLooping && layout.frames > 0);
    while (next / sampleRate > context.currentTime && !signal.aborted) await sleep(DRAIN_POLL_MS);
  };
  const playThrough = async (offset: number, signal: AbortSignal, onEnded: () => void): Promise<void> => {
    try {
      await feed(offset, signal);
    } catch (error) {
      if (!signal.aborted) onError(error);
    }
    if (!signal.aborted) onEnded();
  };
  const stop = (): void => run?.abort();
  const play: Transport["play"] = (offset, onEnded) => {
    stop();
    run = new AbortController();
    void playThrough(offset, run.signal, onEnded);
  };
  const setLoop = (loop: boolean): void => {
    isLooping = loop;
  };
  return { node, channels: matrix.length, transport: { play, setLoop, stop }, dispose: stop };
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
    element.currentTime = offset;
    element.onended = onEnded;
    element.play().catch((error: Error) => {
      if (error.name === "AbortError") return;
      onError(inFile(url, error));
      onEnded();
    });
  };
  const setLoop = (loop: boolean): void => {
    element.loop = loop;
  };
  const stop = (): void => {
    pausing = setTimeout(() => element.pause(), RUN_ON_MS);
  };
  const dispose = (): void => {
    signal.dispose();
    element.removeAttribute("src");
    element.load();
  };
  return { ...signal, transport: { play, setLoop, stop }, dispose };
}

async function downloadHead(url: string, options: DownloadOptions): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  for await (const piece of download(url, options)) {
    head = joinBytes([head, piece]);
    if (head.length >= HEAD_BYTES) break;
  }
  return head;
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
  const head = await downloadHead(url, options);
  try {
    if (isPcmContainer(head)) {
      const layout = readAudioLayout({
        size: UNKNOWN_SIZE,
        read: (offset, length) => head.subarray(offset, offset + length),
      });
      return pcmSignal(context, url, layout, conversion, options, onError);
    }
    if (conversion.kind !== "mono" && !channels)
      throw new InputError("to stream a compressed field, give its number of channels in the options.");
    return codedSignal(context, url, conversion, channels ?? 1, onError);
  } catch (error) {
    throw inFile(url, error);
  }
}
