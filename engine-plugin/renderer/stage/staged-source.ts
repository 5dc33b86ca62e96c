import { modeCount, orderOf } from "../../harmonics/real-harmonics.js";
import { planeWaves } from "../../sectors/filter-bank.js";
import type { VoiceDescription } from "../protocol/messages.js";
import { VoiceSettingsRecord } from "../protocol/records.js";
import type { Transform } from "./placement.js";
import { DEFAULT_SETTINGS, DISTANCE_MODELS, type SourceSettings, checkSettings } from "../protocol/source-settings.js";
import type { Body } from "./body.js";
import type { Stage } from "./stage.js";
import { type Signal, StagedSound } from "./staged-sound.js";

/** A point source, an Ambisonic field round the listener, or an Ambisonic signal that radiates from a point. */
export const SOURCE_KINDS = ["mono", "field", "radiating"] as const;
export type SourceKind = (typeof SOURCE_KINDS)[number];

/** The RMS that a live signal is taken to have (-20 dB), since its samples are not known ahead. */
const LIVE_LOUDNESS = 0.1;

function voicesOf(kind: SourceKind, channels: number): Omit<VoiceDescription, "index">[] {
  if (kind === "mono") return [{ weights: [1] }];
  if (kind === "field")
    return planeWaves(orderOf(channels)!).map(({ direction, weights }) => ({ direction, weights: [...weights] }));
  return Array.from({ length: channels }, (_, channel) => {
    const weights = Array.from({ length: channels }, (_, i) => Number(i === channel));
    return { weights, directivity: { harmonics: weights.slice(0, modeCount(Math.floor(Math.sqrt(channel)))) } };
  });
}

function recordOf(settings: SourceSettings): number[] {
  const record = new Array<number>(VoiceSettingsRecord.Size).fill(0);
  record[VoiceSettingsRecord.HasDoppler] = Number(settings.doppler);
  record[VoiceSettingsRecord.DistanceModel] = DISTANCE_MODELS.indexOf(settings.distanceModel);
  record[VoiceSettingsRecord.RefDistance] = settings.refDistance;
  record[VoiceSettingsRecord.RolloffFactor] = settings.rolloffFactor;
  record[VoiceSettingsRecord.MaxDistance] = settings.maxDistance;
  return record;
}

export interface SourceDescription extends Signal {
  name: string;
  kind: SourceKind;
  transform: Transform;
  settings: Partial<Record<keyof SourceSettings, unknown>>;
}

/** A sound with a place: it has a body and voices, and the planner knows of it. */
export class StagedSource extends StagedSound {
  readonly kind: SourceKind;
  readonly body: Body;
  /** Their volume is the one by which it is ranked. What is heard is its fader's. */
  settings: SourceSettings;
  readonly voices: number[];
  private readonly signal: Signal["signal"];

  constructor(stage: Stage, description: SourceDescription) {
    const { name, kind, channels, transform, signal } = description;
    const settings = checkSettings(description.settings, { ...DEFAULT_SETTINGS, reverbSend: kind === "field" ? 0 : 1 });
    const described = voicesOf(kind, channels);
    const indices = stage.voices.take(described.length);
    const voices = described.map((voice, i) => ({ ...voice, index: indices[i] }));
    const body = stage.bodies.add(name);
    body.isIdle = true;
    body.move(transform);
    stage.bodies.flushMixer();
    stage.bodies.flushPlanner();
    super(stage, description, settings.volume, body.index, voices);
    this.kind = kind;
    this.body = body;
    this.settings = settings;
    this.voices = indices;
    this.signal = signal;
    stage.outlets.toPlanner({ type: "addSource", id: this.id, body: body.index, voices });
    this.configure(settings);
  }

  /** Whether it plays, or what it played is still in the air. */
  get isSounding(): boolean {
    return !this.body.isIdle;
  }

  set isSounding(isSounding: boolean) {
    const { sounding, bodies } = this.stage;
    this.body.isIdle = !isSounding;
    if (isSounding) sounding.add(this);
    else sounding.delete(this);
    bodies.isHushed &&= !isSounding;
    this.tellPlanner();
  }

  configure(settings: SourceSettings): void {
    this.settings = settings;
    this.stage.outlets.toMixer({ type: "configure", id: this.id, record: recordOf(settings) });
    this.tellPlanner();
  }

  rankBy(volume: number): void {
    if (volume === this.settings.volume) return;
    this.settings = { ...this.settings, volume };
    this.tellPlanner();
  }

  private tellPlanner(): void {
    const { id, settings, signal } = this;
    const isGuessed = typeof signal === "number";
    const loudness = isGuessed ? LIVE_LOUDNESS : signal.loudness;
    this.stage.outlets.toPlanner({
      type: "configure",
      id,
      settings,
      loudness: this.isSounding ? loudness : 0,
      isGuessed,
    });
  }

  override dispose(): void {
    super.dispose();
    this.stage.sounding.delete(this);
    this.stage.outlets.toPlanner({ type: "removeSource", id: this.id });
    this.stage.voices.give(this.voices);
    this.stage.bodies.remove(this.body);
  }
}
