import { fromBase64 } from "../basics/base64.js";
import { bytesSource, readAudioLayout, readFrames } from "./audio-container.js";
import type { BinauralFilters } from "./binaural-filters.js";
import { OMNITONE_FILTERS } from "./generated/omnitone-filters.js";

/** Omnitone's filters. They stop at order 3, and their head is symmetric. */
export function defaultFilters(order: number): BinauralFilters {
  const files = OMNITONE_FILTERS[Math.min(order, 3) - 1].map((file) => bytesSource(fromBase64(file)));
  const left = files.flatMap((file) => readFrames(file, readAudioLayout(file))).slice(0, (Math.min(order, 3) + 1) ** 2);
  const isOdd = (channel: number): boolean =>
    channel < Math.floor(Math.sqrt(channel)) * (Math.floor(Math.sqrt(channel)) + 1);
  return {
    sampleRate: readAudioLayout(files[0]).sampleRate,
    left,
    right: left.map((taps, channel) => taps.map((tap) => (isOdd(channel) ? -tap : tap))),
  };
}

/**
 * A channel's filter without its faint end. Chromium convolves in stages that start at taps 64 and 128, so each cut
 * saves one. The first two channels, which carry the bass and its cue of side, stay whole.
 */
export function shortened(taps: Float32Array, channel: number): Float32Array {
  const length = channel < 10 ? 128 : 64;
  return channel < 2 ? taps : taps.slice(0, length).map((tap, i) => tap * Math.min(1, (length - i) / 12));
}
