// The listener in the level: where they stand, the mirrors that they see, and the echoes of their own surroundings.
import { type Vector, ORIGIN, clamp, distance } from "../../../basics/vectors.js";
import { DecayCurve } from "../../../rooms/level/decay.js";
import { Surroundings } from "../../../rooms/level/echo-tracer.js";
import { type End, endAt, standingPlace } from "../../../rooms/level/ends.js";
import { type Mirror, type Mirrors, isFloor } from "../../../rooms/level/mirrors.js";
import type { Space } from "../../../rooms/level/space.js";
import { tailFlux } from "../../../rooms/level/tally.js";
import type { Bands } from "../../../rooms/materials.js";

/** Metres of movement over which the memory of the rays falls by a factor of e. Levels change over about a door's width. */
export const REMEMBERED_METRES = 0.5;
/** Rays that look for mirrors, the mirrors kept, and the metres of movement between looks. */
const MIRROR_RAYS = 256;
const MOST_MIRRORS = 10;
const MIRROR_STEP = 0.5;
/** The listener's own detector: its radius in free paths, and bounds in metres. */
const OWN_RADIUS = { freePaths: 0.5, least: 1.2, most: 8 };
/** The share of the tail down to which its slope is the listener's own room's (-15 dB). Below that a neighbour's may show. */
const OWN_STRETCH = 0.03;

export const ownRadius = (freePath: number): number =>
  clamp(OWN_RADIUS.freePaths * freePath, OWN_RADIUS.least, OWN_RADIUS.most);

export class Ear {
  readonly surroundings = new Surroundings();
  place: Vector = ORIGIN;
  /** Of a sound made at the listener's own place. */
  tail: { tally: Float32Array; energy: Bands; rates: Bands; flux: Vector };
  private position?: Vector;
  private bundle?: End;
  private view?: { from: Vector; mirrors: Mirror[] };

  constructor(
    private readonly space: Space,
    private readonly mirrorFinder: Mirrors,
  ) {
    this.tail = this.measureTail();
  }

  get end(): End {
    this.bundle ??= endAt(this.space, this.place);
    return this.bundle;
  }

  get mirrors(): Mirror[] {
    const { place } = this;
    if (!this.view || distance(this.view.from, place) > MIRROR_STEP)
      this.view = { from: place, mirrors: this.mirrorFinder.seenFrom(place, MIRROR_RAYS, MOST_MIRRORS) };
    return this.view.mirrors;
  }

  /** Of the floors in view, the one that fills most of it. */
  get floor(): Mirror | undefined {
    return this.mirrors.find(isFloor);
  }

  /** Returns the metres moved. `kept` is the share of the memory that changes of the geometry leave. */
  follow(position: Vector, kept: number): number {
    const moved = this.position ? distance(this.position, position) : Infinity;
    const isStirred = kept < 1;
    if (moved === 0 && !isStirred) return 0;
    this.position = position;
    this.place = standingPlace(this.space, position);
    this.bundle = undefined;
    if (isStirred) this.view = undefined;
    this.surroundings.forget(kept * Math.exp(-moved / REMEMBERED_METRES));
    return moved;
  }

  /** Call before each round of rays. */
  placeDetector(isStirred: boolean): void {
    this.surroundings.place(this.space, this.place, ownRadius(this.surroundings.freePath), isStirred);
  }

  /** Call after each round. */
  learn(): void {
    this.tail = this.measureTail();
    this.mirrorFinder.scatteringShare = this.surroundings.enclosure;
  }

  private measureTail(): Ear["tail"] {
    const tally = this.surroundings.tally();
    const curve = new DecayCurve(tally);
    const { energy } = curve;
    return { tally, energy, rates: curve.ratesDownTo(OWN_STRETCH), flux: tailFlux(tally, energy[1]) };
  }
}
