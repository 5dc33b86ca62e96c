import { inFile } from "../basics/checks.js";
import { bytesSource } from "../dsp/audio-container.js";
import { type BinauralFilters, checkBinauralFilters, readBinauralFilters } from "../dsp/binaural-filters.js";
import { type DownloadOptions, type FileSource, downloadWhole, nameOf } from "./download.js";

function named(name: string, read: () => BinauralFilters): BinauralFilters {
  try {
    return read();
  } catch (error) {
    throw inFile(name, error);
  }
}

/** A user's own decoder, from a file of `scatterfield hrtf` or as `CreateHrtfAsync` gives it. */
export async function loadHead(
  decoder: FileSource | BinauralFilters,
  downloads: DownloadOptions,
): Promise<BinauralFilters> {
  if (typeof decoder === "object" && "left" in decoder)
    return named("The decoder", () => checkBinauralFilters(decoder));
  const bytes = await downloadWhole(decoder, downloads);
  return named(nameOf(decoder, "decoder"), () => readBinauralFilters(bytesSource(bytes)));
}
