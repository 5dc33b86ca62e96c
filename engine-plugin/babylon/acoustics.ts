import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { BinauralFilters } from "../dsp/binaural-filters.js";
import { checkFields, checkNumber } from "../basics/checks.js";
import { type Quality, resolveBudget } from "../renderer/protocol/quality.js";
import { DEFAULT_SETTINGS, SETTING_NAMES, checkSettings } from "../renderer/protocol/source-settings.js";
import type { Speakers } from "../renderer/stage/decoders.js";
import { StagedSound } from "../renderer/stage/staged-sound.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import type { RoomOptions } from "../rooms/box-room.js";
import { type ReverbOptions, resolveReverb } from "../rooms/reverb-settings.js";
import type { FileSource } from "../web-audio/download.js";
import { loadHead } from "../web-audio/head-loader.js";
import { checkFit } from "./asset-fit.js";
import { Assets } from "./assets.js";
import { type Point, fromWorld } from "./frames.js";
import { computeLevelMap } from "./level-map.js";
import { SceneGroup } from "./playing/group.js";
import { playOnce } from "./playing/one-shot.js";
import { PLAYING_NAMES, checkVolume } from "./playing/options.js";
import { SceneSound } from "./playing/sound.js";
import { type OpenSound, Sounds } from "./playing/sounds.js";
import { SceneSource } from "./playing/source.js";
import { SceneRoom } from "./room.js";
import { SceneScatterer } from "./scatterer.js";
import { type SceneLink, links } from "./scene-link.js";
import type {
  Acoustics,
  Geometry,
  GeometryOptions,
  Group,
  LevelMapOptions,
  Playback,
  Room,
  Scatterer,
  Sound,
  SoundOptions,
  Source,
  SourceOptions,
  Statistics,
} from "./types.js";

/** The peak to which the bus's first channels and the decoder's outputs are limited. The last guard is straight up to it. */
const CEILING = 0.9;
/** The ceiling rises as the volume falls, down to this volume, so that it stays finite at 0. */
const LEAST_LIMITED_VOLUME = 0.01;
const OPENING_OPTIONS = [
  "autoplay",
  "startOffset",
  "duration",
  "group",
  "stream",
  "fallbacks",
  "format",
  "channels",
  "through",
];
const SOUND_OPTIONS = [...PLAYING_NAMES, ...OPENING_OPTIONS, "volume"];
const SOURCE_OPTIONS = [...PLAYING_NAMES, ...OPENING_OPTIONS, ...SETTING_NAMES, "radiating"];
/** Milliseconds for which a one-shot's file stays in memory after it, so that the next is not loaded again. */
const KEPT_MS = 60000;

/** Gives the sound back if nothing can be made of it. */
function makeOf<Made>(sound: OpenSound, make: () => Made): Made {
  try {
    return make();
  } catch (error) {
    sound.release();
    throw error;
  }
}

export function checkNode(node: Node): Node {
  if (typeof node?.computeWorldMatrix !== "function")
    throw new TypeError("Pass a Babylon node first, such as a mesh or a TransformNode.");
  return node;
}

export class SceneAcoustics implements Acoustics {
  readonly audioContext: BaseAudioContext;
  readonly output: AudioNode;
  readonly onErrorObservable: Observable<Error>;
  private readonly sounds: Sounds;
  private readonly assets: Assets;
  private level = 1;
  /** Calls of `setHrtfAsync`, and the latest of them that has taken effect. */
  private headRequests = 0;
  private headChosen = 0;
  private chosenQuality!: Quality;

  constructor(
    private readonly link: SceneLink,
    volume: number,
    quality: Quality,
  ) {
    links.set(this, link);
    this.audioContext = link.context;
    this.onErrorObservable = link.onErrorObservable;
    this.output = link.chain.output;
    this.sounds = new Sounds(link);
    this.assets = new Assets(link);
    this.volume = volume;
    this.quality = quality;
  }

  get bus(): AudioNode {
    return this.link.chain.bus;
  }

  get listener(): Node | null {
    return this.link.listener;
  }

  set listener(node: Node | null) {
    this.link.listener = node && checkNode(node);
  }

  get volume(): number {
    return this.level;
  }

  set volume(volume: number) {
    this.level = checkNumber("volume", volume, 0, 100);
    this.link.chain.setVolume(volume);
    this.link.threads.toMixer({ type: "ceiling", peak: CEILING / Math.max(volume, LEAST_LIMITED_VOLUME) });
  }

  get speakers(): Speakers {
    return this.link.chain.speakers;
  }

  set speakers(speakers: Speakers) {
    this.link.checkAlive();
    this.link.chain.setSpeakers(speakers);
  }

  get availableSpeakers(): Speakers[] {
    return this.link.chain.availableSpeakers;
  }

  get quality(): Quality {
    return this.chosenQuality;
  }

  set quality(quality: Quality) {
    const budget = resolveBudget(quality);
    this.link.threads.toPlanner({ type: "budget", budget });
    this.assets.setTopFrequency(budget.topFrequency);
    this.chosenQuality = quality;
  }

  get statistics(): Statistics {
    const { statistics, workerLoad, budgetShare } = this.link.threads.status;
    const { voices, virtualVoices, paths, reflections, assetBytes } = statistics;
    return { voices, virtualVoices, paths: paths.length, reflections, assetBytes, workerLoad, budgetShare };
  }

  createSourceAsync(node: Node, sound: Sound, options: SourceOptions = {}): Promise<Source> {
    return this.link.reporting(this.create(node, sound, options.radiating ? "radiating" : "mono", options));
  }

  createFieldAsync(node: Node, sound: Sound, options: SourceOptions = {}): Promise<Source> {
    return this.link.reporting(this.create(node, sound, "field", options));
  }

  /** This, `createSound` and `addScatterer` report no error, for callers of our own that have more to say of it. */
  async create(
    node: Node,
    sound: Sound,
    kind: SourceKind,
    given: SourceOptions,
    isKept: boolean = false,
  ): Promise<SceneSource> {
    const options = checkFields("The options", given, SOURCE_OPTIONS) as SourceOptions;
    this.link.checkAlive(checkNode(node));
    checkSettings(options, DEFAULT_SETTINGS);
    const opened = await this.sounds.open(sound, kind, options);
    const { release } = opened;
    if (isKept && typeof opened.signal !== "number") opened.release = () => setTimeout(release, KEPT_MS);
    return makeOf(opened, () => SceneSource.create(this.link, node, kind, opened, options)).begin(options);
  }

  playAtAsync(point: Point, sound: Sound, options: SourceOptions = {}): Promise<Source> {
    const kind = options.radiating ? "radiating" : "mono";
    const create = (node: Node): Promise<SceneSource> =>
      this.create(node, sound, kind, { ...options, autoplay: false }, true);
    return this.link.reporting(playOnce(this.link.scene, point, create));
  }

  createSoundAsync(sound: Sound, options: SoundOptions = {}): Promise<Playback> {
    return this.link.reporting(this.createSound(sound, options));
  }

  async createSound(sound: Sound, given: SoundOptions): Promise<SceneSound<Playback>> {
    const { link } = this;
    const options = checkFields("The options", given, SOUND_OPTIONS) as SoundOptions;
    const volume = checkVolume(options.volume ?? 1);
    link.checkAlive();
    const opened = await this.sounds.open(sound, "stereo", options);
    const staged = makeOf(opened, () => {
      link.checkAlive();
      return new StagedSound(link.stage, opened, volume);
    });
    return new SceneSound<Playback>(link, opened, staged).begin(options);
  }

  createGroup(options: { volume?: number } = {}): Group {
    checkFields("The options", options, ["volume"]);
    this.link.checkAlive();
    return new SceneGroup(this.link, options.volume ?? 1);
  }

  get isPaused(): boolean {
    return this.link.isPaused;
  }

  async pauseAsync(): Promise<void> {
    this.link.isPaused = true;
    this.link.refreshSounds();
  }

  async resumeAsync(): Promise<void> {
    this.link.isPaused = false;
    this.link.refreshSounds();
  }

  addScattererAsync(node: Node, asset?: FileSource): Promise<Scatterer> {
    return this.link.reporting(this.addScatterer(node, asset));
  }

  async addScatterer(node: Node, file?: FileSource): Promise<Scatterer> {
    this.link.checkAlive(checkNode(node));
    const asset = await this.assets.lease(node, file);
    const scatterer = SceneScatterer.create(this.link, node, asset, file !== undefined);
    // The check is only advice, so a mesh that it cannot read is no fault.
    checkFit(this.link, node, asset.value).catch(() => {});
    return scatterer;
  }

  addGeometryAsync(node: Node, options: GeometryOptions = {}): Promise<Geometry> {
    return this.link.reporting(this.addGeometry(node, options));
  }

  private async addGeometry(node: Node, options: GeometryOptions): Promise<Geometry> {
    this.link.checkAlive(checkNode(node));
    // Only the games that have a level download its code.
    const { addGeometry } = await import("./level/level-geometry.js");
    return addGeometry(this.link, node, options);
  }

  addRoom(node: Node, options: RoomOptions): Room {
    this.link.checkAlive(checkNode(node));
    return SceneRoom.create(this.link, node, options);
  }

  setReverb(options: ReverbOptions | null): void {
    if (options) resolveReverb(options); // refuses bad options before their directions are read
    const regions = options?.regions?.map(({ direction: [x, y, z], ...region }) => ({
      ...region,
      direction: fromWorld(this.link.scene, { x, y, z }),
    }));
    this.link.threads.toPlanner({
      type: "reverb",
      sectors: options ? resolveReverb({ ...options, regions }) : undefined,
    });
  }

  setHrtfAsync(decoder: FileSource | BinauralFilters | null): Promise<void> {
    return this.link.reporting(this.setHrtf(decoder));
  }

  private async setHrtf(decoder: FileSource | BinauralFilters | null): Promise<void> {
    const { link } = this;
    this.headRequests++;
    const request = this.headRequests;
    const head = decoder === null ? undefined : await loadHead(decoder, link.downloads);
    // A slow download must not undo a later choice.
    if (request > this.headChosen) link.chain.setHead(head);
    this.headChosen = Math.max(this.headChosen, request);
  }

  teleportListener(): void {
    const { link } = this;
    link.stage.listener.teleport();
    link.followListener(true);
    link.flush();
  }

  computeLevelMapAsync(options: LevelMapOptions): Promise<Float32Array> {
    return computeLevelMap(this.link, this.assets, options);
  }

  dispose(): void {
    this.link.dispose();
  }
}
