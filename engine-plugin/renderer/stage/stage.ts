// The controlling side of the renderer. It owns the slots of bodies, voices and faders, and tells the mixer and the planner.
import { InputError } from "../../basics/checks.js";
import { clamp } from "../../basics/vectors.js";
import type { AssetHeader, StoredBand, TriangleMesh } from "../../scattering/asset.js";
import type { MixerMessage, PlannerMessage, RenderSettings } from "../protocol/messages.js";
import { MAX_FADERS, MAX_VOICES, NO_GROUP } from "../protocol/slots.js";
import { Bodies } from "./bodies.js";
import type { Body } from "./body.js";
import type { Transform } from "./placement.js";
import { Slots } from "./slots.js";

export const MAX_OBJECTS = 512;
/** A clip's loudness only ranks it, so it is judged from about this many samples, however long the clip is. */
const LOUDNESS_SAMPLES = 20000;
/** Bounds of a clip's RMS. Zero would mean that it is not playing, and a wild sample must not outrank all else. */
const LEAST_LOUDNESS = 1e-3;
const MOST_LOUDNESS = 10;

function loudnessOf(samples: Float32Array): number {
  const step = 1 + 2 * Math.floor(samples.length / (2 * LOUDNESS_SAMPLES));
  let sum = 0;
  for (let i = 0; i < samples.length; i += step) sum += samples[i] ** 2 || 0;
  const meanSquare = (sum * step) / (samples.length || 1);
  return clamp(Math.sqrt(meanSquare), LEAST_LOUDNESS, MOST_LOUDNESS);
}

export interface Outlets {
  toMixer(message: MixerMessage): void;
  toPlanner(message: PlannerMessage): void;
  warn(message: string): void;
}

export interface StagedAsset {
  id: number;
  header: AssetHeader;
  addBand(band: StoredBand): void;
  dispose(): void;
}

export interface Clip {
  id: number;
  channels: number;
  frames: number;
  sampleRate: number;
  loudness: number;
}

export class Stage {
  readonly bodies: Bodies;
  readonly listener: Body;
  readonly voices = new Slots(
    0,
    MAX_VOICES,
    `A scene holds at most ${MAX_VOICES} voices: one for a mono source, and up to 48 for an Ambisonic one.`,
  );
  readonly faders = new Slots(NO_GROUP + 1, MAX_FADERS, `A scene holds at most ${MAX_FADERS - 1} sounds and groups.`);
  /** The sources that play, or whose sound is still in the air. */
  readonly sounding = new Set<object>();
  private objectCount = 0;
  private lastId = 0;

  constructor(
    readonly settings: RenderSettings,
    readonly outlets: Outlets,
  ) {
    this.bodies = new Bodies(outlets, settings.isLive);
    this.listener = this.bodies.listener;
  }

  newId(): number {
    this.lastId++;
    return this.lastId;
  }

  addAsset(name: string, header: AssetHeader, mesh?: TriangleMesh): StagedAsset {
    const asset = this.newId();
    const { toPlanner } = this.outlets;
    toPlanner({ type: "addAsset", asset, name, header, mesh });
    return {
      id: asset,
      header,
      addBand: (band) => toPlanner({ type: "addBand", asset, band }),
      dispose: () => toPlanner({ type: "removeAsset", asset }),
    };
  }

  addObject(name: string, asset: StagedAsset, transform: Transform): Body {
    if (this.objectCount >= MAX_OBJECTS) throw new InputError(`A scene holds at most ${MAX_OBJECTS} scatterers.`);
    const body = this.bodies.add(name, asset.header.centre, () =>
      this.outlets.warn(
        `${name} has an uneven scale. It sounds at the nearest uniform one: bake the stretched mesh to be exact.`,
      ),
    );
    this.objectCount++;
    body.move(transform);
    this.bodies.flushPlanner();
    this.outlets.toPlanner({ type: "addObject", body: body.index, asset: asset.id });
    return body;
  }

  removeObject(body: Body): void {
    this.objectCount--;
    this.outlets.toPlanner({ type: "removeObject", body: body.index });
    this.bodies.remove(body);
  }

  addClip(channels: Float32Array[], sampleRate: number = this.settings.sampleRate): Clip {
    const samples = channels[0];
    const clip = {
      id: this.newId(),
      channels: channels.length,
      frames: samples.length,
      sampleRate,
      loudness: loudnessOf(samples),
    };
    this.outlets.toMixer({ type: "addClip", clip: clip.id, channels, step: sampleRate / this.settings.sampleRate });
    return clip;
  }
}
