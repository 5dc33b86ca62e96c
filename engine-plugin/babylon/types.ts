// The public face of the plugin. docs/api.md describes it.
import type { AudioEngineV2 } from "@babylonjs/core/AudioV2/abstractAudio/audioEngineV2.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { AmbisonicFormat } from "../dsp/ambisonic-formats.js";
import type { BinauralFilters } from "../dsp/binaural-filters.js";
import type { Quality } from "../renderer/protocol/quality.js";
import type { SourceSettings } from "../renderer/protocol/source-settings.js";
import type { DecoderName, Speakers } from "../renderer/stage/decoders.js";
import type { FadeShape } from "../renderer/stage/fader.js";
import type { RoomOptions } from "../rooms/box-room.js";
import type { MaterialChoice } from "../rooms/material-names.js";
import type { AcousticMaterial } from "../rooms/materials.js";
import type { ReverbOptions } from "../rooms/reverb-settings.js";
import type { ClipSource } from "../web-audio/audio-decoder.js";
import type { AudioGraph } from "../web-audio/convolution-matrix.js";
import type { FileSource } from "../web-audio/download.js";
import type { AudioV2Output } from "./audio-v2.js";
import type { Point } from "./frames.js";

export interface AcousticsOptions {
  /** The Ambisonic order, 1 to 4. Default 3. */
  order?: number;
  /** Default "balanced". */
  quality?: Quality;
  /** Default 1. */
  volume?: number;
  /** The head that headphones are decoded for, until `setHrtfAsync` gives another. Default "kemar". */
  decoder?: DecoderName;
  /** Default "headphones". */
  speakers?: Speakers;
  /** Default 343. */
  speedOfSound?: number;
  /** Default true. */
  airAbsorption?: boolean;
  /** The length of one unit of the scene. Default 1. In WebXR, a `worldScalingFactor` other than 1 takes its place. */
  metersPerUnit?: number;
  /** Shares its context, its unlocking and its master volume. */
  audioEngine?: AudioEngineV2;
  /** By default one is made, and closed on disposal unless a media element is tied to it. */
  audioContext?: BaseAudioContext;
  /** Where the package's `dist/scripts` is served, for a content security policy that forbids blobs. */
  scriptsUrl?: string;
  /** Seconds without a byte after which a download has failed. Default 20. */
  stallSeconds?: number;
}

/** A file or its bytes, several files that hold one field's channels or one sound in several formats, a buffer, or anything live. */
export type Sound = ClipSource | readonly ClipSource[] | AudioNode | AudioV2Output | HTMLMediaElement | MediaStream;

/** Times are in seconds. */
export interface PlaySettings {
  loop: boolean;
  /** The part that repeats. A `loopEnd` of 0 is the end of the sound. */
  loopStart: number;
  loopEnd: number;
  /** From 0 to 16. It glides, and the pitch goes with it. Default 1. */
  playbackRate: number;
  /** Cents, on top of `playbackRate`. */
  pitch: number;
  /** Plays that may overlap. The oldest gives way. Default 1, with which `play` starts again. */
  maxInstances: number;
}

export interface SoundOptions extends Partial<PlaySettings> {
  volume?: number;
  group?: Group | null;
  /** Plays at once. By default, live sounds do and files wait for `play`. */
  autoplay?: boolean;
  /** The defaults for each `play`. */
  startOffset?: number;
  duration?: number;
  /** Plays a URL as it downloads, without holding it in memory. */
  stream?: boolean;
  /** Tried in turn if the sound cannot be loaded or decoded. */
  fallbacks?: readonly Sound[];
  /** Of an Ambisonic sound. By default a file's header or content tells, and anything else is AmbiX. */
  format?: AmbisonicFormat;
  /** Of a live sound, or of a streamed one whose header is not known. For a live Ambisonic one, the bus's count by default. */
  channels?: number;
  /** Nodes that the sound passes through first, such as sector effects. */
  through?: AudioGraph;
}

export interface SourceOptions extends SoundOptions, Partial<SourceSettings> {
  /** The sound is Ambisonic, and radiates from the node with each channel as one harmonic. */
  radiating?: boolean;
}

/** Times are in seconds. The loop's settings stay set afterwards. */
export interface PlayOptions extends Partial<Pick<PlaySettings, "loop" | "loopStart" | "loopEnd">> {
  /** Where in the sound it starts, and how much of it plays. */
  startOffset?: number;
  duration?: number;
  /** From now. Calls made in one go share their "now", and so are apart exactly as asked. */
  waitTime?: number;
  /** On the context's clock, in place of `waitTime`. */
  startTime?: number;
  /** For this play alone, times the sound's own. */
  volume?: number;
  playbackRate?: number;
  /** The same as `startOffset`. */
  offset?: number;
  /** Like `waitTime`, but it reads the clock afresh. */
  delay?: number;
}

export interface FadeOptions {
  /** Seconds. Default 0: as quick as can be without a click. */
  duration?: number;
  /** Default "linear". */
  shape?: FadeShape;
}

/** What a sound and a group of them both have. */
interface Transport {
  /** During a fade, where that is going. */
  volume: number;
  setVolume(volume: number, options?: FadeOptions | null): void;
  pause(): void;
  resume(): void;
  /** With `waitTime`, it is silent that many seconds from now, and then counts as having ended. */
  stop(options?: { waitTime?: number }): void;
}

export interface Group extends Transport {
  readonly isPaused: boolean;
  /** Its sounds play on, in no group. */
  dispose(): void;
}

/** What every sound can do. */
export interface Playable<Self> extends Transport, PlaySettings {
  /** False during its own pause, but not during its group's or the scene's. */
  readonly isPlaying: boolean;
  /** One of AudioV2's `SoundState`s: Stopped, Starting, Started or Paused. */
  readonly state: number;
  /** Plays that run or are booked. */
  readonly activeInstancesCount: number;
  /** Seconds. Infinity for a live or streamed sound. */
  readonly duration: number;
  /** When its last play has ended by itself. */
  readonly onEndedObservable: Observable<Self>;
  /** Seconds into the sound of its latest play. Set it to seek. */
  currentTime: number;
  group: Group | null;
  /** With no options, it resumes a paused sound. */
  play(options?: PlayOptions): void;
  /** A sound that is playing is cut. What one that has ended or been stopped has played still arrives. */
  dispose(): void;
}

/** A sound with no place. */
export type Playback = Playable<Playback>;

export interface Source extends Playable<Source> {
  readonly node: Node;
  configure(settings: Partial<SourceSettings & PlaySettings>): void;
  /** Call after moving the node: the sound jumps there, with no sweep and no trace of the old place. */
  teleport(): void;
}

export interface Scatterer {
  readonly node: Node;
  /** Resolves when the bands that the quality uses have come. */
  whenLoadedAsync(): Promise<void>;
  dispose(): void;
}

export interface GeometryOptions {
  /** For all of the meshes. By default each has what its glTF embeds, or a guess from its material's name, or plaster. */
  material?: AcousticMaterial;
}

export interface GeometryMaterial extends MaterialChoice {
  mesh: AbstractMesh;
  /** Of the material that the mesh is drawn with. Empty if it has none. */
  name: string;
}

export interface Geometry {
  readonly node: Node;
  /** What was chosen: an entry for each mesh, or for each material of a mesh that has several. */
  readonly materials: readonly GeometryMaterial[];
  dispose(): void;
}

export interface Room {
  readonly node: Node;
  /** What is left out stays as it is. */
  configure(options: Partial<RoomOptions>): void;
  dispose(): void;
}

export interface Statistics {
  voices: number;
  /** Playing, but too quiet to be mixed. */
  virtualVoices: number;
  /** Pairs of a source and an object that have a scattering filter. */
  paths: number;
  reflections: number;
  assetBytes: number;
  /** The share of one core that the worker uses. */
  workerLoad: number;
  /** Under 1 while the device cannot keep up with the chosen quality. */
  budgetShare: number;
}

export interface LevelMapOptions {
  source: Point;
  frequency: number;
  /** The map is level, with this centre and these lengths along x and z, in the scene's units. */
  center: Point;
  width: number;
  depth: number;
  /** Points along each side. Default 64. */
  resolution?: number;
}

export interface Acoustics {
  readonly audioContext: BaseAudioContext;
  /** The Ambisonic bus: AmbiX, turned to the listener's head. */
  readonly bus: AudioNode;
  /** The signal for the headphones or the loudspeakers. It starts out connected. */
  readonly output: AudioNode;
  /** Hears of anything that fails after its call has returned, and of failed loads too. */
  readonly onErrorObservable: Observable<Error>;
  /** A few times a second. */
  readonly statistics: Statistics;
  /** The node that hears, or null for the main camera. */
  listener: Node | null;
  volume: number;
  quality: Quality;
  /** It may change while sound plays. One that the device lacks is refused. */
  speakers: Speakers;
  /** Those that the device has channels for. */
  readonly availableSpeakers: Speakers[];
  readonly isPaused: boolean;
  createSourceAsync(node: Node, sound: Sound, options?: SourceOptions): Promise<Source>;
  /** An Ambisonic field that turns with its node and has its origin there. */
  createFieldAsync(node: Node, sound: Sound, options?: SourceOptions): Promise<Source>;
  /** Plays a sound once at a point of the world, and then disposes of it. */
  playAtAsync(point: Point, sound: Sound, options?: SourceOptions): Promise<Source>;
  /** Music or an interface sound: it has no place, and keeps its stereo. */
  createSoundAsync(sound: Sound, options?: SoundOptions): Promise<Playback>;
  createGroup(options?: { volume?: number }): Group;
  /** Holds every sound where it is. The context runs on. */
  pauseAsync(): Promise<void>;
  resumeAsync(): Promise<void>;
  /** Resolves when the low bands have come. With no asset, the node's own meshes cast shadows by physical optics. */
  addScattererAsync(node: Node, asset?: FileSource): Promise<Scatterer>;
  /** The meshes at and below the node stop, reflect and bend sound, wherever they move. Resolves once they are heard. */
  addGeometryAsync(node: Node, options?: GeometryOptions): Promise<Geometry>;
  /** A box centred on the node. */
  addRoom(node: Node, options: RoomOptions): Room;
  /** A tail set by hand, in place of any room's. Directions are in the world. */
  setReverb(options: ReverbOptions | null): void;
  /** A decoder from `scatterfield hrtf` or `CreateHrtfAsync`, or null for the one that the `decoder` option chose. */
  setHrtfAsync(decoder: FileSource | BinauralFilters | null): Promise<void>;
  /** Call after a jump of under 3 m. Longer ones, and changes of camera, are noticed. */
  teleportListener(): void;
  /** What the objects and the floor do, in decibels against the free field: row by row from the lowest z, each from the lowest x. */
  computeLevelMapAsync(options: LevelMapOptions): Promise<Float32Array>;
  dispose(): void;
}
