// One object as it is lit from the listener, and from each source, kept from plan to plan.
import { type Vector, distance, length, plus } from "../../../basics/vectors.js";
import { type Plane, mirrored } from "../../../rooms/plane.js";
import { LitObject } from "../../../scattering/lit-object.js";
import type { QuickSound } from "../../../scattering/quick-scattering.js";
import type { ScatteringHeap } from "../../../scattering/scattering-heap.js";
import { zeroSpectrum } from "../../../scattering/spectrum.js";
import { isFull } from "../../protocol/quality.js";
import type { PlannedObject } from "../planned-object.js";
import type { Setting } from "../planned-scene.js";

/** It stays lit from where the listener was until they have moved by this share of their distance from it, or for these seconds. */
const LARGEST_LAG = 0.12;
export const LONGEST_LAG = 0.5;
/** Seconds by which it is lit ahead of the listener: between what the loudest voices and the crowd are planned for. */
const USUAL_AHEAD_SECONDS = 0.15;

/**
 * An estimate, and all that it was made from. Each overwrites the last, since new objects that outlive a plan have the
 * browser enlarge its heap.
 */
export class Memory implements QuickSound {
  readonly ratio = zeroSpectrum();
  late = NaN;
  time = NaN;
  /** The asset's progress, and the top wavenumber at the asset's size. */
  progress = -1;
  top = NaN;
  /** Whether it would be better if it were made again with nothing moving. */
  isRough = false;
  /** In the object's frame and size. */
  private readonly source: [number, number, number];
  private readonly listener: [number, number, number];

  constructor(source: Vector, listener: Vector) {
    this.source = [...source];
    this.listener = [...listener];
  }

  /** How far the ends have moved, as a share of their distance from the object. */
  movedTo(source: Vector, listener: Vector): number {
    return Math.max(
      distance(this.source, source) / length(source),
      distance(this.listener, listener) / length(listener),
    );
  }

  place(source: Vector, listener: Vector): void {
    for (let axis = 0; axis < 3; axis++) {
      this.source[axis] = source[axis];
      this.listener[axis] = listener[axis];
    }
  }
}

/** The object lit from one source, with the last estimate for each leg from there. */
interface FromSource {
  lit: LitObject;
  memories: Map<unknown, Memory>;
  usedAt: number;
}

export class Lighting {
  /** From the listener, and from their image under the floor. The two move together, to stay in phase. */
  private readonly ends: { listener: LitObject; image: LitObject };
  private placedAt = -Infinity;
  private floor?: Plane;
  private readonly sources = new Map<object, Map<number, FromSource>>();

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly object: PlannedObject,
  ) {
    this.ends = { listener: new LitObject(heap, object.asset), image: new LitObject(heap, object.asset) };
  }

  fromListener(end: "listener" | "image", setting: Setting): LitObject {
    if (this.placedAt !== setting.time) this.follow(setting);
    return this.ends[end];
  }

  fromSource(owner: object, name: number, time: number): FromSource {
    if (!this.sources.has(owner)) this.sources.set(owner, new Map());
    const named = this.sources.get(owner)!;
    if (!named.has(name))
      named.set(name, { lit: new LitObject(this.heap, this.object.asset), memories: new Map(), usedAt: time });
    const source = named.get(name)!;
    source.usedAt = time;
    return source;
  }

  /** Lets go of what has not been used since this time. */
  forgetBefore(time: number): void {
    for (const [owner, named] of this.sources) {
      for (const [name, { lit, memories, usedAt }] of named) {
        for (const [key, memory] of memories) if (memory.time < time) memories.delete(key);
        if (usedAt >= time) continue;
        lit.dispose();
        named.delete(name);
      }
      if (named.size === 0) this.sources.delete(owner);
    }
  }

  dispose(): void {
    this.ends.listener.dispose();
    this.ends.image.dispose();
    this.forgetBefore(Infinity);
  }

  private follow({ time, listener, listenerVelocity, floor, budget }: Setting): void {
    const { object, ends } = this;
    const ahead = isFull(budget) ? 0 : USUAL_AHEAD_SECONDS;
    const coming = plus(listener, listenerVelocity, ahead);
    const localOf = (point: Vector): Vector => object.toNearLocal(plus(point, object.velocity, -ahead));
    const local = localOf(coming);
    const image = floor && localOf(mirrored(floor, coming));
    const moved = Math.max(distance(local, ends.listener.point), image ? distance(image, ends.image.point) : 0);
    const isRecent = !isFull(budget) && time - this.placedAt < LONGEST_LAG && floor?.id === this.floor?.id;
    if (moved === 0 || (isRecent && moved < LARGEST_LAG * length(local))) return;
    ends.listener.moveTo(local);
    if (image) ends.image.moveTo(image);
    this.placedAt = time;
    this.floor = floor;
  }
}
