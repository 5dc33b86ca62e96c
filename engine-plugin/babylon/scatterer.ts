import type { Node } from "@babylonjs/core/node.js";
import { length } from "../basics/vectors.js";
import type { Body } from "../renderer/stage/body.js";
import type { LoadingAsset } from "../web-audio/asset-loader.js";
import type { Lease } from "../web-audio/shared-cache.js";
import { Attachment } from "./attachment.js";
import { Follower } from "./follower.js";
import { type Units, transformOf } from "./frames.js";
import type { SceneLink } from "./scene-link.js";
import type { Scatterer } from "./types.js";

/**
 * An asset is in metres. Its node may be scaled up to the scene's units, as a glTF is, or have a mesh that is modelled in
 * them. The reading that leaves the asset nearer to its own size is the one meant.
 */
export function seemsMetric(node: Node, { metres, zoom }: Units): boolean {
  const scale = length(transformOf(node, node.computeWorldMatrix(true).m, "object").axes[0]);
  return Math.abs(Math.log(scale)) < Math.abs(Math.log((scale * metres) / zoom));
}

export class SceneScatterer extends Attachment implements Scatterer {
  movedAt = -Infinity;
  private constructor(
    link: SceneLink,
    private readonly follower: Follower,
    readonly body: Body,
    private readonly asset: Lease<LoadingAsset>,
  ) {
    super(link, follower.node);
    this.followScale();
  }

  static create(link: SceneLink, node: Node, asset: Lease<LoadingAsset>, isBaked: boolean): SceneScatterer {
    try {
      link.checkAlive(node);
      const follower = new Follower(node, "object", link.units);
      follower.isMetric = isBaked && seemsMetric(node, link.units);
      const body = link.stage.addObject(`The scatterer on "${node.name}"`, asset.value.staged, follower.poll(true)!);
      return new SceneScatterer(link, follower, body, asset);
    } catch (error) {
      asset.release();
      throw error;
    }
  }

  get radius(): number {
    return this.asset.value.staged.header.radius * Math.abs(this.body.placement?.scale ?? 0);
  }

  whenLoadedAsync(): Promise<void> {
    return this.asset.value.whole;
  }

  update(): void {
    const moved = this.follower.poll();
    if (!moved) return;
    this.body.move(moved);
    this.movedAt = this.link.frameTime;
    this.followScale();
  }

  private followScale(): void {
    this.asset.value.download?.allowScale(Math.abs(this.body.placement?.scale ?? 0));
  }

  protected release(): void {
    this.link.stage.removeObject(this.body);
    this.asset.release();
  }
}
