// Rooms, walls and doors from a scene's physics bodies.
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Node } from "@babylonjs/core/node.js";
import { PhysicsRaycastResult } from "@babylonjs/core/Physics/physicsRaycastResult.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import { checkFields, checkInteger, checkNumber } from "../basics/checks.js";
import {
  type Vector,
  AXES,
  ORIGIN,
  clamp,
  distance,
  dot,
  frameOf,
  minus,
  plus,
  times,
  unit,
} from "../basics/vectors.js";
import { placementOf } from "../renderer/stage/placement.js";
import { type AcousticMaterial, type Surface, surfaceOf } from "../rooms/materials.js";
import { CLEAR, type Doorway } from "../rooms/passage.js";
import type { RayHit } from "../rooms/ray-survey.js";
import { SceneTracer, type TracedSource } from "../rooms/scene-tracer.js";
import { Attachment } from "./attachment.js";
import { Follower } from "./follower.js";
import { fromWorld, toBabylon } from "./frames.js";
import { SceneScatterer } from "./scatterer.js";
import { type SceneLink, linkOf } from "./scene-link.js";
import { SceneSource } from "./source.js";
import type { Acoustics } from "./types.js";

export interface HavokAcousticsOptions {
  /** On average at 60 frames a second, and four times as many for the first seconds. Default 5. */
  raysPerFrame?: number;
  /** For bodies that have none. By default sound passes through them. */
  defaultMaterial?: AcousticMaterial;
}

export interface HavokAcoustics {
  /** For the bodies on a node and below it. Null takes it away. */
  setMaterial(node: Node, material: AcousticMaterial | null): void;
  /** An opening centred on the node, in the plane of its x and y. The next room is heard from there. */
  addDoorway(node: Node, size: { width: number; height: number }): { dispose(): void };
  dispose(): void;
}

/** Bodies that one ray may pass through on its way to an acoustic one. */
const MOST_SKIPPED = 4;
/** The first ray of a frame costs several times the next, so this many frames' rays are cast together. */
const BATCHED_FRAMES = 3;

class SceneDoorway extends Attachment {
  readonly doorway: Doorway;
  private readonly follower: Follower;

  constructor(link: SceneLink, node: Node, width: number, height: number) {
    super(link, node);
    this.follower = new Follower(node, "facing");
    this.doorway = { centre: ORIGIN, frame: AXES, width, height, openness: [1, 1, 1] };
    this.update(true);
  }

  update(isForced: boolean = false): void {
    const moved = this.follower.poll(isForced);
    const placement = moved && placementOf(moved, ORIGIN);
    if (placement) Object.assign(this.doorway, { centre: placement.position, frame: frameOf(placement.rotation) });
  }

  protected release(): void {}
}

function isWithin(node: Node | null | undefined, ancestor: Node): boolean {
  while (node && node !== ancestor) node = node.parent;
  return Boolean(node);
}

class Tracing implements HavokAcoustics {
  private readonly surfaces = new WeakMap<Node, Surface | null>();
  private readonly result = new PhysicsRaycastResult();
  private readonly ends = [new Vector3(), new Vector3()];
  private readonly observer: { remove(): void };
  /** The nodes of scatterers, which must not be counted twice. */
  private baked = new Set<Node | null>();
  private attachmentChanges = -1;
  private framesOwed = 0;
  private sources: TracedSource[] = [];
  private sceneDoorways: SceneDoorway[] = [];

  constructor(
    private readonly link: SceneLink,
    rays: number,
    private readonly fallback?: Surface,
  ) {
    const { toPlanner } = link.stage.outlets;
    const tracer = new SceneTracer((from, to, ignored) => this.cast(from, to, ignored), {
      listener: () => link.stage.listener.position,
      sources: () => this.sources,
      doorways: () => this.sceneDoorways.map(({ doorway }) => doorway),
      onSurvey: (survey) => toPlanner({ type: "survey", survey }),
      onDoorways: (doorways) => toPlanner({ type: "doorways", doorways }),
      onPassage: (id, passage) => toPlanner({ type: "passage", id, passage }),
    });
    this.observer = link.onFrameObservable.add(() => {
      if (link.attachmentChanges !== this.attachmentChanges) {
        this.attachmentChanges = link.attachmentChanges;
        this.sources = this.attached(SceneSource)
          .filter(({ staged }) => staged.kind !== "field")
          .map((source) => this.traced(source));
        this.sceneDoorways = this.attached(SceneDoorway);
        this.baked = new Set(
          this.attached(SceneScatterer).map(({ node }) =>
            node.metadata?.scatterfield?.standsForParent ? node.parent : node,
          ),
        );
      }
      // Slow frames count for more, or a door would take seconds to be heard.
      this.framesOwed += clamp(Math.floor(link.scene.getEngine().getDeltaTime() / 16), 1, 8);
      if (this.framesOwed < BATCHED_FRAMES) return;
      if (link.scene.getPhysicsEngine()) tracer.step(rays * this.framesOwed);
      this.framesOwed = 0;
    });
  }

  private attached<Kind extends Attachment>(kind: { prototype: Kind }): Kind[] {
    return [...this.link.attachments].filter((item): item is Kind => Object.getPrototypeOf(item) === kind.prototype);
  }

  private traced({ staged, node }: SceneSource): TracedSource {
    const { listener } = this.link.stage;
    return {
      id: staged.id,
      position: () => staged.body.position,
      level: () => (staged.loudness * staged.settings.volume) / (1 + distance(staged.body.position, listener.position)),
      cast: (from, to, ignored) => this.cast(from, to, ignored, node),
    };
  }

  private surfaceOn(body: PhysicsBody, source?: Node): Surface | null | undefined {
    const { transformNode } = body;
    const moves = body.getMotionType() !== 0;
    // A moving body that carries the source or the listener is theirs, and no wall.
    if (
      (moves || transformNode === source) &&
      (isWithin(source, transformNode) || isWithin(this.link.listenerNode, transformNode))
    )
      return undefined;
    let surface: Surface | null | undefined;
    for (let node: Node | null = transformNode; node; node = node.parent) {
      if (this.baked.has(node)) return undefined;
      const embedded = node.metadata?.scatterfield?.material;
      if (embedded !== undefined && !this.surfaces.has(node)) this.surfaces.set(node, surfaceOf(embedded));
      if (surface === undefined) surface = this.surfaces.get(node);
    }
    return surface === undefined ? this.fallback : surface;
  }

  private cast(from: Vector, to: Vector, ignored: unknown, source?: Node): RayHit | undefined {
    const {
      result,
      ends,
      link: { scene },
    } = this;
    const along = unit(minus(to, from));
    const engine = scene.getPhysicsEngine() as PhysicsEngine;
    for (let skipped = 0; skipped <= MOST_SKIPPED && dot(minus(to, from), along) > 1e-4; skipped++) {
      engine.raycastToRef(toBabylon(scene, from, ends[0]), toBabylon(scene, to, ends[1]), result, {
        ignoreBody: ignored as PhysicsBody | undefined,
      });
      if (!result.hasHit || !result.body) return undefined;
      const surface = this.surfaceOn(result.body, source);
      const point = fromWorld(scene, result.hitPointWorld);
      const normal = unit(fromWorld(scene, result.hitNormalWorld));
      if (surface)
        return { point, normal: dot(normal, along) > 0 ? times(normal, -1) : normal, surface, body: result.body };
      [from, ignored] = [plus(point, along, 1e-3), result.body];
    }
    return undefined;
  }

  setMaterial(node: Node, material: AcousticMaterial | null): void {
    this.surfaces.set(node, material === null ? null : surfaceOf(material));
  }

  addDoorway(node: Node, { width, height }: { width: number; height: number }): { dispose(): void } {
    this.link.checkAlive(node);
    return new SceneDoorway(
      this.link,
      node,
      checkNumber("width", width, 0.05, 50),
      checkNumber("height", height, 0.05, 50),
    );
  }

  dispose(): void {
    const { toPlanner } = this.link.stage.outlets;
    this.observer.remove();
    for (const doorway of this.attached(SceneDoorway)) doorway.dispose();
    for (const { id } of this.sources) toPlanner({ type: "passage", id, passage: CLEAR });
    toPlanner({ type: "survey" });
    toPlanner({ type: "doorways", doorways: [] });
  }
}

/** Takes reverb, reflections and occlusion from the physics bodies that have an acoustic material. */
export function EnableHavokAcoustics(acoustics: Acoustics, options: HavokAcousticsOptions = {}): HavokAcoustics {
  const link = linkOf(acoustics);
  const { raysPerFrame = 5, defaultMaterial } = checkFields("The options", options, [
    "raysPerFrame",
    "defaultMaterial",
  ]);
  if (link.scene.getPhysicsEngine?.()?.getPluginVersion() !== 2)
    throw new Error(
      "The scene has no Havok physics. Call scene.enablePhysics first, or use addRoom, which needs none.",
    );
  return new Tracing(
    link,
    checkInteger("raysPerFrame", raysPerFrame, 1, 10000),
    defaultMaterial === undefined ? undefined : surfaceOf(defaultMaterial, "defaultMaterial"),
  );
}
