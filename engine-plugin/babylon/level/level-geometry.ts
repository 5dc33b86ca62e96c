// `addGeometryAsync`: meshes as parts of the level. The core imports this file only when a game calls that.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { checkFields } from "../../basics/checks.js";
import { MATRIX_SIZE } from "../../renderer/protocol/level-messages.js";
import { surfaceOf } from "../../rooms/materials.js";
import { Attachment } from "../attachment.js";
import type { SceneLink } from "../scene-link.js";
import type { Geometry, GeometryMaterial, GeometryOptions } from "../types.js";
import { wholeOf } from "./ancestry.js";
import { claimedInstances } from "./claims.js";
import { IDENTITY, placeInstances } from "./matrices.js";
import { MeshReader, type Piece, type ReadMesh } from "./mesh-reader.js";
import { Part } from "./part.js";
import { forgetRemoval, isRemoved } from "./presence.js";
import { type SceneLevel, levelOf } from "./scene-level.js";
import { TimeSlices } from "./time-slices.js";

class MeshPart extends Part {
  readonly kind = "mesh";

  constructor(
    mesh: AbstractMesh,
    private readonly carvings: readonly string[],
  ) {
    super(mesh, wholeOf(mesh));
  }

  isWall(): boolean {
    return this.node.isEnabled() && !isRemoved(this.node);
  }

  /** Without the instances that a scatterer stands for. */
  matrices(link: SceneLink): Float32Array {
    const { count, matrices } = this.thinInstances;
    const placed = placeInstances(count > 0 ? matrices : IDENTITY, this.world, link);
    const claimed = claimedInstances(this.node, this.carvings);
    return claimed.size > 0 ? placed.filter((_, at) => !claimed.has(Math.floor(at / MATRIX_SIZE))) : placed;
  }
}

class SceneGeometry extends Attachment implements Geometry {
  readonly materials: GeometryMaterial[] = [];
  private parts: Part[] = [];

  constructor(
    private readonly level: SceneLevel,
    node: Node,
  ) {
    super(level.link, node);
  }

  add({ mesh, materials, surfaces }: ReadMesh, { shape, carvings }: Piece, set: Part[]): void {
    if (mesh.isDisposed()) return;
    // Another call may have taken the room since the meshes were read.
    this.level.channel.checkRoom(this.node.name, 0, this.level.instancesGainedBy(mesh));
    forgetRemoval(mesh);
    const part = Object.assign(new MeshPart(mesh, carvings), { set });
    mesh.computeWorldMatrix(true);
    this.level.add(part, shape, surfaces);
    this.parts.push(part);
    if (set.push(part) === 1) this.materials.push(...materials);
  }

  /** The level watches the parts. */
  update(): void {}

  protected release(): void {
    for (const part of this.parts) this.level.remove(part);
    this.parts = [];
  }
}

async function addMeshes(
  level: SceneLevel,
  node: Node,
  nodes: readonly Node[],
  { material }: GeometryOptions,
): Promise<SceneGeometry> {
  const { link } = level;
  const slices = new TimeSlices();
  const meshes = await new MeshReader(level, slices, material).read(node, nodes);
  link.checkAlive(node);
  const geometry = new SceneGeometry(level, node);
  try {
    for (const mesh of meshes) {
      const set: Part[] = [];
      for (const piece of mesh.pieces) {
        await slices.pauseIfSpent();
        link.checkAlive(node);
        geometry.add(mesh, piece, set);
        level.channel.flushIfLarge();
      }
    }
  } catch (error) {
    geometry.dispose();
    throw error;
  }
  return geometry;
}

/** It goes when `node` does. */
export async function addGeometry(
  link: SceneLink,
  node: Node,
  given: GeometryOptions,
  nodes: readonly Node[] = [node, ...node.getDescendants()],
): Promise<Geometry> {
  const options = checkFields("The options", given, ["material"]) as GeometryOptions;
  if (options.material !== undefined) surfaceOf(options.material); // refuses a bad one before any mesh is read
  const level = levelOf(link);
  const geometry = await addMeshes(level, node, nodes, options);
  link.flush();
  const isHeard = await level.channel.confirm();
  link.checkAlive(node);
  if (isHeard) return geometry;
  geometry.dispose();
  throw new Error(`There is no worker to hear the geometry of "${node.name}".`);
}
