import { type AudioLayout, type ByteSource, readAudioLayout, readFrames } from "./audio-container.js";
import { InputError, checkNumber } from "../basics/checks.js";

/** What each ear hears of each AmbiX channel. */
export interface BinauralFilters {
  sampleRate: number;
  left: Float32Array[];
  right: Float32Array[];
}

const CHANNEL_COUNTS = [4, 9, 16, 25];
/** Longer filters would take much of the audio thread's time. */
const MOST_TAPS = 8192;
/** Far beyond any head's response. Under it, no sum in the mixer can overflow. */
const LARGEST_TAP = 1e9;
const RATES = { lowest: 3000, highest: 768000 };

function checkSize(channels: number, frames: number): void {
  if (CHANNEL_COUNTS.includes(channels / 2) && frames >= 1 && frames <= MOST_TAPS) return;
  throw new InputError(
    `it has ${channels} channels of ${frames} samples, and a decoder has 8, 18, 32 or 50 of at most ${MOST_TAPS}. Make one with \`scatterfield hrtf\`.`,
  );
}

export function checkBinauralFilters({ sampleRate, left, right }: BinauralFilters): BinauralFilters {
  const isEar = (ear: unknown): boolean => Array.isArray(ear) && ear.every((taps) => taps?.length > 0);
  if (!isEar(left) || !isEar(right) || left.length !== right.length)
    throw new InputError("its left and right must each be a list with a filter for every channel.");
  const filters = [...left, ...right].map((taps) => Float32Array.from(taps));
  checkSize(filters.length, Math.max(0, ...filters.map(({ length }) => length)));
  if (!filters.every((taps) => taps.every((tap) => Math.abs(tap) < LARGEST_TAP)))
    throw new InputError("it holds a value that is not finite.");
  checkNumber("its sample rate", sampleRate, RATES.lowest, RATES.highest);
  return { sampleRate, left: filters.slice(0, left.length), right: filters.slice(left.length) };
}

/** A decoder is stored as a WAV file of the left ear's filters, then the right's. */
export function readBinauralFilters(source: ByteSource): BinauralFilters {
  const layout: AudioLayout = readAudioLayout(source);
  checkSize(layout.channels, layout.frames);
  const channels = readFrames(source, layout);
  const count = layout.channels / 2;
  return checkBinauralFilters({ ...layout, left: channels.slice(0, count), right: channels.slice(count) });
}

/** A symmetric head's right ear is its left, with the channels negated that change sign from left to right. */
export function symmetricHead(left: Float32Array[], sampleRate: number): BinauralFilters {
  const right = left.map((taps, channel) => {
    const degree = Math.floor(Math.sqrt(channel));
    return channel < degree * (degree + 1) ? taps.map((tap) => -tap) : taps;
  });
  return { sampleRate, left, right };
}
