// The planner's copy of the scene.
import {
  type Frame,
  type Quaternion,
  type Vector,
  AXES,
  ORIGIN,
  distance,
  frameOf,
  fromFrame,
  plus,
  smoothStep,
  vectorOf,
} from "../../basics/vectors.js";
import type { Bands } from "../../rooms/materials.js";
import { wavenumberOf } from "../../scattering/asset.js";
import type { ScatteringHeap } from "../../scattering/scattering-heap.js";
import type { Excitation } from "../../scattering/excitation.js";
import type { LoadedAsset } from "../../scattering/loaded-asset.js";
import { Scatterer } from "../../scattering/scatterer.js";
import { Viewpoint } from "../../scattering/viewpoint.js";
import { PLANE_WAVE_DISTANCE, distanceGain } from "../protocol/distance.js";
import type { VoiceDescription } from "../protocol/messages.js";
import { PoseRecord } from "../protocol/records.js";
import { LISTENER } from "../protocol/slots.js";
import { DEFAULT_SETTINGS, DISTANCE_MODELS, type SourceSettings } from "../protocol/source-settings.js";
import { type Pattern, patternOf } from "./pattern.js";

/** Hertz at which each of the three bands is judged. */
const BAND_CENTRES: Bands = [120, 1000, 6000];
/**
 * The wavenumber times the distance from a field's origin, from where its plane waves begin to add by energy to where
 * they wholly do. A field of order N holds together up to about N.
 */
const spreadRange = (order: number): { from: number; to: number } => ({ from: order + 2, to: 3 * order + 6 });

export interface BodyState {
  position: Vector;
  frame: Frame;
  scale: number;
  epoch: number;
}

export class Bodies {
  private readonly states: BodyState[] = [];

  get listener(): BodyState {
    return this.at(LISTENER);
  }

  /** The same object for as long as the body's slot is used. */
  at(index: number): BodyState {
    this.states[index] ??= { position: ORIGIN, frame: AXES, scale: 0, epoch: 0 };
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
      state.epoch = field(PoseRecord.Epoch);
      state.position = [field(PoseRecord.PositionX), field(PoseRecord.PositionY), field(PoseRecord.PositionZ)];
      state.scale = Math.abs(scale);
      state.frame = frameOf(rotation, scale < 0 ? -1 : 1);
    }
  }
}

export class PlannedObject extends Scatterer {
  /** The listener as this object sees it, which every source shares: at the bus's order, and at the first. */
  readonly viewpoints: Viewpoint[];
  epoch = -1;
  /** Metres that its surface has moved, in all. */
  travelled = 0;

  constructor(
    heap: ScatteringHeap,
    asset: LoadedAsset,
    readonly body: number,
  ) {
    super(asset);
    this.viewpoints = [new Viewpoint(heap), new Viewpoint(heap)];
  }
}

/** A path that has a filter, or is about to. */
export interface PlannedPath {
  key: number;
  tap: number;
  epoch: number;
  partitions: number;
  order: number;
  topWavenumber: number;
  cached?: { key: string; excitation: Excitation };
}

export interface PathGrant {
  /** Up to which its bands are used, and the same with an end inside the bounding sphere, which costs more. */
  wavenumber: number;
  innerWavenumber: number;
  /** Otherwise it is coarse, and of first order unless it casts a shadow. */
  isLeading: boolean;
  /** Blocks by which its filter may outlast what comes straight off the object. */
  ringing: number;
}

/** What the scheduler grants a voice. */
export interface Grant {
  isVirtual: boolean;
  /** How many of its strongest reflections play. */
  reflections: number;
  /** The objects that get a filter. */
  objects: Map<PlannedObject, PathGrant>;
  /** Seconds between updates. */
  interval: number;
}

export class PlannedSource {
  readonly voices: PlannedVoice[];
  settings: SourceSettings = DEFAULT_SETTINGS;
  loudness = 0;
  pattern?: Pattern;
  /** The amplitude that a level brings to the listener by all ways together, against the direct sound in free air. */
  passing = 1;
  /** The tap that objects scatter in place of the direct sound, and from the listener to where it seems to start. */
  lead?: { tap: number; offset: Vector };
  /** Until this time a door or the like is moving, and its voices are planned as often as can be. */
  hurriedUntil = -Infinity;
  /** Otherwise they are planned this many times less often than their grants allow. */
  slowness = 1;

  constructor(
    readonly bodyIndex: number,
    readonly body: BodyState,
    voices: VoiceDescription[],
  ) {
    this.voices = voices.map((voice) => new PlannedVoice(this, voice));
  }

  configure(settings: SourceSettings, loudness: number): void {
    if (JSON.stringify(settings.directivity) !== JSON.stringify(this.settings.directivity))
      this.pattern = patternOf(settings.directivity);
    for (const voice of this.voices) voice.isUrgent ||= this.loudness === 0 && loudness > 0;
    this.settings = settings;
    this.loudness = loudness;
    this.invalidate();
  }

  invalidate(): void {
    for (const voice of this.voices) voice.isStale = true;
  }

  gainAt(distance: number): number {
    const { distanceModel, refDistance, rolloffFactor, maxDistance } = this.settings;
    return distanceGain(distance, DISTANCE_MODELS.indexOf(distanceModel), refDistance, rolloffFactor, maxDistance);
  }
}

export class PlannedVoice {
  readonly paths = new Map<PlannedObject, PlannedPath>();
  grant: Grant = { isVirtual: false, reflections: 0, objects: new Map(), interval: 0 };
  /** Its amplitude at the listener, with no objects. */
  level = 0;
  /** The keys of the taps that play. */
  taps: number[] = [];
  /** Something other than a pose has changed. */
  isStale = true;
  /** It must be planned before anything else. */
  isUrgent = true;
  planned = { time: -Infinity, epoch: -1, source: ORIGIN, frame: AXES, listener: ORIGIN, objects: 0 };
  private readonly ownPattern?: Pattern;

  constructor(
    readonly source: PlannedSource,
    readonly description: VoiceDescription,
  ) {
    this.ownPattern = description.directivity && patternOf(description.directivity);
  }

  get isPlaneWave(): boolean {
    return this.description.direction !== undefined;
  }

  get pattern(): Pattern | undefined {
    return this.isPlaneWave ? undefined : (this.ownPattern ?? this.source.pattern);
  }

  /** The pattern that lights the objects. Sound that has come round a corner has left the source in one direction. */
  get lighting(): Pattern | undefined {
    return this.source.lead ? undefined : this.pattern;
  }

  /** Beyond about N / k from its origin a field's plane waves add by energy, not amplitude. This makes up the loss. */
  spreadGains(listener: Vector, speedOfSound: number): Bands {
    if (!this.isPlaneWave) return [1, 1, 1];
    const channels = this.description.weights.length;
    const order = Math.sqrt(channels) - 1;
    const lost = Math.sqrt(this.source.voices.length / channels) - 1;
    const away = distance(listener, this.source.body.position);
    const { from, to } = spreadRange(order);
    return vectorOf((band) => 1 + lost * smoothStep(from, to, wavenumberOf(BAND_CENTRES[band], speedOfSound) * away));
  }

  positionFor(listener: Vector): Vector {
    const { direction } = this.description;
    const { body, lead } = this.source;
    if (lead) return plus(listener, lead.offset);
    return direction ? plus(listener, fromFrame(body.frame, direction), PLANE_WAVE_DISTANCE) : body.position;
  }
}
