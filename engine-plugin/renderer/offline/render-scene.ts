// Runs the stage, the planner and the mixer in one thread, as fast as they go.
import { InputError } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { ORIGIN, frameOf } from "../../basics/vectors.js";
import { mixerBinary } from "../mixer/generated/mixer.js";
import { decodeBinary } from "../../kernels/heap.js";
import { BLOCK } from "../../kernels/layout.js";
import type { Asset } from "../../scattering/asset.js";
import { Mixer } from "../mixer/mixer.js";
import { placementOf } from "../stage/placement.js";
import { Planner } from "../planner/planner.js";
import { type Keyframe, type Scene, poseAt } from "./scene-file.js";
import { type Body, type Clip, Stage, type StagedAsset } from "../stage/stage.js";
import { type SourceKind, StagedSource } from "../stage/staged-source.js";

export interface SceneMedia {
  /** For each object. Instances pass the same one. */
  assets: Asset[];
  /** For each source, at the scene's rate and order. */
  signals: { kind: SourceKind; channels: Float32Array[] }[];
}

/** Yields the HOA bus a block at a time, in arrays that the next block overwrites. */
export function* renderScene(
  scene: Scene,
  media: SceneMedia,
  warn: (message: string) => void,
): Generator<Float32Array[]> {
  const { settings } = scene;
  const { sampleRate } = settings;
  const ended: { id: number; frame: number }[] = [];
  let frame = 0;
  const mixer = new Mixer(decodeBinary(mixerBinary), settings, (reply) => ended.push({ id: reply.id, frame }));
  const planner = new Planner(settings, (reply) => {
    if (reply.type === "error") throw new InputError(reply.message);
  });
  const stage = new Stage(settings, {
    toMixer: (message) => mixer.receive(message),
    toPlanner: (message) => planner.receive(message),
    warn,
  });
  planner.receive({ type: "budget", budget: scene.budget });
  planner.receive({ type: "reverb", sectors: scene.reverb });

  const movers: { body: Body; path: Keyframe[]; reached: number }[] = [];
  const follow = (body: Body, path: Keyframe[]): void =>
    void (path.length > 1 && movers.push({ body, path, reached: 0 }));
  stage.listener.move(poseAt(scene.listener, 0));
  follow(stage.listener, scene.listener);
  const staged = new Map<Asset, StagedAsset>();
  const clips = new Map<Float32Array[], Clip>();
  scene.objects.forEach(({ asset: name, path }, i) => {
    const asset = media.assets[i];
    if (!staged.has(asset)) {
      staged.set(asset, stage.addAsset(name, asset.header, asset.mesh));
      asset.bands.forEach(staged.get(asset)!.addBand);
    }
    follow(stage.addObject(`objects[${i}]`, staged.get(asset)!, poseAt(path, 0)), path);
  });
  const sources = scene.sources.map(({ path, settings: chosen }, i) => {
    const { kind, channels } = media.signals[i];
    if (!clips.has(channels)) clips.set(channels, stage.addClip(channels));
    const source = new StagedSource(stage, {
      name: `sources[${i}]`,
      kind,
      channels: channels.length,
      transform: poseAt(path, 0),
      settings: chosen,
      signal: clips.get(channels)!,
    });
    follow(source.body, path);
    return source;
  });

  const moveTo = (time: number, isAhead: boolean): void => {
    for (const mover of movers) {
      const pose = poseAt(mover.path, time);
      const jumps = mover.path.slice(mover.reached + 1, pose.reached + 1).some((key) => key.teleport);
      if (
        isAhead &&
        (jumps || Math.hypot(...pose.position.map((value, axis) => value - mover.body.position[axis])) > 2)
      )
        continue;
      if (jumps) mover.body.teleport();
      mover.body.move(pose);
      if (!isAhead) mover.reached = pose.reached;
    }
  };
  const period = BLOCK * Math.floor(sampleRate / BLOCK / scene.budget.updateRate);
  const output = Array.from({ length: modeCount(settings.order) }, () => new Float32Array(BLOCK));
  const waiting = new Set(sources.keys());
  let roomPose = "";
  for (; frame < scene.duration * sampleRate; frame += BLOCK) {
    moveTo((frame + BLOCK) / sampleRate, false);
    stage.flushMixer();
    if (frame % period === 0) {
      for (const i of waiting) {
        const when = Math.round(scene.sources[i].start * sampleRate);
        if (when < frame + period && waiting.delete(i)) sources[i].play(scene.sources[i].loop, 0, when);
      }
      // A sound that has ended may still be on its way for most of a second.
      while (ended.length && frame - ended[0].frame > sampleRate) {
        const { id } = ended.shift()!;
        sources.find((source) => source.id === id)!.setPlaying(false);
      }
      const room = scene.room && placementOf(poseAt(scene.room.path, frame / sampleRate), ORIGIN);
      if (room && JSON.stringify(room) !== roomPose)
        planner.receive({
          type: "box",
          id: 0,
          box: { shape: scene.room!.shape, centre: room.position, frame: frameOf(room.rotation) },
        });
      roomPose = JSON.stringify(room);
      // A filter is planned for the moment at which its fade ends.
      if (frame > 0) moveTo((frame + period) / sampleRate, true);
      stage.flushPlanner();
      planner.tick(
        frame / sampleRate,
        () => true,
        () => {
          const plan = planner.writer.take();
          mixer.applyPlan(plan);
          planner.writer.recycle(plan.buffer);
        },
      );
    }
    mixer.render(frame, [], output);
    yield output;
  }
}
