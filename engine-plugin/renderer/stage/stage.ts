// The controlling side of the renderer. It owns the slots of bodies and voices, and tells the mixer and the planner.
import { InputError } from "../../basics/checks.js";
import { type Frame, type Vector, AXES, ORIGIN, clamp, distance } from "../../basics/vectors.js";
import type { AssetHeader, StoredBand, TriangleMesh } from "../../scattering/asset.js";
import type { MixerMessage, PlannerMessage, RenderSettings } from "../protocol/messages.js";
import { LISTENER, MAX_BODIES, MAX_VOICES } from "../protocol/slots.js";
import { type Placement, type Transform, placementOf } from "./placement.js";
import { PoseQueue } from "./pose-queue.js";

export const MAX_OBJECTS = 512;
/** Metres in one step that count as a teleport. */
const JUMP = 3;
/** Epochs wrap round here, so that the sum of two stays exact as a float. */
const EPOCHS = 2 ** 20;
/** A clip's loudness only ranks it, so it is judged from about this many samples, however long the clip is. */
const LOUDNESS_SAMPLES = 20000;
/** Bounds of a clip's RMS. Zero would mean that it is not playing, and a wild sample must not outrank all else. */
const LEAST_LOUDNESS = 1e-3;
const MOST_LOUDNESS = 10;

function loudnessOf(samples: Float32Array): number {
  const step = 1 + 2 * Math.floor(samples.length / (2 * LOUDNESS_SAMPLES));
  let sum = 0;
  for (let i = 0; i < samples.length; i += step) sum += samples[i] ** 2 || 0;
  const meanSquare = (sum * step) / (samples.length || 1);
  return clamp(Math.sqrt(meanSquare), LEAST_LOUDNESS, MOST_LOUDNESS);
}

export interface Outlets {
  toMixer(message: MixerMessage): void;
  toPlanner(message: PlannerMessage): void;
  warn(message: string): void;
}

/** Hands out indices. The one freed longest ago comes first, so that what used it has faded. */
class Slots {
  private readonly free: number[];

  constructor(
    first: number,
    end: number,
    private readonly refusal: string,
  ) {
    this.free = Array.from({ length: end - first }, (_, i) => first + i);
  }

  take(count: number): number[] {
    if (count > this.free.length) throw new InputError(this.refusal);
    return this.free.splice(0, count);
  }

  give(indices: number[]): void {
    this.free.push(...indices);
  }
}

/** Anything with a pose. */
export class Body {
  placement?: Placement;
  private axes?: Frame;
  private isJumping = true;
  private hasWarned = false;

  /** `centre` is the local point that it stands for. `onUneven` is called once, for a scale that cannot be followed. */
  constructor(
    private readonly stage: Stage,
    readonly index: number,
    private readonly name: string,
    private readonly centre: Vector = ORIGIN,
    private onUneven?: () => void,
  ) {}

  get position(): Vector {
    return this.placement?.position ?? ORIGIN;
  }

  /** The next move is a jump, with no sweep between the places. */
  teleport(): void {
    this.isJumping = true;
  }

  move(transform: Transform): void {
    const placement = placementOf(transform, this.centre, transform.axes === this.axes ? this.placement : undefined);
    if (!placement) {
      if (!this.hasWarned)
        this.stage.outlets.warn(`${this.name} has a pose that is not finite, and stays where it was.`);
      this.hasWarned = true;
      if (!this.placement) this.move({ position: ORIGIN, axes: AXES });
      return;
    }
    if (placement.isUneven) {
      this.onUneven?.();
      this.onUneven = undefined;
    }
    this.stage.place(this.index, placement, this.isJumping || distance(placement.position, this.position) > JUMP);
    this.placement = placement;
    this.axes = transform.axes;
    this.isJumping = false;
  }
}

export interface StagedAsset {
  id: number;
  header: AssetHeader;
  addBand(band: StoredBand): void;
  dispose(): void;
}

export interface Clip {
  id: number;
  channels: number;
  frames: number;
  loudness: number;
}

export class Stage {
  readonly listener: Body;
  readonly voices = new Slots(
    0,
    MAX_VOICES,
    `A scene holds at most ${MAX_VOICES} voices: one for a mono source, and up to 48 for an Ambisonic one.`,
  );
  private readonly bodies = new Slots(
    LISTENER + 1,
    MAX_BODIES,
    `A scene holds at most ${MAX_BODIES - 1} sources, objects and probes.`,
  );
  private readonly epochs = new Int32Array(MAX_BODIES);
  private readonly forMixer = new PoseQueue();
  private readonly forPlanner = new PoseQueue();
  private objectCount = 0;
  private lastId = 0;

  constructor(
    readonly settings: RenderSettings,
    readonly outlets: Outlets,
  ) {
    this.listener = new Body(this, LISTENER, "The listener");
    this.listener.move({ position: ORIGIN, axes: AXES });
    this.listener.teleport();
  }

  newId(): number {
    this.lastId++;
    return this.lastId;
  }

  addBody(name: string, centre?: Vector, onUneven?: () => void): Body {
    return new Body(this, this.bodies.take(1)[0], name, centre, onUneven);
  }

  removeBody(body: Body): void {
    this.bodies.give([body.index]);
  }

  place(index: number, placement: Placement, isJump: boolean): void {
    if (isJump) this.epochs[index] = (this.epochs[index] + 1) % EPOCHS;
    this.forMixer.put(index, this.epochs[index], placement);
    this.forPlanner.put(index, this.epochs[index], placement);
  }

  /** Sends the poses that have changed. */
  flushMixer(): void {
    if (!this.forMixer.isEmpty) this.outlets.toMixer(this.forMixer.take());
  }

  flushPlanner(): void {
    if (!this.forPlanner.isEmpty) this.outlets.toPlanner(this.forPlanner.take());
  }

  addAsset(name: string, header: AssetHeader, mesh?: TriangleMesh): StagedAsset {
    const asset = this.newId();
    const { toPlanner } = this.outlets;
    toPlanner({ type: "addAsset", asset, name, header, mesh });
    return {
      id: asset,
      header,
      addBand: (band) => toPlanner({ type: "addBand", asset, band }),
      dispose: () => toPlanner({ type: "removeAsset", asset }),
    };
  }

  addObject(name: string, asset: StagedAsset, transform: Transform): Body {
    if (this.objectCount >= MAX_OBJECTS) throw new InputError(`A scene holds at most ${MAX_OBJECTS} scatterers.`);
    const body = this.addBody(name, asset.header.centre, () =>
      this.outlets.warn(
        `${name} has an uneven scale. It sounds at the nearest uniform one: bake the stretched mesh to be exact.`,
      ),
    );
    this.objectCount++;
    body.move(transform);
    this.flushPlanner();
    this.outlets.toPlanner({ type: "addObject", body: body.index, asset: asset.id });
    return body;
  }

  removeObject(body: Body): void {
    this.objectCount--;
    this.outlets.toPlanner({ type: "removeObject", body: body.index });
    this.removeBody(body);
  }

  addClip(channels: Float32Array[]): Clip {
    const samples = channels[0];
    const clip = { id: this.newId(), channels: channels.length, frames: samples.length, loudness: loudnessOf(samples) };
    this.outlets.toMixer({ type: "addClip", clip: clip.id, channels });
    return clip;
  }
}
