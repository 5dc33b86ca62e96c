// What is known of one source in the level: its line of sight, its ways and reflections, and its echoes.
import { type Vector, between, clamp, distance, smoothStep } from "../../../basics/vectors.js";
import {
  type Arrival,
  type BentArrival,
  type LegMirrors,
  imageOfWay,
  reflectionBy,
} from "../../../rooms/level/arrivals.js";
import { Detector, type EchoTracer, Surroundings } from "../../../rooms/level/echo-tracer.js";
import { type End, type Sight, endAt, outsideOf, sightBetween, standingPlace } from "../../../rooms/level/ends.js";
import { type Mirror, type Mirrors, isFloor } from "../../../rooms/level/mirrors.js";
import type { Space } from "../../../rooms/level/space.js";
import { Ways } from "../../../rooms/level/ways.js";
import type { PlannedSource } from "../planned-scene.js";
import { type Ear, REMEMBERED_METRES, ownRadius } from "./ear.js";
import { Stirring } from "./stirring.js";

/** What all sources share. */
export interface Level {
  space: Space;
  mirrors: Mirrors;
  tracer: EchoTracer;
  ear: Ear;
  speedOfSound: number;
}

/** The sounds that come by distinct ways. */
export interface Findings {
  sight: Sight;
  /** Strongest first. */
  ways: BentArrival[];
  /** Of the ways, and of the direct sound. Nothing if they were not looked for. */
  reflections?: { ofWays: Arrival[]; plain: Arrival[] };
}

/** How hard to look, by the taps that a source may play. */
interface Effort {
  fromTaps: number;
  ways: number;
  /** Mirrors that are paired for reflections of second order, and that are tried at each end of a way. */
  paired: number;
  besideWays: number;
}

const EFFORTS: Effort[] = [
  { fromTaps: 12, ways: 3, paired: 5, besideWays: 4 },
  { fromTaps: 5, ways: 2, paired: 0, besideWays: 2 },
  { fromTaps: 1, ways: 2, paired: 0, besideWays: 0 },
  { fromTaps: 0, ways: 1, paired: 0, besideWays: 0 },
];

/** With this share of the line of sight open, what is left of the direct sound is no less than any way round. */
export const HALF_OPEN = 0.5;
/** With less than this share open, a clear line is a crack, and the source is nudged by a share of its bundle's radius. */
const CRACK = 0.15;
const NUDGE = 0.1;
/** Echoes with this energy (-20 dB) have come through the air, so a way that was not found is looked for again. */
const LEAKING = 0.01;
/** Rays that look for mirrors round a source, the mirrors kept, and the metres of movement between looks. */
const MIRROR_RAYS = 64;
const MOST_MIRRORS = 6;
const MIRROR_STEP = 0.7;
/** A source's detector: its radius in free paths and in distances, since rays thin out with both, and bounds in metres. */
const RADIUS = { freePaths: 0.35, distances: 0.12, least: 1.2, most: 10 };
/** Flights cast from a source to learn its own room, and the metres of movement after which that is done again. */
const SURVEY_FLIGHTS = 3000;
const SURVEY_STEP = 1.5;
/** With less than this share of the memory left by changes of the geometry, mirrors and the source's room are found again. */
const OUTDATED = 0.3;
/** A change of the first sound by this ratio, as a door shuts, shows that the rays' memory is of another level. */
const SURPRISE = 2;
const KEPT_AFTER_SURPRISE = 0.002;
/** Metres by which the first sound may change before the echoes counted so far are doubted, and the share then kept. */
const MISPLACED_METRES = 2.5;
const KEPT_AFTER_MISPLACING = 0.05;
/** Metres in one tick that are a jump. */
const JUMP_METRES = 1.5;
/** The share of its way by which the ends of a faint, hidden source may move before it is traced again. */
const IDLE_SHARE = 0.05;

export class HeardSource {
  readonly detector = new Detector();
  readonly stirring = new Stirring();
  /** The taps that it was last granted while it sounded. */
  taps = 0;
  place: Vector;
  findings?: Findings;
  /** Its tail's energy when it was last routed. */
  routedTail = 0;
  /** Whether a door or the like has just moved. */
  isHurried = false;
  /** Whether an end has jumped since the last `find`, so that the length of its first sound is unknown. */
  isLost = false;
  /** The mixer's key for each tap that plays, by name. */
  keys = new Map<string, number>();
  private readonly ways: Ways;
  /** The owner of the parts that it lies in. */
  private carrier?: number;
  private position?: Vector;
  private bundle?: End;
  private view?: { from: Vector; mirrors: Mirror[] };
  private home?: Surroundings;
  private isMoving = false;
  private effort?: Effort;
  /** By both ends together, since the last `find`. */
  private movedMetres = Infinity;
  /** The share of the memory that changes of the geometry have left since its mirrors and its room were found. */
  private freshness = 1;
  /** Whether the geometry has changed since the last `find`. */
  private isStirred = false;

  constructor(
    readonly source: PlannedSource,
    private readonly level: Level,
  ) {
    this.place = source.body.position;
    this.ways = new Ways(level.space, level.speedOfSound);
  }

  /** Returns whether anything has changed for it. `kept` is the share of the memory that changes of the geometry leave. */
  follow(earMoved: number, kept: number): boolean {
    const { space, ear } = this.level;
    const { position } = this.source.body;
    const moved = this.position ? distance(this.position, position) : Infinity;
    const isStirred = kept < 1;
    this.isMoving = moved + earMoved > 0;
    if (!this.isMoving && !isStirred) return false;
    if (moved > 0 || isStirred || this.carrier !== undefined) {
      const outside = this.carrier === undefined ? position : outsideOf(space, this.carrier, position, ear.place);
      this.position = position;
      this.place = standingPlace(space, outside);
      this.bundle = undefined;
    }
    this.movedMetres += moved + earMoved;
    this.isLost ||= moved + earMoved > JUMP_METRES && !this.source.voices[0].isPlaneWave;
    this.detector.forget(kept * Math.exp(-(moved + earMoved) / REMEMBERED_METRES));
    if (isStirred) this.stir(kept);
    return true;
  }

  carryBy(owner: number | undefined): void {
    this.carrier = owner;
    this.position = undefined;
  }

  /** Call before each round of rays. */
  placeDetector(): void {
    const { space, ear } = this.level;
    const straight = distance(this.place, ear.place);
    const wanted = Math.max(RADIUS.freePaths * ear.surroundings.freePath, RADIUS.distances * straight);
    this.detector.place(space, this.place, clamp(wanted, RADIUS.least, RADIUS.most), this.isStirred);
    this.detector.firstMetres = straight + this.detour;
  }

  /** Whether it is too faint to have taps, and has only walked on since it was last traced. */
  get isInBackground(): boolean {
    return this.taps === 0 && this.findings !== undefined && !this.isLost && !this.isStirred;
  }

  /** Metres by which its first sound is longer than the straight line. */
  get detour(): number {
    const ways = this.findings?.ways ?? [];
    if (ways.length === 0) return 0;
    const { points } = ways[0];
    return Math.min(...ways.map(({ metres }) => metres)) - distance(points[0], points.at(-1)!);
  }

  /** The echoes of its own sound at its own place. */
  get surroundings(): Surroundings {
    const { space, tracer } = this.level;
    if (this.home && distance(this.home.centre, this.place) < SURVEY_STEP) return this.home;
    const home = new Surroundings();
    // A first batch tells how large the room is, and whether it is one.
    for (const flights of [0, SURVEY_FLIGHTS]) {
      home.place(space, this.place, ownRadius(home.freePath), true);
      tracer.trace(this.place, home, [], (flown) => flown < flights);
    }
    this.home = home;
    return home;
  }

  /** Brings the findings up to date, for a source that may play this many further taps. */
  find(taps: number): Findings {
    const { space, ear } = this.level;
    const effort = EFFORTS.find(({ fromTaps }) => taps >= fromTaps)!;
    const earlier = this.findings;
    if (earlier && effort === this.effort && this.isNearEnough(earlier, taps)) return earlier;
    if (earlier && this.movedMetres === 0 && !this.isStirred && effort === this.effort) {
      // Once all has come to rest, one more search makes the result the same however it was reached.
      if (earlier.sight.open >= HALF_OPEN || this.ways.isRested) return earlier;
      this.ways.doubt();
    }
    this.bundle ??= endAt(space, this.place);
    const sight = sightBetween(space, this.bundle, ear.end);
    const ways = this.findWays(sight, effort.ways);
    const { detour } = this;
    this.findings = { sight, ways, reflections: taps > 0 ? this.findReflections(ways, effort) : undefined };
    // Echoes that were counted from another first sound lie in the wrong bins.
    if (Math.abs(this.detour - detour) > MISPLACED_METRES) this.detector.forget(KEPT_AFTER_MISPLACING);
    if (earlier && this.isStirred) this.doubtMemory(earlier, this.findings);
    this.effort = effort;
    this.movedMetres = 0;
    this.isLost = false;
    this.isStirred = false;
    return this.findings;
  }

  /** A faint source deep behind corners changes little with a step, and its long way costs most to trace. */
  private isNearEnough({ sight, ways }: Findings, taps: number): boolean {
    if (taps > 0 || this.isStirred || sight.open > 0 || !this.isMoving) return false;
    const metres = ways[0]?.metres ?? distance(this.place, this.level.ear.place);
    return this.movedMetres < Math.min(IDLE_SHARE * metres, JUMP_METRES);
  }

  private stir(kept: number): void {
    this.isStirred = true;
    this.ways.doubt();
    this.freshness *= kept;
    if (this.freshness > OUTDATED) return;
    this.freshness = 1;
    this.view = undefined;
    this.home = undefined;
  }

  private doubtMemory(earlier: Findings, now: Findings): void {
    const firstSound = ({ sight, ways }: Findings): number => sight.open + sight.through[1] + (ways[0]?.gains[1] ?? 0);
    const ratio = firstSound(now) / firstSound(earlier);
    if (ratio > SURPRISE || ratio < 1 / SURPRISE) this.detector.forget(KEPT_AFTER_SURPRISE);
  }

  private findWays({ open }: Sight, count: number): BentArrival[] {
    const { space, ear } = this.level;
    const { place } = this;
    const isHidden = (point: Vector): boolean => !space.sees(point, ear.place);
    const nudged = open < CRACK ? this.bundle!.bundle.map((point) => between(place, point, NUDGE)) : [];
    const start = open < HALF_OPEN ? [place, ...nudged].find(isHidden) : undefined;
    if (this.findings?.ways.length === 0 && this.detector.energy > LEAKING) this.ways.doubt();
    if (start) return this.ways.follow(start, ear.place, count);
    this.ways.clear();
    return [];
  }

  private get mirrors(): Mirror[] {
    const { place } = this;
    if (!this.view || distance(this.view.from, place) > MIRROR_STEP)
      this.view = { from: place, mirrors: this.level.mirrors.seenFrom(place, MIRROR_RAYS, MOST_MIRRORS) };
    return this.view.mirrors;
  }

  private findReflections(ways: BentArrival[], effort: Effort): Findings["reflections"] {
    const { space, mirrors, ear, speedOfSound } = this.level;
    const sequences = [...new Set([...ear.mirrors, ...this.mirrors])].map((mirror) => [mirror]);
    for (const first of this.mirrors.slice(0, effort.paired))
      for (const second of ear.mirrors.slice(0, effort.paired)) if (first !== second) sequences.push([first, second]);
    const plain = sequences.flatMap((met) => reflectionBy(mirrors, met, this.place, ear.place) ?? []);
    const mirroredWays = effort.paired > 0 ? ways : ways.slice(0, 1);
    const ofWays = mirroredWays.flatMap((way) =>
      this.legMirrorsOf(way, effort).flatMap((legs) => imageOfWay(space, mirrors, way, legs, speedOfSound) ?? []),
    );
    return { ofWays, plain: [...new Map(plain.map((arrival) => [arrival.name, arrival])).values()] };
  }

  /** A floor on any one leg or at both ends, and the largest other mirrors at their own end. */
  private legMirrorsOf({ bends }: BentArrival, { besideWays }: Effort): LegMirrors[] {
    const { ear } = this.level;
    const lastLeg = bends.length;
    const legs = Array.from({ length: lastLeg + 1 }, (_, leg) => leg);
    const on = (leg: number, mirror?: Mirror): LegMirrors => legs.map((other) => (other === leg ? mirror : undefined));
    const sourceFloor = this.mirrors.find(isFloor);
    const earFloor = ear.floor;
    const choices = legs.map((leg) => on(leg, leg === 0 ? sourceFloor : earFloor));
    if (sourceFloor && earFloor) choices.push(on(0, sourceFloor).with(lastLeg, earFloor));
    const walls = (mirrors: Mirror[]): Mirror[] => mirrors.filter((mirror) => !isFloor(mirror)).slice(0, besideWays);
    for (const wall of walls(this.mirrors)) choices.push(on(0, wall));
    for (const wall of walls(ear.mirrors)) choices.push(on(lastLeg, wall));
    return choices.filter((choice) => choice.some(Boolean));
  }
}

/** How much of a way round counts, beside a line of sight that is partly open. */
export const hiddenShare = ({ open }: Sight): number => smoothStep(HALF_OPEN, CRACK, open);
