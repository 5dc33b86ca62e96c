// The planner's copy of the sources, and what each is granted.
import {
  type Vector,
  AXES,
  ORIGIN,
  distance,
  fromFrame,
  intoFrame,
  plus,
  smoothStep,
  times,
  vectorOf,
} from "../../basics/vectors.js";
import type { Bands } from "../../rooms/materials.js";
import type { Plane } from "../../rooms/plane.js";
import { wavenumberOf } from "../../scattering/asset.js";
import type { Excitation } from "../../scattering/excitation.js";
import { PLANE_WAVE_DISTANCE, distanceGain } from "../protocol/distance.js";
import type { PlannerMessage, VoiceDescription } from "../protocol/messages.js";
import type { Budget } from "../protocol/quality.js";
import { DEFAULT_SETTINGS, DISTANCE_MODELS, type SourceSettings } from "../protocol/source-settings.js";
import type { BodyState } from "./bodies.js";
import { type Pattern, patternOf } from "./pattern.js";
import type { TapPlan } from "./plan-writer.js";
import type { Passage, PlannedObject } from "./planned-object.js";

/** Hertz at which each of the three bands is judged. */
const BAND_CENTRES: Bands = [120, 1000, 6000];
/**
 * The wavenumber times the distance from a field's origin, from where its plane waves begin to add by energy to where
 * they wholly do. A field of order N holds together up to about N.
 */
const spreadRange = (order: number): { from: number; to: number } => ({ from: order + 2, to: 3 * order + 6 });

/** The least squared gain of the direct sound by which a ratio is divided, so that it stays bounded in a pattern's null. */
export const LEAST_DIRECT_ENERGY = 0.05;

/** A voice's echo from the listener's floor. */
export interface FloorEcho {
  floor: Plane;
  /** The amplitude that the floor sends on. */
  strength: Bands;
  /** Nothing if the budget leaves it out. */
  tap?: TapPlan;
  /** In that case: how far the direct sound stands for both, as it must where no reverb does. */
  folding: number;
  /** Whether the direct sound then has the echo's energy already. */
  isCarried: boolean;
}

/** What holds for all voices in one tick. */
export interface Setting {
  time: number;
  listener: Vector;
  listenerVelocity: Vector;
  floor?: Plane;
  /** Those that no wall hides. */
  objects: readonly PlannedObject[];
  budget: Budget;
}

/** A path that has a filter, or is about to. */
export interface PlannedPath {
  key: number;
  tap: number;
  /** For a path by an object's image. */
  floor?: Plane;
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
  /** Whether it is among the few loudest, or is lost among many louder ones. */
  isLeading: boolean;
  isQuiet: boolean;
  /** How many of its strongest reflections play. */
  reflections: number;
  /** The passages that get a filter. */
  paths: Map<Passage, PathGrant>;
  /** Seconds between updates. */
  interval: number;
}

export class PlannedSource {
  readonly voices: PlannedVoice[];
  settings: SourceSettings = DEFAULT_SETTINGS;
  loudness = 0;
  isGuessed = false;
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

  configure({ settings, loudness, isGuessed }: Extract<PlannerMessage, { type: "configure" }>): void {
    if (JSON.stringify(settings.directivity) !== JSON.stringify(this.settings.directivity))
      this.pattern = patternOf(settings.directivity);
    for (const voice of this.voices) voice.isUrgent ||= this.loudness === 0 && loudness > 0;
    this.settings = settings;
    this.loudness = loudness;
    this.isGuessed = isGuessed;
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
  readonly paths = new Map<Passage, PlannedPath>();
  grant: Grant = { isVirtual: false, isLeading: false, isQuiet: false, reflections: 0, paths: new Map(), interval: 0 };
  /** Its amplitude at the listener, with no objects. */
  level = 0;
  /** The amplitude that its floor sent on when it was last planned, and whether that echo could have had filters. */
  floorStrength = 0;
  isEchoPlayed = false;
  /** The keys of the taps that play. */
  taps: number[] = [];
  /** Something other than a pose has changed. */
  isStale = true;
  /** A path is to gain its filter, or to lose it. */
  isChangingTier = false;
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

  /** What that pattern makes of sound that leaves in a direction. */
  lightingToward(direction: Vector): Bands {
    const { lighting } = this;
    if (!lighting) return [1, 1, 1];
    const local = intoFrame(this.source.body.frame, direction);
    return times(lighting.tone(local), lighting.gain(local));
  }

  /** The same against another direction. The voices of a radiating source must be treated alike, so they give 1. */
  lightingAgainst(direction: Vector, other: Vector): Bands {
    if (!this.lighting || this.ownPattern) return [1, 1, 1];
    const gains = this.lightingToward(direction);
    const others = this.lightingToward(other);
    return vectorOf((band) => (gains[band] * others[band]) / Math.max(others[band] ** 2, LEAST_DIRECT_ENERGY));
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

  /** Where it will seem to be after some seconds, for a listener who is then at this place. */
  positionAhead(listener: Vector, seconds: number): Vector {
    const position = this.positionFor(listener);
    return this.isPlaneWave || this.source.lead ? position : plus(position, this.source.body.velocity, seconds);
  }

  positionFor(listener: Vector): Vector {
    const { direction } = this.description;
    const { body, lead } = this.source;
    if (lead) return plus(listener, lead.offset);
    return direction ? plus(listener, fromFrame(body.frame, direction), PLANE_WAVE_DISTANCE) : body.position;
  }
}
