// In a page this file is loaded on demand.
import { fromBase64 } from "../basics/base64.js";
import { bytesSource, readAudioLayout, readFrames } from "./audio-container.js";
import { type BinauralFilters, symmetricHead } from "./binaural-filters.js";
import { OMNITONE_FILES } from "./generated/omnitone-files.js";

/** They stop at order 3. */
export function omnitoneFilters(wanted: number): BinauralFilters {
  const order = Math.min(wanted, OMNITONE_FILES.length);
  const files = OMNITONE_FILES[order - 1].map((file) => bytesSource(fromBase64(file)));
  const left = files.flatMap((file) => readFrames(file, readAudioLayout(file))).slice(0, (order + 1) ** 2);
  return symmetricHead(left, readAudioLayout(files[0]).sampleRate);
}
