import { decodeBinary } from "../kernels/heap.js";
import { bytesSource, readAudioLayout, readFrames } from "./audio-container.js";
import type { BinauralFilters } from "./binaural-filters.js";
import { OMNITONE_FILTERS } from "./generated/omnitone-filters.js";

/** Omnitone's filters. They stop at order 3, and their head is symmetric. */
export function defaultFilters(order: number): BinauralFilters {
  const files = OMNITONE_FILTERS[Math.min(order, 3) - 1].map((file) => bytesSource(decodeBinary(file)));
  const left = files.flatMap((file) => readFrames(file, readAudioLayout(file))).slice(0, (Math.min(order, 3) + 1) ** 2);
  const isOdd = (channel: number): boolean =>
    channel < Math.floor(Math.sqrt(channel)) * (Math.floor(Math.sqrt(channel)) + 1);
  return {
    sampleRate: readAudioLayout(files[0]).sampleRate,
    left,
    right: left.map((taps, channel) => taps.map((tap) => (isOdd(channel) ? -tap : tap))),
  };
}
