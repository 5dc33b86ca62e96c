import { type AmbisonicFormat, ambixMatrix, guessFormat } from "../dsp/ambisonic-formats.js";
import {
  MOST_SAMPLES,
  CompressedAudioError,
  bytesSource,
  isPcmContainer,
  mixChannels,
  readAudioLayout,
  readFrames,
} from "../dsp/audio-container.js";
import { InputError, inFile } from "../basics/checks.js";
import { resample } from "../dsp/resample.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import { type DownloadOptions, type FileSource, downloadWhole, nameOf } from "./download.js";

export type ClipSource = FileSource | AudioBuffer;

export interface Conversion {
  kind: SourceKind;
  format?: AmbisonicFormat;
  highestOrder: number;
}

/** Bytes in which to look for the start of a web page, which is what a wrong URL often gives. */
const SNIFFED_BYTES = 16;
/** Frames from which a field's format is guessed: some seconds, so that a long file costs no more. */
const GUESSED_FRAMES = 1 << 18;
/** A clip with more frames than this pauses after each channel, to let a picture be drawn. */
const LONG_CLIP_FRAMES = 1e5;

/** The matrix from a signal's channels to those that the renderer plays. */
export function conversionMatrix({ kind, format = "ambix", highestOrder }: Conversion, channels: number): number[][] {
  if (kind !== "mono") return ambixMatrix(format, channels, highestOrder);
  return channels === 2 ? [[0.5, 0.5]] : [[1]];
}

const channelsOf = (buffer: AudioBuffer): Float32Array[] =>
  Array.from({ length: buffer.numberOfChannels }, (_, channel) => buffer.getChannelData(channel));

/** Uncompressed files are read here, since browsers know no CAF, stop at 32 channels, and may reorder them. */
async function decode(
  context: BaseAudioContext,
  source: ClipSource,
  options: DownloadOptions,
): Promise<{ channels: Float32Array[]; sampleRate: number; isFuma?: boolean }> {
  if (source instanceof AudioBuffer) return { channels: channelsOf(source), sampleRate: source.sampleRate };
  const bytes = await downloadWhole(source, options);
  const name = nameOf(source, "sound");
  try {
    if (isPcmContainer(bytes)) {
      const layout = readAudioLayout(bytesSource(bytes));
      if (layout.frames * layout.channels > MOST_SAMPLES)
        throw new InputError("it is too long to hold in memory. Play it with stream: true.");
      return { ...layout, channels: readFrames(bytesSource(bytes), layout) };
    }
  } catch (error) {
    if (!(error instanceof CompressedAudioError)) throw inFile(name, error);
  }
  const isPage = /^\s*</.test(new TextDecoder().decode(bytes.subarray(0, SNIFFED_BYTES)));
  let buffer: AudioBuffer;
  try {
    buffer = await context.decodeAudioData(bytes.buffer);
  } catch {
    throw inFile(
      name,
      isPage ? "it is a web page, not audio: check its URL." : "this browser cannot decode it as audio.",
    );
  }
  return { channels: channelsOf(buffer), sampleRate: buffer.sampleRate };
}

/** New arrays at the context's rate. Several files are one signal's channels in turn. */
export async function loadClip(
  context: BaseAudioContext,
  sources: readonly ClipSource[],
  conversion: Conversion,
  options: DownloadOptions,
): Promise<Float32Array[]> {
  const parts = await Promise.all(sources.map((source) => decode(context, source, options)));
  const name = nameOf(sources[0], "sound");
  const { sampleRate, isFuma } = parts[0];
  const frames = Math.min(...parts.map(({ channels }) => channels[0].length));
  const channels = parts.flatMap((part) => part.channels.map((samples) => samples.subarray(0, frames)));
  if (parts.some((part) => part.sampleRate !== sampleRate))
    throw inFile(name, "the files of one field must have the same sample rate.");
  const isOpen =
    conversion.kind !== "mono" &&
    !conversion.format &&
    !isFuma &&
    channels.length >= 4 &&
    !(sources[0] instanceof AudioBuffer);
  const guessed = isOpen ? guessFormat(channels.map((samples) => samples.subarray(0, GUESSED_FRAMES))) : undefined;
  if (guessed && guessed !== "ambix")
    console.warn(
      `Scatterfield: ${name} is read as ${guessed}, going by its channels' energies. Set format if that is wrong.`,
    );
  let matrix: number[][];
  try {
    matrix = conversionMatrix(
      { ...conversion, format: conversion.format ?? (isFuma ? "fuma" : guessed) },
      channels.length,
    );
  } catch (error) {
    throw inFile(name, error);
  }
  const clip: Float32Array[] = [];
  for (const row of matrix) {
    clip.push(resample(mixChannels(channels, [row])[0], sampleRate, context.sampleRate));
    if (frames > LONG_CLIP_FRAMES) await new Promise((resolve) => setTimeout(resolve));
  }
  return clip;
}
