import type { Node } from "@babylonjs/core/node.js";
import { checkFields } from "../basics/checks.js";
import { frameOf } from "../basics/vectors.js";
import type { Body } from "../renderer/stage/body.js";
import type { Placement } from "../renderer/stage/placement.js";
import { type BoxShape, type RoomOptions, resolveBox } from "../rooms/box-room.js";
import { Attachment } from "./attachment.js";
import { Follower } from "./follower.js";
import type { SceneLink } from "./scene-link.js";
import type { Room } from "./types.js";

export const checkRoom = (options: unknown): BoxShape =>
  resolveBox(checkFields("The room", options, ["dimensions", "materials"]));

export class SceneRoom extends Attachment implements Room {
  private readonly id: number;
  private readonly body: Body;
  private shape!: BoxShape;
  private zoom = 1;

  constructor(
    link: SceneLink,
    private readonly follower: Follower,
    private options: RoomOptions,
  ) {
    super(link, follower.node);
    this.id = link.stage.newId();
    this.body = link.stage.bodies.add(`The room on "${this.node.name}"`);
    this.body.isLandmark = true;
    this.body.onShown = (placement) => this.send(placement);
    this.configure({});
  }

  static create(link: SceneLink, node: Node, options: RoomOptions): SceneRoom {
    checkRoom(options);
    return new SceneRoom(link, new Follower(node, "facing", link.units), options);
  }

  configure(changes: Partial<RoomOptions>): void {
    const options = { ...this.options, ...changes };
    checkRoom(options);
    this.options = options;
    if (this.isDisposed) return;
    this.resize();
    this.body.move(this.follower.read());
    this.link.flush();
  }

  private resize(): void {
    const { width, height, depth } = this.options.dimensions;
    const { zoom } = this.link.units;
    this.zoom = zoom;
    this.shape = checkRoom({
      ...this.options,
      dimensions: { width: zoom * width, height: zoom * height, depth: zoom * depth },
    });
  }

  update(): void {
    if (this.zoom !== this.link.units.zoom) this.resize();
    const moved = this.follower.poll();
    if (moved) this.body.move(moved);
  }

  private send({ position, rotation }: Placement): void {
    const box = { shape: this.shape, centre: position, frame: frameOf(rotation) };
    this.link.threads.toPlanner({ type: "box", id: this.id, box });
  }

  protected release(): void {
    this.link.stage.bodies.remove(this.body);
    this.link.threads.toPlanner({ type: "box", id: this.id });
  }
}
