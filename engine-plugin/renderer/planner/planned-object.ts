// The planner's copy of an object, and of its image under the floor.
import { type Vector, ORIGIN, dot, intoFrame, length, smoothStep, times, vectorOf } from "../../basics/vectors.js";
import { type Plane, heightOver, mirrored, turnedBy } from "../../rooms/plane.js";
import type { LoadedAsset } from "../../scattering/loaded-asset.js";
import { Scatterer, type Sole } from "../../scattering/scatterer.js";
import type { ScatteringHeap } from "../../scattering/scattering-heap.js";
import { Viewpoint } from "../../scattering/viewpoint.js";

/** Radii, or metres for a small object. From there a wave is as good as plane. */
const FARTHEST_RADII = 500;
/** Metres: about a desk's. */
const USUAL_RADIUS = 0.5;
/** Metres. The edges of a narrower gap under an object cancel each other's waves through much of the spectrum. */
const GROUNDED_GAP = 0.3;
/** Metres of gap from which an object begins to press on the floor, and at which it wholly does. */
const PRESSED_GAP = { partly: 0.15, wholly: 0.03 };
/** The least cosine between the floor and the side on which an object stands. */
const LYING_FLAT = 0.9;

/** An object or its image, as filters need it. */
export class ViewedObject extends Scatterer {
  /** The listener as it sees them, which every source shares: at the bus's order, and at the first. */
  readonly viewpoints: Viewpoint[];

  constructor(heap: ScatteringHeap, asset: LoadedAsset) {
    super(asset);
    this.viewpoints = [new Viewpoint(heap), new Viewpoint(heap)];
  }
}

/** One of the four ways by which a voice passes an object on a floor. With no floor there is only the first. */
export interface Passage {
  object: PlannedObject;
  /** Whether the sound is the floor's echo, and whether it meets the object's image. */
  isEcho: boolean;
  isImage: boolean;
}

export class PlannedObject extends ViewedObject {
  /** Its image, which is in place while it has a floor. */
  readonly image: ViewedObject;
  readonly passages: Passage[];
  /** The listener's floor, if the object is above it. */
  floor?: Plane;
  /** Whether it reaches down to that floor, or nearly. */
  isGrounded = false;
  velocity: Vector = ORIGIN;
  epoch = -1;
  /** Metres that its surface has moved, in all. */
  travelled = 0;
  /** The index of the side that faces the floor, and how far that is pressed to it. */
  private lowest = -1;
  private pressed = 0;

  constructor(
    heap: ScatteringHeap,
    asset: LoadedAsset,
    readonly body: number,
  ) {
    super(heap, asset);
    this.image = new ViewedObject(heap, asset);
    this.passages = [false, true].flatMap((isEcho) =>
      [false, true].map((isImage) => ({ object: this, isEcho, isImage })),
    );
  }

  /** A band's cost goes by its frequency times the object's size, so a large object's share of the bands is cut by this. */
  get thrift(): number {
    return Math.min(USUAL_RADIUS / this.radius, 1);
  }

  /** As `toLocal`, but a far point is brought nearer, since the kernels' floats could not hold its phase. */
  toNearLocal(point: Vector): Vector {
    const local = this.toLocal(point);
    const farthest = FARTHEST_RADII * Math.max(this.asset.header.radius, 1 / this.scale);
    return length(local) > farthest ? times(local, farthest / length(local)) : local;
  }

  passage(isEcho: boolean, isImage: boolean): Passage {
    return this.passages[2 * Number(isEcho) + Number(isImage)];
  }

  standOn(floor: Plane | undefined): void {
    this.floor = floor && placeImage(this, floor, this.image) ? floor : undefined;
    if (!this.floor) return;
    const { middle, half } = this.asset.outline;
    const up = intoFrame(this.frame, this.floor.normal);
    const spread = vectorOf((axis) => Math.abs(up[axis]));
    const gap = heightOver(this.floor, this.centre) - this.scale * (dot(half, spread) - dot(middle, up));
    this.isGrounded = gap < GROUNDED_GAP;
    this.lowest = this.asset.outline.sides.findIndex(({ normal }) => -dot(normal, up) > LYING_FLAT);
    this.pressed = smoothStep(PRESSED_GAP.partly, PRESSED_GAP.wholly, gap);
  }

  /** Its sole, if that is on the floor and a point in its own frame lies beyond it. The same holds for its image. */
  soleLitFrom(point: Vector): Sole | undefined {
    const side = this.floor && this.pressed > 0 ? this.asset.outline.sides[this.lowest] : undefined;
    if (!side || dot(side.normal, point) < side.level) return undefined;
    return { triangles: this.asset.sides[this.lowest], share: this.pressed };
  }

  dispose(): void {
    for (const viewpoint of [...this.viewpoints, ...this.image.viewpoints]) viewpoint.dispose();
  }
}

/** Makes `image` the object's image in a floor. Returns false if the object is under that floor, and so has none. */
export function placeImage({ centre, frame, scale }: Scatterer, floor: Plane, image: Scatterer): boolean {
  image.centre = mirrored(floor, centre);
  image.frame = [turnedBy(floor, frame[0]), turnedBy(floor, frame[1]), turnedBy(floor, frame[2])];
  image.scale = scale;
  return heightOver(floor, centre) > 0;
}
