import type { Vector } from "../basics/vectors.js";
import { readAsset } from "../scattering/asset-reader.js";
import { writeAsset } from "../scattering/asset-writer.js";
import { type Asset, type BandErrors, FORMAT_VERSION } from "../scattering/asset.js";
import { wholeOf, withFile } from "./files/input.js";

export interface AssetSummary {
  version: number;
  bytes: number;
  centre: Vector;
  radius: number;
  /** Absent for the whole sphere. */
  sector?: { axis: Vector; angleDegrees: number };
  triangles: number;
  bands: { frequency: number; order: number; rank: number; form: string; bytes: number; errorsDb: BandErrors }[];
}

export function summarise(asset: Asset): AssetSummary {
  const { centre, radius, sector, frequencies } = asset.header;
  return {
    version: FORMAT_VERSION,
    bytes: writeAsset(asset).length,
    centre,
    radius,
    sector: sector && { axis: sector.axis, angleDegrees: (sector.angle * 180) / Math.PI },
    triangles: (asset.mesh?.indices.length ?? 0) / 3,
    bands: asset.bands.map(({ index, order, rank, form, body, errors }) => ({
      frequency: frequencies[index],
      order,
      rank,
      form,
      bytes: body.length,
      errorsDb: errors,
    })),
  };
}

export const loadAsset = (path: string, acceptsShard: boolean = false): Asset =>
  withFile(path, (source) => readAsset(wholeOf(source, 2000), path, acceptsShard));

/** Checks an asset and describes it. */
export const inspect = (path: string): AssetSummary => summarise(loadAsset(path));
