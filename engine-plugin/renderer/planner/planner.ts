// The worker's side of the renderer: from poses to the gains, reflections and filters that the mixer plays.
import { type Frame, clamp, distance, plus, times, unit, minus } from "../../basics/vectors.js";
import { BLOCK } from "../../kernels/layout.js";
import type { Steps } from "../../basics/steps.js";
import { type Bands, airGains } from "../../rooms/materials.js";
import { wavenumberOf } from "../../scattering/asset.js";
import { ScatteringHeap } from "../../scattering/scattering-heap.js";
import { levelMap } from "../../scattering/level-map.js";
import type { LoadedAsset } from "../../scattering/loaded-asset.js";
import { OUTER_EDGE } from "../../scattering/viewpoint.js";
import { AssetShelf } from "./asset-shelf.js";
import {
  type PlannerMessage,
  type PlannerReply,
  type PlannerStatistics,
  type RenderSettings,
  capacityOf,
} from "../protocol/messages.js";
import type { LevelPlanner, LevelRoute } from "./level/level-planner.js";
import { EDGE_MARGIN, PathPlanner } from "./path-planner.js";
import { PlanWriter } from "./plan-writer.js";
import { Bodies, PlannedObject, PlannedSource, type PlannedVoice } from "./planned-scene.js";
import { BUDGETS, type Budget } from "../protocol/quality.js";
import { RoomPlanner } from "./room-planner.js";
import { isSameGrant, schedule } from "./scheduler.js";

const turnBetween = (a: Frame, b: Frame): number => distance(a[0], b[0]) + distance(a[2], b[2]);
/** Floats in one live plan. More would hold up the audio thread while it copies them. */
const LARGEST_PLAN = 60000;
/** After a jump, the loudest so many voices are sent at once, since tracing all of a large level outlasts the mixer's patience. */
const LEADING_BATCH = 12;
/** What fades out still holds its place in the mixer, so a live budget leaves it these delay lines and this share of paths. */
const FADING_LINES = 32;
const FADING_PATH_SHARE = 1 / 2;
/** Metres of radius. An object scaled down to this is taken as gone. */
const SMALLEST_RADIUS = 1e-3;
/** Seconds between rankings of the voices, while nothing but poses changes. A ranking weighs voices against every object. */
const SCHEDULE_SECONDS = 0.2;
/** The share of its interval after which a voice is due, so that a tick that comes a little early does not pass it over. */
const DUE_SHARE = 0.85;
/** Far beyond the lateness of any voice that is merely due. */
const URGENT_LATENESS = 1e9;

/** Metres of movement that call for a new plan. */
const LEAST_MOVEMENT = {
  /** A filter holds phase, which any movement changes. */
  filtered: 1e-4,
  /** Patterns, shadows and reflections are gains that follow the geometry. */
  shaped: 0.02,
  /** The mixer follows the distance by itself, which leaves only the air's loss. */
  plain: 0.5,
};
/** Metres of movement that a turn counts as, for each metre by which it moves the tips of unit axes. */
const TURN_WEIGHT = 2;
/** The share of all objects' movement that counts for a voice. One with filters has a far lower threshold, so it takes less. */
const OBJECT_SHARE = { filtered: 0.02, unfiltered: 0.2 };
/** Metres of movement that stand for any other change to an object: enough to pass the thresholds where it matters. */
const OBJECT_CHANGE = 1;

/** Seconds of a fade: long enough not to click, and short enough not to trail the scene. */
const SHORTEST_FADE = 0.02;
const LONGEST_FADE = 0.25;
/** Seconds. A level is traced now and then, and its reflections come and go in steps. */
const SHORTEST_FADE_IN_LEVEL = 0.08;
/** Seconds between the updates of any voice whose level is changing, so that a door is heard as it shuts. */
const HURRIED_INTERVAL = 0.06;
/** A gap of this many intervals since the last update is a rest, and says nothing of when the next will come. */
const RESTING_INTERVALS = 3;
/** Blocks. Keeps rounding from adding a block to a fade that is a whole number of them. */
const BLOCK_MARGIN = 0.01;
/** Bands above a map's frequency that are readied, since interpolation draws on both sides. */
const MAP_EXTRA_BANDS = 4;

const intervalOf = ({ grant, source }: PlannedVoice, time: number): number =>
  time < source.hurriedUntil ? Math.min(grant.interval, HURRIED_INTERVAL) : grant.interval * source.slowness;

/** The time since a voice was planned, in its own intervals. Urgent voices come before all others, loudest first. */
function latenessOf(voice: PlannedVoice, time: number): number {
  if (voice.isUrgent) return URGENT_LATENESS * (1 + voice.level);
  return (time - voice.planned.time) / intervalOf(voice, time);
}

export class Planner {
  readonly writer = new PlanWriter();
  budget: Budget = BUDGETS.balanced;
  private readonly heap = new ScatteringHeap();
  private readonly bodies = new Bodies();
  private readonly sources = new Map<number, PlannedSource>();
  private readonly objects = new Map<number, PlannedObject>();
  private readonly shelf: AssetShelf;
  private readonly rooms: RoomPlanner;
  private readonly paths: PathPlanner;
  private readonly maps: Steps[] = [];
  private level?: LevelPlanner;
  private isWatchingWays = false;
  private scheduledAt = -Infinity;
  private renewedAt = -Infinity;
  /** Grows whenever an object moves, comes or goes. */
  private objectChanges = 0;

  constructor(
    private readonly settings: RenderSettings,
    private readonly reply: (message: PlannerReply) => void,
  ) {
    this.shelf = new AssetShelf(
      this.heap,
      (asset) => this.renewInstances(asset),
      (message) => reply({ type: "error", message }),
    );
    this.rooms = new RoomPlanner(settings);
    this.paths = new PathPlanner(this.heap, settings, (object, count, isInside) => {
      object.asset.request(count, isInside);
      while (!settings.isLive && this.shelf.work());
      return object.asset.request(count, isInside);
    });
  }

  /** Levels need code that most games never load, so it is handed in. */
  enableLevels(Level: typeof LevelPlanner): void {
    this.level ??= new Level(this.settings, this.sources, this.bodies.listener, this.reply);
  }

  receive(message: PlannerMessage): void {
    if (message instanceof Float32Array) return this.bodies.update(message);
    switch (message.type) {
      case "addAsset":
      case "addBand":
      case "removeAsset":
        return this.shelf.receive(message);
      case "reverb":
      case "box":
        return this.rooms.receive(message);
      case "level":
        return this.level?.receive(message.changes);
      case "watchWays":
        this.isWatchingWays = message.isOn;
        return;
      case "map":
        this.maps.push(this.drawMap(message));
        return;
      case "budget":
        this.budget = this.fitToMixer(message.budget);
        break;
      case "addObject":
        this.objects.set(message.body, new PlannedObject(this.heap, this.shelf.get(message.asset), message.body));
        break;
      case "removeObject":
        this.objects.get(message.body)?.viewpoints.forEach((viewpoint) => viewpoint.dispose());
        this.objects.delete(message.body);
        this.objectChanges += OBJECT_CHANGE;
        break;
      case "addSource":
        this.sources.set(message.id, new PlannedSource(message.body, this.bodies.at(message.body), message.voices));
        break;
      case "configure":
        this.sources.get(message.id)?.configure(message.settings, message.loudness);
        break;
      case "replan":
        for (const voice of this.sources.get(message.id)?.voices ?? []) voice.isUrgent = true;
        break;
      case "removeSource":
        this.level?.forget(message.id);
        this.sources.delete(message.id);
    }
    this.scheduledAt = -Infinity;
  }

  private fitToMixer(budget: Budget): Budget {
    const { isLive } = this.settings;
    if (!isLive) return budget;
    const { lines, paths } = capacityOf(isLive);
    return {
      ...budget,
      voices: Math.min(budget.voices, lines - FADING_LINES),
      paths: Math.min(budget.paths, (1 - FADING_PATH_SHARE) * paths),
    };
  }

  /** Has the paths by an asset's objects planned again, for when more of its bands are ready. */
  private renewInstances(asset: LoadedAsset): void {
    for (const object of this.objects.values()) {
      if (object.asset === asset) object.travelled += OBJECT_CHANGE;
    }
  }

  private get voices(): PlannedVoice[] {
    const voices: PlannedVoice[] = [];
    for (const source of this.sources.values()) for (const voice of source.voices) voices.push(voice);
    return voices;
  }

  private placeObjects(): PlannedObject[] {
    for (const object of this.objects.values()) {
      const { position, frame, scale, epoch } = this.bodies.at(object.body);
      const moved =
        distance(position, object.centre) +
        object.asset.header.radius * (scale * turnBetween(frame, object.frame) + Math.abs(scale - object.scale));
      object.travelled += moved;
      this.objectChanges += moved;
      Object.assign(object, { centre: position, frame, scale, epoch });
    }
    return [...this.objects.values()].filter((object) => object.radius > SMALLEST_RADIUS);
  }

  /** Grows with any change to the objects that matter to a voice. */
  private objectMark(voice: PlannedVoice): number {
    let mark = (voice.grant.objects.size ? OBJECT_SHARE.filtered : OBJECT_SHARE.unfiltered) * this.objectChanges;
    for (const object of voice.grant.objects.keys()) mark += object.travelled;
    return mark;
  }

  private hasChanged(voice: PlannedVoice, hasObjects: boolean): boolean {
    const { planned, grant, source } = voice;
    if (voice.isStale) return true;
    if (grant.isVirtual) return false;
    const moved =
      distance(planned.source, source.body.position) + distance(planned.listener, this.bodies.listener.position);
    const turned =
      voice.pattern || (voice.isPlaneWave && hasObjects) ? turnBetween(planned.frame, source.body.frame) : 0;
    const objectsMoved = Math.abs(this.objectMark(voice) - planned.objects);
    return moved + TURN_WEIGHT * turned + objectsMoved > this.leastMovement(voice, hasObjects);
  }

  private leastMovement(voice: PlannedVoice, hasObjects: boolean): number {
    if (voice.grant.objects.size) return LEAST_MOVEMENT.filtered;
    if (voice.pattern || voice.isPlaneWave || hasObjects || this.rooms.isActive) return LEAST_MOVEMENT.shaped;
    return LEAST_MOVEMENT.plain;
  }

  /** The share of one core that `tick` may use. */
  tickShare(time: number): number {
    return this.budget.workerShare - (this.level?.rayShare(time) ?? 0);
  }

  /** Follows the level, if there is one, and casts its rays. Call it before each `tick`. */
  survey(time: number): void {
    if (!this.level) return;
    this.level.survey(time, this.budget);
    this.rooms.setTraced(this.level.sectors, this.writer);
  }

  /**
   * Plans the voices that are due at this time in seconds, most pressing first, for as long as `hasTime` allows.
   * `flush` is called whenever the writer holds enough to send.
   */
  tick(time: number, hasTime: () => boolean, flush: () => void): void {
    const placed = this.placeObjects();
    const objects = this.level?.inView(placed) ?? placed;
    const { voices, writer } = this;
    const isRoomChanged = this.rooms.update(this.bodies.listener.position, writer);
    this.markVoices(voices, isRoomChanged);
    if (this.isScheduleDue(voices, time)) this.renewGrants(voices, objects, time);
    let urgentCount = 0;
    for (const voice of this.takeDue(voices, objects.length > 0, time)) {
      if (!voice.isUrgent && !hasTime()) break;
      if (voice.isUrgent) urgentCount++;
      const isLeadingBatch = voice.isUrgent && urgentCount === LEADING_BATCH && this.level?.isActive;
      this.planVoice(voice, objects, time);
      if (writer.length > LARGEST_PLAN || isLeadingBatch) flush();
    }
    this.level?.writeFarTails(writer);
    if (writer.length > 0) flush();
  }

  /** A new room makes every voice stale, and a teleport at either end makes one urgent. */
  private markVoices(voices: PlannedVoice[], isRoomChanged: boolean): void {
    const { listener } = this.bodies;
    for (const voice of voices) {
      voice.isStale ||= isRoomChanged;
      voice.isUrgent ||= voice.planned.epoch !== voice.source.body.epoch + listener.epoch;
      // What the walls left of it before says nothing now, and must not make it virtual.
      if (voice.isUrgent) voice.source.passing = 1;
    }
  }

  /** A door that opens may make a virtual voice worth mixing. */
  private isScheduleDue(voices: PlannedVoice[], time: number): boolean {
    const mayEmerge = voices.some(({ grant, source }) => grant.isVirtual && time < source.hurriedUntil);
    const interval = mayEmerge ? HURRIED_INTERVAL : SCHEDULE_SECONDS;
    return time - this.scheduledAt > interval || voices.some((voice) => voice.isUrgent);
  }

  private renewGrants(voices: PlannedVoice[], objects: PlannedObject[], time: number): void {
    this.scheduledAt = time;
    const grants = schedule(voices, objects, this.bodies.listener.position, this.budget, this.settings.speedOfSound);
    for (const [voice, grant] of grants) {
      voice.isStale ||= !isSameGrant(voice.grant, grant);
      voice.grant = grant;
    }
  }

  /** The voices to plan now, most pressing first. */
  private takeDue(voices: PlannedVoice[], hasObjects: boolean, time: number): PlannedVoice[] {
    // Voices keep step with the quickest among them, since each plan that is sent wakes the audio thread.
    const isRenewing = voices.some((voice) => time - this.renewedAt > DUE_SHARE * intervalOf(voice, time));
    const needsRenewal = (voice: PlannedVoice): boolean =>
      isRenewing && latenessOf(voice, time) > DUE_SHARE && this.hasChanged(voice, hasObjects);
    const due = voices.filter((voice) => voice.isUrgent || needsRenewal(voice));
    if (due.some((voice) => !voice.isUrgent)) this.renewedAt = time;
    return due.sort((a, b) => latenessOf(b, time) - latenessOf(a, time));
  }

  /** A fade lasts until the next update is likely, so that movement is one unbroken glide. */
  private fadeBlocks(voice: PlannedVoice, time: number): number {
    const since = time - voice.planned.time;
    const interval = intervalOf(voice, time);
    const isSteady = since < RESTING_INTERVALS * interval && time >= voice.source.hurriedUntil;
    const untilNext = isSteady ? since : interval;
    const shortest = this.level?.isActive ? SHORTEST_FADE_IN_LEVEL : SHORTEST_FADE;
    const seconds = clamp(untilNext, shortest, LONGEST_FADE);
    return Math.ceil((seconds * this.settings.sampleRate) / BLOCK - BLOCK_MARGIN);
  }

  /** Writes the voice's paths. Objects scatter the sound that leads, and shade it. Returns the direct sound's gains. */
  private planPaths(voice: PlannedVoice, objects: PlannedObject[], blocks: number, route?: LevelRoute): Bands {
    const listener = this.bodies.listener.position;
    const scatter = (seen: PlannedObject[], gains: Bands): Bands =>
      this.paths.plan(voice, seen, listener, gains, this.writer, blocks);
    if (!route) {
      const metres = voice.isPlaneWave ? 0 : distance(voice.source.body.position, listener);
      return scatter(objects, airGains(metres, this.settings.airAbsorption));
    }
    if (!route.lead) return scatter(objects, route.direct);
    route.lead.gains = scatter(objects, route.lead.gains);
    return route.direct;
  }

  private planVoice(voice: PlannedVoice, objects: PlannedObject[], time: number): void {
    const { listener } = this.bodies;
    const { body } = voice.source;
    const blocks = this.fadeBlocks(voice, time);
    const route = this.level?.route(voice, this.rooms.tailMaker);
    const gains = this.planPaths(voice, objects, blocks, route);
    const { send, taps } = this.rooms.route(voice, listener.position, route?.reach ?? 1);
    taps.push(...(route?.taps ?? []));
    const epoch = body.epoch + listener.epoch;
    const { isVirtual } = voice.grant;
    this.writer.voice(voice.description.index, blocks, { epoch, isVirtual, gains, send, tail: route?.tail, taps });
    voice.taps = taps.map(({ key }) => key);
    voice.isStale = false;
    voice.isUrgent = false;
    voice.planned = {
      time,
      epoch,
      source: body.position,
      frame: body.frame,
      listener: listener.position,
      objects: this.objectMark(voice),
    };
  }

  /** Does a few milliseconds of slow work. Returns false if there was none. */
  work(): boolean {
    const isPreparing = this.shelf.work();
    if (this.maps.length === 0) return isPreparing;
    if (this.maps[0].next().done) this.maps.shift();
    return true;
  }

  private *drawMap({ id, source, frequency, grid }: Extract<PlannerMessage, { type: "map" }>): Steps {
    const wavenumber = wavenumberOf(frequency, this.settings.speedOfSound);
    const wanted = (object: PlannedObject): number => object.bandsBelow(wavenumber) + MAP_EXTRA_BANDS;
    for (const object of this.placeObjects()) object.asset.request(wanted(object), false);
    while (this.shelf.work()) yield;
    const excitations = this.placeObjects().flatMap((object) => {
      const count = object.asset.request(wanted(object), false);
      const outward = minus(source, object.centre);
      const reach = Math.max(distance(source, object.centre), EDGE_MARGIN * OUTER_EDGE * object.radius);
      const from = plus(object.centre, times(unit(outward), reach));
      return count > 1 ? [this.paths.exciteAlone(object, from, count)] : [];
    });
    const levels = yield* levelMap(
      grid,
      source,
      wavenumber,
      excitations.filter((excitation) => excitation.topWavenumber >= wavenumber),
    );
    this.reply({ type: "map", id, levels });
  }

  statistics(): Omit<PlannerStatistics, "workerLoad"> {
    const playing = this.voices.filter((voice) => voice.source.loudness > 0);
    const virtualVoices = playing.filter((voice) => voice.grant.isVirtual).length;
    const hertz = this.settings.speedOfSound / (2 * Math.PI);
    return {
      voices: playing.length - virtualVoices,
      virtualVoices,
      reflections: playing.reduce((sum, voice) => sum + voice.taps.length, 0),
      assetBytes: this.shelf.bytes,
      paths: playing.flatMap((voice) =>
        [...voice.paths].map(([object, path]) => ({
          source: voice.source.bodyIndex,
          object: object.body,
          topFrequency: path.topWavenumber * hertz,
        })),
      ),
      sectors: this.rooms.sectors,
      ways: this.isWatchingWays ? this.level?.drawnWays() : undefined,
    };
  }
}
