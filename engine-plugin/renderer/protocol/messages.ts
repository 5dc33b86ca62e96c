// What the stage tells the mixer and the planner, and what they answer. All of it survives postMessage.
import type { Frame, Vector } from "../../basics/vectors.js";
import type { BoxShape } from "../../rooms/box-room.js";
import type { SectorReverb } from "../../rooms/reverb-settings.js";
import type { AssetHeader, StoredBand, TriangleMesh } from "../../scattering/asset.js";
import type { Medium } from "../../scattering/filter-designer.js";
import type { MapGrid } from "../../scattering/level-map.js";
import type { Directivity } from "./directivity.js";
import type { DrawnWay, LevelChange } from "./level-messages.js";
import type { Budget } from "./quality.js";
import type { SourceSettings } from "./source-settings.js";

export interface RenderSettings extends Medium {
  airAbsorption: boolean;
  /** Live poses come at the frame rate and plans come late. Offline, both are exact. */
  isLive: boolean;
}

/** The most voices and paths that sound at once. */
export const capacityOf = (isLive: boolean): { lines: number; paths: number } =>
  isLive ? { lines: 256, paths: 128 } : { lines: 1024, paths: 1280 };

export interface VoiceDescription {
  index: number;
  /** The share of each of the source's channels. */
  weights: number[];
  /** For a plane wave: where it comes from, in the source's frame. */
  direction?: Vector;
  /** For one channel of a radiating source: its harmonic. */
  directivity?: Directivity;
}

/** A run of `PoseRecord`s. They go every frame, and a bare array is the cheapest thing to post. */
export type Poses = Float32Array;

export type MixerMessage =
  | Poses
  /** From now on, something after the mixer turns the bus to the head. */
  | { type: "leaveUnturned" }
  | { type: "addSource"; id: number; body: number; channels: number; voices: VoiceDescription[]; input?: number }
  /** `record` is a `VoiceSettingsRecord`. */
  | { type: "configure"; id: number; record: number[] }
  | { type: "addClip"; clip: number; channels: Float32Array[] }
  | { type: "removeClip"; clip: number }
  /** Frames. With no clip, it plays the source's live input. */
  | { type: "play"; id: number; run: number; clip?: number; offset: number; when: number; loop: boolean }
  | { type: "loop"; id: number; loop: boolean }
  | { type: "stop"; id: number }
  | { type: "removeSource"; id: number }
  | { type: "dropPlans" }
  | { type: "ceiling"; peak: number }
  /** Fills each buffer, channel after channel, with what a probe on that body hears. */
  | { type: "capture"; id: number; bodies: number[]; buffers: Float32Array[] };

export type MixerReply = { type: "ended"; id: number; run: number } | Extract<MixerMessage, { type: "capture" }>;

export type PlannerMessage =
  | Poses
  | { type: "budget"; budget: Budget }
  | { type: "addAsset"; asset: number; name: string; header: AssetHeader; mesh?: TriangleMesh }
  | { type: "addBand"; asset: number; band: StoredBand }
  | { type: "removeAsset"; asset: number }
  | { type: "addObject"; body: number; asset: number }
  | { type: "removeObject"; body: number }
  | { type: "addSource"; id: number; body: number; voices: VoiceDescription[] }
  /** `loudness` is the signal's RMS, or 0 while it is not playing. */
  | { type: "configure"; id: number; settings: SourceSettings; loudness: number }
  | { type: "removeSource"; id: number }
  | { type: "replan"; id: number }
  | { type: "reverb"; sectors?: SectorReverb[] }
  | { type: "box"; id: number; box?: { shape: BoxShape; centre: Vector; frame: Frame } }
  | { type: "level"; changes: LevelChange[] }
  /** Whether the statistics are to hold `ways`. */
  | { type: "watchWays"; isOn: boolean }
  | { type: "map"; id: number; source: Vector; frequency: number; grid: MapGrid };

export interface PlannerStatistics {
  voices: number;
  virtualVoices: number;
  reflections: number;
  assetBytes: number;
  /** The share of one core that the worker has lately used. */
  workerLoad: number;
  /** The bodies of each source and object that have a filter, and the hertz up to which it uses bands. */
  paths: { source: number; object: number; topFrequency: number }[];
  sectors: SectorReverb[];
  /** Of the loudest sources in a level, while they are watched. */
  ways?: DrawnWay[];
}

export type PlannerReply =
  | { type: "statistics"; statistics: PlannerStatistics }
  | { type: "map"; id: number; levels: Float32Array }
  | { type: "heard"; id: number }
  | { type: "error"; message: string };

/**
 * Live sounds that can play at once. Each input of a worklet costs time even when idle, so the mono ones share the first,
 * a channel each. The Ambisonic ones are numbered after them, and have an input each.
 */
export const LIVE_SOUNDS = { mono: 32, ambisonic: 8 };
export const inputOf = (liveSound: number): number => Math.max(0, liveSound - LIVE_SOUNDS.mono + 1);
