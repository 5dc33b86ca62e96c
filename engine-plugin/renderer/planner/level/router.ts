// Turns what is known of a source in the level into the mixer's taps and sends.
import {
  type Vector,
  ORIGIN,
  distance,
  fromFrame,
  intoFrame,
  minus,
  plus,
  smoothStep,
  times,
  unit,
  vectorOf,
} from "../../../basics/vectors.js";
import { NEAREST } from "../../../kernels/layout.js";
import { type Arrival, reflectionBy } from "../../../rooms/level/arrivals.js";
import { wholeEnergy } from "../../../rooms/level/tally.js";
import { type Bands, airGains } from "../../../rooms/materials.js";
import type { DrawnWay } from "../../protocol/level-messages.js";
import type { RenderSettings } from "../../protocol/messages.js";
import type { TailPlan, TapPlan } from "../plan-writer.js";
import type { FloorEcho, PlannedVoice } from "../planned-scene.js";
import type { TailMaker } from "../room-planner.js";
import { type EarlySound, earlySoundOf, energyOf } from "./early-sound.js";
import { echoesOf } from "./echoes-heard.js";
import { FarTails } from "./far-tails.js";
import { HeardSource, type Level } from "./heard-source.js";
import { type LateSound, lateSoundOf } from "./late-sound.js";
import { TailShaper } from "./tail-shape.js";
import { exposureOf, planeWaveGains } from "./tied-field.js";
import { ToneFit } from "./tone-fit.js";

export interface LevelRoute {
  /** Gains for the mixer's tone control. They hold the voice's pattern only if there is a `lead`. */
  direct: Bands;
  /** The tap that objects are to scatter in place of the direct sound. It is among `taps`. */
  lead?: TapPlan;
  taps: TapPlan[];
  echo?: FloorEcho;
  tail?: TailPlan;
  /** The amplitude with which the voice stirs a tail that the level does not make. */
  reach: number;
}

/** A level's taps have keys from here up to twice as much: above those of box rooms, and still exact as floats. */
const FIRST_KEY = 2 ** 23;
/** A sound through walls that is this far under the way round, in amplitude (-20 dB), is left out to save the mixer a tap. */
const MASKED = 0.1;
/** A far tail with less than this share of a source's energy (-40 dB) is not worth a reverberator. */
const FAINTEST_TAIL = 1e-4;
/**
 * How many times less often a hidden source is planned. Its sound changes slowly with place, and slowest if only its
 * reverb is heard. Voices that are planned more often than `fromSeconds` lead the scene, and keep their pace.
 */
const SLOWNESS = { hidden: 1.6, drowned: 2.5, fromSeconds: 0.11 };
/** The enclosure from which the direct sound has some of the energy of echoes with no tap, and at which it has it all. */
const OUTDOORS = { partly: 0.8, wholly: 0 };
/** An energy of -140 dB, which keeps ratios finite. */
const SILENT = 1e-14;

/** A source in the crowd feeds one tail and not two. It changes tails only when the other would clearly suit it better. */
const wholeShare = (farShare: number, isFar: boolean): number => Number(farShare > (isFar ? 1 / 3 : 2 / 3));

function slownessOf({ grant }: PlannedVoice, { findings, taps }: HeardSource, { way }: EarlySound): number {
  if (grant.isVirtual || grant.interval < SLOWNESS.fromSeconds || findings?.sight.open !== 0) return 1;
  return taps === 0 && !way ? SLOWNESS.drowned : SLOWNESS.hidden;
}

export class Router {
  readonly shaper: TailShaper;
  readonly farTails: FarTails;
  private readonly tone: ToneFit;
  private readonly drawn = new WeakMap<HeardSource, EarlySound>();
  private lastKey = 0;

  constructor(
    private readonly level: Level,
    private readonly settings: RenderSettings,
  ) {
    this.shaper = new TailShaper(settings);
    this.farTails = new FarTails(this.shaper);
    this.tone = new ToneFit(settings.sampleRate);
  }

  routeField(voice: PlannedVoice, heard: HeardSource, tailMaker: TailMaker): LevelRoute {
    const { ear } = this.level;
    const { source } = voice;
    // The level's own sectors have an energy of 1, whatever the room's is.
    const reach = tailMaker === "level" ? Math.sqrt(ear.tail.energy[1]) : 1;
    source.passing = 1;
    if (!source.settings.tiedToPlace) return { direct: [1, 1, 1], taps: [], reach };
    const exposure = exposureOf(heard.surroundings, ear.surroundings, heard.detector.tally());
    const gains = planeWaveGains(exposure, fromFrame(source.body.frame, voice.description.direction!));
    source.passing = Math.sqrt(exposure.share[1]);
    return { direct: this.tone.gainsFor(gains), taps: [], reach: reach * source.passing };
  }

  route(voice: PlannedVoice, heard: HeardSource, tailMaker: TailMaker): LevelRoute {
    const { ear } = this.level;
    const { source } = voice;
    // A sound that has ended keeps its taps, for what is still in the air. A silent source is not traced again.
    const isSounding = source.loudness > 0;
    // The voices of a radiating source play the same taps, so they share their grants.
    const granted = source.voices.reduce((sum, { grant }) => sum + grant.reflections, 0);
    if (isSounding) heard.taps = Math.floor(granted / source.voices.length);
    const findings = (isSounding ? undefined : heard.findings) ?? heard.find(heard.taps);
    const tally = echoesOf(heard, findings.ways, this.level);
    const straight = Math.max(distance(heard.place, ear.place), NEAREST);
    const send = tailMaker === "box" ? 0 : source.settings.reverbSend;
    const reflected = wholeEnergy(tally, 1);
    const request = {
      findings,
      tally,
      listener: ear.place,
      straight,
      detour: heard.detour,
      taps: heard.taps,
      send,
      enclosure: ear.surroundings.enclosure,
      isPlaying: (name: string) => heard.keys.has(name),
    };
    const early = earlySoundOf(request, heard.place, send * send * reflected);
    this.drawn.set(heard, early);
    const first = early.direct[1] ** 2 + (early.way ? energyOf(early.way)[1] * straight ** 2 : 0);
    source.passing = Math.sqrt(first + (send * straight) ** 2 * reflected);
    source.slowness = slownessOf(voice, heard, early);
    const route = this.routeEarly(voice, heard, early, straight);
    if (!route.lead && send > 0 && findings.sight.open > 0) route.echo = this.floorEchoOf(heard, route.taps, send);
    if (tailMaker === "box" || tailMaker === "hand") {
      this.farTails.leave(heard);
      const ofOwnRoom = reflected / (wholeEnergy(ear.tail.tally, 1) + SILENT);
      return { ...route, reach: Math.sqrt(Math.min(Math.max(first, ofOwnRoom * ear.surroundings.enclosure), 1)) };
    }
    const late = lateSoundOf(tally, ear, tailMaker === "level");
    if (heard.taps === 0) late.farShare = wholeShare(late.farShare, this.farTails.has(heard));
    return { ...route, tail: this.routeLate(voice, heard, late, early.leftOver, straight), reach: 0 };
  }

  drawnWays(heard: HeardSource): DrawnWay[] {
    const early = this.drawn.get(heard);
    if (!early || !heard.findings) return [];
    const points = [heard.place, this.level.ear.place];
    const decibels = (amplitude: number): number => 20 * Math.log10(amplitude + 1e-9);
    const direct: DrawnWay = {
      kind: this.level.space.sees(points[0], points[1]) ? "direct" : "through",
      points,
      levelDb: decibels(early.direct[1] / Math.max(distance(points[0], points[1]), NEAREST)),
    };
    const others = [...(early.way ? [early.way] : []), ...early.arrivals].map(
      ({ order, points: corners, gains, metres }): DrawnWay => ({
        kind: order === 0 ? "bent" : "mirrored",
        points: corners,
        levelDb: decibels(gains[1] / metres),
      }),
    );
    return [direct, ...others];
  }

  /** Without a tap, its energy is in the direct sound outdoors, and in the tail indoors. */
  private floorEchoOf(heard: HeardSource, taps: TapPlan[], send: number): FloorEcho | undefined {
    const { mirrors, ear } = this.level;
    const { floor } = ear;
    const arrival = floor && reflectionBy(mirrors, [floor], heard.place, ear.place);
    if (!arrival) return undefined;
    const tap = taps.find(({ key }) => key === heard.keys.get(arrival.name));
    const folding = heard.taps > 0 ? 0 : smoothStep(OUTDOORS.partly, OUTDOORS.wholly, ear.surroundings.enclosure);
    return { floor, strength: times(arrival.gains, send), tap, folding, isCarried: true };
  }

  /** The air's loss is left out of the fit, since it does not run evenly between the bands. */
  private throughAir(levels: Bands, metres: number): Bands {
    const gains = this.tone.gainsFor(levels);
    const air = airGains(metres, this.settings.airAbsorption);
    return vectorOf((band) => gains[band] * air[band]);
  }

  /** The tone control's gains for sound that leaves the source toward a point and goes so far. */
  private radiated({ pattern, source }: PlannedVoice, toward: Vector, levels: Bands, metres: number): Bands {
    const gains = this.throughAir(levels, metres);
    if (!pattern) return gains;
    const direction = intoFrame(source.body.frame, minus(toward, source.body.position));
    const tone = pattern.tone(direction);
    const gain = pattern.gain(direction);
    return vectorOf((band) => gains[band] * gain * tone[band]);
  }

  private routeEarly(
    voice: PlannedVoice,
    heard: HeardSource,
    early: EarlySound,
    straight: number,
  ): Omit<LevelRoute, "reach"> {
    const listener = this.level.ear.place;
    const keys = new Map<string, number>();
    const keyOf = (name: string): number => {
      keys.set(name, heard.keys.get(name) ?? FIRST_KEY + (++this.lastKey % FIRST_KEY));
      return keys.get(name)!;
    };
    const tapOf = ({ name, course, points, gains, metres }: Arrival): TapPlan => ({
      key: keyOf(name),
      course,
      gains: this.radiated(voice, points[1], gains, metres),
      points,
    });
    const taps = early.arrivals.map(tapOf);
    for (const { name, course, energy } of early.clusters) {
      const metres = straight + course.lag;
      const levels = vectorOf((band) => Math.sqrt(energy[band]) * metres * (voice.pattern?.power ?? 1));
      taps.push({ key: keyOf(name), course, gains: this.throughAir(levels, metres) });
    }
    const { way, direct } = early;
    const wayTap = way && tapOf(way);
    if (wayTap) taps.push(wayTap);
    heard.keys = keys;
    const outweighs = (band: number, share: number): boolean =>
      way !== undefined && (share * way.gains[band]) / way.metres > direct[band] / straight;
    if (!way || !wayTap || !outweighs(1, 1)) {
      voice.source.lead = undefined;
      return { direct: this.throughAir(direct, straight), taps };
    }
    voice.source.lead = { tap: wayTap.key, offset: times(unit(minus(way.points.at(-2)!, listener)), way.metres) };
    const isMasked = outweighs(0, 2 * MASKED) && outweighs(1, MASKED);
    return { direct: isMasked ? ORIGIN : this.radiated(voice, listener, direct, straight), lead: wayTap, taps };
  }

  private routeLate(
    voice: PlannedVoice,
    heard: HeardSource,
    late: LateSound,
    leftOver: Bands,
    straight: number,
  ): TailPlan {
    const { shaper, farTails } = this;
    const { ear } = this.level;
    const { source } = voice;
    const lag = heard.detour;
    const energy = plus(leftOver, late.energy, source.settings.reverbSend ** 2);
    const sendsOf = (share: number, rates: Bands, unitRates: Bands, amplitude: number): Bands => {
      const levels = shaper.sendsFor(shaper.throughAir(times(energy, share), rates, straight + lag), unitRates);
      return this.tone.gainsFor(times(levels, (voice.pattern?.power ?? 1) / amplitude));
    };
    const own = sendsOf(1 - late.farShare, ear.tail.rates, ear.tail.rates, 1);
    if (heard.isHurried && heard.routedTail > 0) {
      for (const other of farTails.pass(heard, late.energy[1] / heard.routedTail))
        if (other !== heard && other instanceof HeardSource) other.source.invalidate();
    }
    heard.routedTail = late.energy[1] + SILENT;
    const farEnergy = late.farShare * energy[1];
    if (farEnergy < FAINTEST_TAIL * (source.passing / straight) ** 2 + SILENT) {
      farTails.leave(heard);
      return { own, lag };
    }
    const weight = farEnergy * (source.loudness * source.settings.volume) ** 2;
    const { index, rates, amplitude } = farTails.join(heard, { rates: late.rates, flux: late.flux, weight });
    return { own, far: { index, gains: sendsOf(late.farShare, late.rates, rates, amplitude) }, lag };
  }
}
