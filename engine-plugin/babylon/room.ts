import type { Node } from "@babylonjs/core/node.js";
import { checkFields } from "../basics/checks.js";
import { ORIGIN, frameOf } from "../basics/vectors.js";
import { placementOf } from "../renderer/stage/placement.js";
import { type BoxShape, type RoomOptions, resolveBox } from "../rooms/box-room.js";
import { Attachment } from "./attachment.js";
import { Follower } from "./follower.js";
import type { SceneLink } from "./scene-link.js";
import type { Room } from "./types.js";

export const checkRoom = (options: unknown): BoxShape =>
  resolveBox(checkFields("The room", options, ["dimensions", "materials"]));

export class SceneRoom extends Attachment implements Room {
  private readonly id: number;
  private follower!: Follower;
  private shape!: BoxShape;

  constructor(
    link: SceneLink,
    node: Node,
    private options: RoomOptions,
  ) {
    super(link, node);
    this.id = link.stage.newId();
    this.configure({});
  }

  configure(changes: Partial<RoomOptions>): void {
    this.shape = checkRoom({ ...this.options, ...changes });
    this.options = { ...this.options, ...changes };
    this.follower = new Follower(this.node, "facing");
    if (!this.isDisposed) this.update(true);
  }

  update(isForced: boolean = false): void {
    const moved = this.follower.poll(isForced);
    if (!moved) return;
    const placement = placementOf(moved, ORIGIN);
    if (!placement) return;
    const box = { shape: this.shape, centre: placement.position, frame: frameOf(placement.rotation) };
    this.link.threads.toPlanner({ type: "box", id: this.id, box });
  }

  protected release(): void {
    this.link.threads.toPlanner({ type: "box", id: this.id });
  }
}
