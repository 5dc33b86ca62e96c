// Keeps what a glTF node brings alive while that node is in the scene, and does the same for each copy of the node.
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Observer } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { SceneLink } from "../scene-link.js";

interface Disposable {
  dispose(): void;
}

/** Runs each time that a marked node, or a copy of it, joins the scene. What it makes, it hands to `life.keep`. */
export type Enliven = (life: Life) => Promise<void> | void;

/** One stay of one node in the scene. */
export class Life {
  private isOver = false;
  private readonly kept: Disposable[] = [];

  constructor(
    private readonly link: SceneLink,
    readonly marker: Marker,
    /** The glTF node, or its copy. */
    readonly node: Node,
  ) {}

  /** Has it disposed when the node leaves. If the node has left already, that is now, and the answer is false. */
  keep(made: Disposable): boolean {
    if (this.isOver) made.dispose();
    else this.kept.push(made);
    return !this.isOver;
  }

  /** Says nothing of work that is no longer wanted, nor of a fault that another copy has had. */
  report(error: unknown): void {
    const isWanted = !this.isOver && !this.link.lifetime.signal.aborted;
    if (isWanted) this.link.faults.note(this.marker.enliven, error);
  }

  end(): void {
    this.isOver = true;
    for (const made of this.kept.splice(0)) this.link.faults.guard(made, () => made.dispose());
  }
}

const watchedLinks = new WeakSet<SceneLink>();

const markersOn = (node: Node): Marker[] => node.getChildren().filter((child) => child instanceof Marker);

function isInScene(node: Node, scene: Scene): boolean {
  const lists: Node[][] = [scene.meshes, scene.transformNodes];
  return lists.some((list) => list.includes(node));
}

/** An asset container tells nobody when it is added or removed, but the scene tells of each node. */
function watchScene(link: SceneLink): void {
  if (watchedLinks.has(link)) return;
  watchedLinks.add(link);
  const { scene } = link;
  const onAdded = (node: Node): void => markersOn(node).forEach((marker) => marker.wakeSoon());
  const onRemoved = (node: Node): void => markersOn(node).forEach((marker) => marker.sleep());
  const observers = [
    scene.onNewMeshAddedObservable.add(onAdded),
    scene.onNewTransformNodeAddedObservable.add(onAdded),
    scene.onMeshRemovedObservable.add(onRemoved),
    scene.onTransformNodeRemovedObservable.add(onRemoved),
  ];
  link.onDispose(() => observers.forEach((observer) => observer.remove(true)));
}

/**
 * A child of the node that it marks, since Babylon says nothing when it clones a TransformNode or instantiates a mesh, but
 * does clone their children. It is in no list of the scene or of a container: only its node's place there counts.
 * It wakes by itself. To wait for that, call `wakeAsync` straight after making it.
 */
export class Marker extends TransformNode {
  private life?: Life;
  private cloning?: Observer<Node> | null;

  constructor(
    name: string,
    private readonly link: SceneLink,
    parent: Node | null,
    readonly enliven: Enliven,
    /** Undefined for the marker that was made as the file loaded. */
    readonly clonedFrom?: Marker,
  ) {
    super(name, link.scene, false);
    watchScene(link);
    this.parent = parent;
  }

  override get parent(): Node | null {
    return super.parent;
  }

  /** It goes if it is orphaned, as when its node is disposed without its children. */
  override set parent(node: Node | null) {
    if (node === super.parent) return;
    this.sleep();
    // A disposed node clears its own observers. Removing one during a notice would make Babylon skip the next.
    if (!super.parent?.isDisposed()) this.cloning?.remove(true);
    super.parent = node;
    if (node) this.follow(node);
    else if (!this.isDisposed()) this.dispose();
  }

  /** If its node is in the scene, it resolves once `enliven` has. It never rejects. */
  async wakeAsync(): Promise<void> {
    const { link, parent } = this;
    if (this.life || !parent || link.lifetime.signal.aborted || !isInScene(parent, link.scene)) return;
    const life = new Life(link, this, parent);
    this.life = life;
    try {
      await this.enliven(life);
    } catch (error) {
      life.report(error);
    }
  }

  /** Once the running script is done, by when the game has put a new copy in its place. */
  wakeSoon(): void {
    queueMicrotask(() => this.wakeAsync());
  }

  sleep(): void {
    const { life } = this;
    this.life = undefined;
    life?.end();
  }

  private follow(node: Node): void {
    this.cloning = node.onClonedObservable.add((copy) => this.markIfMissed(copy));
    this.wakeSoon();
    if (!this.clonedFrom) return;
    // Babylon clones a mesh alone when it instantiates it, and only then brings its children, and so a second marker.
    const twin = markersOn(node).find((other) => other !== this && other.clonedFrom === this.clonedFrom);
    twin?.dispose();
  }

  /** A mesh may be cloned without its children, and an instanced mesh's clone gets only those that are meshes. */
  private markIfMissed(copy: Node): void {
    const isMarked = markersOn(copy).some((marker) => marker.clonedFrom === this);
    if (!isMarked) this.copyTo(copy, this.name);
  }

  private copyTo(parent: Node | null, name: string): Marker {
    const copy = new Marker(name, this.link, parent, this.enliven, this);
    copy.position.copyFrom(this.position);
    copy.rotation.copyFrom(this.rotation);
    copy.rotationQuaternion = this.rotationQuaternion?.clone() ?? null;
    copy.scaling.copyFrom(this.scaling);
    copy.metadata = this.metadata;
    return copy;
  }

  override clone(name: string, newParent: Node | null, doNotCloneChildren?: boolean): Marker {
    const copy = this.copyTo(newParent ?? null, name);
    const children = doNotCloneChildren ? [] : this.getChildren();
    for (const child of children) child.clone(`${name}.${child.name}`, copy);
    return copy;
  }
}
