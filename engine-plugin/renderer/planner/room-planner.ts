// Which room the listener is in, its tail, and each voice's reflections and sends.
import {
  type Vector,
  AXES,
  ORIGIN,
  clamp,
  distance,
  dot,
  intoFrame,
  minus,
  times,
  unit,
  vectorOf,
} from "../../basics/vectors.js";
import { DOORWAYS, SECTORS } from "../../kernels/layout.js";
import { BoxRoom } from "../../rooms/box-room.js";
import { type Reflection, findReflections } from "../../rooms/image-sources.js";
import { AIR_LOSS, type Bands } from "../../rooms/materials.js";
import { type SectorReverb, sectorDirections } from "../../rooms/reverb-settings.js";
import { type RoomSurvey, estimateSectors, eyringDecay, reflectedEnergy } from "../../rooms/room-estimate.js";
import type { HeardDoorway } from "../../rooms/scene-tracer.js";
import type { PlannerMessage, RenderSettings } from "../protocol/messages.js";
import type { PlanWriter, TapPlan, VoicePlan } from "./plan-writer.js";
import type { PlannedVoice } from "./planned-scene.js";

const SILENT: SectorReverb = { energy: 0, decaySeconds: [0.3, 0.3, 0.3], delaySeconds: 0 };
/** Above every reflection's key, and still exact as a float. */
const DOORWAY_KEYS = 2 ** 23;

/** The share of all directions that a doorway fills, seen from a point. */
function solidShare({ centre, frame, width, height }: HeardDoorway, point: Vector): number {
  const area = width * height;
  const facing = 0.3 + 0.7 * Math.abs(dot(unit(minus(point, centre)), frame[2]));
  return (area * facing) / (4 * Math.PI * distance(point, centre) ** 2 + 2 * area);
}

export class RoomPlanner {
  sectors: SectorReverb[] = [];
  private manual?: SectorReverb[];
  private traced?: RoomSurvey;
  private doorways: (HeardDoorway | undefined)[] = [];
  private readonly boxes = new Map<number, BoxRoom>();
  private nextWallId = 1024;
  private box?: BoxRoom;
  private survey?: RoomSurvey;
  private presence = 1;
  private plannedFor?: Vector;

  constructor(private readonly settings: RenderSettings) {}

  get isActive(): boolean {
    return this.survey !== undefined;
  }

  receive(message: Extract<PlannerMessage, { type: "reverb" | "box" | "survey" | "doorways" }>): void {
    this.plannedFor = undefined;
    if (message.type === "reverb") this.manual = message.sectors;
    else if (message.type === "survey") this.traced = message.survey;
    else if (message.type === "doorways") this.doorways = message.doorways;
    else if (message.box)
      this.boxes.set(
        message.id,
        new BoxRoom(message.box.shape, message.box.centre, message.box.frame, (this.nextWallId += 6)),
      );
    else this.boxes.delete(message.id);
  }

  /** Returns whether the voices must be planned again. */
  update(listener: Vector, writer: PlanWriter): boolean {
    const isChanged = !this.plannedFor;
    const { speedOfSound, airAbsorption } = this.settings;
    if (this.plannedFor && (distance(this.plannedFor, listener) < 0.15 || (this.boxes.size === 0 && !this.traced)))
      return false;
    this.plannedFor = listener;
    const boxes = [...this.boxes.values()].filter((box) => box.presence(listener) > 0);
    this.box = boxes.sort((a, b) => b.presence(listener) - a.presence(listener) || a.volume - b.volume)[0];
    this.presence = this.box?.presence(listener) ?? 1;
    this.survey = this.box?.survey(listener) ?? this.traced;
    const estimated =
      this.survey &&
      estimateSectors(this.survey, speedOfSound, airAbsorption).map((sector) => ({
        ...sector,
        energy: sector.energy * this.presence ** 2,
      }));
    const previous = this.sectors;
    this.sectors = this.manual ?? estimated ?? [];
    sectorDirections().forEach((direction, i) => {
      const sector = this.sectors[i] ?? { ...(previous[i] ?? SILENT), energy: 0 };
      writer.reverb(i, direction, { ...sector, energy: sector.energy / SECTORS });
    });
    for (let i = 0; i < DOORWAYS; i++) {
      const doorway = this.doorways[i];
      const beyond = doorway?.beyond;
      if (!beyond) writer.reverb(SECTORS + i, AXES[2], SILENT);
      else {
        const energy = reflectedEnergy(beyond) * solidShare(doorway, listener) * doorway.openness[1];
        writer.reverb(SECTORS + i, unit(minus(doorway.centre, listener)), {
          energy,
          decaySeconds: eyringDecay(beyond, speedOfSound, airAbsorption),
          delaySeconds: 0,
        });
      }
    }
    return isChanged;
  }

  airGains(metres: number): Bands {
    return vectorOf((band) =>
      this.settings.airAbsorption && band > 0 && AIR_LOSS[band] * metres > 0.03
        ? Math.exp(-AIR_LOSS[band] * metres)
        : 1,
    );
  }

  route(voice: PlannedVoice, listener: Vector): Pick<VoicePlan, "send" | "doorway" | "taps"> {
    const { pattern, source } = voice;
    const { body, passage, settings } = source;
    const power = settings.reverbSend * (pattern?.power ?? 1);
    if (voice.isPlaneWave) return { send: power, taps: [] };
    const radiated = (direction: Vector, gains: Bands, metres: number): Bands => {
      const local = intoFrame(body.frame, direction);
      const gain = pattern?.gain(local) ?? 1;
      const tone = pattern?.tone(local);
      const air = this.airGains(metres);
      return vectorOf((band) => gains[band] * gain * (tone?.[band] ?? 1) * air[band]);
    };
    const shared = passage.shared * (this.box?.presence(body.position) ?? 1);
    const taps: TapPlan[] = [];
    let [early, bounces] = [0, 0];
    if (this.survey && shared * settings.reverbSend > 0) {
      const order = voice.grant.reflections >= 6 ? 2 : Math.sign(voice.grant.reflections);
      const found = findReflections(this.survey.walls, body.position, listener, order).map((reflection) => ({
        ...reflection,
        gains: radiated(
          reflection.departure,
          times(reflection.gains, shared * this.presence * settings.reverbSend),
          reflection.length,
        ),
      }));
      // The bass counts most, since the tail stands in for it least well. Those that play already count for more, so that
      // near ties do not flip back and forth.
      const strength = ({ gains, length, key }: Reflection): number =>
        ((3 * gains[0] ** 2 + gains[1] ** 2) / length ** 2) * (voice.taps.includes(key) ? 1.5 : 1);
      const kept = found.sort((a, b) => strength(b) - strength(a)).slice(0, voice.grant.reflections);
      const energyOf = (list: Reflection[]): number =>
        list.reduce((sum, { gains, length }) => sum + (gains[1] / length) ** 2, 0);
      early = energyOf(kept);
      bounces = order * (kept.length === found.length ? 1 : early / (energyOf(found) + 1e-30));
      taps.push(...kept);
    }
    // The tail supplies the reflected energy that the early reflections do not, and never less than its later orders hold.
    const total =
      this.survey && !this.manual ? reflectedEnergy(this.survey) * (power * shared * this.presence) ** 2 : Infinity;
    const send =
      power *
      shared *
      Math.sqrt(clamp(1 - early / (total + 1e-12), (1 - (this.survey?.absorption[1] ?? 0)) ** bounces, 1));
    const doorway = passage.doorway && this.doorways[passage.doorway.index];
    if (!doorway) return { send, taps };
    const { index, gains, visibility } = passage.doorway!;
    const { centre } = doorway;
    const place = Math.round(Math.abs(dot(centre, [7, 31, 127]))) % 4096;
    const around = radiated(
      minus(centre, body.position),
      gains,
      distance(body.position, centre) + distance(centre, listener),
    );
    taps.push({
      key: DOORWAY_KEYS + DOORWAYS * place + index,
      isDetour: true,
      frame: [ORIGIN, ORIGIN, ORIGIN],
      offset: centre,
      gains: around,
    });
    // What comes through, straight or as the far room's reverb, stirs this room too.
    const diffuse = doorway.beyond
      ? (reflectedEnergy(doorway.beyond) * doorway.width * doorway.height) / (16 * Math.PI)
      : 0;
    const entering = Math.min(1, doorway.openness[1] * (solidShare(doorway, body.position) + diffuse));
    return { send: power * visibility * Math.sqrt(entering), doorway: { index, send: power * visibility }, taps };
  }
}
