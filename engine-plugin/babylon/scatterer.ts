import type { Node } from "@babylonjs/core/node.js";
import type { Body } from "../renderer/stage.js";
import type { LoadingAsset } from "../web-audio/asset-loader.js";
import type { Lease } from "../web-audio/shared-cache.js";
import { Attachment, type Core } from "./core.js";
import { Follower } from "./frames.js";
import type { Scatterer } from "./types.js";

export class SceneScatterer extends Attachment implements Scatterer {
  private constructor(
    core: Core,
    private readonly follower: Follower,
    readonly body: Body,
    private readonly asset: Lease<LoadingAsset>,
  ) {
    super(core, follower.node);
  }

  static create(core: Core, node: Node, asset: Lease<LoadingAsset>): SceneScatterer {
    try {
      core.checkAlive(node);
      const follower = new Follower(node, "object");
      return new SceneScatterer(
        core,
        follower,
        core.stage.addObject(`The scatterer on "${node.name}"`, asset.value.staged, follower.poll(true)!),
        asset,
      );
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
    if (moved) this.body.move(moved);
  }

  protected release(): void {
    this.core.stage.removeObject(this.body);
    this.asset.release();
  }
}
