// The planner's copy of the poses, and how fast they change.
import {
  type Frame,
  type Quaternion,
  type Vector,
  AXES,
  ORIGIN,
  frameOf,
  length,
  minus,
  times,
} from "../../basics/vectors.js";
import { PoseRecord } from "../protocol/records.js";
import { LISTENER } from "../protocol/slots.js";

/** Seconds over which velocities are measured. Poses come at the frame rate, so a shorter span would be uneven. */
const VELOCITY_SECONDS = 0.09;
/** Metres a second. A step of the game's, or a thrown thing that bounces, says little of where a body will be. */
const FASTEST = 3;

export interface BodyState {
  position: Vector;
  frame: Frame;
  scale: number;
  epoch: number;
  /** It is ORIGIN itself for a body that rests. */
  velocity: Vector;
  /** Its position and epoch when that was last measured. */
  earlier: { position: Vector; epoch: number };
}

export class Bodies {
  private readonly states: BodyState[] = [];
  private measuredAt = -Infinity;

  get listener(): BodyState {
    return this.at(LISTENER);
  }

  /** The same object for as long as the body's slot is used. */
  at(index: number): BodyState {
    this.states[index] ??= {
      position: ORIGIN,
      frame: AXES,
      scale: 0,
      epoch: 0,
      velocity: ORIGIN,
      earlier: { position: ORIGIN, epoch: -1 },
    };
    return this.states[index];
  }

  update(records: Float32Array): void {
    for (let at = 0; at < records.length; at += PoseRecord.Size) {
      const field = (place: PoseRecord): number => records[at + place];
      const state = this.at(field(PoseRecord.Body));
      const scale = field(PoseRecord.Scale);
      const rotation: Quaternion = [
        field(PoseRecord.RotationX),
        field(PoseRecord.RotationY),
        field(PoseRecord.RotationZ),
        field(PoseRecord.RotationW),
      ];
      if (state.epoch !== field(PoseRecord.Epoch)) state.velocity = ORIGIN;
      state.epoch = field(PoseRecord.Epoch);
      state.position = [field(PoseRecord.PositionX), field(PoseRecord.PositionY), field(PoseRecord.PositionZ)];
      state.scale = Math.abs(scale);
      state.frame = frameOf(rotation, scale < 0 ? -1 : 1);
    }
  }

  /** Call at each tick, with the time in seconds. */
  measureVelocities(time: number): void {
    const seconds = time - this.measuredAt;
    if (seconds < VELOCITY_SECONDS) return;
    this.measuredAt = time;
    this.states.forEach((state) => {
      const { position, epoch, earlier } = state;
      const step = minus(position, earlier.position);
      const metres = epoch === earlier.epoch ? length(step) : 0;
      state.velocity = metres > 0 ? times(step, Math.min(1 / seconds, FASTEST / metres)) : ORIGIN;
      earlier.position = position;
      earlier.epoch = epoch;
    });
  }
}
