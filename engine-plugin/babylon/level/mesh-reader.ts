// Reads the meshes at and below a node, and refuses them as a whole before any is added to the level.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { InputError } from "../../basics/checks.js";
import { chooseMaterial } from "../../rooms/material-names.js";
import { type AcousticMaterial, type Surface, surfaceOf } from "../../rooms/materials.js";
import type { GeometryMaterial } from "../types.js";
import { embeddedMaterialOn, findUpward } from "./ancestry.js";
import type { Shape } from "./level-channel.js";
import { type MeshLayout, hasSurface, layoutOf } from "./mesh-layout.js";
import { readTriangles } from "./mesh-triangles.js";
import type { SceneLevel } from "./scene-level.js";
import type { TimeSlices } from "./time-slices.js";

export interface ReadMesh {
  mesh: AbstractMesh;
  shape: Shape;
  /** These two have an entry for each of the shape's slots. */
  materials: GeometryMaterial[];
  surfaces: Surface[];
}

export class MeshReader {
  /** By geometry and layout. Null where there are no triangles. */
  private readonly shapes = new Map<string, Shape | null>();
  private readonly surfaces = new Map<AcousticMaterial, Surface>();
  /** The names of meshes that have bad triangles. */
  private readonly flawed: string[] = [];
  /** What the level will gain. */
  private triangles = 0;
  private instances = 0;

  constructor(
    private readonly level: SceneLevel,
    private readonly slices: TimeSlices,
    private readonly given?: AcousticMaterial,
  ) {}

  async read(root: Node): Promise<ReadMesh[]> {
    const meshes: ReadMesh[] = [];
    for (const node of [root, ...root.getDescendants()]) {
      await this.slices.pauseIfSpent();
      this.level.link.checkAlive(root);
      const mesh = hasSurface(node) && (await this.readMesh(node));
      if (mesh) meshes.push(mesh);
      this.checkRoom(root);
    }
    if (meshes.length === 0) this.refuseEmpty(root);
    for (const name of this.flawed)
      this.level.link.stage.outlets.warn(
        `The mesh "${name}" has vertices that are missing or not finite. Their triangles are left out.`,
      );
    return meshes;
  }

  private checkRoom(root: Node): void {
    this.level.channel.checkRoom(root.name, this.triangles, this.instances);
  }

  private refuseEmpty(root: Node): never {
    const cause = this.flawed.length
      ? `The vertices of "${this.flawed[0]}" are missing or not finite.`
      : "Lines and points do not count, and a file must have finished loading.";
    throw new InputError(`The node "${root.name}" has no triangles at or below it. ${cause}`);
  }

  private async readMesh(mesh: AbstractMesh): Promise<ReadMesh | undefined> {
    const layout = layoutOf(mesh);
    const key = JSON.stringify([layout.source.geometry?.uniqueId, layout.isIndexed, layout.runs]);
    if (!this.shapes.has(key)) this.shapes.set(key, await this.readShape(layout, key));
    const shape = this.shapes.get(key);
    if (!shape) return undefined;
    this.instances += this.level.instancesGainedBy(mesh);
    const embedded = findUpward(mesh, embeddedMaterialOn) ?? embeddedMaterialOn(layout.source);
    const materials = layout.names.map((name) => ({
      mesh,
      name,
      ...chooseMaterial({ given: this.given, embedded, name }),
    }));
    return { mesh, shape, materials, surfaces: materials.map((choice) => this.surfaceFor(choice)) };
  }

  private async readShape(layout: MeshLayout, layoutKey: string): Promise<Shape | null> {
    const triangles = await readTriangles(layout, this.slices);
    if (triangles.badCount > 0) this.flawed.push(layout.source.name);
    if (triangles.indices.length === 0) return null;
    const key = `mesh ${layoutKey} ${triangles.checksum}`;
    if (!this.level.channel.hasShape(key)) this.triangles += triangles.indices.length / 3;
    return { key, read: () => triangles };
  }

  private surfaceFor({ mesh, material }: GeometryMaterial): Surface {
    const surface = this.surfaces.get(material) ?? surfaceOf(material, `The material of "${mesh.name}"`);
    this.surfaces.set(material, surface);
    return surface;
  }
}
