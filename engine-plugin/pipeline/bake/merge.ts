import { InputError, checkInteger } from "../../basics/checks.js";
import { writeAsset } from "../../scattering/asset-writer.js";
import { writeWhole } from "../files/output.js";
import { type AssetSummary, loadAsset, summarise } from "../summary.js";
import { poorNote, soundPart } from "./sound-bands.js";

/** Joins a bake's shards into the asset that a single run would have written. */
export function merge(
  shardPaths: readonly string[],
  outputPath: string,
  options: { onNote?: (message: string) => void } = {},
): AssetSummary {
  if (shardPaths.length === 0) throw new InputError("There are no shards to merge.");
  const parts = shardPaths.map((path) => loadAsset(path, true));
  const { shard, ...header } = parts[0].header;
  parts.forEach((part, i) => {
    if (!part.header.shard) throw new InputError(`${shardPaths[i]}: it is a whole asset, not a shard.`);
    if (part.header.shard.job !== shard!.job || part.header.shard.count !== shard!.count)
      throw new InputError(
        `${shardPaths[i]}: it is from another bake than ${shardPaths[0]}: the mesh or the options differ.`,
      );
  });
  const wanted = Array.from({ length: checkInteger("The shard count", shard!.count, 1, 1024) }, (_, i) =>
    parts.find((part) => part.header.shard!.index === i + 1),
  );
  if (wanted.includes(undefined))
    throw new InputError(`Shard ${wanted.indexOf(undefined) + 1} of ${shard!.count} is missing.`);
  const asset = soundPart({
    header,
    mesh: parts[0].mesh,
    bands: wanted.flatMap((part) => part!.bands).sort((a, b) => a.index - b.index),
  });
  if (asset.bands.length < header.frequencies.length) options.onNote?.(poorNote(asset));
  writeWhole(outputPath, writeAsset(asset));
  return summarise(asset);
}
