// One contender at a time, on the same Babylon scene with the same sounds and movement.
import "../support/page-kit.js";
import { LEAF_THICKNESS } from "../../scenes/rooms/layout.ts";
import { flatOf } from "./flat.js";
import { ROOM_CENTRE, officeOf } from "./office.js";

const EQ = [100, 250, 500, 1000, 2000, 4000, 8000, 12000].map((frequency, i) => ({
  frequency,
  gainDb: i % 2 ? 3 : -3,
  q: 1,
}));
const EMPTY = `registerProcessor("empty", class extends AudioWorkletProcessor {
  constructor() {
    super();
    this.port.onmessage = ({ data }) => (this.sample = data[0]);
  }
  process() {
    return true;
  }
});`;
const frameTimes = [];

function loopOf(channels, seed, sampleRate = 48000) {
  const buffer = new AudioBuffer({ numberOfChannels: channels, length: sampleRate, sampleRate });
  kit
    .range(channels)
    .forEach((channel) => buffer.copyToChannel(kit.noise(1, seed + channel, sampleRate, 0.02), channel));
  return buffer;
}

function started(context, buffer) {
  const player = new AudioBufferSourceNode(context, { buffer, loop: true });
  player.start();
  return player;
}

/** As in the demo: a mesh for each material and one for each door, with nothing but their materials' names. */
function buildLevel(scene, { blocks, doors }) {
  const root = new BABYLON.TransformNode("level", scene);
  const addBox = (parent, { x, y, z, material }) => {
    const [width, height, depth] = [x, y, z].map(([low, high]) => high - low);
    const box = BABYLON.CreateBox(material, { width, height, depth }, scene);
    box.position.set(x[0] + width / 2, y[0] + height / 2, z[0] + depth / 2);
    box.material = scene.getMaterialByName(material) ?? new BABYLON.StandardMaterial(material, scene);
    box.parent = parent;
    return box;
  };
  for (const material of new Set(blocks.map((block) => block.material))) {
    const boxes = blocks.filter((block) => block.material === material).map((block) => addBox(null, block));
    BABYLON.Mesh.MergeMeshes(boxes, true, true).parent = root;
  }
  for (const { hinge, width, height, material, isOpen, openDegrees, shutDegrees } of doors) {
    const node = new BABYLON.TransformNode("hinge", scene);
    node.parent = root;
    node.position.fromArray(hinge);
    node.rotation.y = BABYLON.Tools.ToRadians(isOpen ? openDegrees : shutDegrees);
    addBox(node, { x: [0, width], y: [0, height], z: [-LEAF_THICKNESS / 2, LEAF_THICKNESS / 2], material });
  }
  return root;
}

async function ours({ scene, context, sources, objects, place, level, sounds }, options) {
  const { hasRoom, hasReverb, quality, isSilent } = options;
  const acoustics = await SCATTERFIELD.CreateAcousticsAsync(scene, { audioContext: context, quality });
  const centre = Object.assign(new BABYLON.TransformNode("room", scene), {
    position: BABYLON.Vector3.FromArray(ROOM_CENTRE),
  });
  if (hasRoom) acoustics.addRoom(centre, place.room);
  if (hasReverb)
    acoustics.setReverb({
      decaySeconds: [1, 0.8, 0.5],
      regions: [{ direction: [1, 0, 0], decaySeconds: 1.5, levelDb: -6 }],
    });
  if (level) await acoustics.addGeometryAsync(level);
  await Promise.all(
    objects.map(async ({ node, name }) =>
      (await acoustics.addScattererAsync(node, `/scattering-data/${name}.scatter`)).whenLoadedAsync(),
    ),
  );
  await Promise.all(
    sources.map(async ({ node }, i) => {
      const source = await acoustics.createSourceAsync(node, sounds[i % 16], { loop: true });
      if (!isSilent) source.play({ offset: (i % 60) / 64 });
    }),
  );
  let begun;
  const begin = () => {
    // A frame's first stamp finds its own code out of the cache, and that cost is not ours.
    console.timeStamp("warm");
    begun = performance.now();
    console.timeStamp("begin");
  };
  scene.onAfterRenderObservable.add(begin, undefined, true);
  scene.onAfterRenderObservable.add(() => (console.timeStamp("end"), frameTimes.push(performance.now() - begun)));
  globalThis.acoustics = acoustics;
}

function follow({ scene, camera, sources }, listener, emitters) {
  const place = (target, { x, y, z }) => target.setPosition(x, y, z);
  sources.forEach(({ node }, i) => place(emitters[i], node.position));
  scene.onAfterRenderObservable.add(() => {
    place(listener, camera.position);
    sources.forEach(({ node, isMoving }, i) => isMoving && place(emitters[i], node.position));
  });
}

const CONTENDERS = {
  /** While a test drives it, the browser keeps a copy of each download. That memory is not ours. */
  async silence({ objects }) {
    for (const name of new Set(objects.map((object) => object.name)))
      await (await fetch(`/scattering-data/${name}.scatter`)).body.pipeTo(new WritableStream());
  },
  ours,
  /** What any worklet pays for being called and, unless the scene is still, for being sent a frame's poses. */
  async empty({ scene, context, sources }, { isStill }) {
    await context.audioWorklet.addModule(URL.createObjectURL(new Blob([EMPTY], { type: "text/javascript" })));
    const node = new AudioWorkletNode(context, "empty", { numberOfInputs: 0, outputChannelCount: [2] });
    const poses = new Float32Array(10 * (1 + sources.filter(({ isMoving }) => isMoving).length));
    node.connect(context.destination);
    if (!isStill) scene.onAfterRenderObservable.add(() => node.port.postMessage(poses));
  },
  panners(stage) {
    const { context, sources, sounds } = stage;
    const panners = sources.map((_, i) =>
      started(context, sounds[i % 16]).connect(new PannerNode(context, { panningModel: "HRTF" })),
    );
    panners.forEach((panner) => panner.connect(context.destination));
    follow(stage, context.listener, panners);
  },
  async resonance(stage) {
    await new Promise((onload) =>
      document.body.append(
        Object.assign(document.createElement("script"), {
          src: "/node_modules/resonance-audio/build/resonance-audio.js",
          onload,
        }),
      ),
    );
    const { context, sources, sounds, place } = stage;
    const room = new globalThis.ResonanceAudio(context, { ambisonicOrder: 3, ...place.room });
    const emitters = sources.map(() => room.createSource());
    emitters.forEach((emitter, i) => started(context, sounds[i % 16]).connect(emitter.input));
    room.output.connect(context.destination);
    follow(
      stage,
      { setPosition: (x, y, z) => room.setListenerPosition(x, y - ROOM_CENTRE[1], z) },
      emitters.map((emitter) => ({ setPosition: (x, y, z) => emitter.setPosition(x, y - ROOM_CENTRE[1], z) })),
    );
  },
  async ourSectors({ scene, context }) {
    const acoustics = await SCATTERFIELD.CreateAcousticsAsync(scene, { audioContext: context });
    const effects = await SCATTERFIELD.CreateSectorEffectsAsync(acoustics);
    effects.set("all", { eq: EQ, compressor: { ratio: 4, thresholdDb: -50 } });
    acoustics.output.disconnect();
    started(context, loopOf(16, 1)).connect(effects.input);
    effects.output.connect(context.destination);
  },
  nodeSectors({ context }) {
    const splitter = started(context, loopOf(16, 1)).connect(new ChannelSplitterNode(context, { numberOfOutputs: 16 }));
    const merger = new ChannelMergerNode(context, { numberOfInputs: 16 });
    for (const sector of kit.range(24)) {
      const beam = new GainNode(context);
      const gain = (channel) => new GainNode(context, { gain: 0.1 * Math.sin(1 + sector * channel) });
      const equalised = EQ.reduce(
        (node, { frequency, gainDb }) =>
          node.connect(new BiquadFilterNode(context, { type: "peaking", frequency, gain: gainDb })),
        beam,
      );
      const compressed = equalised.connect(
        new DynamicsCompressorNode(context, { threshold: -50, ratio: 4, channelCount: 1 }),
      );
      for (const channel of kit.range(16)) {
        splitter.connect(gain(channel), channel).connect(beam);
        compressed.connect(gain(channel)).connect(merger, 0, channel);
      }
    }
    merger.connect(context.destination);
  },
};

globalThis.begin = async ({ contender, layout, isInFlat, countsPosts, clipRate, ...options }) => {
  globalThis.postsIn = countsPosts && kit.watchPosts();
  const engine = new BABYLON.NullEngine();
  const scene = Object.assign(new BABYLON.Scene(engine), { useRightHandedSystem: true });
  const place = isInFlat ? flatOf(layout) : officeOf(layout);
  const level = isInFlat ? buildLevel(scene, place) : undefined;
  const camera = new BABYLON.FreeCamera("head", BABYLON.Vector3.Zero(), scene);
  const context = contender === "silence" ? undefined : new AudioContext({ sampleRate: 48000 });
  const [sources, objects] = [place.sources, place.objects].map((things) =>
    things.map((thing) => ({ ...thing, node: new BABYLON.TransformNode("thing", scene) })),
  );
  for (const { node, turnDegrees = 0 } of objects) node.rotation.y = BABYLON.Tools.ToRadians(turnDegrees);
  const move = (things, seconds) =>
    things.forEach(({ node, at }) => (node.position.fromArray(at(seconds)), node.computeWorldMatrix(true)));
  const movers = [...sources, ...objects].filter((thing) => thing.isMoving);
  move([...sources, ...objects], 0);
  await CONTENDERS[contender](
    {
      scene,
      camera,
      context,
      sources,
      objects,
      place,
      level,
      sounds: kit.range(16).map((seed) => loopOf(1, seed + 1, clipRate)),
    },
    options,
  );
  const start = performance.now();
  setInterval(() => {
    const seconds = options.isStill ? 0 : (performance.now() - start) / 1000;
    move(movers, seconds);
    camera.position.fromArray(place.listenerAt(seconds));
    camera.rotation.y = 0.5 * Math.sin(seconds);
    scene.render();
  }, 1000 / 60);
  globalThis.burn = (share) => kit.burn(context, share);
  globalThis.sample = () => ({
    audioSeconds: context?.currentTime,
    frameMs: kit.sum(frameTimes) / frameTimes.splice(0).length,
    playback: context?.playbackStats?.toJSON(),
    statistics: globalThis.acoustics?.statistics,
  });
};
