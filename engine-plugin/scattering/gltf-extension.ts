// The optional glTF extension that `bake --embed` writes. docs/formats.md describes it.
import type { Vector } from "../basics/vectors.js";

export const EXTENSION_NAME = "SCATTERFIELD_acoustics";
/** Version 1 has no `objects`, `materials` or `silent`, and is otherwise the same. */
export const EXTENSION_VERSION = 2;

export interface RootExtension {
  version: number;
  /** `scale` was applied to the mesh of a node that names this as its `asset`, before the bake. */
  assets: { bufferView: number; scale: Vector }[];
}

/** Triangles that an object stands for. Those that name a vertex twice are not counted. */
export interface EmbeddedPart {
  node: number;
  primitive: number;
  /** Of `EXT_mesh_gpu_instancing`. Default 0. */
  instance?: number;
  /** Pairs of a first triangle and a count. By default, all. */
  runs?: number[];
}

export interface EmbeddedObject {
  asset: number;
  /** From the asset's frame to that of the node, or of the instance of it that the parts name. */
  matrix: number[];
  parts: EmbeddedPart[];
}

export interface NodeExtension {
  /** Stands for the node and all below it. */
  asset?: number;
  objects?: EmbeddedObject[];
  material?: string | number;
  /** For each primitive, in place of `material`. */
  materials?: (string | number)[];
  /** Its mesh is no part of the level. */
  silent?: boolean;
}
