import type { Node } from "@babylonjs/core/node.js";
import type { Body } from "../../renderer/stage/body.js";
import { Attachment } from "../attachment.js";
import { Follower } from "../follower.js";
import type { SceneLink } from "../scene-link.js";

/** Follows one part of the level, so that the stage can tell the player's teleport from a shift of the whole world. */
export class Landmark extends Attachment {
  readonly movedAt = -Infinity;
  private readonly follower: Follower;
  private readonly body: Body;

  constructor(link: SceneLink, node: Node) {
    super(link, node);
    this.follower = new Follower(node, "facing", link.units);
    this.body = link.stage.bodies.add(`The level's "${node.name}"`);
    this.body.isLandmark = true;
    this.update();
  }

  update(): void {
    try {
      const moved = this.follower.poll();
      if (moved) this.body.move(moved);
    } catch {
      // The level reads the same node, and reports its fault.
    }
  }

  protected release(): void {
    this.link.stage.bodies.remove(this.body);
  }
}
