// Runs the stage, the planner and the mixer in one thread, as fast as they go.
import { InputError } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { ORIGIN, frameOf, minus } from "../../basics/vectors.js";
import { scatteringBinary } from "../../scattering/generated/scattering.js";
import { mixerBinary } from "../mixer/generated/mixer.js";
import { decodeBinary } from "../../kernels/binary.js";
import { BLOCK } from "../../kernels/layout.js";
import type { Asset } from "../../scattering/asset.js";
import { Mixer } from "../mixer/mixer.js";
import { placementOf } from "../stage/placement.js";
import { LevelPlanner } from "../planner/level/level-planner.js";
import { Planner } from "../planner/planner.js";
import { type Keyframe, type Scene, poseAt } from "./scene-file.js";
import { type LevelMesh, SceneLevel } from "./scene-level.js";
import { type DecoderMessage, DEFAULT_CONTROLS } from "../protocol/messages.js";
import type { Body } from "../stage/body.js";
import { type Clip, Stage, type StagedAsset } from "../stage/stage.js";
import { type SourceKind, StagedSource } from "../stage/staged-source.js";

export interface SceneMedia {
  /** For each object. Instances pass the same one. */
  assets: Asset[];
  /** For each entry of geometry, the meshes in its file. */
  geometry?: LevelMesh[][];
  /** For each source, at the scene's order, and at its rate unless another is given. */
  signals: { kind: SourceKind; channels: Float32Array[]; sampleRate?: number }[];
}

/** Metres. A body is not shown to the planner further ahead than this, lest the stage take the step for a teleport. */
const LONGEST_LOOK_AHEAD = 2;
/** Seconds for which a sound that has ended is still planned. It may be on its way for most of a second. */
const LINGER_SECONDS = 1;

interface Mover {
  body: Body;
  path: Keyframe[];
  /** The index of the last keyframe that it has passed. */
  reached: number;
}

const jumpsBefore = ({ path, reached }: Mover, keyframe: number): boolean =>
  path.slice(reached + 1, keyframe + 1).some((key) => key.teleport);

class OfflineRender {
  private readonly mixer: Mixer;
  private readonly planner: Planner;
  private readonly stage: Stage;
  private readonly level: SceneLevel;
  private readonly sources: StagedSource[];
  private readonly movers: Mover[] = [];
  /** The indices of the sources that have not yet started. */
  private readonly waiting: Set<number>;
  private readonly ended: { id: number; frame: number }[] = [];
  /** Frames between plans: a whole number of blocks. */
  private readonly period: number;
  private frame = 0;
  private roomPose = "";

  constructor(
    private readonly scene: Scene,
    media: SceneMedia,
    warn: (message: string) => void,
    private readonly decoder?: DecoderMessage,
  ) {
    const { settings } = scene;
    this.period = BLOCK * Math.floor(settings.sampleRate / BLOCK / scene.budget.updateRate);
    this.mixer = new Mixer(decodeBinary(mixerBinary), settings, ({ type, id }) => {
      if (type === "ended") this.ended.push({ id, frame: this.frame });
    });
    if (decoder) this.mixer.receive(decoder);
    this.planner = new Planner(decodeBinary(scatteringBinary), settings, (reply) => {
      if (reply.type === "error") throw new InputError(reply.message);
    });
    this.stage = new Stage(settings, {
      toMixer: (message) => this.mixer.receive(message),
      toPlanner: (message) => this.planner.receive(message),
      warn,
    });
    if (scene.geometry.length > 0) this.planner.enableLevels(LevelPlanner);
    this.planner.receive({ type: "budget", budget: scene.budget });
    this.planner.receive({ type: "reverb", sectors: scene.reverb });
    this.stage.listener.move(poseAt(scene.listener, 0));
    this.follow(this.stage.listener, scene.listener);
    this.addObjects(media.assets);
    this.level = new SceneLevel(this.stage, scene.geometry, media.geometry ?? []);
    this.sources = this.addSources(media.signals);
    this.waiting = new Set(this.sources.keys());
  }

  get isDone(): boolean {
    return this.frame >= this.scene.duration * this.scene.settings.sampleRate;
  }

  renderBlock(output: Float32Array[]): void {
    this.moveTo(this.secondsAt(this.frame + BLOCK));
    this.stage.bodies.flushMixer();
    if (this.frame % this.period === 0) {
      this.startSources();
      this.retireSources();
      this.placeRoom();
      this.plan();
    }
    this.mixer.render(this.frame, [], this.decoder ? [] : output);
    if (this.decoder) this.mixer.decode(output);
    this.frame += BLOCK;
  }

  private secondsAt(frame: number): number {
    return frame / this.scene.settings.sampleRate;
  }

  private follow(body: Body, path: Keyframe[]): void {
    if (path.length > 1) this.movers.push({ body, path, reached: 0 });
  }

  private addObjects(assets: Asset[]): void {
    const staged = new Map<Asset, StagedAsset>();
    this.scene.objects.forEach(({ asset: name, path }, i) => {
      const asset = assets[i];
      if (!staged.has(asset)) {
        const added = this.stage.addAsset(name, asset.header, asset.mesh);
        for (const band of asset.bands) added.addBand(band);
        staged.set(asset, added);
      }
      const body = this.stage.addObject(`objects[${i}]`, staged.get(asset)!, poseAt(path, 0));
      this.follow(body, path);
    });
  }

  private addSources(signals: SceneMedia["signals"]): StagedSource[] {
    const clips = new Map<Float32Array[], Clip>();
    return this.scene.sources.map(({ path, settings, loop }, i) => {
      const { kind, channels, sampleRate } = signals[i];
      if (!clips.has(channels)) clips.set(channels, this.stage.addClip(channels, sampleRate));
      const source = new StagedSource(this.stage, {
        name: `sources[${i}]`,
        kind,
        channels: channels.length,
        transform: poseAt(path, 0),
        settings,
        signal: clips.get(channels)!,
      });
      if (loop) source.steer({ ...DEFAULT_CONTROLS, loopEnd: clips.get(channels)!.frames });
      this.follow(source.body, path);
      return source;
    });
  }

  private moveTo(time: number): void {
    for (const mover of this.movers) {
      const pose = poseAt(mover.path, time);
      if (jumpsBefore(mover, pose.reached)) mover.body.teleport();
      mover.body.move(pose);
      mover.reached = pose.reached;
    }
  }

  /** Moves the bodies that glide to where they will be. One that is about to jump stays. */
  private lookAhead(time: number): void {
    for (const mover of this.movers) {
      const pose = poseAt(mover.path, time);
      const step = Math.hypot(...minus(pose.position, mover.body.position));
      if (jumpsBefore(mover, pose.reached) || step > LONGEST_LOOK_AHEAD) continue;
      mover.body.move(pose);
    }
  }

  /** Plays those that start before the next plan. */
  private startSources(): void {
    for (const i of this.waiting) {
      const { start } = this.scene.sources[i];
      const when = Math.round(start * this.scene.settings.sampleRate);
      if (when >= this.frame + this.period) continue;
      this.waiting.delete(i);
      this.sources[i].isSounding = true;
      this.sources[i].play({ offset: 0, when });
    }
  }

  private retireSources(): void {
    const lingerFrames = LINGER_SECONDS * this.scene.settings.sampleRate;
    while (this.ended.length && this.frame - this.ended[0].frame > lingerFrames) {
      const { id } = this.ended.shift()!;
      this.sources.find((source) => source.id === id)!.isSounding = false;
    }
  }

  private placeRoom(): void {
    const { room } = this.scene;
    if (!room) return;
    const placement = placementOf(poseAt(room.path, this.secondsAt(this.frame)), ORIGIN);
    const pose = JSON.stringify(placement);
    if (placement && pose !== this.roomPose) {
      const box = { shape: room.shape, centre: placement.position, frame: frameOf(placement.rotation) };
      this.planner.receive({ type: "box", id: 0, box });
    }
    this.roomPose = pose;
  }

  private plan(): void {
    // A filter is planned for the moment at which its fade ends.
    const now = this.secondsAt(this.frame);
    const later = this.frame > 0 ? this.secondsAt(this.frame + this.period) : now;
    if (this.frame > 0) this.lookAhead(later);
    this.level.place(now, later);
    this.stage.bodies.flushPlanner();
    this.planner.survey(this.secondsAt(this.frame));
    this.planner.tick(
      now,
      () => true,
      () => this.deliverPlan(),
    );
  }

  private deliverPlan(): void {
    const { writer } = this.planner;
    const plan = writer.take();
    this.mixer.applyPlan(plan);
    writer.recycle(plan.buffer);
  }
}

/** Yields the HOA bus, or what a decoder makes of it, a block at a time, in arrays that the next block overwrites. */
export function* renderScene(
  scene: Scene,
  media: SceneMedia,
  warn: (message: string) => void,
  decoder?: DecoderMessage,
): Generator<Float32Array[]> {
  const render = new OfflineRender(scene, media, warn, decoder);
  const output = Array.from(
    { length: decoder?.outputs ?? modeCount(scene.settings.order) },
    () => new Float32Array(BLOCK),
  );
  while (!render.isDone) {
    render.renderBlock(output);
    yield output;
  }
}
