// `addGeometryAsync`: meshes as parts of the level. The core imports this file only when a game calls that.
import type { Node } from "@babylonjs/core/node.js";
import { checkFields } from "../../basics/checks.js";
import { surfaceOf } from "../../rooms/materials.js";
import { Attachment } from "../attachment.js";
import type { SceneLink } from "../scene-link.js";
import type { Geometry, GeometryMaterial, GeometryOptions } from "../types.js";
import { wholeOf } from "./ancestry.js";
import { IDENTITY, placeInstances } from "./matrices.js";
import { MeshReader, type ReadMesh } from "./mesh-reader.js";
import { Part } from "./part.js";
import { type SceneLevel, levelOf } from "./scene-level.js";
import { TimeSlices } from "./time-slices.js";

class MeshPart extends Part {
  readonly kind = "mesh";

  isWall(): boolean {
    return this.node.isEnabled();
  }

  matrices(link: SceneLink): Float32Array {
    const { count, matrices } = this.thinInstances;
    return placeInstances(count > 0 ? matrices : IDENTITY, this.world, link);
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

  add({ mesh, shape, materials, surfaces }: ReadMesh): void {
    if (mesh.isDisposed()) return;
    // Another call may have taken the room since the meshes were read.
    this.level.channel.checkRoom(this.node.name, 0, this.level.instancesGainedBy(mesh));
    const part = new MeshPart(mesh, wholeOf(mesh));
    mesh.computeWorldMatrix(true);
    this.level.add(part, shape, surfaces);
    this.parts.push(part);
    this.materials.push(...materials);
  }

  /** The level watches the parts. */
  update(): void {}

  protected release(): void {
    for (const part of this.parts) this.level.remove(part);
    this.parts = [];
  }
}

async function addMeshes(level: SceneLevel, node: Node, { material }: GeometryOptions): Promise<SceneGeometry> {
  const { link } = level;
  const slices = new TimeSlices();
  const meshes = await new MeshReader(level, slices, material).read(node);
  link.checkAlive(node);
  const geometry = new SceneGeometry(level, node);
  try {
    for (const mesh of meshes) {
      await slices.pauseIfSpent();
      link.checkAlive(node);
      geometry.add(mesh);
      level.channel.flushIfLarge();
    }
  } catch (error) {
    geometry.dispose();
    throw error;
  }
  return geometry;
}

export async function addGeometry(link: SceneLink, node: Node, given: GeometryOptions): Promise<Geometry> {
  const options = checkFields("The options", given, ["material"]) as GeometryOptions;
  if (options.material !== undefined) surfaceOf(options.material); // refuses a bad one before any mesh is read
  const level = levelOf(link);
  const geometry = await addMeshes(level, node, options);
  link.flush();
  const isHeard = await level.channel.confirm();
  link.checkAlive(node);
  if (isHeard) return geometry;
  geometry.dispose();
  throw new Error(`There is no worker to hear the geometry of "${node.name}".`);
}
