// Which box room the listener is in, its tail, and each voice's reflections and sends.
import { type Vector, clamp, distance, intoFrame, minus, smoothStep, times, vectorOf } from "../../basics/vectors.js";
import { BoxRoom } from "../../rooms/box-room.js";
import { type Reflection, reflectionBy } from "../../rooms/image-sources.js";
import { type Bands, airGains } from "../../rooms/materials.js";
import type { Plane } from "../../rooms/plane.js";
import type { SectorReverb } from "../../rooms/reverb-settings.js";
import { type RoomSurvey, type Wall, estimateSectors, reflectedEnergy } from "../../rooms/room-estimate.js";
import type { PlannerMessage, RenderSettings } from "../protocol/messages.js";
import type { PlanWriter, ReverbPlan, VoicePlan } from "./plan-writer.js";
import type { FloorEcho, PlannedVoice } from "./planned-scene.js";
import { SectorGroups } from "./sector-groups.js";

/** A unit that is not in use. Its decay matters only while the last of its tail fades. */
const SILENT: SectorReverb = { energy: 0, decaySeconds: [0.3, 0.3, 0.3], delaySeconds: 0 };
/** A wall's id goes into its reflections' keys. Boxes count theirs from here. */
const FIRST_BOX_WALL_ID = 1024;
const BOX_WALLS = 6;
/** Metres that the listener moves before the tail is estimated again. It changes slowly with place. */
const TAIL_STEP = 0.15;
/** With fewer reflections than a box has of first order, those of second order are not looked for. */
const SECOND_ORDER_FROM = BOX_WALLS;
/** What a reflection's bass counts against its middle band, since the tail stands in for the bass least well. */
const BASS_WEIGHT = 3;
/** A reflection that plays already counts this much more, so that near ties do not flip back and forth. */
const TAP_LOYALTY = 1.5;
/** A floor's echo with this many times the room's reverb is heard as such, and the tail cannot stand in for it. */
const UNMASKED_ECHO = { partly: 0.5, wholly: 2 };
/** Energies too small to matter, which keep a silent room from dividing by zero. */
const TINY_EARLY_ENERGY = 1e-30;
const TINY_TOTAL_ENERGY = 1e-12;

export type TailMaker = "box" | "hand" | "levelBesideBoxes" | "level";

interface EarlySound {
  reflections: Reflection[];
  /** Of those reflections, in the middle band. */
  energy: number;
  /** How many orders of reflection they stand for. It is not whole if some were left out. */
  bounces: number;
  /** The floor's echo, whether or not it is among them, with the gains that the floor alone gives it. */
  ofFloor?: Reflection;
  /** How far the direct sound stands for that echo. */
  folding: number;
}

const NO_EARLY_SOUND: EarlySound = { reflections: [], energy: 0, bounces: 0, folding: 0 };

const energyOf = (reflections: Reflection[]): number =>
  reflections.reduce((sum, { gains, length }) => sum + (gains[1] / length) ** 2, 0);

function strengthOf({ gains, length, key }: Reflection, voice: PlannedVoice): number {
  const energy = (BASS_WEIGHT * gains[0] ** 2 + gains[1] ** 2) / length ** 2;
  return voice.taps.includes(key) ? energy * TAP_LOYALTY : energy;
}

export class RoomPlanner {
  sectors: ReverbPlan[] = [];
  private readonly groups = new SectorGroups();
  private manual?: SectorReverb[];
  /** The sectors that a level asks for. */
  private traced?: ReverbPlan[];
  private readonly boxes = new Map<number, BoxRoom>();
  private lastWallId = FIRST_BOX_WALL_ID;
  private box?: BoxRoom;
  private survey?: RoomSurvey;
  private presence = 1;
  private reflectedEnergy = 0;
  private plannedFor?: Vector;

  constructor(private readonly settings: RenderSettings) {}

  get isActive(): boolean {
    return this.survey !== undefined;
  }

  /** That of the box in which the listener is, unless the box is open below. */
  get floor(): Wall | undefined {
    const floor = this.survey?.floor;
    return floor?.reflection.some((gain) => gain > 0) ? floor : undefined;
  }

  /** The floor of the box that a point is in, and the amplitude that it reflects. */
  floorUnder(point: Vector): { plane: Plane; reflection: Bands } | undefined {
    const floor = this.boxAround(point)?.floorMirror.walls[0];
    return floor && { plane: floor, reflection: floor.reflection };
  }

  /** Where the tail comes from, if not from a level. Boxes keep the sectors even while the listener is in none of them. */
  get tailMaker(): TailMaker {
    if (this.box) return "box";
    if (this.manual) return "hand";
    return this.boxes.size > 0 ? "levelBesideBoxes" : "level";
  }

  receive(message: Extract<PlannerMessage, { type: "reverb" | "box" }>): void {
    this.plannedFor = undefined;
    if (message.type === "reverb") this.manual = message.sectors;
    else this.setBox(message);
  }

  setTraced(sectors: ReverbPlan[] | undefined, writer: PlanWriter): void {
    if (sectors === this.traced) return;
    this.traced = sectors;
    if (this.tailMaker === "level") this.writeSectors(writer);
  }

  private setBox({ id, box }: Extract<PlannerMessage, { type: "box" }>): void {
    if (!box) {
      this.boxes.delete(id);
      return;
    }
    this.lastWallId += BOX_WALLS;
    this.boxes.set(id, new BoxRoom(box.shape, box.centre, box.frame, this.lastWallId));
  }

  /** Returns whether the voices must be planned again. */
  update(listener: Vector, writer: PlanWriter): boolean {
    const isChanged = !this.plannedFor;
    const hasRooms = this.boxes.size > 0;
    if (this.plannedFor && (distance(this.plannedFor, listener) < TAIL_STEP || !hasRooms)) return false;
    this.plannedFor = listener;
    this.findRoom(listener);
    this.writeSectors(writer);
    return isChanged;
  }

  /** The box in which a point is most, or the smaller of two. */
  private boxAround(point: Vector): BoxRoom | undefined {
    const boxes = [...this.boxes.values()].filter((box) => box.presence(point) > 0);
    return boxes.sort((a, b) => b.presence(point) - a.presence(point) || a.volume - b.volume)[0];
  }

  private findRoom(listener: Vector): void {
    this.box = this.boxAround(listener);
    this.presence = this.box?.presence(listener) ?? 1;
    this.survey = this.box?.survey(listener);
    this.reflectedEnergy = this.survey ? reflectedEnergy(this.survey) : 0;
  }

  private estimateTail(): ReverbPlan[] {
    if (this.boxes.size === 0) return this.traced ?? [];
    if (!this.survey) return [];
    const { speedOfSound, airAbsorption } = this.settings;
    const sectors = estimateSectors(this.survey, speedOfSound, airAbsorption);
    return sectors.map((sector) => ({ ...sector, energy: sector.energy * this.presence ** 2 }));
  }

  private writeSectors(writer: PlanWriter): void {
    const previous = this.sectors;
    this.sectors = this.manual ?? this.estimateTail();
    const planOf = (sector: number): ReverbPlan =>
      this.sectors[sector] ?? { ...(previous[sector] ?? SILENT), energy: 0 };
    this.groups.write(planOf, writer);
  }

  /** A reflection's gains with the voice's pattern, the air and a level applied. */
  private radiated({ pattern, source }: PlannedVoice, { gains, points, length }: Reflection, level: number): Bands {
    const air = airGains(length, this.settings.airAbsorption);
    const plain: Bands = [level * gains[0] * air[0], level * gains[1] * air[1], level * gains[2] * air[2]];
    if (!pattern) return plain;
    const local = intoFrame(source.body.frame, minus(points[1], points[0]));
    const gain = pattern.gain(local);
    const tone = pattern.tone(local);
    return vectorOf((band) => plain[band] * gain * tone[band]);
  }

  /** The strongest of a voice's reflections. `shared` is how far it is in the listener's room. */
  private earlySound(voice: PlannedVoice, listener: Vector, shared: number): EarlySound {
    const { body, settings } = voice.source;
    const isSent = shared * settings.reverbSend > 0;
    if (!this.survey || !isSent) return NO_EARLY_SOUND;
    const granted = voice.grant.reflections;
    const order = granted >= SECOND_ORDER_FROM ? 2 : Math.sign(granted);
    const level = shared * this.presence * settings.reverbSend;
    const { mirrors, floorMirror } = this.box!;
    const found: Reflection[] = [];
    for (const mirror of mirrors) {
      const reflection = mirror.walls.length <= order ? reflectionBy(mirror, body.position, listener) : undefined;
      if (!reflection) continue;
      reflection.gains = this.radiated(voice, reflection, level);
      found.push(reflection);
    }
    found.sort((a, b) => strengthOf(b, voice) - strengthOf(a, voice));
    const reflections = found.slice(0, granted);
    const energy = energyOf(reflections);
    const keptShare = reflections.length === found.length ? 1 : energy / (energyOf(found) + TINY_EARLY_ENERGY);
    const ofFloor = reflectionBy(floorMirror, body.position, listener);
    if (ofFloor) ofFloor.gains = times(ofFloor.gains, level);
    const echoEnergy = ofFloor && !reflections.some(({ key }) => key === ofFloor.key) ? energyOf([ofFloor]) : 0;
    const againstReverb = echoEnergy / (this.reflectedEnergy * level ** 2 + TINY_TOTAL_ENERGY);
    const folding = smoothStep(UNMASKED_ECHO.partly, UNMASKED_ECHO.wholly, againstReverb);
    const foldedEnergy = folding * echoEnergy * (voice.pattern?.power ?? 1) ** 2;
    return { reflections, energy: energy + foldedEnergy, bounces: order * keptShare, ofFloor, folding };
  }

  /** The tail supplies the reflected energy that the early sound does not, and never less than its later orders hold. */
  private tailSend(level: number, early: EarlySound): number {
    const { survey } = this;
    const total = survey && !this.manual ? this.reflectedEnergy * (level * this.presence) ** 2 : Infinity;
    const missingShare = 1 - early.energy / (total + TINY_TOTAL_ENERGY);
    const laterShare = (1 - (survey?.absorption[1] ?? 0)) ** early.bounces;
    return level * Math.sqrt(clamp(missingShare, laterShare, 1));
  }

  /** `reach` is how far the voice's sound gets into the listener's room past any walls, in amplitude. */
  route(voice: PlannedVoice, listener: Vector, reach: number): Pick<VoicePlan, "send" | "taps"> & { echo?: FloorEcho } {
    const { pattern, source } = voice;
    const power = source.settings.reverbSend * (pattern?.power ?? 1);
    if (voice.isPlaneWave) return { send: power * reach, taps: [] };
    const shared = reach * (this.box?.presence(source.body.position) ?? 1);
    const early = this.earlySound(voice, listener, shared);
    const taps = early.reflections.map(({ key, frame, offset, gains, points }) => ({
      key,
      course: { frame, offset },
      gains,
      points,
    }));
    const { ofFloor, folding } = early;
    const tap = taps.find(({ key }) => key === ofFloor?.key);
    const echo = ofFloor && { floor: this.survey!.floor, strength: ofFloor.gains, tap, folding, isCarried: false };
    return { send: this.tailSend(power * shared, early), taps, echo };
  }
}
