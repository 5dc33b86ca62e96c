// An object that is some triangles of one or more meshes. Its scatterer sits on a node of ours, which follows them.
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import { Attachment } from "../attachment.js";
import { SceneSource } from "../playing/source.js";
import type { SceneLink } from "../scene-link.js";
import type { Scatterer } from "../types.js";
import { wholeOf } from "./ancestry.js";
import { type MeshClaim, setClaim } from "./claims.js";
import { isRemoved } from "./presence.js";
import { BABYLON_MATRIX_SIZE, areSame, thinMatricesOf } from "./thin-instances.js";

/** By how much of the asset's metre, or of an axis, a part may shift and still count as where it was baked. */
const MOST_SHIFT = 0.02;

export interface HeldPart extends MeshClaim {
  /** From its mesh's frame to the anchor's, as baked. With none, it may go where it likes, and may sound. */
  relative?: Matrix;
}

export interface Holding {
  anchor: Node;
  /** From the asset's frame to the anchor's, or to that of its thin instance. */
  matrix: ArrayLike<number>;
  parts: HeldPart[];
  /** The one of its parts whose thin instance it goes with, if that mesh has any. */
  instanced?: MeshClaim;
}

export function relativeMatrix(mesh: Node, anchor: Node): Matrix {
  const intoAnchor = Matrix.Invert(anchor.computeWorldMatrix(true));
  return mesh.computeWorldMatrix(true).multiply(intoAnchor);
}

/** Among a found object's parts, the one that makes it a thin instance of its anchor. */
export const instancedPartOf = (anchor: Node, parts: readonly HeldPart[]): HeldPart | undefined =>
  parts.find(({ mesh }) => (mesh === anchor || wholeOf(mesh) === anchor) && thinMatricesOf(mesh).length > 0);

const sourceNodes = new WeakMap<SceneLink, { changes: number; nodes: Set<Node> }>();

function nodesWithSources(link: SceneLink): Set<Node> {
  if (sourceNodes.get(link)?.changes !== link.attachmentChanges) {
    const sources = [...link.attachments].filter((item) => item instanceof SceneSource);
    sourceNodes.set(link, { changes: link.attachmentChanges, nodes: new Set(sources.map(({ node }) => node)) });
  }
  return sourceNodes.get(link)!.nodes;
}

/** While its parts are not as they were baked, its scatterer is off and they are heard as geometry. */
export class HeldObject extends Attachment {
  movedAt = -Infinity;
  declare readonly node: TransformNode;
  private scatterer?: Scatterer & Attachment;
  private readonly matrix: Matrix;
  /** Where its thin instance was last seen. */
  private instanceMatrix = new Float32Array(0);
  private isClaiming = false;
  private isIntact = true;
  private partsSeen = -1;

  constructor(
    link: SceneLink,
    private readonly holding: Holding,
  ) {
    const { anchor } = holding;
    link.checkAlive(anchor);
    super(link, new TransformNode(`${anchor.name} scatterer`, link.scene, false));
    this.node.parent = anchor;
    this.node.doNotSerialize = true;
    this.matrix = Matrix.FromArray(holding.matrix);
    this.node.setPreTransformMatrix(this.matrix);
    this.update();
  }

  /** It must be on `node`. */
  hold(scatterer: Scatterer): void {
    this.scatterer = scatterer as Scatterer & Attachment;
    if (this.isDisposed) scatterer.dispose();
    else this.update();
  }

  /** The one that plays, unless the game has disposed of it. */
  get held(): Scatterer | undefined {
    return this.scatterer && this.link.attachments.has(this.scatterer) ? this.scatterer : undefined;
  }

  get isGone(): boolean {
    return this.isDisposed;
  }

  update(): void {
    const { anchor, parts } = this.holding;
    if (anchor.isDisposed() || (this.scatterer && !this.held)) return this.dispose();
    const isHeard = this.followInstance() && this.checkParts() && !this.hasSource();
    if (isHeard !== this.node.isEnabled(false)) this.node.setEnabled(isHeard);
    const isClaiming = isHeard && this.scatterer !== undefined;
    if (isClaiming !== this.isClaiming) for (const part of parts) setClaim(this.link, part, isClaiming);
    this.isClaiming = isClaiming;
  }

  /** Returns whether the instance still exists. */
  private followInstance(): boolean {
    const { instanced } = this.holding;
    if (!instanced) return true;
    const start = BABYLON_MATRIX_SIZE * instanced.instance;
    const now = thinMatricesOf(instanced.mesh).subarray(start, start + BABYLON_MATRIX_SIZE);
    if (now.length === 0) return false;
    if (areSame(now, this.instanceMatrix, 0, BABYLON_MATRIX_SIZE)) return true;
    this.instanceMatrix = now.slice();
    this.node.setPreTransformMatrix(this.matrix.multiply(Matrix.FromArray(now)));
    this.movedAt = this.link.frameTime;
    return true;
  }

  private checkParts(): boolean {
    const { anchor, parts } = this.holding;
    let seen = anchor.computeWorldMatrix().updateFlag;
    for (const { mesh, relative } of parts) {
      if (!relative) continue;
      if (mesh.isDisposed() || !mesh.isEnabled() || isRemoved(mesh)) return false;
      seen += mesh.computeWorldMatrix().updateFlag;
    }
    if (seen !== this.partsSeen) this.isIntact = parts.every((part) => this.isInPlace(part));
    this.partsSeen = seen;
    return this.isIntact;
  }

  private isInPlace({ mesh, relative }: HeldPart): boolean {
    if (!relative || mesh === this.holding.anchor) return true;
    const anchorWorld = this.holding.anchor.getWorldMatrix();
    const expected = relative.multiply(anchorWorld).m;
    const actual = mesh.getWorldMatrix().m;
    const [x, y, z] = expected;
    const axisLength = Math.hypot(x, y, z);
    const isNear = (value: number, i: number): boolean =>
      Math.abs(value - actual[i]) <= MOST_SHIFT * (i < 12 ? axisLength : 1 / this.link.units.metres);
    return Array.from(expected).every(isNear);
  }

  /** A source on one of its own nodes lies inside it, and would be smothered. Geometry lets such a source out. */
  private hasSource(): boolean {
    const { parts } = this.holding;
    const nodes = nodesWithSources(this.link);
    return parts.some(
      ({ mesh, carving, relative }) => relative && !carving && (nodes.has(mesh) || nodes.has(wholeOf(mesh))),
    );
  }

  protected release(): void {
    if (this.isClaiming) for (const part of this.holding.parts) setClaim(this.link, part, false);
    this.scatterer?.dispose();
    if (!this.node.isDisposed()) this.node.dispose();
  }
}
