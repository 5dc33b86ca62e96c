// Decides which parts to look at in each update, so that thousands of still ones cost next to nothing.
import type { Part } from "./part.js";
import { Rounds } from "./rounds.js";
import { GLANCED_INSTANCES } from "./thin-instances.js";

/** Parts looked at in each update without cause, since Babylon computes no matrix for a mesh that it passes over. */
const PARTS_IN_TURN = 12;
/** What has just moved may well move on, so it is looked at in this many more updates: about a second's worth. */
const WAKEFUL_UPDATES = 32;
/** A look at a part takes about as long as comparing this many thin instances. */
const LOOK_COST = 32;

interface Observer {
  remove(isDeferred: boolean): void;
}

export class PartWatcher {
  private readonly all = new Rounds<Part>();
  private readonly instanced = new Rounds<Part>();
  /** With the number of updates for which each is still to be looked at. */
  private readonly awake = new Map<Part, number>();
  private readonly observers = new Map<Part, (Observer | null | undefined)[]>();

  /** `refresh` returns whether the part has changed. Neither it nor `onDisposed` may throw. */
  constructor(
    private readonly refresh: (part: Part, isGlance: boolean) => boolean,
    private readonly onDisposed: (part: Part) => void,
  ) {}

  add(part: Part): void {
    const { node } = part;
    const wake = (): void => this.wake(part);
    this.all.items.add(part);
    this.observers.set(part, [
      node.onAfterWorldMatrixUpdateObservable.add(wake),
      // In a release of Babylon that lacks this one, the rounds find the change.
      node.onEffectiveEnabledStateChangedObservable?.add(wake),
      node.onDisposeObservable.add(() => this.onDisposed(part)),
    ]);
    wake();
  }

  remove(part: Part): void {
    // A disposed node clears its own. Removal is deferred, or Babylon might skip another's observer.
    const observers = part.node.isDisposed() ? [] : this.observers.get(part)!;
    for (const observer of observers) observer?.remove(true);
    this.observers.delete(part);
    this.all.items.delete(part);
    this.instanced.items.delete(part);
    this.awake.delete(part);
  }

  /** Has it looked at in the next update. */
  wake(part: Part): void {
    if (!this.awake.has(part) && this.all.items.has(part)) this.awake.set(part, 1);
  }

  update(): void {
    for (const [part, updatesLeft] of this.awake) {
      if (this.look(part, false) || part.isMobile) continue;
      if (updatesLeft > 1) this.awake.set(part, updatesLeft - 1);
      else this.awake.delete(part);
    }
    this.instanced.visit(GLANCED_INSTANCES, (part) => {
      this.look(part, true);
      return LOOK_COST + part.thinInstances.count;
    });
    this.all.visit(PARTS_IN_TURN, (part) => {
      if (!this.instanced.items.has(part)) this.look(part, true);
      return 1;
    });
  }

  /** Returns whether the part has changed, or is gone. */
  look(part: Part, isGlance: boolean): boolean {
    const wasPlaced = part.isPlaced;
    const hasChanged = this.refresh(part, isGlance);
    if (!this.all.items.has(part)) return true;
    if (!hasChanged) return false;
    if (part.thinInstances.count > 0) this.instanced.items.add(part);
    else this.instanced.items.delete(part);
    if (wasPlaced) this.awake.set(part, WAKEFUL_UPDATES);
    return true;
  }
}
