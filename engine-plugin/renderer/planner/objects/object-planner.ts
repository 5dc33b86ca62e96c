// What objects do to a voice. Paths with a grant get filters. Equalisers then bring each of the voice's sounds to the
// level that the cheap tier finds for it, so that it is the same with any filters or with none.
import { type Vector, ORIGIN, clamp, distance, intoFrame, minus, vectorOf } from "../../../basics/vectors.js";
import type { Bands } from "../../../rooms/materials.js";
import { mirrored } from "../../../rooms/plane.js";
import type { Medium } from "../../../scattering/filter-designer.js";
import type { ReadyBands } from "../../../scattering/quick-scattering.js";
import type { ScatteringHeap } from "../../../scattering/scattering-heap.js";
import {
  type Octaves,
  FLAT,
  gainsBetween,
  octaveEnergies,
  octavesOf,
  productOf,
  scaledBy,
} from "../../../scattering/spectrum.js";
import type { PlanWriter, TapPlan } from "../plan-writer.js";
import type { PlannedObject } from "../planned-object.js";
import type { FloorEcho, PlannedVoice, Setting } from "../planned-scene.js";
import { EqualiserDesign } from "./equaliser-design.js";
import { Estimator } from "./estimator.js";
import { BareEcho } from "./floor-balance.js";
import { type Leg, firstLeg, legsThrough, turnedOver } from "./legs.js";
import { type LineLevels, isWhole, levelsOf } from "./line-levels.js";
import type { LineSound } from "./line-sound.js";
import { type Line, meetingsOn } from "./lines.js";
import { PathPlanner } from "./path-planner.js";
import { shadeOf, shadeOfGlint } from "./shades.js";
import { restOfTone } from "./steep-pattern.js";

/** One voice's sounds, as they would be with no objects. */
export interface VoiceSounds {
  voice: PlannedVoice;
  /** What air and walls leave of the sound that leads. */
  common: Bands;
  taps: readonly TapPlan[];
  echo?: FloorEcho;
  /** Equalisers are set for where things will be after these seconds, when their glide ends. */
  aheadSeconds: number;
}

/** The octave gains of the direct sound, a tap or a path. */
interface Shaping {
  isPath: boolean;
  key: number;
  gains: Octaves;
}

/** An equaliser's gains stay within -40 dB and +15 dB. */
const LEAST_GAIN = 0.01;
const MOST_GAIN = 5.6;
/** Gains within this ratio of 1 (0.2 dB) are not worth an equaliser. */
const FLAT_ENOUGH = 1.023;

const isFlat = (gains: Octaves): boolean => gains.every((gain) => gain < FLAT_ENOUGH && gain * FLAT_ENOUGH > 1);
const bounded = (gains: Octaves): Octaves => octavesOf((octave) => clamp(gains[octave] || 1, LEAST_GAIN, MOST_GAIN));
const blended = (from: Octaves, to: Octaves, share: number): Octaves =>
  octavesOf((octave) => from[octave] + share * (to[octave] - from[octave]));

export class ObjectPlanner {
  private readonly paths: PathPlanner;
  private readonly estimator: Estimator;
  private readonly design: EqualiserDesign;
  private setting!: Setting;
  private shapings: Shaping[] = [];

  constructor(
    heap: ScatteringHeap,
    private readonly medium: Medium,
    readyBands: ReadyBands,
  ) {
    this.paths = new PathPlanner(heap, medium, readyBands);
    this.estimator = new Estimator(heap, medium, readyBands);
    this.design = new EqualiserDesign(medium.sampleRate);
  }

  /** Whether a voice's last plan holds only while things keep moving, so that it needs another when they stop. */
  isPassing({ source, grant }: PlannedVoice): boolean {
    const { objects, listenerVelocity } = this.setting;
    if (objects.length === 0 || grant.isVirtual) return false;
    const velocities = [listenerVelocity, source.body.velocity, ...objects.map(({ velocity }) => velocity)];
    return this.estimator.wasRough || velocities.some((velocity) => velocity !== ORIGIN);
  }

  /** Call before each round of plans. */
  begin(setting: Setting): void {
    this.setting = setting;
    this.estimator.begin(setting);
  }

  forget(object: PlannedObject): void {
    this.estimator.forget(object);
    object.dispose();
  }

  /** Writes the voice's paths. Returns the gains of the sound that leads. */
  plan(sounds: VoiceSounds, writer: PlanWriter, blocks: number): Bands {
    const { voice, common, taps } = sounds;
    const objects = voice.grant.isVirtual ? [] : this.setting.objects;
    const echo = voice.grant.isVirtual ? undefined : sounds.echo;
    this.estimator.wasRough = false;
    this.shapings = [];
    const first = this.firstLine(sounds, objects, echo);
    // The voices of a radiating source cancel each other in places, so none can stand for an echo.
    const isEchoHeard = echo && (echo.tap || (echo.folding > 0 && !voice.description.directivity));
    const second = isEchoHeard ? this.echoLine(sounds, first, objects, echo) : undefined;
    this.paths.plan(voice, second?.tap ? [first, second] : [first], writer, blocks);
    if (echo && second) this.shapeOnFloor(voice, first, second, echo);
    else this.shapeAlone(voice, first);
    for (const tap of taps) if (tap.key !== first.tap && tap !== echo?.tap) this.shapeTap(voice, tap, objects);
    const gains = voice.lightingToward(minus(first.listener, first.source));
    return vectorOf((band) => common[band] * first.spread[band] * gains[band]);
  }

  /** Call after the voice's own record, which would flatten them. */
  writeEqualisers(voice: PlannedVoice, writer: PlanWriter, blocks: number): void {
    let last: { gains: Octaves; weights: number[] } | undefined;
    for (const { isPath, key, gains } of this.shapings) {
      if (gains !== last?.gains) last = { gains, weights: this.design.weightsOf(bounded(gains)) };
      writer.equaliser(voice.description.index, blocks, { isPath, key, weights: last.weights });
    }
  }

  /** The direct sound, or the way round that takes its place. An object's image hears it by two bounces. */
  private firstLine(
    { voice, common, aheadSeconds }: VoiceSounds,
    objects: readonly PlannedObject[],
    echo?: FloorEcho,
  ): Line {
    const { listener } = this.setting;
    const leg = firstLeg(voice, this.setting, aheadSeconds);
    const twice = echo && vectorOf((band) => Math.min(echo.strength[band] ** 2, 1));
    return {
      source: voice.positionFor(listener),
      listener,
      isEcho: false,
      floor: echo?.floor,
      tap: voice.source.lead?.tap ?? 0,
      gains: common,
      spread: voice.spreadGains(listener, this.medium.speedOfSound),
      leg,
      meetings: meetingsOn(this.estimator, voice, objects, echo ? [leg, turnedOver(leg, echo.floor, twice)] : [leg]),
    };
  }

  private echoLine(
    { voice, aheadSeconds }: VoiceSounds,
    first: Line,
    objects: readonly PlannedObject[],
    echo: FloorEcho,
  ): Line {
    const { floor, tap, strength } = echo;
    const leg = firstLeg(voice, this.setting, aheadSeconds, floor);
    return {
      source: mirrored(floor, first.source),
      listener: first.listener,
      isEcho: true,
      floor,
      tap: tap?.key ?? 0,
      gains: tap?.gains ?? strength,
      spread: [1, 1, 1],
      leg,
      meetings: meetingsOn(this.estimator, voice, objects, [leg, turnedOver(leg, floor)], strength[1]),
    };
  }

  private bareEcho(voice: PlannedVoice, first: Leg, second: Leg, echo: FloorEcho): BareEcho {
    const { source } = voice;
    const direct = distance(first.source, first.listener);
    const bounced = distance(second.source, second.listener);
    const spread = source.gainAt(direct) > 0 ? source.gainAt(bounced) / source.gainAt(direct) : 0;
    const aimed = voice.lightingAgainst(
      minus(mirrored(echo.floor, first.listener), first.source),
      minus(first.listener, first.source),
    );
    const gains = vectorOf((band) => echo.strength[band] * spread * aimed[band]);
    return new BareEcho(gains, bounced - direct, this.estimator.wavenumbers);
  }

  private shapeAlone(voice: PlannedVoice, line: Line): void {
    const gains = isWhole(this.estimator, line) ? FLAT : levelsOf(this.estimator, voice, line).gains;
    this.shapeLine(voice, line, gains);
  }

  private shapeOnFloor(voice: PlannedVoice, first: Line, second: Line, echo: FloorEcho): void {
    const { estimator, design } = this;
    if (second.tap && isWhole(estimator, first) && isWhole(estimator, second)) {
      this.shapeLine(voice, first, FLAT);
      this.shapeLine(voice, second, FLAT);
      return;
    }
    const direct = levelsOf(estimator, voice, first);
    const bounced = levelsOf(estimator, voice, second);
    const bare = this.bareEcho(voice, first.leg, second.leg, echo);
    const wanted = bare.energyWith(direct.truth, bounced.truth);
    if (!second.tap) {
      // The direct sound stands for both.
      const filtered = octaveEnergies(direct.filtered);
      const forBoth = gainsBetween(echo.isCarried ? scaledBy(filtered, bare.looseEnergy) : filtered, wanted);
      this.shapeLine(voice, first, blended(direct.gains, forBoth, echo.folding));
      return;
    }
    const played = ({ filtered, gains }: LineLevels): LineSound => ({
      pressure: productOf(filtered, design.responseOf(bounded(gains))),
      loose: undefined,
    });
    const balance = gainsBetween(bare.energyWith(played(direct), played(bounced)), wanted);
    this.shapeLine(voice, first, scaledBy(bounded(direct.gains), balance));
    this.shapeLine(voice, second, scaledBy(bounded(bounced.gains), balance));
  }

  /** A shadow is shaped as the sound that it must cancel. A reflection is shaded on its own two legs. */
  private shapeLine(voice: PlannedVoice, line: Line, ofObjects: Octaves): void {
    const gains = this.radiated(voice, line, line.listener, ofObjects);
    if (line.tap || !line.isEcho) this.shape(false, line.tap, gains);
    for (const { sights, forward } of line.meetings) {
      for (const sight of sights) {
        if (!sight.filtered) continue;
        const glint = (): Octaves => shadeOfGlint(this.estimator, sight, this.setting.objects);
        const shaded = forward < 1 ? this.radiated(voice, line, sight.object.centre, glint()) : gains;
        const mixed = forward < 1 ? blended(shaded, gains, forward) : gains;
        this.shape(true, voice.paths.get(sight.passage!)!.key, mixed);
      }
    }
  }

  /** Adds the steep part of the voice's pattern, for sound that leaves straight toward a point. Echoes go without. */
  private radiated({ lighting, source }: PlannedVoice, line: Line, toward: Vector, gains: Octaves): Octaves {
    if (!lighting || line.isEcho) return gains;
    const direction = intoFrame(source.body.frame, minus(toward, line.source));
    return scaledBy(gains, restOfTone(lighting, direction, this.medium.sampleRate));
  }

  private shapeTap(voice: PlannedVoice, { key, points }: TapPlan, objects: readonly PlannedObject[]): void {
    if (!points || objects.length === 0) return;
    this.shape(false, key, shadeOf(this.estimator, legsThrough(voice, points, key), objects));
  }

  private shape(isPath: boolean, key: number, gains: Octaves): void {
    if (!isFlat(gains)) this.shapings.push({ isPath, key, gains });
  }
}
