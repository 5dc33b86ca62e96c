// The worker's side of the renderer: from poses to the gains, reflections and filters that the mixer plays.
import { type Frame, distance, plus, times, unit, minus, vectorOf } from "../../basics/vectors.js";
import { BLOCK } from "../../kernels/layout.js";
import type { Steps } from "../../basics/steps.js";
import { wavenumberOf } from "../../scattering/asset.js";
import { ScatteringHeap } from "../../scattering/scattering-heap.js";
import { levelMap } from "../../scattering/level-map.js";
import { OUTER_EDGE } from "../../scattering/viewpoint.js";
import { AssetShelf } from "./asset-shelf.js";
import {
  type PlannerMessage,
  type PlannerReply,
  type PlannerStatistics,
  type RenderSettings,
  capacityOf,
} from "../protocol/messages.js";
import { PathPlanner } from "./path-planner.js";
import { PlanWriter } from "./plan-writer.js";
import { Bodies, PlannedObject, PlannedSource, type PlannedVoice } from "./planned-scene.js";
import { BUDGETS, type Budget } from "../protocol/quality.js";
import { RoomPlanner } from "./room-planner.js";
import { isSameGrant, schedule } from "./scheduler.js";

const turnBetween = (a: Frame, b: Frame): number => distance(a[0], b[0]) + distance(a[2], b[2]);
/** Floats in one live plan. More would hold up the audio thread while it copies them. */
const LARGEST_PLAN = 60000;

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
      (asset) => this.objects.forEach((object) => void (object.asset === asset && (object.travelled += 1))),
      (message) => reply({ type: "error", message }),
    );
    this.rooms = new RoomPlanner(settings);
    this.paths = new PathPlanner(this.heap, settings, (object, count, isInside) => {
      object.asset.request(count, isInside);
      while (!settings.isLive && this.shelf.work());
      return object.asset.request(count, isInside);
    });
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
      case "survey":
      case "doorways":
        return this.rooms.receive(message);
      case "passage": {
        const source = this.sources.get(message.id);
        if (!source || JSON.stringify(source.passage) === JSON.stringify(message.passage)) return;
        source.passage = message.passage;
        return source.invalidate();
      }
      case "map":
        return void this.maps.push(this.drawMap(message));
      case "budget": {
        const { lines, paths } = capacityOf(this.settings.isLive);
        const { budget } = message;
        // What fades out still holds its place.
        this.budget = this.settings.isLive
          ? { ...budget, voices: Math.min(budget.voices, lines - 32), paths: Math.min(budget.paths, paths / 2) }
          : budget;
        break;
      }
      case "addObject":
        this.objects.set(message.body, new PlannedObject(this.heap, this.shelf.get(message.asset), message.body));
        break;
      case "removeObject":
        this.objects.get(message.body)?.viewpoints.forEach((viewpoint) => viewpoint.dispose());
        this.objects.delete(message.body);
        this.objectChanges += 1;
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
        this.sources.delete(message.id);
    }
    this.scheduledAt = -Infinity;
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
    return [...this.objects.values()].filter((object) => object.radius > 1e-3);
  }

  /** Grows with any change to the objects that matter to a voice. */
  private objectMark(voice: PlannedVoice): number {
    let mark = (voice.grant.objects.size ? 0.02 : 0.2) * this.objectChanges;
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
    const least = grant.objects.size
      ? 1e-4
      : voice.pattern || voice.isPlaneWave || hasObjects || this.rooms.isActive
        ? 0.02
        : 0.5;
    return moved + 2 * turned + Math.abs(this.objectMark(voice) - planned.objects) > least;
  }

  /**
   * Plans the voices that are due at this time in seconds, most pressing first, for as long as `hasTime` allows.
   * `flush` is called whenever the writer holds enough to send.
   */
  tick(time: number, hasTime: () => boolean, flush: () => void): void {
    const { listener } = this.bodies;
    const objects = this.placeObjects();
    const { voices, writer, settings } = this;
    const isRoomChanged = this.rooms.update(listener.position, writer);
    for (const voice of voices) {
      voice.isStale ||= isRoomChanged;
      voice.isUrgent ||= voice.planned.epoch !== voice.source.body.epoch + listener.epoch;
      if (voice.isUrgent) this.scheduledAt = -Infinity;
    }
    if (time - this.scheduledAt > 0.2) {
      this.scheduledAt = time;
      for (const [voice, grant] of schedule(voices, objects, listener.position, this.budget, settings.speedOfSound)) {
        voice.isStale ||= !isSameGrant(voice.grant, grant);
        voice.grant = grant;
      }
    }
    const lateness = (voice: PlannedVoice): number =>
      voice.isUrgent ? 1e9 * (1 + voice.level) : (time - voice.planned.time) / voice.grant.interval;
    // Voices keep step with the quickest among them, since each plan that is sent wakes the audio thread.
    const isRenewing = voices.some(({ grant }) => time - this.renewedAt > 0.85 * grant.interval);
    const due = voices.filter(
      (voice) => voice.isUrgent || (isRenewing && lateness(voice) > 0.85 && this.hasChanged(voice, objects.length > 0)),
    );
    if (due.some((voice) => !voice.isUrgent)) this.renewedAt = time;
    for (const voice of due.sort((a, b) => lateness(b) - lateness(a))) {
      if (!voice.isUrgent && !hasTime()) break;
      this.planVoice(voice, objects, time);
      if (writer.length > LARGEST_PLAN) flush();
    }
    if (writer.length > 0) flush();
  }

  private planVoice(voice: PlannedVoice, objects: PlannedObject[], time: number): void {
    const { listener } = this.bodies;
    const { body, passage } = voice.source;
    const { grant, planned } = voice;
    // A fade lasts until the next update is likely, so that movement is one unbroken glide.
    const hasWalls = passage.shared < 1;
    const since = time - planned.time;
    const seconds = Math.max(since < 3 * grant.interval ? since : grant.interval, hasWalls ? 0.1 : 0.02);
    const blocks = Math.ceil((Math.min(seconds, 0.25) * this.settings.sampleRate) / BLOCK - 0.01);
    const air = this.rooms.airGains(voice.isPlaneWave ? 0 : distance(body.position, listener.position));
    const gains = this.paths.plan(
      voice,
      objects,
      listener.position,
      vectorOf((band) => air[band] * passage.direct[band]),
      this.writer,
      blocks,
    );
    const routes = this.rooms.route(voice, listener.position);
    const epoch = body.epoch + listener.epoch;
    this.writer.voice(voice.description.index, blocks, { epoch, isVirtual: grant.isVirtual, gains, ...routes });
    voice.taps = routes.taps.map(({ key }) => key);
    voice.isStale = voice.isUrgent = false;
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
    const wanted = (object: PlannedObject): number => object.bandsBelow(wavenumber) + 4;
    for (const object of this.placeObjects()) object.asset.request(wanted(object), false);
    while (this.shelf.work()) yield;
    const excitations = this.placeObjects().flatMap((object) => {
      const count = object.asset.request(wanted(object), false);
      const outward = minus(source, object.centre);
      const from = plus(
        object.centre,
        times(unit(outward), Math.max(distance(source, object.centre), 1.001 * OUTER_EDGE * object.radius)),
      );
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
    };
  }
}
