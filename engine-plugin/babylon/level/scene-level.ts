// A scene's level: the parts that its geometry and its physics bodies give, which of them are heard, and where.
import type { Node } from "@babylonjs/core/node.js";
import type { Vector } from "../../basics/vectors.js";
import type { Surface } from "../../rooms/materials.js";
import { GuardedObservable } from "../faults.js";
import { SceneScatterer } from "../scatterer.js";
import type { SceneLink } from "../scene-link.js";
import { SceneSource } from "../playing/source.js";
import { findUpward } from "./ancestry.js";
import { isClaimedWhole, onMeshChanged } from "./claims.js";
import { Landmark } from "./landmark.js";
import { LevelChannel, type Shape } from "./level-channel.js";
import { PartWatcher } from "./part-watcher.js";
import type { Part } from "./part.js";
import { watchRemovals } from "./presence.js";
import { countThinInstances } from "./thin-instances.js";

/** Sources whose carrier is looked up at each update: 64 of them in about half a second. */
const CARRIED_PER_UPDATE = 4;
const NOWHERE = new Float32Array(0);

/** The parts that make one thing, in which a source may lie. */
interface Owner {
  id: number;
  parts: Set<Part>;
}

const levels = new WeakMap<SceneLink, SceneLevel>();

export function levelOf(link: SceneLink): SceneLevel {
  const level = levels.get(link) ?? new SceneLevel(link);
  levels.set(link, level);
  return level;
}

export class SceneLevel {
  readonly channel: LevelChannel;
  /** For those who add and remove parts as the scene changes. */
  readonly onBeforeUpdateObservable: GuardedObservable;
  /** Counts the meshes that come and go, for those who keep answers about them. */
  meshChanges = 0;
  private readonly watcher: PartWatcher;
  private readonly ids = new Map<Part, number>();
  /** The last of each list is heard, with those of its set. */
  private readonly partsOn = new Map<Node, Part[]>();
  private readonly owners = new Map<Node, Owner>();
  /** For each source, the owner that the worker has been told it lies in. */
  private readonly carriers = new WeakMap<SceneSource, number | undefined>();
  private sources: SceneSource[] = [];
  /** The nodes that have scatterers, which must not be counted twice. */
  private objects = new Set<Node>();
  private attachmentChanges = -1;
  private hasNewCarriers = false;
  private carryTurn = 0;
  private landmark?: Landmark;
  /** The origin and the unit by which the parts were placed. */
  private placedBy: { origin: Vector; metres: number };

  constructor(readonly link: SceneLink) {
    this.channel = new LevelChannel(link);
    this.placedBy = { origin: link.stage.bodies.origin, metres: link.units.metres };
    this.onBeforeUpdateObservable = new GuardedObservable(link.faults);
    this.watcher = new PartWatcher(
      (part, isGlance) => this.refresh(part, isGlance),
      (part) => link.faults.guard(part, () => this.remove(part)),
    );
    link.onPlannerPosesObservable.add(() => this.update());
    watchRemovals(link);
    onMeshChanged(link).add((mesh) => {
      for (const part of this.partsOn.get(mesh) ?? []) part.forgetPlace();
      this.wakePartsOn(mesh);
      if (mesh.parent) this.wakePartsOn(mesh.parent);
    });
  }

  hasMesh(node: Node): boolean {
    return this.partsOn.get(node)?.at(-1)?.kind === "mesh";
  }

  /** How many instances the level would gain by this mesh. */
  instancesGainedBy(mesh: Node): number {
    return mesh.isEnabled() && !this.hasMesh(mesh) ? Math.max(countThinInstances(mesh), 1) : 0;
  }

  add(part: Part, shape: Shape, surfaces: Surface[]): void {
    const { node, whole } = part;
    const owner = this.owners.get(whole) ?? { id: this.link.stage.newId(), parts: new Set() };
    const id = this.channel.addPart(node.name, shape, surfaces, owner.id);
    const others = this.partsOn.get(node) ?? [];
    this.ids.set(part, id);
    owner.parts.add(part);
    this.owners.set(whole, owner);
    this.partsOn.set(node, part.kind === "mesh" ? [...others, part] : [part, ...others]);
    this.watcher.add(part);
    this.readAttachments();
    this.settle(part);
  }

  remove(part: Part): void {
    const { node, whole } = part;
    const id = this.ids.get(part);
    if (id === undefined) return;
    const owner = this.owners.get(whole)!;
    const others = this.partsOn.get(node)!.filter((other) => other !== part);
    this.ids.delete(part);
    this.channel.removePart(id);
    this.watcher.remove(part);
    owner.parts.delete(part);
    if (owner.parts.size === 0) this.owners.delete(whole);
    if (others.length === 0) this.partsOn.delete(node);
    else this.partsOn.set(node, others);
    this.settle(part);
  }

  /** Has the part looked at in the next update. */
  wake(part: Part): void {
    this.watcher.wake(part);
  }

  /** A part that comes or goes takes the place of others on its node, or of a body above it, or gives it back. */
  private settle({ node, kind }: Part): void {
    if (kind === "mesh") this.meshChanges++;
    this.hasNewCarriers = true;
    for (const part of this.partsOn.get(node) ?? []) this.watcher.look(part, false);
    for (let above = node.parent; above; above = above.parent) this.wakePartsOn(above);
  }

  private wakePartsOn(node: Node): void {
    for (const part of this.partsOn.get(node) ?? []) this.wake(part);
  }

  /** Sends all that has changed. */
  private update(): void {
    this.onBeforeUpdateObservable.notifyObservers();
    this.readAttachments();
    this.keepLandmark();
    this.followOrigin();
    this.watcher.update();
    this.carrySome();
    this.channel.flush();
  }

  private keepLandmark(): void {
    if (this.landmark && this.partsOn.has(this.landmark.node)) return;
    const parts = [...this.ids.keys()];
    const part = parts.find(({ isMobile }) => !isMobile) ?? parts[0];
    this.landmark?.dispose();
    this.landmark = part && new Landmark(this.link, part.node);
  }

  private followOrigin(): void {
    const { origin } = this.link.stage.bodies;
    const { metres } = this.link.units;
    if (origin === this.placedBy.origin && metres === this.placedBy.metres) return;
    this.placedBy = { origin, metres };
    for (const part of this.ids.keys()) {
      part.forgetPlace();
      this.wake(part);
    }
  }

  private readAttachments(): void {
    const { link } = this;
    if (link.attachmentChanges === this.attachmentChanges) return;
    this.attachmentChanges = link.attachmentChanges;
    this.hasNewCarriers = true;
    const attachments = [...link.attachments];
    const scatterers = attachments.filter((item) => item instanceof SceneScatterer);
    const before = this.objects;
    this.sources = attachments.filter((item) => item instanceof SceneSource);
    this.objects = new Set(scatterers.map(({ node }) => node));
    for (const object of [...before, ...this.objects]) {
      if (before.has(object) === this.objects.has(object)) continue;
      for (const node of [object, ...object.getDescendants()]) this.wakePartsOn(node);
    }
  }

  private isHeard(part: Part): boolean {
    const { node } = part;
    if (node.isDisposed() || this.partsOn.get(node)?.at(-1)?.set !== part.set || !part.isWall()) return false;
    if (part.kind === "body" && isClaimedWhole(node)) return false;
    return this.objects.size === 0 || !findUpward(node, (above) => this.objects.has(above) || undefined);
  }

  private refresh(part: Part, isGlance: boolean): boolean {
    try {
      const isHeard = this.isHeard(part);
      const hasMoved = isHeard && part.poll(isGlance && part.isPlaced);
      if (!hasMoved && isHeard === part.isPlaced) return false;
      part.isPlaced = isHeard;
      this.channel.placePart(part.node.name, this.ids.get(part)!, isHeard ? part.matrices(this.link) : NOWHERE);
      return true;
    } catch (error) {
      this.link.faults.note(part, error);
      return false;
    }
  }

  /** A source lies in the parts on its own node, or else in the nearest moving body above it. */
  private carrierOf(source: Node): number | undefined {
    const whole = this.partsOn.get(source)?.at(-1)?.whole ?? source;
    const own = this.owners.get(whole);
    if (own) return own.id;
    for (let node = source.parent; node; node = node.parent) {
      const mobile = this.partsOn.get(node)?.find((part) => part.isMobile);
      if (mobile) return this.owners.get(mobile.whole)!.id;
    }
    return undefined;
  }

  /** All sources after a change, and otherwise a few in turn, since Babylon says nothing when a node gets a new parent. */
  private carrySome(): void {
    const { sources } = this;
    const count = this.hasNewCarriers ? sources.length : Math.min(sources.length, CARRIED_PER_UPDATE);
    this.hasNewCarriers = false;
    for (let i = 0; i < count; i++) {
      this.carryTurn = (this.carryTurn + 1) % sources.length;
      this.carry(sources[this.carryTurn]);
    }
  }

  private carry(source: SceneSource): void {
    const owner = this.carrierOf(source.node);
    if (owner === this.carriers.get(source)) return;
    this.carriers.set(source, owner);
    this.channel.send({ type: "carry", source: source.staged.id, owner });
  }
}
