// The planner's part for levels: it keeps the geometry, casts the listener's rays, and routes each voice through it.
import { type Vector, distance } from "../../../basics/vectors.js";
import { EchoTracer } from "../../../rooms/level/echo-tracer.js";
import { MOST_DETECTORS } from "../../../rooms/level/layout.js";
import { Mirrors } from "../../../rooms/level/mirrors.js";
import { Parts, type Stir } from "../../../rooms/level/parts.js";
import { Space } from "../../../rooms/level/space.js";
import type { Bands } from "../../../rooms/materials.js";
import type { Plane } from "../../../rooms/plane.js";
import type { DrawnWay, LevelChange } from "../../protocol/level-messages.js";
import type { PlannerReply, RenderSettings } from "../../protocol/messages.js";
import type { Budget } from "../../protocol/quality.js";
import type { PlanWriter, ReverbPlan } from "../plan-writer.js";
import type { BodyState } from "../bodies.js";
import type { PlannedObject } from "../planned-object.js";
import type { PlannedSource, PlannedVoice } from "../planned-scene.js";
import type { TailMaker } from "../room-planner.js";
import { Ear } from "./ear.js";
import { HeardSource, type Level } from "./heard-source.js";
import { RayBudget, UNKNOWN_FLIGHTS } from "./ray-budget.js";
import { type LevelRoute, Router } from "./router.js";
import { Stirring } from "./stirring.js";

export type { LevelRoute };

/** Seconds between new settings for the listener's own tail. The mixer retunes no faster. */
const SECTOR_SECONDS = 0.12;
/** With less than this share of its memory left by a change of the geometry, a source is planned in haste for so long. */
const HURRYING_KEPT = 0.9;
const HURRIED_SECONDS = 0.25;
/** Sources that are traced before one round of rays, after a jump. The rest wait for their plans, or the next round. */
const MOST_FOUND = 4;
/** Sources whose ways are drawn. More would hide each other. */
const MOST_DRAWN = 8;

const loudnessOf = ({ loudness, settings }: PlannedSource): number => loudness * settings.volume;

/** The flights in a source's memory. In a moving crowd some faint one is always short of them, and that is not worth haste. */
const knownOf = ({ detector, isInBackground }: HeardSource): number =>
  Math.max(detector.flights, isInBackground ? UNKNOWN_FLIGHTS : 0);

export class LevelPlanner {
  /** The listener's own tail. It is a new list whenever it changes. */
  sectors?: ReverbPlan[];
  private readonly level: Level;
  private readonly parts: Parts;
  private readonly router: Router;
  private readonly rays: RayBudget;
  private readonly earStirring = new Stirring();
  private readonly heard = new Map<PlannedSource, HeardSource>();
  private sectorsAt = -Infinity;
  private hurriedUntil = -Infinity;
  private wasActive = false;

  constructor(
    settings: RenderSettings,
    private readonly sources: ReadonlyMap<number, PlannedSource>,
    private readonly listener: BodyState,
    private readonly reply: (message: PlannerReply) => void,
  ) {
    const { speedOfSound } = settings;
    const space = new Space();
    const mirrors = new Mirrors(space, speedOfSound);
    this.level = { space, mirrors, tracer: new EchoTracer(space), ear: new Ear(space, mirrors), speedOfSound };
    this.parts = new Parts(space);
    this.router = new Router(this.level, settings);
    this.rays = new RayBudget(settings.isLive);
  }

  /** As of the last `survey`. */
  get isActive(): boolean {
    return this.wasActive;
  }

  /** Whether it has more to learn or to put in order, even if nothing moves. */
  get isBusy(): boolean {
    return this.isActive && (this.rays.share > 0 || this.parts.awaitsMerging);
  }

  /** The share of one core that the rays take from the worker's budget. While a door moves, the plans need all of it. */
  rayShare(time: number): number {
    return this.isActive && time >= this.hurriedUntil ? this.rays.share : 0;
  }

  receive(changes: readonly LevelChange[]): void {
    for (const change of changes) this.apply(change);
  }

  /** Call before a source is removed. */
  forget(id: number): void {
    const source = this.sources.get(id);
    const heard = source && this.heard.get(source);
    if (!heard) return;
    this.router.farTails.leave(heard);
    this.heard.delete(source);
  }

  survey(time: number, budget: Budget): void {
    const stirs = this.parts.settle(time);
    if (this.parts.isEmpty) return this.rest();
    this.wasActive = true;
    const { ear } = this.level;
    const { position } = this.listener;
    const earKept = this.earStirring.keptAfter(stirs, position, position);
    const earMoved = ear.follow(position, earKept);
    let isMoving = earMoved > 0 || earKept < 1;
    for (const source of this.sources.values()) isMoving = this.follow(source, earMoved, stirs, time) || isMoving;
    const counted = this.mostHeard();
    const sounding = counted.filter(({ source }) => source.loudness > 0);
    // In silence the level is learnt only while the listener rests, to be ready for the next sound.
    const awaited = sounding.length > 0 || isMoving ? sounding : counted;
    const known = Math.min(ear.surroundings.flights, ...awaited.map(knownOf));
    const wantsMore = this.rays.allowance(
      time,
      awaited.length > 0 ? known : Infinity,
      counted.length,
      isMoving,
      budget,
    );
    if (!wantsMore) return;
    // Echoes are counted from the first sound, so a source that has jumped must find that first.
    const lost = counted.filter(({ isLost }) => isLost);
    for (const heard of this.strongest(lost, MOST_FOUND)) heard.find(heard.taps);
    ear.placeDetector(earKept < 1);
    for (const heard of counted) heard.placeDetector();
    const detectors = counted.map(({ detector }) => detector);
    this.level.tracer.trace(ear.place, ear.surroundings, detectors, wantsMore);
    ear.learn();
    for (const { source } of sounding) source.invalidate();
    if (time - this.sectorsAt < SECTOR_SECONDS && known >= UNKNOWN_FLIGHTS) return;
    this.sectorsAt = time;
    this.sectors = this.router.shaper.sectorsOf(ear.surroundings, ear.tail.rates);
  }

  /** The listener's. */
  get floor(): Plane | undefined {
    return this.isActive ? this.level.ear.floor : undefined;
  }

  /** The floor under any point, and the amplitude that it reflects there. */
  floorUnder(point: Vector): { plane: Plane; reflection: Bands } | undefined {
    return this.isActive ? this.level.mirrors.floorUnder(point) : undefined;
  }

  /** The objects that no wall hides from the listener. */
  inView(objects: PlannedObject[]): PlannedObject[] {
    const { space, ear } = this.level;
    return this.isActive ? objects.filter(({ centre }) => space.sees(ear.place, centre)) : objects;
  }

  /** Gives nothing while there is no geometry. */
  route(voice: PlannedVoice, tailMaker: TailMaker): LevelRoute | undefined {
    if (!this.isActive) return undefined;
    const heard = this.heardOf(voice.source);
    return voice.isPlaneWave
      ? this.router.routeField(voice, heard, tailMaker)
      : this.router.route(voice, heard, tailMaker);
  }

  writeFarTails(writer: PlanWriter): void {
    this.router.farTails.write(writer, this.level.ear.surroundings.freePath);
  }

  drawnWays(): DrawnWay[] {
    const levelOf = ({ source }: HeardSource): number => source.voices[0].level;
    const sounding = [...this.heard.values()].filter((heard) => this.isActive && levelOf(heard) > 0);
    const loudest = sounding.sort((a, b) => levelOf(b) - levelOf(a)).slice(0, MOST_DRAWN);
    return loudest.flatMap((heard) => this.router.drawnWays(heard));
  }

  private apply(change: LevelChange): void {
    const { parts } = this;
    switch (change.type) {
      case "addShape":
        return parts.addShape(change.shape, change.positions, change.indices, change.slots);
      case "removeShape":
        return parts.removeShape(change.shape);
      case "addPart":
        return parts.addPart(change.part, change.shape, change.surfaces, change.owner);
      case "placePart":
        return parts.placePart(change.part, change.matrices);
      case "removePart":
        return parts.removePart(change.part);
      case "carry": {
        const source = this.sources.get(change.source);
        if (source) this.heardOf(source).carryBy(change.owner);
        return;
      }
      case "confirm":
        return this.reply({ type: "heard", id: change.id });
    }
  }

  private heardOf(source: PlannedSource): HeardSource {
    if (!this.heard.has(source)) this.heard.set(source, new HeardSource(source, this.level));
    return this.heard.get(source)!;
  }

  /** Returns whether anything has changed for a source that sounds. */
  private follow(source: PlannedSource, earMoved: number, stirs: readonly Stir[], time: number): boolean {
    const heard = this.heardOf(source);
    const kept = heard.stirring.keptAfter(stirs, source.body.position, this.listener.position);
    const isChanged = heard.follow(earMoved, kept) && source.loudness > 0;
    if (isChanged) source.invalidate();
    if (kept < HURRYING_KEPT) source.hurriedUntil = time + HURRIED_SECONDS;
    this.hurriedUntil = Math.max(this.hurriedUntil, source.hurriedUntil);
    heard.isHurried = time < source.hurriedUntil;
    return isChanged;
  }

  /** The sources that get a detector. Silent ones fill the spare places, so that they are ready when they play. */
  private mostHeard(): HeardSource[] {
    const wanting = [...this.heard.values()].filter(
      ({ source }) => !source.voices[0].isPlaneWave || source.settings.tiedToPlace,
    );
    return this.strongest(wanting, MOST_DETECTORS - 1);
  }

  /** By loudness and nearness, since what the walls leave of a source is not known until it is traced. */
  private strongest(sources: HeardSource[], count: number): HeardSource[] {
    if (sources.length <= count) return sources;
    const { place } = this.level.ear;
    const claimOf = (heard: HeardSource): number =>
      (loudnessOf(heard.source) + 1e-9) / (1 + distance(heard.place, place));
    return sources.sort((a, b) => claimOf(b) - claimOf(a)).slice(0, count);
  }

  /** The last part has gone. */
  private rest(): void {
    if (!this.wasActive) return;
    this.wasActive = false;
    this.sectors = undefined;
    for (const [source, heard] of this.heard) {
      this.router.farTails.leave(heard);
      source.lead = undefined;
      source.passing = 1;
      source.slowness = 1;
      source.invalidate();
    }
  }
}
