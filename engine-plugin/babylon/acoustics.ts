import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import { bytesSource } from "../dsp/audio-container.js";
import { type BinauralFilters, readBinauralFilters } from "../dsp/binaural-filters.js";
import { checkFields, checkInteger, checkNumber, checkTriple, inFile, refuse } from "../basics/checks.js";
import { type Quality, resolveBudget } from "../renderer/protocol/quality.js";
import { DEFAULT_SETTINGS, SETTING_NAMES, checkSettings } from "../renderer/protocol/source-settings.js";
import type { SourceKind } from "../renderer/stage/staged-source.js";
import type { RoomOptions } from "../rooms/box-room.js";
import { type ReverbOptions, resolveReverb } from "../rooms/reverb-settings.js";
import { type LoadingAsset, loadAsset } from "../web-audio/asset-loader.js";
import { type FileSource, downloadWhole, isUrl, nameOf } from "../web-audio/download.js";
import { SharedCache } from "../web-audio/shared-cache.js";
import { type SceneLink, links } from "./scene-link.js";
import { fromWorld } from "./frames.js";
import { SceneRoom, checkRoom } from "./room.js";
import { SceneScatterer } from "./scatterer.js";
import { Sounds } from "./sounds.js";
import { SceneSource } from "./source.js";
import type { Acoustics, LevelMapOptions, Room, Scatterer, Sound, Source, SourceOptions, Statistics } from "./types.js";
import { unbakedMesh } from "./unbaked-mesh.js";

/** The peak of the bus's first channels at which the ears reach about full scale. */
const CEILING = 0.9;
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
  private readonly assets = new SharedCache<LoadingAsset>((asset) => (asset.cancel(), asset.staged.dispose()));
  private level = 1;
  private chosenQuality!: Quality;

  constructor(
    private readonly link: SceneLink,
    volume: number,
    quality: Quality,
  ) {
    links.set(this, link);
    ({ context: this.audioContext, onErrorObservable: this.onErrorObservable } = link);
    ({ bus: this.bus, output: this.output } = link.chain);
    this.sounds = new Sounds(link);
    this.volume = volume;
    this.quality = quality;
    const resumeAll = (): void =>
      link.attachments.forEach(
        (item) => link.context.state === "running" && item instanceof SceneSource && item.resume(),
      );
    link.context.addEventListener("statechange", resumeAll, { signal: link.lifetime.signal });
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
    this.link.threads.toMixer({ type: "ceiling", peak: CEILING / Math.max(volume, 0.01) });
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
    return SceneSource.create(this.link, node, kind, await this.sounds.open(sound, kind, options), options);
  }

  addScattererAsync(node: Node, asset?: FileSource): Promise<Scatterer> {
    const { link, assets } = this;
    const key = isUrl(asset) ? String(asset) : (asset ?? {});
    const load = async (): Promise<LoadingAsset> => {
      if (asset === undefined) {
        const { header, mesh } = unbakedMesh(node);
        return { staged: link.stage.addAsset(node.name, header, mesh), whole: Promise.resolve(), cancel: () => {} };
      }
      const loading = await loadAsset(link.stage, asset, link.downloads);
      loading.whole.catch((error: unknown) => (assets.forget(key), link.report(error)));
      return loading;
    };
    const add = async (): Promise<Scatterer> => {
      link.checkAlive(checkNode(node));
      if (asset !== undefined && !isUrl(asset) && !(asset instanceof ArrayBuffer) && !ArrayBuffer.isView(asset))
        refuse("The asset", "a URL or a file's bytes", asset);
      return SceneScatterer.create(link, node, await assets.lease(key, load));
    };
    return link.reporting(add());
  }

  addRoom(node: Node, options: RoomOptions): Room {
    this.link.checkAlive(checkNode(node));
    checkRoom(options);
    return new SceneRoom(this.link, node, options);
  }

  setReverb(options: ReverbOptions | null): void {
    if (options) resolveReverb(options);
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
    const change = async (): Promise<void> => {
      if (decoder === null || (typeof decoder === "object" && "left" in decoder))
        return this.link.chain.setDecoder(decoder ?? undefined);
      const bytes = await downloadWhole(decoder, this.link.downloads);
      try {
        await this.link.chain.setDecoder(readBinauralFilters(bytesSource(bytes)));
      } catch (error) {
        throw inFile(nameOf(decoder, "decoder"), error);
      }
    };
    return this.link.reporting(change());
  }

  teleportListener(): void {
    const { link } = this;
    link.stage.listener.teleport();
    link.followListener(true);
    link.flush();
  }

  async computeLevelMapAsync({
    source,
    frequency,
    center,
    width,
    depth,
    resolution = 64,
  }: LevelMapOptions): Promise<Float32Array> {
    const { link } = this;
    const id = link.stage.newId();
    const count = checkInteger("resolution", resolution, 2, 512);
    const place = (x: number, y: number, z: number): [number, number, number] =>
      checkTriple("A point of the map", fromWorld(link.scene, { x, y, z }));
    const grid = {
      corner: place(center.x - width / 2, center.y, center.z - depth / 2),
      across: place(width / (count - 1), 0, 0),
      down: place(0, 0, depth / (count - 1)),
      columns: count,
      rows: count,
    };
    const unanswered = new Error("There is no worker to compute the map.");
    link.checkAlive();
    if (!link.threads.hasWorker) throw unanswered;
    link.flush();
    link.threads.toPlanner({
      type: "map",
      id,
      source: place(source.x, source.y, source.z),
      frequency: checkNumber("frequency", frequency, 20, 20000),
      grid,
    });
    return new Promise((resolve, reject) =>
      link.listeners.set(id, (reply) => {
        link.listeners.delete(id);
        if (reply?.type === "map") resolve(reply.levels);
        else reject(unanswered);
      }),
    );
  }

  dispose(): void {
    this.link.dispose();
  }
}
