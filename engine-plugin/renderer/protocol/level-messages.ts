// What the stage tells the planner about a level's geometry. All coordinates are in the scene frame.
import type { Vector } from "../../basics/vectors.js";
import type { Surface } from "../../rooms/materials.js";

/** Floats for one instance of a part: the images of its shape's x, y and z axes, and of its origin. */
export const MATRIX_SIZE = 12;
/** Over a scene's shapes. Instances share their shape's triangles. A shape takes about 70 bytes for each. */
export const MOST_LEVEL_TRIANGLES = 2_000_000;
/** Over a scene's parts. */
export const MOST_LEVEL_INSTANCES = 65_536;

export type LevelChange =
  /** `slots` gives each triangle's index into a part's surfaces, and is all 0 if left out. Bad triangles are skipped. */
  | { type: "addShape"; shape: number; positions: Float32Array; indices: Uint32Array; slots?: Uint16Array }
  /** After the parts that use it. */
  | { type: "removeShape"; shape: number }
  /** A part is heard once it is placed. `owner` is an id from the stage, which several parts may share. */
  | { type: "addPart"; part: number; shape: number; surfaces: Surface[]; owner: number }
  /** A matrix for each instance. With none the part is not heard, and neither is one that is flat or not finite. */
  | { type: "placePart"; part: number; matrices: Float32Array }
  | { type: "removePart"; part: number }
  /** The source lies in the parts of this owner, as a voice does in its body, and is not muffled by them. */
  | { type: "carry"; source: number; owner?: number }
  /** Asks for a "heard" reply, once the changes before it sound. */
  | { type: "confirm"; id: number };

/** A way by which a source's sound comes, for drawing. */
export interface DrawnWay {
  kind: "direct" | "through" | "bent" | "mirrored";
  /** From the source to the listener. */
  points: Vector[];
  /** At 1 kHz, against the source's level at 1 m. */
  levelDb: number;
}
