// The optional glTF extension that `bake --embed` writes. docs/formats.md describes it.
import type { Vector } from "../basics/vectors.js";

export const EXTENSION_NAME = "SCATTERFIELD_acoustics";
export const EXTENSION_VERSION = 1;

export interface RootExtension {
  version: number;
  /** `scale` was applied to the node's mesh before the bake. */
  assets: { bufferView: number; scale: Vector }[];
}

export interface NodeExtension {
  asset?: number;
  material?: string | number;
}
