// Shows the bodies to the threads. Those work in 32-bit floats, so they get places from an origin near the listener.
import {
  type Vector,
  AXES,
  ORIGIN,
  clamp,
  distance,
  length,
  minus,
  plus,
  times,
  vectorOf,
} from "../../basics/vectors.js";
import { LISTENER, MAX_BODIES } from "../protocol/slots.js";
import { Body } from "./body.js";
import { PoseQueue } from "./pose-queue.js";
import { Slots } from "./slots.js";
import type { Outlets } from "./stage.js";
import { JUMP, type Pace, type Verdict } from "./stride.js";

/** Epochs wrap round here, so that the sum of two stays exact as a float. */
const EPOCHS = 2 ** 20;
/** Metres that the listener may be from the origin. The floats' steps are 0.03 mm, 0.1 mm and 1 mm there. */
const REACH = {
  /** Moving the origin cannot be heard. */
  open: 256,
  /** A room or level has to be planned afresh, so the origin moves with a teleport, or else as one. */
  afterJump: 1024,
  inMotion: 8192,
};
/** Metres. What is further off is shown this far, so that squares of distances stay well within a float. */
const FARTHEST_SHOWN = 1e7;
/** Bounds of a frame's length in seconds. Beyond the longest, the game has stood still rather than run slowly. */
const SHORTEST_FRAME = 0.004;
const LONGEST_FRAME = 1;

const wallSeconds = (): number => performance.now() / 1000;

export class Bodies {
  readonly listener: Body;
  /** Those that are to be shown. A list, since a set that is emptied in every frame makes garbage. */
  private readonly moved: Body[] = [];
  /** The place in the world that is the threads' origin. */
  origin: Vector = ORIGIN;
  /** While nothing sounds, poses may be held back. So each is marked as a jump, and none is swept to later. */
  isHushed = false;
  /** When one was last shown in a new place, in seconds on the wall's clock. */
  movedAt = -Infinity;
  /** Whether the planner has yet to hear of a jump. */
  hasJump = false;
  private readonly all = new Set<Body>();
  private readonly slots = new Slots(
    LISTENER + 1,
    MAX_BODIES,
    `A scene holds at most ${MAX_BODIES - 1} sources, objects, rooms and probes.`,
  );
  private readonly epochs = new Int32Array(MAX_BODIES);
  private readonly forMixer = new PoseQueue();
  private readonly forPlanner = new PoseQueue();
  private readonly pace: Pace = { frame: 0, time: 0, longer: SHORTEST_FRAME, shorter: SHORTEST_FRAME };
  private lastFrame = { time: wallSeconds(), seconds: SHORTEST_FRAME };

  /** Offline, bodies are moved for every block, and only a step's length makes it a jump. */
  constructor(
    readonly outlets: Outlets,
    private readonly isLive: boolean,
  ) {
    this.listener = new Body(this, LISTENER, "The listener");
    this.listener.move({ position: ORIGIN, axes: AXES });
    this.all.add(this.listener);
  }

  add(name: string, centre?: Vector, onUneven?: () => void): Body {
    const body = new Body(this, this.slots.take(1)[0], name, centre, onUneven);
    this.all.add(body);
    return body;
  }

  remove(body: Body): void {
    this.all.delete(body);
    if (body.isMoved) this.moved.splice(this.moved.indexOf(body), 1);
    this.slots.give([body.index]);
  }

  /** Has it shown at the next flush. */
  mark(body: Body): void {
    if (body.isMoved || !body.placement) return;
    body.isMoved = true;
    this.moved.push(body);
  }

  /** Call before each round of moves. A round between frames says nothing of how long the game's frames are. */
  beginFrame(isDrawn: boolean): void {
    const { pace, lastFrame } = this;
    pace.frame++;
    pace.time = wallSeconds();
    if (!isDrawn) return;
    const seconds = clamp(pace.time - lastFrame.time, SHORTEST_FRAME, LONGEST_FRAME);
    pace.longer = Math.max(seconds, lastFrame.seconds);
    pace.shorter = Math.min(seconds, lastFrame.seconds);
    this.lastFrame = { time: pace.time, seconds };
  }

  /** Whether the listener's step is too long to be plain motion. The whole world may then have moved with it. */
  get isListenerLeaping(): boolean {
    return this.listener.isMoved && this.listener.shown !== undefined && this.judge(this.listener) !== "motion";
  }

  hasSwerved(body: Body): boolean {
    return body.stride.hasSwerved(wallSeconds());
  }

  teleportAll(): void {
    for (const body of this.all) body.teleport();
  }

  /** Sends the poses that have changed. */
  flushMixer(): void {
    this.showMoved();
    if (!this.forMixer.isEmpty) this.outlets.toMixer(this.forMixer.take());
  }

  flushPlanner(): void {
    this.showMoved();
    this.hasJump = false;
    if (!this.forPlanner.isEmpty) this.outlets.toPlanner(this.forPlanner.take());
  }

  private judge(body: Body, step: Vector = body.step): Verdict {
    if (!body.shown) return "jump";
    if (this.isLive) return body.stride.judge(step, this.pace);
    return length(step) > JUMP ? "jump" : "motion";
  }

  /** Queues the poses that have changed. */
  showMoved(): void {
    if (this.moved.length > 0) this.movedAt = this.pace.time;
    if (this.isLive && this.listener.isMoved) {
      if (this.isListenerLeaping) this.followShift();
      this.keepOriginNear();
    }
    let doubted = 0;
    for (const body of this.moved) {
      this.show(body);
      body.isMoved = body.shown !== body.position;
      if (body.isMoved) this.moved[doubted++] = body;
    }
    this.moved.length = doubted;
  }

  private show(body: Body): void {
    const { index, stride, step, placement } = body;
    const verdict = this.judge(body, step);
    if (body.shown) stride.record(step, verdict, this.pace);
    else stride.forget();
    this.hasJump ||= verdict === "jump";
    if (verdict === "jump" || this.isHushed) this.epochs[index] = (this.epochs[index] + 1) % EPOCHS;
    if (verdict !== "doubt") body.shown = body.position;
    const position = this.fromOrigin(body.shown!);
    this.forMixer.put(index, this.epochs[index], position, placement!);
    this.forPlanner.put(index, this.epochs[index], position, placement!);
    body.onShown?.({ ...placement!, position });
  }

  private fromOrigin(place: Vector): Vector {
    const position = this.origin === ORIGIN ? place : minus(place, this.origin);
    const metres = length(position);
    return metres > FARTHEST_SHOWN ? times(position, FARTHEST_SHOWN / metres) : position;
  }

  /** If most things have leapt with the listener, the game has shifted its origin. Ours goes along, and nothing has moved. */
  private followShift(): void {
    const { listener } = this;
    const witnesses = [...this.all].filter((body) => body !== listener && body.shown && !body.isIdle);
    const followers = witnesses.filter((body) => distance(body.step, listener.step) < length(listener.step) / 2);
    const isRoomLeft = witnesses.some((body) => body.isLandmark && !followers.includes(body));
    if (isRoomLeft || followers.length < Math.max(witnesses.length / 2, 1)) return;
    const shift = (followers.find((body) => body.isLandmark) ?? listener).step;
    this.origin = plus(this.origin, shift);
    for (const body of this.all) {
      body.shown &&= plus(body.shown, shift);
      this.mark(body);
    }
  }

  private keepOriginNear(): void {
    const { listener } = this;
    const away = distance(listener.position, this.origin);
    const verdict = this.judge(listener);
    if (away < REACH.open || verdict === "doubt") return;
    const hasLandmarks = [...this.all].some((body) => body.isLandmark);
    if (hasLandmarks && away < (verdict === "jump" ? REACH.afterJump : REACH.inMotion)) return;
    const origin = vectorOf((axis) => Math.round(listener.position[axis]));
    if (hasLandmarks || verdict === "jump") this.teleportAll();
    else this.outlets.toMixer({ type: "shiftBodies", by: minus(this.origin, origin) });
    this.origin = origin;
    for (const body of this.all) this.mark(body);
  }
}
