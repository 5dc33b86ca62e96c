import type { Bone } from "@babylonjs/core/Bones/bone.js";
import type { Node } from "@babylonjs/core/node.js";
import { InputError } from "../basics/checks.js";
import { type Frame, ORIGIN, times } from "../basics/vectors.js";
import type { Transform } from "../renderer/stage/placement.js";
import { type Role, type Units, depthSign, transformOf } from "./frames.js";

/** The axes of a disabled object. */
const NO_SIZE: Frame = [ORIGIN, ORIGIN, ORIGIN];
/** A world matrix holds its axes before this entry, and its position from it on. */
const POSITION_AT = 12;
/** The last of the 16 entries is always 1. */
const ENTRIES = 15;

type MatrixReader = (isForced: boolean) => ArrayLike<number>;

/** A bone has no world matrix. It is where it is in the first mesh that its skeleton moves. */
function matrixReaderOf(node: Node): MatrixReader {
  if (!("getSkeleton" in node)) return (isForced) => node.computeWorldMatrix(isForced).m;
  const bone = node as Bone;
  const skeleton = bone.getSkeleton();
  const mesh = node.getScene().meshes.find((other) => other.skeleton === skeleton);
  if (!mesh) throw new InputError(`The bone "${node.name}" has no place, since no mesh in the scene has its skeleton.`);
  return (isForced) => {
    skeleton.prepare(isForced);
    return bone.getFinalMatrix().multiply(mesh.computeWorldMatrix(isForced)).m;
  };
}

/** Watches a node's world matrix, and gives it in metres. */
export class Follower {
  /** An object's own coordinates are in metres, though the scene's are not. */
  isMetric = false;
  private readonly matrixOf: MatrixReader;
  private readonly last = new Float64Array(ENTRIES);
  private axes = NO_SIZE;
  /** Metres in a unit at the last poll, or 0 for a disabled object. */
  private lastUnit?: number;

  constructor(
    readonly node: Node,
    private readonly role: Role,
    private readonly units: Units,
  ) {
    this.matrixOf = matrixReaderOf(node);
  }

  /** Babylon computes a matrix once a frame, so a move made since then needs `isForced`. */
  read(isForced: boolean = true): Transform {
    this.lastUnit = undefined;
    const transform = this.poll(isForced)!;
    this.lastUnit = undefined; // the next poll reports, even if the node is back where the last one found it
    return transform;
  }

  /** Gives nothing if the node has not moved, and the same `axes` for as long as it does not turn. */
  poll(isForced: boolean = false): Transform | undefined {
    const { node, last } = this;
    const { metres } = this.units;
    const matrix = this.matrixOf(isForced);
    const unit = this.role !== "object" || node.isEnabled() ? metres : 0;
    let firstChange = 0;
    if (unit === this.lastUnit) {
      while (firstChange < ENTRIES && last[firstChange] === matrix[firstChange]) firstChange++;
    }
    if (firstChange === ENTRIES) return undefined;
    for (let i = firstChange; i < ENTRIES; i++) last[i] = matrix[i];
    this.lastUnit = unit;
    if (firstChange < POSITION_AT) this.axes = unit ? this.axesOf(matrix) : NO_SIZE;
    const z = depthSign(node.getScene()) * matrix[POSITION_AT + 2];
    return { position: [metres * matrix[POSITION_AT], metres * matrix[POSITION_AT + 1], metres * z], axes: this.axes };
  }

  private axesOf(matrix: ArrayLike<number>): Frame {
    const { axes } = transformOf(this.node, matrix, this.role);
    const scale = this.isMetric ? this.units.zoom : this.units.metres;
    return this.role === "object" ? [times(axes[0], scale), times(axes[1], scale), times(axes[2], scale)] : axes;
  }
}
