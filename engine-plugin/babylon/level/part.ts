import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { SceneLink } from "../scene-link.js";
import { BABYLON_MATRIX_SIZE, ThinInstances, areSame } from "./thin-instances.js";

/** A mesh or a physics body in the level. It knows where it is, and `SceneLevel` tells the worker. */
export abstract class Part {
  readonly thinInstances: ThinInstances;
  /** Of several parts on one node, the latest mesh is heard, and a body only if there is no mesh. */
  abstract readonly kind: "mesh" | "body";
  /** Parts of one node that have the same set are heard together. */
  set: object = this;
  /** A body that physics moves. It carries all sources below it, and Babylon may never compute its matrix. */
  isMobile = false;
  /** Whether the worker was last told that it stands somewhere. */
  isPlaced = false;
  protected readonly world = new Float64Array(BABYLON_MATRIX_SIZE);

  /** A source on `whole` lies in this part, and is not muffled by it. */
  constructor(
    readonly node: TransformNode,
    readonly whole: Node,
  ) {
    this.thinInstances = new ThinInstances(node);
  }

  /** Whether it is to be heard, as far as it can tell by itself. */
  abstract isWall(): boolean;

  /** As of the last poll. */
  abstract matrices(link: SceneLink): Float32Array;

  /** The next poll finds that it has moved. */
  forgetPlace(): void {
    this.world.fill(0);
  }

  /** Whether it has moved since the last poll. A glance may miss a move among many thin instances. */
  poll(isGlance: boolean): boolean {
    const world = this.node.computeWorldMatrix().m;
    const hasMoved = !areSame(world, this.world, 0, BABYLON_MATRIX_SIZE);
    if (hasMoved) this.world.set(world);
    return this.thinInstances.poll(isGlance) || hasMoved;
  }
}
