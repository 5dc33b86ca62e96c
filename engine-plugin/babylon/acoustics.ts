import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import { bytesSource } from "../dsp/audio-container.js";
import { type BinauralFilters, readBinauralFilters } from "../dsp/binaural-filters.js";
import { checkFields, checkNumber, inFile } from "../basics/checks.js";
import { type Quality, resolveBudget } from "../renderer/protocol/quality.js";
import { DEFAULT_SETTINGS, SETTING_NAMES, checkSettings } from "../renderer/protocol/source-settings.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import type { RoomOptions } from "../rooms/box-room.js";
import { type ReverbOptions, resolveReverb } from "../rooms/reverb-settings.js";
import { type FileSource, downloadWhole, nameOf } from "../web-audio/download.js";
import { Assets } from "./assets.js";
import { fromWorld } from "./frames.js";
import { computeLevelMap } from "./level-map.js";
import { SceneRoom, checkRoom } from "./room.js";
import { SceneScatterer } from "./scatterer.js";
import { type SceneLink, links } from "./scene-link.js";
import { Sounds } from "./sounds.js";
import { SceneSource } from "./source.js";
import type {
  Acoustics,
  Geometry,
  GeometryOptions,
  LevelMapOptions,
  Room,
  Scatterer,
  Sound,
  Source,
  SourceOptions,
  Statistics,
} from "./types.js";

/** The peak of the bus's first channels at which the ears reach about full scale. */
const CEILING = 0.9;
/** The ceiling rises as the volume falls, down to this volume, so that it stays finite at 0. */
const LEAST_LIMITED_VOLUME = 0.01;
const SOURCE_OPTIONS = [...SETTING_NAMES, "loop", "autoplay", "stream", "radiating", "format", "channels", "through"];

function checkNode(node: Node): Node {
  if (typeof node?.computeWorldMatrix !== "function")
    throw new TypeError("Pass a Babylon node first, such as a mesh or a TransformNode.");
  return node;
}

export class SceneAcoustics implements Acoustics {
  readonly audioContext: BaseAudioContext;
  readonly bus: AudioNode;
  readonly output: AudioNode;
  readonly onErrorObservable: Observable<Error>;
  private readonly sounds: Sounds;
  private readonly assets: Assets;
  private level = 1;
  private chosenQuality!: Quality;

  constructor(
    private readonly link: SceneLink,
    volume: number,
    quality: Quality,
  ) {
    links.set(this, link);
    this.audioContext = link.context;
    this.onErrorObservable = link.onErrorObservable;
    this.bus = link.chain.bus;
    this.output = link.chain.output;
    this.sounds = new Sounds(link);
    this.assets = new Assets(link);
    this.volume = volume;
    this.quality = quality;
    link.context.addEventListener("statechange", () => this.resumeSources(), { signal: link.lifetime.signal });
  }

  private resumeSources(): void {
    if (this.link.context.state !== "running") return;
    for (const attachment of this.link.attachments) {
      if (attachment instanceof SceneSource) attachment.resume();
    }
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

  get quality(): Quality {
    return this.chosenQuality;
  }

  set quality(quality: Quality) {
    this.link.setBudget(resolveBudget(quality));
    this.chosenQuality = quality;
  }

  get statistics(): Statistics {
    const { voices, virtualVoices, paths, reflections, assetBytes, workerLoad } = this.link.statistics;
    return {
      voices,
      virtualVoices,
      paths: paths.length,
      reflections,
      assetBytes,
      workerLoad,
      budgetShare: this.link.governor.share,
    };
  }

  createSourceAsync(node: Node, sound: Sound, options: SourceOptions = {}): Promise<Source> {
    return this.link.reporting(this.create(node, sound, options.radiating ? "radiating" : "mono", options));
  }

  createFieldAsync(node: Node, sound: Sound, options: SourceOptions = {}): Promise<Source> {
    return this.link.reporting(this.create(node, sound, "field", options));
  }

  private async create(node: Node, sound: Sound, kind: SourceKind, given: SourceOptions): Promise<Source> {
    const options = checkFields("The options", given, SOURCE_OPTIONS) as SourceOptions;
    this.link.checkAlive(checkNode(node));
    checkSettings(options, DEFAULT_SETTINGS);
    const opened = await this.sounds.open(sound, kind, options);
    return SceneSource.create(this.link, node, kind, opened, options);
  }

  addScattererAsync(node: Node, asset?: FileSource): Promise<Scatterer> {
    return this.link.reporting(this.addScatterer(node, asset));
  }

  private async addScatterer(node: Node, file?: FileSource): Promise<Scatterer> {
    this.link.checkAlive(checkNode(node));
    const asset = await this.assets.lease(node, file);
    return SceneScatterer.create(this.link, node, asset);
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
    checkRoom(options);
    return new SceneRoom(this.link, node, options);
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
    const { chain, downloads } = this.link;
    if (decoder === null) return chain.setDecoder();
    if (typeof decoder === "object" && "left" in decoder) return chain.setDecoder(decoder);
    const bytes = await downloadWhole(decoder, downloads);
    try {
      await chain.setDecoder(readBinauralFilters(bytesSource(bytes)));
    } catch (error) {
      throw inFile(nameOf(decoder, "decoder"), error);
    }
  }

  teleportListener(): void {
    const { link } = this;
    link.stage.listener.teleport();
    link.followListener(true);
    link.flush();
  }

  computeLevelMapAsync(options: LevelMapOptions): Promise<Float32Array> {
    return computeLevelMap(this.link, options);
  }

  dispose(): void {
    this.link.dispose();
  }
}
