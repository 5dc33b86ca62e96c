import { modeCount, orderOf } from "../../harmonics/real-harmonics.js";
import { planeWaves } from "../../sectors/filter-bank.js";
import type { VoiceDescription } from "../protocol/messages.js";
import { VoiceSettingsRecord } from "../protocol/records.js";
import type { Transform } from "./placement.js";
import { DEFAULT_SETTINGS, DISTANCE_MODELS, type SourceSettings, checkSettings } from "../protocol/source-settings.js";
import type { Body, Clip, Stage } from "./stage.js";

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
  record[VoiceSettingsRecord.Volume] = settings.volume;
  record[VoiceSettingsRecord.HasDoppler] = Number(settings.doppler);
  record[VoiceSettingsRecord.DistanceModel] = DISTANCE_MODELS.indexOf(settings.distanceModel);
  record[VoiceSettingsRecord.RefDistance] = settings.refDistance;
  record[VoiceSettingsRecord.RolloffFactor] = settings.rolloffFactor;
  record[VoiceSettingsRecord.MaxDistance] = settings.maxDistance;
  return record;
}

export interface SourceDescription {
  name: string;
  kind: SourceKind;
  channels: number;
  transform: Transform;
  settings: Partial<Record<keyof SourceSettings, unknown>>;
  /** A clip, or the index of a live input. */
  signal: Clip | number;
}

export class StagedSource {
  readonly id: number;
  readonly kind: SourceKind;
  readonly body: Body;
  settings: SourceSettings;
  isPlaying = false;
  /** Counts plays, to tell which one has ended. */
  run = 0;
  private readonly voices: number[];
  private readonly signal: Clip | number;

  constructor(
    private readonly stage: Stage,
    { name, kind, channels, transform, settings, signal }: SourceDescription,
  ) {
    this.settings = checkSettings(settings, { ...DEFAULT_SETTINGS, reverbSend: kind === "field" ? 0 : 1 });
    const described = voicesOf(kind, channels);
    this.voices = stage.voices.take(described.length);
    this.id = stage.newId();
    this.kind = kind;
    this.signal = signal;
    this.body = stage.addBody(name);
    this.body.move(transform);
    stage.flushMixer();
    stage.flushPlanner();
    const common = {
      type: "addSource",
      id: this.id,
      body: this.body.index,
      voices: described.map((voice, i) => ({ ...voice, index: this.voices[i] })),
    } as const;
    stage.outlets.toMixer({ ...common, channels, input: typeof signal === "number" ? signal : undefined });
    stage.outlets.toPlanner(common);
    this.configure({});
  }

  get loudness(): number {
    if (!this.isPlaying) return 0;
    return typeof this.signal === "number" ? LIVE_LOUDNESS : this.signal.loudness;
  }

  configure(changes: Partial<SourceSettings>): void {
    this.settings = checkSettings(changes, this.settings);
    this.stage.outlets.toMixer({ type: "configure", id: this.id, record: recordOf(this.settings) });
    this.setPlaying(this.isPlaying);
  }

  setPlaying(isPlaying: boolean): void {
    this.isPlaying = isPlaying;
    this.stage.outlets.toPlanner({ type: "configure", id: this.id, settings: this.settings, loudness: this.loudness });
  }

  /** `offset` and `when` are in frames. */
  play(loop: boolean, offset: number = 0, when: number = 0): void {
    this.setPlaying(true);
    this.run++;
    this.stage.outlets.toMixer({
      type: "play",
      id: this.id,
      run: this.run,
      clip: typeof this.signal === "number" ? undefined : this.signal.id,
      offset,
      when,
      loop,
    });
  }

  stop(): void {
    this.run++;
    this.stage.outlets.toMixer({ type: "stop", id: this.id });
    this.setPlaying(false);
  }

  dispose(): void {
    this.stage.outlets.toMixer({ type: "removeSource", id: this.id });
    this.stage.outlets.toPlanner({ type: "removeSource", id: this.id });
    this.stage.voices.give(this.voices);
    this.stage.removeBody(this.body);
  }
}
