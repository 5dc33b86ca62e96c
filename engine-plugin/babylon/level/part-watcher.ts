// Decides which parts to look at in each update, so that thousands of still ones cost next to nothing.
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Part } from "./part.js";
import { Rounds } from "./rounds.js";
import { GLANCED_INSTANCES } from "./thin-instances.js";

/** Parts looked at in each update without cause, since Babylon computes no matrix for a mesh that it passes over. */
const PARTS_IN_TURN = 12;
/** A small level is gone through no faster than in so many updates: a quarter of a second. */
const UPDATES_PER_ROUND = 5;
/** What has just moved may well move on, so it is looked at in this many more updates: about a second's worth. */
const WAKEFUL_UPDATES = 32;
/** A look at a part takes about as long as comparing this many thin instances. */
const LOOK_COST = 32;

/** Returns the way to stop. A release of Babylon may lack the observable, and then the rounds find the change. */
function observe<Data>(observable: Observable<Data> | undefined, callback: () => void): () => void {
  const observer = observable?.add(callback);
  return () => {
    // Removed during a notice, it would make Babylon skip the next observer. Deferring costs a timer each.
    const isDeferred = observable?.observers.at(-1) !== observer;
    observer?.remove(isDeferred);
  };
}

export class PartWatcher {
  private readonly all = new Rounds<Part>();
  private readonly instanced = new Rounds<Part>();
  /** With the number of updates for which each is still to be looked at. */
  private readonly awake = new Map<Part, number>();
  private readonly stops = new Map<Part, (() => void)[]>();

  /** `refresh` returns whether the part has changed. Neither it nor `onDisposed` may throw. */
  constructor(
    private readonly refresh: (part: Part, isGlance: boolean) => boolean,
    private readonly onDisposed: (part: Part) => void,
  ) {}

  add(part: Part): void {
    const { node } = part;
    const wake = (): void => this.wake(part);
    this.all.items.add(part);
    this.stops.set(part, [
      observe(node.onAfterWorldMatrixUpdateObservable, wake),
      observe(node.onEffectiveEnabledStateChangedObservable, wake),
      observe(node.onDisposeObservable, () => this.onDisposed(part)),
    ]);
    wake();
  }

  remove(part: Part): void {
    // A disposed node clears its own observers.
    const stops = part.node.isDisposed() ? [] : this.stops.get(part)!;
    for (const stop of stops) stop();
    this.stops.delete(part);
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
    this.all.visit(Math.min(PARTS_IN_TURN, this.all.items.size / UPDATES_PER_ROUND), (part) => {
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
