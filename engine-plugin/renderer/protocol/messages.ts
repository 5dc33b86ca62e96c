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
import { NO_GROUP } from "./slots.js";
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

export interface ClipData {
  channels: Float32Array[];
  /** Its frames in one frame of output. A clip keeps its own rate, so that its loop has no seam. */
  step: number;
}

/** What holds for all plays of a sound. */
export interface Controls {
  /** Frames of the clip. They are equal if it does not loop. */
  loopStart: number;
  loopEnd: number;
  rate: number;
  mostPlays: number;
  /** Its group's fader. */
  group: number;
  isHeld: boolean;
}
export const DEFAULT_CONTROLS: Controls = {
  loopStart: 0,
  loopEnd: 0,
  rate: 1,
  mostPlays: 1,
  group: NO_GROUP,
  isHeld: false,
};

export interface PlayRequest {
  /** Names the play in replies. */
  run: number;
  /** The frame of output at which it starts, or 0 for now. */
  when: number;
  /** Frames of the clip: where it starts, and how many it plays. */
  offset: number;
  frames?: number;
  /** They multiply the sound's own. */
  volume?: number;
  rate?: number;
}

export type PlayerMessage =
  | ({ type: "play"; id: number } & PlayRequest)
  | { type: "steer"; id: number; controls: Controls }
  /** Ends all plays by this frame, or now if it is 0. */
  | { type: "stop"; id: number; when: number };

/**
 * A play has started or resumed at `position` and `frame`, or has ended. Or the sound is silent: nothing plays, and all
 * that was played has arrived. `turn` counts the `PlayerMessage`s that had come by then.
 */
export interface PlayerReply {
  type: "running" | "ended" | "silent";
  id: number;
  run: number;
  turn: number;
  position: number;
  frame: number;
}

/** protocol/decoding.ts lays out the taps. Only headphones have a near field. */
export interface DecoderMessage {
  type: "decoder";
  taps: Float32Array;
  outputs: number;
  partitions: number;
  isBinaural: boolean;
}

export type MixerMessage =
  | Poses
  | PlayerMessage
  /** From now on, something after the mixer turns the bus to the head. */
  | { type: "leaveUnturned" }
  /** It plays a clip, or the live channels from `input` on. With no voices it has no body, and goes straight to the ears. */
  | {
      type: "addSource";
      id: number;
      body: number;
      fader: number;
      channels: number;
      voices: VoiceDescription[];
      clip?: number;
      input?: number;
    }
  /** `record` is a `VoiceSettingsRecord`. */
  | { type: "configure"; id: number; record: number[] }
  /** `record` is a `FadeRecord`. */
  | { type: "fade"; fader: number; record: number[] }
  | ({ type: "addClip"; clip: number } & ClipData)
  | { type: "removeClip"; clip: number }
  | { type: "shiftBodies"; by: Vector }
  | { type: "removeSource"; id: number }
  | { type: "dropPlans" }
  | DecoderMessage
  /** How many effects lie between the bus and the decoder. */
  | { type: "inserts"; count: number }
  | { type: "ceiling"; peak: number }
  /** Fills each buffer, channel after channel, with what a probe on that body hears. */
  | { type: "capture"; id: number; bodies: number[]; buffers: Float32Array[] };

export type MixerReply = PlayerReply | Extract<MixerMessage, { type: "capture" }>;

export type PlannerMessage =
  | Poses
  | { type: "budget"; budget: Budget }
  | { type: "addAsset"; asset: number; name: string; header: AssetHeader; mesh?: TriangleMesh }
  | { type: "addBand"; asset: number; band: StoredBand }
  /** Its bands past this count will never come, as when a bake stops early. */
  | { type: "endAsset"; asset: number; count: number }
  /** Lets go of its bands past this count. They may come again. */
  | { type: "trimAsset"; asset: number; count: number }
  | { type: "removeAsset"; asset: number }
  | { type: "addObject"; body: number; asset: number }
  | { type: "removeObject"; body: number }
  | { type: "addSource"; id: number; body: number; voices: VoiceDescription[] }
  /** `loudness` is the signal's RMS, or 0 while it is silent. That of a live signal is only a guess. */
  | { type: "configure"; id: number; settings: SourceSettings; loudness: number; isGuessed: boolean }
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
  /** The bodies of each source and object that have a filter, and the hertz up to which it uses bands. */
  paths: { source: number; object: number; topFrequency: number }[];
  sectors: SectorReverb[];
  /** Of the loudest sources in a level, while they are watched. */
  ways?: DrawnWay[];
}

export type PlannerReply =
  | { type: "map"; id: number; levels: Float32Array }
  | { type: "heard"; id: number }
  | { type: "error"; message: string };

/** Each input of a worklet costs time even when idle, so live sounds share a few. No input has more channels than this. */
export const BANK_CHANNELS = 32;
export const BANKS = 9;
