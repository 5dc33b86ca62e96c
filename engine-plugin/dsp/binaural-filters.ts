import { type AudioLayout, type ByteSource, readAudioLayout, readFrames } from "./audio-container.js";
import { InputError } from "../basics/checks.js";

/** What each ear hears of each AmbiX channel. */
export interface BinauralFilters {
  sampleRate: number;
  left: Float32Array[];
  right: Float32Array[];
}

/** A decoder is stored as a WAV file of the left ear's filters, then the right's. */
export function readBinauralFilters(source: ByteSource): BinauralFilters {
  const layout: AudioLayout = readAudioLayout(source);
  const count = layout.channels / 2;
  if (![4, 9, 16, 25].includes(count) || layout.frames < 1 || layout.frames > 8192) {
    throw new InputError(
      `it has ${layout.channels} channels of ${layout.frames} samples, and a decoder has 8, 18, 32 or 50 of at most 8192. Make one with \`scatterfield hrtf\`.`,
    );
  }
  const channels = readFrames(source, layout);
  return { sampleRate: layout.sampleRate, left: channels.slice(0, count), right: channels.slice(count) };
}
