// From files or buffers to the channels that the renderer plays.
import { type AmbisonicFormat, ambixMatrix, guessFormat } from "../dsp/ambisonic-formats.js";
import { mixChannels } from "../dsp/audio-container.js";
import { downmixMatrix, looksAmbisonic } from "../dsp/downmix.js";
import { inFile } from "../basics/checks.js";
import { resample } from "../dsp/resample.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import { type ClipSource, type DecodedAudio, decodeAudio } from "./audio-decoder.js";
import { type DownloadOptions, nameOf } from "./download.js";

/** "stereo" has no place in the scene. */
export type SoundKind = SourceKind | "stereo";

export interface Conversion {
  kind: SoundKind;
  /** If there is one, the signal is Ambisonic whatever it is played as. */
  format?: AmbisonicFormat;
  highestOrder: number;
}

/** Frames from which a field's format is guessed: some seconds, so that a long file costs no more. */
const GUESSED_FRAMES = 1 << 18;
/** A clip with more frames than this pauses after each channel, to let a picture be drawn. */
const LONG_CLIP_FRAMES = 1e5;
/** A clip at over this many times the context's rate is resampled at once, to leave the mixer room to speed it up. */
const HIGHEST_RATE_RATIO = 4.5;

export const isAmbisonic = ({ kind }: Conversion): boolean => kind === "field" || kind === "radiating";

/** The matrix from a signal's channels to those that the renderer plays. */
export function conversionMatrix(conversion: Conversion, channels: number, speakers?: number): number[][] {
  const { kind, format, highestOrder } = conversion;
  if (isAmbisonic(conversion)) return ambixMatrix(format ?? "ambix", channels, highestOrder);
  return downmixMatrix(kind === "mono" ? 1 : 2, channels, format !== undefined && channels > 2, speakers);
}

/** For a signal whose format is not given. */
function formatOf(
  { channels, speakers }: DecodedAudio,
  conversion: Conversion,
  source: ClipSource,
): AmbisonicFormat | undefined {
  const start = channels.map((samples) => samples.subarray(0, GUESSED_FRAMES));
  if (!isAmbisonic(conversion)) return looksAmbisonic(start, speakers) ? "ambix" : undefined;
  const guessed = channels.length < 4 || source instanceof AudioBuffer ? "ambix" : guessFormat(start);
  if (guessed !== "ambix")
    console.warn(
      `Scatterfield: ${nameOf(source, "sound")} is read as ${guessed}, going by its channels' energies. Set format if that is wrong.`,
    );
  return guessed;
}

/** New arrays. Several files are one signal's channels in turn. */
export async function loadClip(
  context: BaseAudioContext,
  sources: readonly ClipSource[],
  conversion: Conversion,
  options: DownloadOptions,
): Promise<DecodedAudio> {
  const parts = await Promise.all(
    sources.map((source) => decodeAudio(context, source, isAmbisonic(conversion), options)),
  );
  const name = nameOf(sources[0], "sound");
  const { sampleRate, isFuma, speakers } = parts[0];
  const frames = Math.min(...parts.map(({ channels }) => channels[0].length));
  const channels = parts.flatMap((part) => part.channels.map((samples) => samples.subarray(0, frames)));
  if (parts.some((part) => part.sampleRate !== sampleRate))
    throw inFile(name, "the files of one field must have the same sample rate.");
  const format = conversion.format ?? (isFuma ? "fuma" : formatOf({ ...parts[0], channels }, conversion, sources[0]));
  let matrix: number[][];
  try {
    matrix = conversionMatrix({ ...conversion, format }, channels.length, speakers);
  } catch (error) {
    throw inFile(name, error);
  }
  const keptRate = sampleRate > HIGHEST_RATE_RATIO * context.sampleRate ? context.sampleRate : sampleRate;
  const clip: Float32Array[] = [];
  for (const row of matrix) {
    clip.push(resample(mixChannels(channels, [row])[0], sampleRate, keptRate));
    if (frames > LONG_CLIP_FRAMES) await new Promise((resolve) => setTimeout(resolve));
  }
  return { channels: clip, sampleRate: keptRate };
}
