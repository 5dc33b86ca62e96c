// Reads meshes for the level, and refuses them as a whole before any is added to the level.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { InputError } from "../../basics/checks.js";
import { chooseMaterial } from "../../rooms/material-names.js";
import { type AcousticMaterial, type Surface, surfaceOf } from "../../rooms/materials.js";
import type { GeometryMaterial } from "../types.js";
import { embeddedMaterialOn, findUpward, markOn } from "./ancestry.js";
import { carve, carvingsOf } from "./carvings.js";
import type { Shape } from "./level-channel.js";
import { type MeshLayout, hasSurface, keyOfLayout, layoutOf } from "./mesh-layout.js";
import { readTriangles } from "./mesh-triangles.js";
import type { SceneLevel } from "./scene-level.js";
import type { TimeSlices } from "./time-slices.js";

export interface Piece {
  shape: Shape;
  /** The carvings that it lies in. */
  carvings: string[];
}

export interface ReadMesh {
  mesh: AbstractMesh;
  /** One, unless objects have been found in it. */
  pieces: Piece[];
  /** These two have an entry for each of the shape's slots. */
  materials: GeometryMaterial[];
  surfaces: Surface[];
}

/** One for each of the layout's names. */
export function materialsOf(mesh: AbstractMesh, layout: MeshLayout, given?: AcousticMaterial): GeometryMaterial[] {
  const embedded = findUpward(mesh, embeddedMaterialOn) ?? embeddedMaterialOn(layout.source);
  return layout.names.map((name) => ({ mesh, name, ...chooseMaterial({ given, embedded, name }) }));
}

export class MeshReader {
  /** By geometry and layout. Empty where there are no triangles. */
  private readonly shapes = new Map<string, Piece[]>();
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

  /** `root` gives its name to any refusal. */
  async read(root: Node, nodes: readonly Node[]): Promise<ReadMesh[]> {
    const meshes: ReadMesh[] = [];
    for (const node of nodes) {
      await this.slices.pauseIfSpent();
      this.level.link.checkAlive(root);
      const isSilent = node !== root && markOn(node, "silent");
      const mesh = hasSurface(node) && !isSilent && (await this.readMesh(node));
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
    const key = keyOfLayout(layout);
    if (!this.shapes.has(key)) this.shapes.set(key, await this.readShape(layout, key));
    const pieces = this.shapes.get(key)!;
    if (pieces.length === 0) return undefined;
    this.instances += this.level.instancesGainedBy(mesh);
    const materials = materialsOf(mesh, layout, this.given);
    return { mesh, pieces, materials, surfaces: materials.map((choice) => this.surfaceFor(choice)) };
  }

  private async readShape(layout: MeshLayout, layoutKey: string): Promise<Piece[]> {
    const triangles = await readTriangles(layout, this.slices);
    if (triangles.badCount > 0) this.flawed.push(layout.source.name);
    if (triangles.indices.length === 0) return [];
    const carved = await carve(triangles, carvingsOf(layout.source), this.slices);
    return carved.map(({ carvings, ...piece }) => {
      const key = `mesh ${layoutKey} ${triangles.checksum} ${piece.name}`;
      if (!this.level.channel.hasShape(key)) this.triangles += piece.indices.length / 3;
      return { shape: { key, read: () => piece }, carvings };
    });
  }

  private surfaceFor({ mesh, material }: GeometryMaterial): Surface {
    const surface = this.surfaces.get(material) ?? surfaceOf(material, `The material of "${mesh.name}"`);
    this.surfaces.set(material, surface);
    return surface;
  }
}
