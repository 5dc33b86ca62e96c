// A physics body as a part of the level.
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { frameOf } from "../../basics/vectors.js";
import { isWithin } from "./ancestry.js";
import { IDENTITY, placeInstances, removeScale } from "./matrices.js";
import { hasSurface } from "./mesh-layout.js";
import { Part } from "./part.js";
import type { SceneLevel } from "./scene-level.js";
import { BABYLON_MATRIX_SIZE } from "./thin-instances.js";

export class BodyPart extends Part {
  readonly kind = "body";
  private bodyInstances = 0;
  private meshChanges = -1;
  private isCovered = false;

  constructor(
    private readonly level: SceneLevel,
    private readonly body: PhysicsBody,
  ) {
    super(body.transformNode, body.transformNode);
  }

  /** A body collides even if its node is disabled, so it is a wall then too. */
  isWall(): boolean {
    const carriesListener = this.isMobile && isWithin(this.level.link.listenerNode, this.node);
    return !carriesListener && !this.body.isDisposed && !this.standsForGeometry();
  }

  /** A body on a bare node stands for the meshes below it, and is not needed if all of those are heard. */
  private standsForGeometry(): boolean {
    const { level, node } = this;
    if (this.meshChanges === level.meshChanges) return this.isCovered;
    this.meshChanges = level.meshChanges;
    const meshes = hasSurface(node) ? [] : node.getChildMeshes().filter(hasSurface);
    this.isCovered = meshes.length > 0 && meshes.every((mesh) => level.hasMesh(mesh));
    return this.isCovered;
  }

  override poll(isGlance: boolean): boolean {
    const before = this.bodyInstances;
    this.bodyInstances = this.body.numInstances;
    return super.poll(isGlance) || this.bodyInstances !== before;
  }

  /** A shape is made at its size in the world, so a body only turns and moves it. */
  matrices(): Float32Array {
    const { link } = this.level;
    if (this.bodyInstances > 0) {
      // Havok takes thin instances to be in the world, wherever their mesh is.
      const instances = this.thinInstances.matrices.subarray(0, BABYLON_MATRIX_SIZE * this.bodyInstances);
      const placed = placeInstances(instances, IDENTITY, link);
      removeScale(placed, link.units.metres);
      return placed;
    }
    const rotation = this.node.absoluteRotationQuaternion;
    const [x, y, z] = frameOf([rotation.x, rotation.y, rotation.z, rotation.w]);
    const origin = this.world.subarray(12);
    return placeInstances(IDENTITY, [...x, 0, ...y, 0, ...z, 0, ...origin], link);
  }
}
