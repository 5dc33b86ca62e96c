// Reads Babylon's nodes for a survey, a slice of time at once.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { times } from "../../basics/vectors.js";
import { boundsOf, diagonalOf } from "../../pipeline/survey/boxes.js";
import type { BakeMaterial, DrawnNode, DrawnPrimitive } from "../../pipeline/survey/drawn-scene.js";
import { isSky } from "../../pipeline/survey/sky.js";
import { compose, fromMatrix, mapFrame } from "../../pipeline/survey/transforms.js";
import type { Transform } from "../../renderer/stage/placement.js";
import { isCollider } from "../../scattering/colliders.js";
import { findUpward, markOn, wholeOf } from "../level/ancestry.js";
import { hasSurface, keyOfLayout, layoutOf } from "../level/mesh-layout.js";
import { materialsOf } from "../level/mesh-reader.js";
import { type MeshTriangles, readTriangles } from "../level/mesh-triangles.js";
import { BABYLON_MATRIX_SIZE, countThinInstances, thinMatricesOf } from "../level/thin-instances.js";
import { TimeSlices } from "../level/time-slices.js";
import type { SceneLink } from "../scene-link.js";

/** What Babylon's glTF loader calls the node that holds a file. */
const FILE_ROOT = "__root__";

export interface DrawnEntry {
  drawn: DrawnNode;
  node: Node;
  /** One for each of its primitives. */
  meshes: AbstractMesh[];
}

/** Metres in the scene's unit, whatever WebXR's scale is at the moment. */
export const metresOf = ({ units }: SceneLink): number => units.metres / units.zoom;

export function placeOf(link: SceneLink, node: Node): Transform {
  const { position, axes } = fromMatrix(node.computeWorldMatrix(true).m);
  const metres = metresOf(link);
  return { position: times(position, metres), axes: mapFrame(axes, (axis) => times(axis, metres)) };
}

function placesOf(link: SceneLink, node: Node, mesh: Node = node): Transform[] {
  const place = placeOf(link, node);
  const matrices = thinMatricesOf(mesh);
  if (matrices.length === 0) return [place];
  const instanceAt = (i: number): Transform => compose(place, fromMatrix(matrices, BABYLON_MATRIX_SIZE * i));
  return Array.from({ length: countThinInstances(mesh) }, (_, i) => instanceAt(i));
}

/** Names above `top` do not count, since the user has picked what lies below it. */
function isStandIn(mesh: AbstractMesh, top?: Node): boolean {
  const verdict = findUpward(mesh, (node) => {
    if (markOn(node, "bake") !== undefined) return false;
    if (markOn(node, "silent") || isCollider(node.name, node.metadata?.gltf?.extras)) return true;
    return node === top ? false : undefined;
  });
  return verdict || !mesh.isVisible || mesh.infiniteDistance;
}

/** The glTF loader's meshes for one node's primitives stay together, unless the game has moved one. */
function ownerOf(mesh: AbstractMesh): Node {
  const whole = wholeOf(mesh);
  return whole.computeWorldMatrix(true).equals(mesh.computeWorldMatrix(true)) ? whole : mesh;
}

export class DrawnReader {
  readonly entries: DrawnEntry[] = [];
  /** Colliders, invisible meshes and the sky. */
  readonly leftOut: Node[] = [];
  private readonly indices = new Map<Node | null, number>();
  private readonly shapes = new Map<string, MeshTriangles>();
  private readonly slices = new TimeSlices();
  private readonly animated: Set<unknown>;

  constructor(
    private readonly link: SceneLink,
    private readonly material: BakeMaterial,
    private readonly top?: Node,
  ) {
    const animations = link.scene.animationGroups?.flatMap((group) => group.targetedAnimations) ?? [];
    this.animated = new Set(animations.map(({ target }) => target));
  }

  /** Parents must come before their children. Stand-ins are read only where nothing else is drawn. */
  async read(nodes: readonly Node[]): Promise<void> {
    const isAnyDrawn = nodes.some((node) => hasSurface(node) && !isStandIn(node, this.top));
    for (const node of nodes) {
      await this.slices.pauseIfSpent();
      const isMesh = hasSurface(node);
      const isLeftOut = isMesh && isAnyDrawn && isStandIn(node, this.top);
      const owner = isMesh && !isLeftOut ? this.indices.get(ownerOf(node)) : undefined;
      const entry = this.entries[owner ?? this.add(node)];
      if (isLeftOut) this.leftOut.push(node);
      else if (isMesh) await this.addMesh(entry, node);
    }
    for (const entry of this.entries) this.dropIfSky(entry);
  }

  private add(node: Node): number {
    const { physicsBody } = node as Partial<Pick<AbstractMesh, "physicsBody">>;
    const drawn: DrawnNode = {
      name: node.name,
      parent: this.indices.get(node.parent) ?? -1,
      primitives: [],
      places: placesOf(this.link, node),
      bake: markOn(node, "bake"),
      isMobile: this.animated.has(node) || node.animations.length > 0 || Boolean(physicsBody?.getMotionType()),
      isRoot: node === this.top || node.name === FILE_ROOT,
    };
    this.indices.set(node, this.entries.length);
    return this.entries.push({ drawn, node, meshes: [] }) - 1;
  }

  private async addMesh({ drawn, node, meshes }: DrawnEntry, mesh: AbstractMesh): Promise<void> {
    const layout = layoutOf(mesh);
    const key = keyOfLayout(layout);
    if (!this.shapes.has(key)) this.shapes.set(key, await readTriangles(layout, this.slices));
    const { positions, indices, slots } = this.shapes.get(key)!;
    if (indices.length === 0) return;
    const choices = materialsOf(mesh, layout, this.material);
    const materials = choices.map(({ material, origin }) => {
      const isUsable = origin !== "default" && typeof material !== "object";
      return isUsable ? material : undefined;
    });
    const primitive: DrawnPrimitive = { positions, indices, slots, materials };
    drawn.primitives.push(primitive);
    drawn.places = placesOf(this.link, node, mesh);
    meshes.push(mesh);
  }

  private dropIfSky({ drawn, meshes }: DrawnEntry): void {
    if (meshes.length === 0 || drawn.bake !== undefined) return;
    if (!isSky(drawn.name, () => diagonalOf(boundsOf(drawn)))) return;
    this.leftOut.push(...meshes.splice(0));
    drawn.primitives = [];
  }
}
