import { type Frame, type Vector, AXES, ORIGIN, minus } from "../../basics/vectors.js";
import { type Placement, type Transform, placementOf } from "./placement.js";
import type { Bodies } from "./bodies.js";
import { Stride } from "./stride.js";

/** Anything with a pose. It moves in the game's world, in metres, and is shown to the threads at the next flush. */
export class Body {
  placement?: Placement;
  /** Where it was when last shown. With none, its next showing is a jump. */
  shown?: Vector;
  isMoved = false;
  readonly stride = new Stride();
  /** A silent source, which may lie anywhere in a pool and so says nothing of how the world has moved. */
  isIdle = false;
  /** It stands for a room or a level. The threads hold those by their coordinates, so the origin is seldom moved then. */
  isLandmark = false;
  /** Called with its place as the threads have it. */
  onShown?: (placement: Placement) => void;
  private axes?: Frame;
  private hasWarned = false;

  /** `centre` is the local point that it stands for. `onUneven` is called once, for a scale that cannot be followed. */
  constructor(
    private readonly bodies: Bodies,
    readonly index: number,
    private readonly name: string,
    private readonly centre: Vector = ORIGIN,
    private onUneven?: () => void,
  ) {}

  get position(): Vector {
    return this.placement?.position ?? ORIGIN;
  }

  /** From where it was last shown. */
  get step(): Vector {
    return minus(this.position, this.shown ?? this.position);
  }

  /** It jumps to wherever it is at the next flush, with no sweep between the places. */
  teleport(): void {
    this.shown = undefined;
    this.bodies.mark(this);
  }

  move(transform: Transform): void {
    const placement = placementOf(transform, this.centre, transform.axes === this.axes ? this.placement : undefined);
    if (!placement) {
      if (!this.hasWarned)
        this.bodies.outlets.warn(`${this.name} has a pose that is not finite, and stays where it was.`);
      this.hasWarned = true;
      if (!this.placement) this.move({ position: ORIGIN, axes: AXES });
      return;
    }
    if (placement.isUneven) {
      this.onUneven?.();
      this.onUneven = undefined;
    }
    this.placement = placement;
    this.axes = transform.axes;
    this.bodies.mark(this);
  }
}
