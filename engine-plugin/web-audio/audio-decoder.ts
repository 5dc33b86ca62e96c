// From a file or a buffer to its channels, at its own sample rate.
import { firstOrderRatio } from "../dsp/ambisonic-formats.js";
import {
  MOST_SAMPLES,
  CompressedAudioError,
  bytesSource,
  isPcmContainer,
  readAudioLayout,
  readFrames,
} from "../dsp/audio-container.js";
import { type CodedHeader, readCodedHeader } from "../dsp/coded-header.js";
import { InputError, inFile } from "../basics/checks.js";
import { type DownloadOptions, type FileSource, downloadWhole, nameOf } from "./download.js";

export type ClipSource = FileSource | AudioBuffer;

export interface DecodedAudio {
  channels: Float32Array[];
  sampleRate: number;
  isFuma?: boolean;
  speakers?: number;
}

/** Bytes in which to look for the start of a web page, which is what a wrong URL often gives. */
const SNIFFED_BYTES = 16;
/** The sample rates for which every browser makes a context. */
const LOWEST_RATE = 8000;
const HIGHEST_RATE = 96000;
/** How far from 1 a sound field's `firstOrderRatio` may be, for it to count as a sign that the order is right. */
const FIELD_TOLERANCE = 0.1;

const channelsOf = (buffer: AudioBuffer): Float32Array[] =>
  Array.from({ length: buffer.numberOfChannels }, (_, channel) => buffer.getChannelData(channel));

/** Where this browser's decoder puts each channel, taken in the file's own order or in WAV's. Nothing means where it is. */
export function decodedPlaces({ places, isVorbis }: Partial<CodedHeader>, isAsStored: boolean): number[] | undefined {
  const isLeftAsStored = Boolean(isVorbis) && navigator.userAgent.includes("Firefox");
  if (isAsStored === isLeftAsStored) return undefined;
  return isAsStored ? places : places?.map((_, channel) => places.indexOf(channel));
}

/** Surround is put in WAV's order. A field's channels are not for loudspeakers, and are taken as they were written. */
function inOrder(decoded: Float32Array[], header: CodedHeader, isField: boolean): Float32Array[] {
  if (header.channels !== decoded.length) return decoded;
  const [stored, moved] = [true, false].map(
    (isAsStored) => decodedPlaces(header, isAsStored)?.map((place) => decoded[place]) ?? decoded,
  );
  const fits = (channels: Float32Array[]): boolean => Math.abs(firstOrderRatio(channels) - 1) < FIELD_TOLERANCE;
  return isField && (!header.isByFfmpeg || (fits(stored) && !fits(moved))) ? stored : moved;
}

/** Resampled by the browser, a loop would have a seam, so a file whose rate can be read is decoded at that rate. */
async function decodeCompressed(
  context: BaseAudioContext,
  bytes: Uint8Array<ArrayBuffer>,
  isField: boolean,
): Promise<DecodedAudio> {
  const isPage = /^\s*</.test(new TextDecoder().decode(bytes.subarray(0, SNIFFED_BYTES)));
  const header = readCodedHeader(bytes);
  const hasOwnRate = header && header.sampleRate >= LOWEST_RATE && header.sampleRate <= HIGHEST_RATE;
  const decoder = hasOwnRate ? new OfflineAudioContext(1, 1, header.sampleRate) : context;
  let buffer: AudioBuffer;
  try {
    buffer = await decoder.decodeAudioData(bytes.buffer);
  } catch {
    throw new InputError(
      isPage ? "it is a web page, not audio: check its URL." : "this browser cannot decode it as audio.",
    );
  }
  const channels = channelsOf(buffer);
  return { channels: header ? inOrder(channels, header, isField) : channels, sampleRate: buffer.sampleRate };
}

/** Uncompressed files are read here, since browsers know no CAF, stop at 32 channels, and may reorder them. */
function decodePcm(bytes: Uint8Array): DecodedAudio | undefined {
  if (!isPcmContainer(bytes)) return undefined;
  try {
    const layout = readAudioLayout(bytesSource(bytes));
    if (layout.frames * layout.channels > MOST_SAMPLES)
      throw new InputError("it is too long to hold in memory. Play it with stream: true.");
    return { ...layout, channels: readFrames(bytesSource(bytes), layout) };
  } catch (error) {
    if (error instanceof CompressedAudioError) return undefined;
    throw error;
  }
}

export async function decodeAudio(
  context: BaseAudioContext,
  source: ClipSource,
  isField: boolean,
  options: DownloadOptions,
): Promise<DecodedAudio> {
  if (source instanceof AudioBuffer) return { channels: channelsOf(source), sampleRate: source.sampleRate };
  const bytes = await downloadWhole(source, options);
  try {
    return decodePcm(bytes) ?? (await decodeCompressed(context, bytes, isField));
  } catch (error) {
    throw inFile(nameOf(source, "sound"), error);
  }
}
