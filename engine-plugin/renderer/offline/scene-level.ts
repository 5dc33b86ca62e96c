// Tells the planner about a scene file's geometry, and moves it along its paths.
import { InputError } from "../../basics/checks.js";
import { AXES, ORIGIN, fromFrame, plus } from "../../basics/vectors.js";
import type { Surface } from "../../rooms/materials.js";
import {
  type LevelChange,
  MATRIX_SIZE,
  MOST_LEVEL_INSTANCES,
  MOST_LEVEL_TRIANGLES,
} from "../protocol/level-messages.js";
import type { Transform } from "../stage/placement.js";
import type { Stage } from "../stage/stage.js";
import { type Keyframe, type SceneGeometry, poseAt } from "./scene-file.js";

/** One mesh of an entry of geometry. Those that pass the same `indices` share a shape. */
export interface LevelMesh {
  positions: Float32Array;
  indices: Uint32Array;
  /** Each triangle's index into `surfaces`. Default 0. */
  slots?: Uint16Array;
  surfaces: Surface[];
  /** Where its copies stand in the entry's frame. Default one, at the origin. */
  instances?: Transform[];
}

interface Entry {
  path: Keyframe[];
  parts: { part: number; instances: Transform[] }[];
  /** The pose that the planner has, as text. */
  placed: string;
}

const IN_PLACE: Transform[] = [{ position: ORIGIN, axes: AXES }];

function matricesOf(pose: Transform, instances: Transform[]): Float32Array {
  const matrices = new Float32Array(MATRIX_SIZE * instances.length);
  instances.forEach((instance, i) => {
    const axes = instance.axes.flatMap((axis) => fromFrame(pose.axes, axis));
    const origin = plus(pose.position, fromFrame(pose.axes, instance.position));
    matrices.set([...axes, ...origin], MATRIX_SIZE * i);
  });
  return matrices;
}

/** The pose at `later`, or at `now` if a jump lies between them, so that the jump is not heard early. */
function poseAhead(path: Keyframe[], now: number, later: number): Transform {
  const present = poseAt(path, now);
  const coming = poseAt(path, later);
  const jumps = path.slice(present.reached + 1, coming.reached + 1).some((key) => key.teleport);
  return jumps ? present : coming;
}

function checkLimit(name: string, count: number, most: number, things: string): void {
  if (count > most) throw new InputError(`${name} brings the level to ${count} ${things}, and the limit is ${most}.`);
}

export class SceneLevel {
  private readonly entries: Entry[];
  private readonly shapes = new Map<Uint32Array, number>();
  private changes: LevelChange[] = [];
  private triangleCount = 0;
  private instanceCount = 0;

  constructor(
    private readonly stage: Stage,
    geometry: SceneGeometry[],
    meshes: LevelMesh[][],
  ) {
    this.entries = geometry.map(({ path }, i) => this.addEntry(`geometry[${i}]`, path, meshes[i]));
  }

  /** Places what has moved, for a plan made `now` whose fade ends `later`. Both are in seconds. */
  place(now: number, later: number): void {
    for (const entry of this.entries) {
      const pose = poseAhead(entry.path, now, later);
      const text = JSON.stringify([pose.position, pose.axes]);
      if (text === entry.placed) continue;
      entry.placed = text;
      for (const { part, instances } of entry.parts)
        this.changes.push({ type: "placePart", part, matrices: matricesOf(pose, instances) });
    }
    if (this.changes.length === 0) return;
    this.stage.outlets.toPlanner({ type: "level", changes: this.changes });
    this.changes = [];
  }

  private addEntry(name: string, path: Keyframe[], meshes: LevelMesh[]): Entry {
    const owner = this.stage.newId();
    const parts = meshes.map((mesh) => {
      const { surfaces, instances = IN_PLACE } = mesh;
      const shape = this.shapeOf(mesh);
      const part = this.stage.newId();
      this.changes.push({ type: "addPart", part, shape, surfaces, owner });
      this.instanceCount += instances.length;
      return { part, instances };
    });
    checkLimit(name, this.triangleCount, MOST_LEVEL_TRIANGLES, "triangles");
    checkLimit(name, this.instanceCount, MOST_LEVEL_INSTANCES, "instances");
    return { path, parts, placed: "" };
  }

  private shapeOf({ positions, indices, slots }: LevelMesh): number {
    const known = this.shapes.get(indices);
    if (known !== undefined) return known;
    const shape = this.stage.newId();
    this.shapes.set(indices, shape);
    this.triangleCount += indices.length / 3;
    this.changes.push({ type: "addShape", shape, positions, indices, slots });
    return shape;
  }
}
