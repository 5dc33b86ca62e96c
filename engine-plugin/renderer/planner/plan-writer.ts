// Writes the plans by which the planner steers the mixer. protocol/records.ts lays out their records.
import { type Vector, ORIGIN, vectorOf } from "../../basics/vectors.js";
import type { BentCourse, MirroredCourse } from "../../rooms/level/arrivals.js";
import type { Bands } from "../../rooms/materials.js";
import type { Plane } from "../../rooms/plane.js";
import type { SectorReverb } from "../../rooms/reverb-settings.js";
import { groupCount } from "../../scattering/filter-designer.js";
import {
  EqualiserRecord,
  EqualiserWeights,
  PathRecord,
  PlanHeader,
  RecordKind,
  ReverbRecord,
  TapKind,
  TapRecord,
  VoiceRecord,
} from "../protocol/records.js";
import { USUAL_TREBLE_CORNER } from "../protocol/tone.js";

/** Many echoes as one: these metres behind the direct sound, and from this direction. */
export interface ClusterCourse {
  lag: number;
  direction: Vector;
}

export interface TapPlan {
  key: number;
  course: MirroredCourse | BentCourse | ClusterCourse;
  gains: Bands;
  /** Its way from the source to the listener, if it has one for objects to shade. */
  points?: readonly Vector[];
}

/** A voice's gains into the tails of a level, which are `lag` metres behind its direct sound. */
export interface TailPlan {
  own: Bands;
  far?: { index: number; gains: Bands };
  lag: number;
}

export interface VoicePlan {
  epoch: number;
  isVirtual: boolean;
  gains: Bands;
  send: number;
  tail?: TailPlan;
  /** Any tap that is left out fades away. */
  taps: TapPlan[];
}

/** Here `energy` is the reverberator's own. protocol/records.ts says what the rest are. */
export interface ReverbPlan extends SectorReverb {
  trebleCorner?: number;
  focus?: number;
  isPrompt?: boolean;
  isUnfed?: boolean;
  lender?: number;
  outlet?: number;
}

export interface PathPlan {
  key: number;
  /** The key of the tap whose sound meets the object, or 0 for the direct sound. */
  tap: number;
  body: number;
  /** For a path by the body's image. */
  floor?: Plane;
  epoch: number;
  partitions: number;
  order: number;
  radius: number;
  gains: Bands;
  filter: Float32Array;
}

export interface EqualiserPlan {
  isPath: boolean;
  /** That of the path or the tap, or 0 for the direct sound. */
  key: number;
  weights: readonly number[];
}

/** Floats in a new buffer: room for a usual live plan. One that has had to grow is used again. */
const SMALLEST_BUFFER = 1 << 15;
/** Buffers kept for use again. The mixer returns several at a time, and any beyond these would only hold memory. */
const MOST_SPARE_BUFFERS = 16;
/** A decay time is that of a fall by 60 dB. */
const NEPERS_IN_DECAY = 3 * Math.LN10;

export class PlanWriter {
  length = 0;
  private records = new Float32Array(0);
  /** Where the record that is being written starts. */
  private start = 0;
  private readonly spare: Float32Array[] = [];

  voice(index: number, blocks: number, { epoch, isVirtual, gains, send, tail, taps }: VoicePlan): void {
    this.begin(VoiceRecord.Size);
    this.set(PlanHeader.Kind, RecordKind.Voice);
    this.set(VoiceRecord.Voice, index);
    this.set(VoiceRecord.Epoch, epoch);
    this.set(VoiceRecord.FadeBlocks, blocks);
    this.set(VoiceRecord.IsVirtual, Number(isVirtual));
    this.setVector(VoiceRecord.GainLow, gains);
    this.set(VoiceRecord.Send, send);
    if (tail) {
      this.setVector(VoiceRecord.OwnTailLow, tail.own);
      this.set(VoiceRecord.FarTail, tail.far?.index ?? 0);
      this.setVector(VoiceRecord.FarTailLow, tail.far?.gains ?? ORIGIN);
      this.set(VoiceRecord.TailLag, tail.lag);
    }
    this.set(VoiceRecord.TapCount, taps.length);
    for (const tap of taps) this.tap(tap);
  }

  private tap({ key, course, gains }: TapPlan): void {
    this.begin(TapRecord.Size);
    this.set(TapRecord.Key, key);
    this.setVector(TapRecord.GainLow, gains);
    if ("frame" in course) {
      this.set(TapRecord.Kind, TapKind.Mirrored);
      this.setVector(TapRecord.FirstColumnX, course.frame[0]);
      this.setVector(TapRecord.SecondColumnX, course.frame[1]);
      this.setVector(TapRecord.ThirdColumnX, course.frame[2]);
      this.setVector(TapRecord.OffsetX, course.offset);
    } else if ("first" in course) {
      this.set(TapRecord.Kind, TapKind.Bent);
      this.setVector(TapRecord.FirstCornerX, course.first);
      this.set(TapRecord.MiddleMetres, course.middle);
      this.setVector(TapRecord.LastCornerX, course.last);
    } else {
      this.set(TapRecord.Kind, TapKind.Cluster);
      this.set(TapRecord.MiddleMetres, course.lag);
      this.setVector(TapRecord.LastCornerX, course.direction);
    }
  }

  path(voice: number, blocks: number, plan: PathPlan): void {
    const { key, tap, body, floor, epoch, partitions, order, radius, gains, filter } = plan;
    this.begin(PathRecord.Size);
    this.set(PlanHeader.Kind, RecordKind.Path);
    this.set(PathRecord.Voice, voice);
    this.set(PathRecord.Key, key);
    this.set(PathRecord.Tap, tap);
    this.set(PathRecord.Body, body);
    this.set(PathRecord.Epoch, epoch);
    this.set(PathRecord.FadeBlocks, blocks);
    this.set(PathRecord.Partitions, partitions);
    this.set(PathRecord.Groups, groupCount(order));
    this.set(PathRecord.Radius, radius);
    this.setVector(PathRecord.FloorNormalX, floor?.normal ?? ORIGIN);
    this.set(PathRecord.FloorOffset, floor?.offset ?? 0);
    this.setVector(PathRecord.GainLow, gains);
    this.set(PathRecord.FilterFloats, filter.length);
    this.append(filter);
  }

  endPath(voice: number, blocks: number, key: number): void {
    this.path(voice, blocks, {
      key,
      tap: 0,
      body: 0,
      epoch: 0,
      partitions: 0,
      order: 0,
      radius: 0,
      gains: ORIGIN,
      filter: new Float32Array(0),
    });
  }

  equaliser(voice: number, blocks: number, { isPath, key, weights }: EqualiserPlan): void {
    this.begin(EqualiserRecord.Size);
    this.set(PlanHeader.Kind, RecordKind.Equaliser);
    this.set(EqualiserRecord.Voice, voice);
    this.set(EqualiserRecord.IsPath, Number(isPath));
    this.set(EqualiserRecord.Key, key);
    this.set(EqualiserRecord.FadeBlocks, blocks);
    this.begin(EqualiserWeights.Size);
    weights.forEach((weight, field) => this.set(field, weight));
  }

  reverb(unit: number, direction: Vector, plan: ReverbPlan): void {
    const { energy, decaySeconds, delaySeconds, trebleCorner = USUAL_TREBLE_CORNER, focus = 1, isPrompt } = plan;
    const decayRates = vectorOf((band) => NEPERS_IN_DECAY / decaySeconds[band]);
    this.begin(ReverbRecord.Size);
    this.set(PlanHeader.Kind, RecordKind.Reverb);
    this.set(ReverbRecord.Unit, unit);
    this.setVector(ReverbRecord.DirectionX, direction);
    this.set(ReverbRecord.DelaySeconds, delaySeconds);
    this.setVector(ReverbRecord.DecayLow, decayRates);
    this.set(ReverbRecord.Amplitude, Math.sqrt(energy));
    this.set(ReverbRecord.TrebleCorner, trebleCorner);
    this.set(ReverbRecord.Focus, focus);
    this.set(ReverbRecord.IsPrompt, isPrompt ? 1 : 0);
    this.set(ReverbRecord.IsUnfed, plan.isUnfed ? 1 : 0);
    this.set(ReverbRecord.Lender, plan.lender ?? 0);
    this.set(ReverbRecord.Outlet, plan.outlet ?? 0);
  }

  /** Hands over what has been written. */
  take(): Float32Array {
    const taken = this.records.subarray(0, this.length);
    this.records = new Float32Array(0);
    this.length = 0;
    return taken;
  }

  /** Takes back a buffer that the mixer has read, so that neither thread has to collect it. */
  recycle(buffer: ArrayBufferLike): void {
    if (this.spare.length < MOST_SPARE_BUFFERS) this.spare.push(new Float32Array(buffer));
  }

  /** Adds a record whose fields are all zero. */
  private begin(size: number): void {
    this.reserve(size);
    this.start = this.length;
    this.length += size;
    this.records.fill(0, this.start, this.length);
  }

  /** A value that is not finite is sent as zero. */
  private set(field: number, value: number): void {
    this.records[this.start + field] = Number.isFinite(value) ? value : 0;
  }

  private setVector(firstField: number, vector: Vector): void {
    for (let i = 0; i < vector.length; i++) this.set(firstField + i, vector[i]);
  }

  private append(values: Float32Array): void {
    this.reserve(values.length);
    this.records.set(values, this.length);
    this.length += values.length;
  }

  /** Makes room for this many more floats. */
  private reserve(count: number): void {
    const needed = this.length + count;
    if (needed <= this.records.length) return;
    const index = this.spare.findIndex((buffer) => buffer.length >= needed);
    const larger =
      index >= 0 ? this.spare.splice(index, 1)[0] : new Float32Array(Math.max(2 * needed, SMALLEST_BUFFER));
    larger.set(this.records.subarray(0, this.length));
    this.records = larger as Float32Array<ArrayBuffer>;
  }
}
