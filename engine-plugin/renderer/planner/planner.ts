// The worker's side of the renderer: from poses to the gains, reflections and filters that the mixer plays.
import { distance } from "../../basics/vectors.js";
import { BLOCK } from "../../kernels/layout.js";
import { type Bands, airGains } from "../../rooms/materials.js";
import { ScatteringHeap } from "../../scattering/scattering-heap.js";
import type { LoadedAsset } from "../../scattering/loaded-asset.js";
import { AssetShelf } from "./asset-shelf.js";
import {
  type PlannerMessage,
  type PlannerReply,
  type PlannerStatistics,
  type RenderSettings,
  capacityOf,
} from "../protocol/messages.js";
import type { LevelPlanner, LevelRoute } from "./level/level-planner.js";
import { MapDrawer } from "./objects/map-drawer.js";
import { ObjectPlanner } from "./objects/object-planner.js";
import { Movement, type Surroundings, isPlain } from "./movement.js";
import { DUE_SHARE, HURRIED_INTERVAL, fadeBlocks, intervalOf, latenessOf } from "./pacing.js";
import { PlanWriter } from "./plan-writer.js";
import { Bodies } from "./bodies.js";
import { PlannedObject } from "./planned-object.js";
import { PlannedSource, type PlannedVoice, type Setting } from "./planned-scene.js";
import { BUDGETS, type Budget } from "../protocol/quality.js";
import { RoomPlanner } from "./room-planner.js";
import { haveSamePaths, isSameGrant, schedule } from "./scheduler.js";

/** Floats in one live plan. More would hold up the audio thread while it copies them. */
const LARGEST_PLAN = 60000;
/** After a jump, the loudest so many voices are sent at once, since planning all of a large scene outlasts the mixer's patience. */
const LEADING_BATCH = 12;
/** What fades out still holds its place in the mixer, so a live budget leaves it these delay lines and this share of paths. */
const FADING_LINES = 32;
const FADING_PATH_SHARE = 1 / 2;
/** Metres of radius. An object scaled down to this is taken as gone. */
const SMALLEST_RADIUS = 1e-3;
/** Seconds between rankings of the voices, while nothing but poses changes. A ranking weighs voices against every object. */
const SCHEDULE_SECONDS = 0.2;
/** The most seconds between poses in a level. Doors are read along with them. */
const LEVEL_POSE_SECONDS = 0.05;

/** One entry for each object that has a filter for the voice, by however many passages. */
function pairsOf({ paths, source }: PlannedVoice, hertzPerWavenumber: number): PlannerStatistics["paths"] {
  const tops = new Map<number, number>();
  for (const [{ object }, path] of paths)
    tops.set(object.body, Math.max(tops.get(object.body) ?? 0, path.topWavenumber));
  return [...tops].map(([object, top]) => ({
    source: source.bodyIndex,
    object,
    topFrequency: top * hertzPerWavenumber,
  }));
}

export class Planner {
  readonly writer = new PlanWriter();
  budget: Budget = BUDGETS.balanced;
  private readonly heap: ScatteringHeap;
  private readonly bodies = new Bodies();
  private readonly movement = new Movement();
  private readonly sources = new Map<number, PlannedSource>();
  private readonly objects = new Map<number, PlannedObject>();
  private readonly shelf: AssetShelf;
  private readonly rooms: RoomPlanner;
  private readonly scattering: ObjectPlanner;
  private readonly mapDrawer: MapDrawer;
  /** Of all sources. */
  private voices: PlannedVoice[] = [];
  private level?: LevelPlanner;
  private isWatchingWays = false;
  private scheduledAt = -Infinity;
  private renewedAt = -Infinity;
  /** The time of the first tick after an object last came or went. */
  private objectsChangedAt?: number = -Infinity;

  constructor(
    binary: BufferSource,
    private readonly settings: RenderSettings,
    private readonly reply: (message: PlannerReply) => void,
  ) {
    this.heap = new ScatteringHeap(binary);
    this.shelf = new AssetShelf(
      this.heap,
      (asset) => this.renewInstances(asset),
      (message) => reply({ type: "error", message }),
    );
    this.rooms = new RoomPlanner(settings);
    this.scattering = new ObjectPlanner(this.heap, settings, (asset, bands, count, isInside) => {
      const ready = asset.requestEach(bands, count, isInside);
      if (ready === count || settings.isLive) return ready;
      while (this.shelf.work());
      return asset.requestEach(bands, count, isInside);
    });
    this.mapDrawer = new MapDrawer(this.heap, this.shelf, settings.speedOfSound, {
      objects: () => this.placeObjects(),
      floorUnder: (point) => this.rooms.floorUnder(point) ?? this.level?.floorUnder(point),
      reply: (message) => this.reply(message),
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
      case "endAsset":
      case "removeAsset":
        return this.shelf.receive(message);
      case "trimAsset":
        // A map that has been begun may be reading those bands.
        this.mapDrawer.startAgain();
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
        return this.mapDrawer.add(message);
      case "budget":
        this.budget = this.fitToMixer(message.budget);
        break;
      case "addObject":
        this.objects.set(message.body, new PlannedObject(this.heap, this.shelf.get(message.asset), message.body));
        this.objectsChangedAt = undefined;
        break;
      case "removeObject":
        this.removeObject(message.body);
        break;
      case "addSource":
        this.sources.set(message.id, new PlannedSource(message.body, this.bodies.at(message.body), message.voices));
        this.listVoices();
        break;
      case "configure":
        this.sources.get(message.id)?.configure(message);
        break;
      case "replan":
        for (const voice of this.sources.get(message.id)?.voices ?? []) voice.isUrgent = true;
        break;
      case "removeSource":
        this.level?.forget(message.id);
        this.sources.delete(message.id);
        this.listVoices();
    }
    this.scheduledAt = -Infinity;
  }

  replanAll(): void {
    for (const voice of this.voices) voice.isUrgent = true;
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
    this.movement.noteChange([...this.objects.values()].filter((object) => object.asset === asset));
  }

  private removeObject(body: number): void {
    const object = this.objects.get(body);
    if (object) this.scattering.forget(object);
    this.objects.delete(body);
    this.objectsChangedAt = undefined;
    this.movement.noteChange([]);
  }

  private listVoices(): void {
    this.voices = [...this.sources.values()].flatMap((source) => source.voices);
  }

  private placeObjects(): PlannedObject[] {
    for (const object of this.objects.values()) this.movement.follow(object, this.bodies.at(object.body));
    return [...this.objects.values()].filter((object) => object.radius > SMALLEST_RADIUS);
  }

  private surroundings(hasObjects: boolean = this.objects.size > 0): Surroundings {
    return { listener: this.bodies.listener.position, hasObjects, hasRoom: this.rooms.isActive };
  }

  /** Whether further ticks would change nothing, until a message comes. */
  get isSettled(): boolean {
    const around = this.surroundings();
    return !this.level?.isBusy && !this.voices.some((voice) => this.movement.hasChanged(voice, around));
  }

  /** The seconds between the poses that its voices need. A jump must come at once. */
  poseSeconds(time: number): number {
    const around = this.surroundings();
    let seconds = this.level?.isActive ? LEVEL_POSE_SECONDS : SCHEDULE_SECONDS;
    for (const voice of this.voices) {
      if (this.level?.isActive || !isPlain(voice, around)) seconds = Math.min(seconds, intervalOf(voice, time));
    }
    return Math.max(seconds, 1 / this.budget.updateRate);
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
    const { voices, writer } = this;
    const isRoomChanged = this.rooms.update(this.bodies.listener.position, writer);
    const setting = this.settingAt(time);
    this.scattering.begin(setting);
    this.objectsChangedAt ??= time;
    this.markVoices(voices, isRoomChanged);
    if (this.isScheduleDue(voices, time)) this.renewGrants(voices, setting);
    let urgentCount = 0;
    for (const voice of this.takeDue(voices, this.surroundings(setting.objects.length > 0), time)) {
      if (!voice.isUrgent && !hasTime()) break;
      if (voice.isUrgent) urgentCount++;
      const isLeadingBatch = voice.isUrgent && urgentCount === LEADING_BATCH;
      this.planVoice(voice, time);
      if (writer.length > LARGEST_PLAN || isLeadingBatch) flush();
    }
    this.level?.writeFarTails(writer);
    if (writer.length > 0) flush();
  }

  private settingAt(time: number): Setting {
    const { listener } = this.bodies;
    this.bodies.measureVelocities(time);
    const placed = this.placeObjects();
    const objects = this.level?.inView(placed) ?? placed;
    const floor = objects.length > 0 ? (this.rooms.floor ?? this.level?.floor) : undefined;
    for (const object of objects) object.standOn(floor);
    return {
      time,
      listener: listener.position,
      listenerVelocity: listener.velocity,
      floor,
      objects,
      budget: this.budget,
    };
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

  private renewGrants(voices: PlannedVoice[], setting: Setting): void {
    this.scheduledAt = setting.time;
    const grants = schedule(voices, setting, this.settings.speedOfSound);
    for (const [voice, grant] of grants) {
      voice.isStale ||= !isSameGrant(voice.grant, grant);
      voice.isChangingTier ||= !haveSamePaths(voice.grant, grant);
      voice.grant = grant;
    }
  }

  /** The voices to plan now, most pressing first. */
  private takeDue(voices: PlannedVoice[], around: Surroundings, time: number): PlannedVoice[] {
    // Voices keep step with the quickest among them, since each plan that is sent wakes the audio thread.
    const isRenewing = voices.some((voice) => time - this.renewedAt > DUE_SHARE * intervalOf(voice, time));
    const needsRenewal = (voice: PlannedVoice): boolean =>
      isRenewing && latenessOf(voice, time) > DUE_SHARE && this.movement.hasChanged(voice, around);
    const due = voices.filter((voice) => voice.isUrgent || needsRenewal(voice));
    if (due.some((voice) => !voice.isUrgent)) this.renewedAt = time;
    return due.sort((a, b) => latenessOf(b, time) - latenessOf(a, time));
  }

  /** From the poses to the end of a fade. Offline, the poses are those of the next tick already. */
  private secondsAhead(blocks: number): number {
    const { sampleRate, isLive } = this.settings;
    return Math.max((blocks * BLOCK) / sampleRate - (isLive ? 0 : 1 / this.budget.updateRate), 0);
  }

  /** What air and walls leave of the sound that leads. */
  private leadingGains(voice: PlannedVoice, route?: LevelRoute): Bands {
    if (route) return route.lead?.gains ?? route.direct;
    const metres = voice.isPlaneWave ? 0 : distance(voice.source.body.position, this.bodies.listener.position);
    return airGains(metres, this.settings.airAbsorption);
  }

  private planVoice(voice: PlannedVoice, time: number): void {
    const { listener } = this.bodies;
    const { body } = voice.source;
    const { writer, scattering } = this;
    const isStill =
      distance(voice.planned.source, body.position) + distance(voice.planned.listener, listener.position) === 0;
    const objectAge = isStill && this.settings.isLive ? time - this.objectsChangedAt! : Infinity;
    const blocks = fadeBlocks(voice, time, this.settings.sampleRate, this.level?.isActive ?? false, objectAge);
    const route = this.level?.route(voice, this.rooms.tailMaker);
    const room = this.rooms.route(voice, listener.position, route?.reach ?? 1);
    const taps = [...room.taps, ...(route?.taps ?? [])];
    const echo = route?.lead ? undefined : (room.echo ?? route?.echo);
    const sounds = {
      voice,
      common: this.leadingGains(voice, route),
      taps,
      echo,
      aheadSeconds: this.secondsAhead(blocks),
    };
    const leading = scattering.plan(sounds, writer, blocks);
    if (route?.lead) route.lead.gains = leading;
    const gains = route?.lead ? route.direct : leading;
    const epoch = body.epoch + listener.epoch;
    const { isVirtual } = voice.grant;
    writer.voice(voice.description.index, blocks, {
      epoch,
      isVirtual,
      gains,
      send: room.send,
      tail: route?.tail,
      taps,
    });
    scattering.writeEqualisers(voice, writer, blocks);
    voice.taps = taps.map(({ key }) => key);
    voice.floorStrength = Math.min(echo?.strength[1] ?? 0, 1);
    voice.isEchoPlayed = echo?.tap !== undefined;
    voice.isStale = scattering.isPassing(voice);
    voice.isUrgent = false;
    voice.isChangingTier = false;
    voice.planned = {
      time,
      epoch,
      source: body.position,
      frame: body.frame,
      listener: listener.position,
      objects: this.movement.objectMark(voice),
    };
  }

  /** Does a few milliseconds of slow work. Returns false if there was none. */
  work(): boolean {
    const isPreparing = this.shelf.work();
    return this.mapDrawer.work() || isPreparing;
  }

  statistics(): PlannerStatistics {
    const playing = this.voices.filter((voice) => voice.source.loudness > 0);
    const virtualVoices = playing.filter((voice) => voice.grant.isVirtual).length;
    const hertz = this.settings.speedOfSound / (2 * Math.PI);
    return {
      voices: playing.length - virtualVoices,
      virtualVoices,
      reflections: playing.reduce((sum, voice) => sum + voice.taps.length, 0),
      assetBytes: this.shelf.bytes,
      paths: playing.flatMap((voice) => pairsOf(voice, hertz)),
      sectors: this.rooms.sectors,
      ways: this.isWatchingWays ? this.level?.drawnWays() : undefined,
    };
  }
}
