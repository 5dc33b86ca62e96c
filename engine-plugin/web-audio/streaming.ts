// Long files, played as they download. Only a few seconds are held at a time.
import {
  type AudioLayout,
  CompressedAudioError,
  ShortHeaderError,
  bytesSource,
  decodeFrames,
  isPcmContainer,
  mixChannels,
  readAudioLayout,
} from "../dsp/audio-container.js";
import { InputError, inFile } from "../basics/checks.js";
import { type CodedHeader, readCodedHeader } from "../dsp/coded-header.js";
import { Resampler } from "../dsp/resample.js";
import { joinBytes } from "../scattering/asset-writer.js";
import { decodedPlaces } from "./audio-decoder.js";
import { type Conversion, conversionMatrix, isAmbisonic } from "./audio-loader.js";
import { orderOf } from "../harmonics/real-harmonics.js";
import { bufferOf } from "./convolution-matrix.js";
import { type DownloadOptions, download } from "./download.js";
import { type LiveSignal, RUN_ON_MS, type Transport, nodeSignal } from "./live-signals.js";
import { discrete } from "./scripts.js";

/** Bytes in which a file's header must end. It may hold pictures. */
const LONGEST_HEAD = 1 << 26;
/** Bytes that tell what kind of file it is. */
const SHORTEST_HEAD = 256;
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

/** Milliseconds to wait for an element to read its file. On a phone it may not do so until it is played. */
const OPENING_MS = 2000;

const sleep = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** With no samples to judge by, a square number of channels that names no loudspeakers is taken for a field. */
const presumedFormat = (channels: number, speakers?: number): "ambix" | undefined =>
  !speakers && orderOf(channels) !== undefined ? "ambix" : undefined;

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
  const count = layout.adaptor?.length ?? layout.channels;
  const declared = layout.isFuma ? "fuma" : presumedFormat(count, layout.speakers);
  const matrix = conversionMatrix({ ...conversion, format: conversion.format ?? declared }, count, layout.speakers);
  const node = new GainNode(context, discrete(matrix.length));
  const { sampleRate } = context;
  let run: AbortController | undefined;
  let isLooping = false;
  /** Seconds into the file at which the queue ends, and the frame of the context at which it does. */
  let queued = { seconds: 0, frame: 0 };
  /** Seconds, once its end has been met. Its header may not know. */
  let length = Infinity;
  const feed = async (offset: number, signal: AbortSignal): Promise<void> => {
    const resamplers = matrix.map(() => new Resampler(layout.sampleRate, sampleRate));
    const gate = new GainNode(context, discrete(matrix.length));
    gate.connect(node);
    signal.addEventListener("abort", () => setTimeout(() => gate.disconnect(), RUN_ON_MS));
    let next = 0;
    let first = Math.round(offset * layout.sampleRate);
    let seconds = offset;
    queued = { seconds, frame: 0 };
    do {
      for await (const frames of framesOf(url, layout, first, { ...options, signal })) {
        const channels = mixChannels(frames, matrix).map((samples, i) => resamplers[i].process(samples));
        const piece = new AudioBufferSourceNode(context, { buffer: bufferOf(channels, sampleRate) });
        if (next / sampleRate < context.currentTime + LEAST_LEAD_SECONDS)
          next = Math.ceil((context.currentTime + RESTART_LEAD_SECONDS) * sampleRate);
        piece.connect(gate);
        piece.start(next / sampleRate);
        next += channels[0].length;
        seconds += channels[0].length / sampleRate;
        queued = { seconds, frame: next };
        while (next / sampleRate > context.currentTime + AHEAD_SECONDS && !signal.aborted) await sleep(FULL_POLL_MS);
        signal.throwIfAborted();
      }
      if (first === 0 || seconds > offset) length = Math.min(length, seconds);
      first = 0;
    } while (isLooping && length > 0);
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
  const time = (): number =>
    Math.max(queued.seconds - Math.max(queued.frame / sampleRate - context.currentTime, 0), 0) % length;
  return { node, channels: matrix.length, transport: { play, setLoop, stop, time }, dispose: stop };
}

function codedSignal(
  context: BaseAudioContext,
  url: string,
  conversion: Conversion,
  element: HTMLAudioElement,
  header: Partial<CodedHeader>,
  onError: (error: unknown) => void,
): LiveSignal {
  const source = new MediaElementAudioSourceNode(context as AudioContext, { mediaElement: element });
  const { channels = 1, isByFfmpeg } = header;
  const places = decodedPlaces(header, isAmbisonic(conversion) && !isByFfmpeg);
  const format = conversion.format ?? presumedFormat(channels);
  const signal = nodeSignal(source, { ...conversion, format }, channels, places);
  let pausing: ReturnType<typeof setTimeout> | undefined;
  const play: Transport["play"] = (offset, onEnded) => {
    clearTimeout(pausing);
    // To resume needs no seek, which a server without ranges could not serve.
    const isResuming = offset > 0 && Math.abs(element.currentTime - offset) < (2 * RUN_ON_MS) / 1000;
    if (!isResuming) element.currentTime = offset;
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
    clearTimeout(pausing);
    pausing = setTimeout(() => element.pause(), RUN_ON_MS);
  };
  const dispose = (): void => {
    signal.dispose();
    element.removeAttribute("src");
    element.load();
  };
  const setRate = (rate: number): void => {
    element.playbackRate = rate;
  };
  return { ...signal, transport: { play, setLoop, stop, setRate, time: () => element.currentTime }, dispose };
}

/** An element that has found that it can play the file, so that another format can be tried if not. */
async function openElement(url: string): Promise<HTMLAudioElement> {
  const element = Object.assign(new Audio(), {
    crossOrigin: "anonymous",
    preload: "metadata",
    preservesPitch: false,
    src: url,
  });
  await new Promise((resolve, reject) => {
    element.onloadedmetadata = resolve;
    element.onerror = () => reject(new InputError("this browser cannot decode it as audio."));
    setTimeout(resolve, OPENING_MS);
  });
  return element;
}

function layoutOf(head: Uint8Array): AudioLayout | undefined {
  try {
    return isPcmContainer(head) ? readAudioLayout({ ...bytesSource(head), size: UNKNOWN_SIZE }) : undefined;
  } catch (error) {
    if (error instanceof CompressedAudioError) return undefined;
    throw error;
  }
}

function isWholeHead(head: Uint8Array): boolean {
  try {
    layoutOf(head);
  } catch (error) {
    if (error instanceof ShortHeaderError) return head.length >= LONGEST_HEAD;
  }
  return head.length >= SHORTEST_HEAD;
}

async function downloadHead(url: string, options: DownloadOptions): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  for await (const piece of download(url, options)) {
    head = joinBytes([head, piece]);
    if (isWholeHead(head)) break;
  }
  return head;
}

/** `channels` is needed only for a compressed field whose header is not one that `readCodedHeader` knows. */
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
    const layout = layoutOf(head);
    if (layout) return pcmSignal(context, url, layout, conversion, options, onError);
    const header = { channels, ...readCodedHeader(head) };
    if (isAmbisonic(conversion) && !header.channels)
      throw new InputError("to stream a compressed field, give its number of channels in the options.");
    return codedSignal(context, url, conversion, await openElement(url), header, onError);
  } catch (error) {
    throw inFile(url, error);
  }
}
