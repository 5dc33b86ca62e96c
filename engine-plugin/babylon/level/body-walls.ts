// Keeps the level in step with a scene's physics bodies, of whose coming, going and changing Babylon gives no notice.
import type { Node } from "@babylonjs/core/node.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { Surface } from "../../rooms/materials.js";
import { BodyPart } from "./body-part.js";
import { shapeOf } from "./body-shapes.js";
import { Rounds } from "./rounds.js";
import type { SceneLevel } from "./scene-level.js";
import { TimeSlices } from "./time-slices.js";

/** Babylon's `PhysicsMotionType.STATIC`. */
const STATIC = 0;
/** Bodies reviewed in each update without cause, for a new parent, motion type or child shape. Each asks Havok. */
const REVIEWS_IN_TURN = 3;
/** Bodies checked in each update for a new shape, which takes one comparison. */
const GLANCES_IN_TURN = 48;

/** What a body was like when it was last reviewed. */
interface Wall {
  readonly body: PhysicsBody;
  physicsShape?: PhysicsShape | null;
  shapeKey?: string;
  surface?: Surface;
  part?: BodyPart;
}

export class BodyWalls {
  private readonly walls = new Map<PhysicsBody, Wall>();
  private readonly reviews = new Rounds<Wall>();
  private readonly glances = new Rounds<Wall>();
  /** Those that are known to need a review. */
  private readonly due = new Set<Wall>();

  /** `surfaceOn` gives nothing for a node whose body is no wall. */
  constructor(
    private readonly level: SceneLevel,
    private readonly surfaceOn: (node: Node) => Surface | undefined,
  ) {}

  /** The bodies at and below the node may have another material. */
  reviewBelow(root: Node): void {
    for (const node of [root, ...root.getDescendants()]) {
      const body = (node as { physicsBody?: PhysicsBody | null }).physicsBody;
      const wall = body && this.walls.get(body);
      if (wall) this.due.add(wall);
    }
  }

  update(): void {
    this.takeStock();
    this.glances.visit(GLANCES_IN_TURN, (wall) => {
      if (wall.body.shape !== wall.physicsShape) this.due.add(wall);
      return 1;
    });
    this.reviews.visit(REVIEWS_IN_TURN, (wall) => {
      this.due.add(wall);
      return 1;
    });
    const slices = new TimeSlices();
    for (const wall of this.due) {
      this.due.delete(wall);
      this.level.link.faults.guard(wall, () => this.review(wall));
      this.level.channel.flushIfLarge();
      if (slices.isSpent) break;
    }
  }

  /** Babylon adds bodies at the end of its list, so only a removal calls for a look at them all. */
  private takeStock(): void {
    const engine = this.level.link.scene.getPhysicsEngine() as Partial<PhysicsEngine> | null;
    const bodies = engine?.getBodies?.() ?? [];
    for (let i = bodies.length - 1; i >= 0 && !this.walls.has(bodies[i]); i--) this.admit(bodies[i]);
    if (this.walls.size === bodies.length) return;
    const present = new Set(bodies);
    for (const wall of this.walls.values()) {
      if (!present.has(wall.body)) this.forget(wall);
    }
  }

  private admit(body: PhysicsBody): void {
    const wall = { body };
    this.walls.set(body, wall);
    this.reviews.items.add(wall);
    this.glances.items.add(wall);
    this.due.add(wall);
  }

  private forget(wall: Wall): void {
    if (wall.part) this.level.remove(wall.part);
    this.walls.delete(wall.body);
    this.reviews.items.delete(wall);
    this.glances.items.delete(wall);
    this.due.delete(wall);
  }

  private review(wall: Wall): void {
    const { body } = wall;
    wall.physicsShape = body.shape;
    const surface = this.surfaceOn(body.transformNode);
    const shape = surface && shapeOf(body);
    if (surface !== wall.surface || shape?.key !== wall.shapeKey) {
      const old = wall.part;
      // Noted first, so that a shape that is refused is not read again and again.
      Object.assign(wall, { surface, shapeKey: shape?.key, part: undefined });
      if (old) this.level.remove(old);
      if (!shape) return;
      const part = new BodyPart(this.level, body);
      part.isMobile = body.getMotionType() !== STATIC;
      body.transformNode.computeWorldMatrix(true);
      this.level.add(part, shape, [surface]);
      wall.part = part;
    } else if (wall.part) {
      wall.part.isMobile = body.getMotionType() !== STATIC;
      if (wall.part.isMobile) this.level.wake(wall.part);
    }
  }

  dispose(): void {
    for (const wall of this.walls.values()) this.forget(wall);
  }
}
