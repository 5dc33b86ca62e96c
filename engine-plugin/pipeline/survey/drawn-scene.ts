// A scene as it is drawn, and what a survey finds in it. A glTF file and a Babylon scene are both read into this.
import type { Transform } from "../../renderer/stage/placement.js";
import type { TriangleMesh } from "../../scattering/asset.js";

/** A name or an absorption coefficient. Nothing is rigid. */
export type BakeMaterial = string | number | undefined;

/** It has no triangle that names a vertex twice. */
export interface DrawnPrimitive extends TriangleMesh {
  /** For each triangle, an index into `materials`. All 0 if left out. */
  slots?: Uint16Array;
  materials: BakeMaterial[];
}

export interface DrawnNode {
  name: string;
  /** An index into the scene's nodes, lower than its own, or -1. */
  parent: number;
  primitives: DrawnPrimitive[];
  /** From its own frame to the world's, in metres with Y up: one, or one for each of its instances. */
  places: Transform[];
  /** The author's choice for this node and all below it: one object, or geometry. */
  bake?: boolean;
  /** An animation or physics moves it against its parent. */
  isMobile?: boolean;
  /** It holds a whole file or level, whose things do not go together for being below it. */
  isRoot?: boolean;
}

/** Triangles that an object stands for, and that the level must then leave out. */
export interface Claim {
  node: number;
  instance: number;
  primitive: number;
  /** Pairs of a first triangle and a count. All of the primitive if left out. */
  runs?: number[];
}

export interface FoundObject {
  shape: number;
  /** What it moves with. */
  node: number;
  instance: number;
  /** From its shape's frame to that of the node's instance. */
  pose: Transform;
  claims: Claim[];
}

/** What is baked once, for all objects that have it. */
export interface FoundShape {
  name: string;
  /** In metres. */
  mesh: TriangleMesh;
  material: BakeMaterial;
  radius: number;
  area: number;
  copies: number;
  /** How much it will be heard: the square metres of sound that all its copies catch. */
  weight: number;
}

export interface Survey {
  /** Those that will be heard most come first. */
  shapes: FoundShape[];
  objects: FoundObject[];
  /** Counts of the things that stay geometry, by the reason. */
  left: { large: number; builtIn: number; small: number; surplus: number };
  /** The nodes that are small as a whole. */
  smallNodes: number[];
}
