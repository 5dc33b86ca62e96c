// Rooms, walls and doors from a scene's physics bodies.
import type { Node } from "@babylonjs/core/node.js";
import { checkFields, checkInteger, checkNumber } from "../basics/checks.js";
import { type AcousticMaterial, type Surface, surfaceOf } from "../rooms/materials.js";
import { embeddedMaterialOn, findUpward } from "./level/ancestry.js";
import { BodyWalls } from "./level/body-walls.js";
import { levelOf } from "./level/scene-level.js";
import { type SceneLink, linkOf } from "./scene-link.js";
import type { Acoustics } from "./types.js";

export interface HavokAcousticsOptions {
  /** Has no effect, since no rays are cast on the main thread. */
  raysPerFrame?: number;
  /** For bodies that have none. By default sound passes through them. */
  defaultMaterial?: AcousticMaterial;
}

export interface HavokAcoustics {
  /** For the bodies on a node and below it. Null takes it away. */
  setMaterial(node: Node, material: AcousticMaterial | null): void;
  /** Has no effect, since sound finds every opening by itself. */
  addDoorway(node: Node, size: { width: number; height: number }): { dispose(): void };
  dispose(): void;
}

class SceneBodies implements HavokAcoustics {
  /** Null where the material has been taken away. */
  private readonly surfaces = new WeakMap<Node, Surface | null>();
  private readonly walls: BodyWalls;
  private readonly observer: { remove(): void };

  constructor(
    private readonly link: SceneLink,
    private readonly fallback?: Surface,
  ) {
    const level = levelOf(link);
    this.walls = new BodyWalls(level, (node) => this.surfaceOn(node));
    this.observer = level.onBeforeUpdateObservable.add(() => this.walls.update());
    link.onDispose(() => this.dispose());
  }

  private ownSurface(node: Node): Surface | null | undefined {
    const embedded = embeddedMaterialOn(node);
    if (embedded !== undefined && !this.surfaces.has(node))
      this.surfaces.set(node, surfaceOf(embedded, `The material of "${node.name}"`));
    return this.surfaces.get(node);
  }

  private surfaceOn(node: Node): Surface | undefined {
    const nearest = findUpward(node, (above) => this.ownSurface(above));
    if (nearest === null) return undefined;
    return nearest ?? this.fallback;
  }

  setMaterial(node: Node, material: AcousticMaterial | null): void {
    this.surfaces.set(node, material === null ? null : surfaceOf(material));
    this.walls.reviewBelow(node);
  }

  addDoorway(node: Node, { width, height }: { width: number; height: number }): { dispose(): void } {
    this.link.checkAlive(node);
    checkNumber("width", width, 0.05, 50);
    checkNumber("height", height, 0.05, 50);
    return { dispose() {} };
  }

  dispose(): void {
    this.observer.remove();
    this.walls.dispose();
  }
}

/** The physics bodies that have an acoustic material stop, reflect and bend sound, as `addGeometryAsync`'s meshes do. */
export function EnableHavokAcoustics(acoustics: Acoustics, options: HavokAcousticsOptions = {}): HavokAcoustics {
  const link = linkOf(acoustics);
  const { raysPerFrame, defaultMaterial } = checkFields("The options", options, ["raysPerFrame", "defaultMaterial"]);
  if (link.scene.getPhysicsEngine?.()?.getPluginVersion() !== 2)
    throw new Error(
      "The scene has no Havok physics. Call scene.enablePhysics first, or use addGeometryAsync or addRoom, which need none.",
    );
  if (raysPerFrame !== undefined) checkInteger("raysPerFrame", raysPerFrame, 1, 10000);
  const fallback = defaultMaterial === undefined ? undefined : surfaceOf(defaultMaterial, "defaultMaterial");
  return new SceneBodies(link, fallback);
}
