import { readFileSync } from "node:fs";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { launch } from "../support/browsers.js";
import { wavOf } from "../support/files.js";
import { pageRoutes, serve } from "../support/server.js";
import { tone } from "../support/signals.js";

const EMITTERS = "KHR_audio_emitter";
const dataUri = (bytes) => `data:application/octet-stream;base64,${bytes.toString("base64")}`;
const looped = (audio, more) => ({ audio, loop: true, autoplay: true, ...more });
const emitting = (...emitters) => ({ [EMITTERS]: { emitters } });
/** Tones have an amplitude of 0.25. */
const toneFile = (...hertz) => wavOf(hertz.map((each) => tone(each, 0.1)));
const heardAt = (gain) => expect.closeTo(0.25 * gain, 2);
const SILENT = expect.closeTo(0, 3);

/** A "screen" at x = 1 and its instanced "twin" have an asset, and a "wall" has a material. */
function furnished(root, nodes = []) {
  const glb = readFileSync("test/frozen/embedded-1.glb");
  const length = glb.readUInt32LE(12);
  const json = JSON.parse(glb.subarray(20, 20 + length));
  json.buffers[0].uri = dataUri(glb.subarray(28 + length));
  json.extensionsUsed.push(EMITTERS);
  json.extensions[EMITTERS] = root;
  for (const node of nodes) json.scenes[0].nodes.push(json.nodes.push(node) - 1);
  return json;
}

const bare = (root, nodes, more) => ({
  asset: { version: "2.0" },
  extensionsUsed: [EMITTERS],
  extensions: { [EMITTERS]: root },
  nodes,
  scenes: [{ nodes: nodes.map((_, index) => index) }],
  ...more,
});

/** Runs in the page: an offline scene that reads glTF files, and lists what they bring. */
function defineOpen() {
  kit.open = async (options) => {
    const world = await kit.start({ offlineSeconds: 0.4, order: 1, ...options });
    const gltf = SCATTERFIELD.EnableGltfAcoustics(world.acoustics);
    const sources = [];
    const scatterers = [];
    gltf.onSourceObservable.add((source) => sources.push(source));
    gltf.onScattererObservable.add((scatterer) => scatterers.push(scatterer));
    /** The end of the bus's first four channels and of the ears. */
    const settled = async () => {
      const channels = await world.render();
      world.close();
      return channels.map((samples) => kit.during(samples, 0.3, 0.4));
    };
    const hear = async (...hertz) => {
      const [omni] = await settled();
      return hertz.map((each) => kit.amplitudeOf(omni, each));
    };
    const playing = () => sources.filter((source) => source.isPlaying).map((source) => source.node.name);
    return { ...world, gltf, sources, scatterers, settled, hear, playing };
  };
}

// The tests share a page, which takes longer to load than they do to run. Each has scenes of its own.
const routes = {};
const uncaught = [];
let browser, server, page;
beforeAll(async () => {
  Object.assign(routes, await pageRoutes("test/support/page-kit.js"));
  [browser, server] = await Promise.all([launch(), serve(".", routes, { "cache-control": "no-store" })]);
  page = await browser.newPage();
  page.on("pageerror", (error) => uncaught.push(error.message));
  await page.goto(server.url);
  await page.evaluate(defineOpen);
});
afterEach(() => expect(uncaught.splice(0)).toEqual([]));
afterAll(async () => {
  await browser?.close();
  server?.close();
});

function run(json, work, argument) {
  routes["/scene.gltf"] = JSON.stringify(json);
  return page.evaluate(work, argument);
}

/** A radio overhead at 1 kHz, with nothing in its way. */
function withRadio() {
  const root = {
    audio: [{ uri: dataUri(toneFile(1000)) }],
    sources: [looped(0)],
    emitters: [{ type: "positional", sources: [0] }],
  };
  return furnished(root, [{ name: "radio", translation: [0, 2, 0], extensions: emitting(0) }]);
}

test("a file brings its scatterers, materials and emitters, however the scene is handed", async () => {
  const positional = { coneInnerAngle: 1, coneOuterAngle: 2, coneOuterGain: 0 };
  const root = {
    audio: [{ uri: dataUri(toneFile(5000)) }],
    sources: [looped(0)],
    emitters: [{ type: "positional", gain: 0.8, sources: [0], positional }],
  };
  const rotation = [0, Math.SQRT1_2, 0, Math.SQRT1_2];
  const json = furnished(root, [{ name: "horn", translation: [2, 0.05, 0.1], rotation, extensions: emitting(0) }]);
  const results = await run(json, async () => {
    const results = [];
    for (const isRightHanded of [true, false]) {
      const load = async () => {
        const world = await kit.open({ isRightHanded });
        await BABYLON.AppendSceneAsync("/scene.gltf", world.scene);
        return world;
      };
      const [shaded] = await (await load()).hear(5000);
      const { scene, errors, sources, scatterers, settled } = await load();
      const counts = [scatterers.length, sources.length];
      const isOnNode = sources[0].node === scene.getNodeByName("horn");
      const wall = scene.getMeshByName("wall").metadata.scatterfield;
      scatterers.forEach((scatterer) => scatterer.dispose());
      const bus = await settled();
      const side = Math.round(kit.arrivalOf(bus)[0]);
      results.push({
        errors,
        counts,
        isOnNode,
        wall,
        side,
        isShaded: shaded < 0.05,
        open: kit.amplitudeOf(bus[0], 5000),
      });
    }
    return results;
  });
  const common = { errors: [], counts: [2, 1], isOnNode: true, wall: { material: "brick-bare" }, isShaded: true };
  expect(results).toEqual([1, -1].map((side) => ({ ...common, side, open: heardAt(0.8 / 2) })));
});

test("a container sounds and shades only while it is in the scene", async () => {
  const results = await run(withRadio(), async () => {
    const histories = {
      loaded: [],
      added: ["addAllToScene"],
      removed: ["addAllToScene", "removeAllFromScene"],
      again: ["addAllToScene", "removeAllFromScene", "addAllToScene"],
      disposed: ["addAllToScene", "dispose"],
    };
    const results = {};
    for (const [name, steps] of Object.entries(histories)) {
      const { scene, errors, sources, scatterers, loop, node, hear } = await kit.open();
      await loop(node(2, 0.05, 0.1), kit.tone(5000, 0.1));
      const container = await BABYLON.LoadAssetContainerAsync("/scene.gltf", scene);
      for (const step of steps) {
        const before = sources.length + scatterers.length;
        container[step]();
        if (step === "addAllToScene") await kit.until(() => sources.length + scatterers.length === before + 3);
      }
      const [radio, probe] = await hear(1000, 5000);
      results[name] = { errors, radio, probe: probe < 0.06 ? "shaded" : probe };
    }
    return results;
  });
  const absent = { errors: [], radio: SILENT, probe: heardAt(1 / 2) };
  const present = { errors: [], radio: expect.closeTo(0.125, 1), probe: "shaded" };
  expect(results).toEqual({ loaded: absent, added: present, removed: absent, again: present, disposed: absent });
});

test("instances and clones have their own sources, scatterers and materials, from one clip and one asset", async () => {
  const results = await run(withRadio(), async () => {
    const posted = [];
    for (const { prototype } of [MessagePort, Worker]) {
      const { postMessage } = prototype;
      prototype.postMessage = function (message, ...rest) {
        posted.push(message.type);
        return postMessage.call(this, message, ...rest);
      };
    }
    const instantiate = (doNotInstantiate) => (container) =>
      container.instantiateModelsToScene(undefined, false, { doNotInstantiate }).rootNodes[0];
    const ways = [
      instantiate(true),
      instantiate(false),
      (container) => container.meshes[0].clone("copy"),
      (container) => container.meshes[0].instantiateHierarchy(),
    ];
    const results = [];
    for (const copyOf of ways) {
      const { scene, errors, sources, scatterers, loop, node, hear } = await kit.open();
      await loop(node(2, 0.05, 0.1), kit.tone(5000, 0.1));
      const container = await BABYLON.LoadAssetContainerAsync("/scene.gltf", scene);
      posted.length = 0;
      const first = copyOf(container);
      const second = copyOf(container);
      // Only the copy of a copy stays.
      const kept = second.clone("kept");
      await kit.until(() => sources.length >= 3 && scatterers.length >= 6);
      const loads = ["addClip", "addAsset"].map((type) => posted.filter((other) => other === type).length);
      const owned = [first, second, kept].map((root) =>
        [sources, scatterers].map((list) => list.filter((item) => item.node.isDescendantOf(root)).length),
      );
      const wall = kept.getChildMeshes().find((mesh) => mesh.name.endsWith("wall")).metadata?.scatterfield;
      first.dispose();
      second.dispose();
      const [radio, probe] = await hear(1000, 5000);
      results.push({ errors, loads, owned, wall, radio, isShaded: probe < 0.06 });
    }
    return results;
  });
  const expected = {
    errors: [],
    loads: [1, 1],
    owned: Array(3).fill([1, 2]),
    wall: { material: "brick-bare" },
    radio: expect.closeTo(0.125, 1),
    isShaded: true,
  };
  expect(results).toEqual(Array(4).fill(expected));
});

test("single nodes are followed, and one that leaves while its sound is decoded is never heard of", async () => {
  const result = await run(withRadio(), async () => {
    const { acoustics, scene, errors, sources, scatterers, playing } = await kit.open();
    const container = await BABYLON.LoadAssetContainerAsync("/scene.gltf", scene);
    const radio = container.transformNodes.find(({ name }) => name === "radio");
    const fleeting = [radio.clone("disposed"), radio.clone("removed")];
    await null; // their sound is being decoded now
    fleeting[0].dispose();
    scene.removeTransformNode(fleeting[1]);
    const lasting = radio.clone("lasting");
    await kit.until(() => sources.length > 0);
    const heard = playing();
    lasting.dispose(true);
    const leftOver = [...playing(), ...scene.rootNodes.map(({ name }) => name)];

    const screen = container.meshes.find(({ name }) => name === "screen");
    screen.clone("childless", null, true);
    await kit.until(() => scatterers.length > 0);
    const shading = scatterers.map(({ node }) => node.parent.name);

    acoustics.dispose();
    container.addAllToScene();
    await kit.sleep(0.05);
    return { errors, heard, leftOver, shading, counts: [sources.length, scatterers.length] };
  });
  expect(result).toEqual({
    errors: [],
    heard: ["lasting"],
    leftOver: ["camera"],
    shading: ["childless"],
    counts: [1, 1],
  });
});

test("global emitters keep their stereo, come from the scene that is loaded, and are sources still", async () => {
  routes["/music.wav"] = toneFile(500, 700);
  const root = {
    audio: [{ uri: "music.wav" }, { uri: dataUri(toneFile(2000)) }, { uri: dataUri(toneFile(3000)) }],
    sources: [looped(0), looped(1), looped(2)],
    emitters: [0, 1, 2].map((source) => ({ type: "global", gain: 0.5, sources: [source] })),
  };
  const nodes = [{ name: "far", translation: [90, 0, 0], extensions: emitting(1) }];
  const scenes = [2, 0].map((emitter) => ({ nodes: [0], extensions: emitting(emitter) }));
  const result = await run(bare(root, nodes, { scenes, scene: 1 }), async () => {
    const whole = await kit.open();
    await BABYLON.AppendSceneAsync("/scene.gltf", whole.scene);
    const names = whole.playing();
    const [far] = whole.sources;
    far.configure({ volume: 1, playbackRate: 2, reverbSend: 0 });
    far.teleport();
    const refusal = await kit.refusal(() => far.configure({ volum: 1 }));
    const ears = (await whole.settled()).slice(4);
    const levels = ears.map((ear) => [500, 700, 3000, 4000].map((hertz) => kit.amplitudeOf(ear, hertz)));

    const { scene, errors, sources, playing } = await kit.open();
    await BABYLON.ImportMeshAsync("/scene.gltf", scene, { meshNames: "far" });
    const imported = playing();
    sources[0].node.dispose();
    const contained = [];
    for (const customRootNode of [undefined, new BABYLON.TransformNode("own root", scene)]) {
      const pluginOptions = { gltf: { customRootNode } };
      const container = await BABYLON.LoadAssetContainerAsync("/scene.gltf", scene, { pluginOptions });
      contained.push(playing().length);
      container.addAllToScene();
      await kit.until(() => playing().length === 2);
      container.removeAllFromScene();
      contained.push(playing().length);
    }
    return { errors: [...whole.errors, ...errors], names, refusal, levels, imported, contained };
  });
  expect(result).toEqual({
    errors: [],
    names: ["far", "global emitters"],
    refusal: expect.stringContaining('The nearest is "volume"'),
    levels: [
      [heardAt(0.5), SILENT, SILENT, heardAt(1)],
      [SILENT, heardAt(0.5), SILENT, heardAt(1)],
    ],
    imported: ["far"],
    contained: [0, 0, 0, 0],
  });
});

test("emitters follow the draft, and a bad one silences no other", async () => {
  // All are 4 m ahead and face away.
  const cone = { coneInnerAngle: 1, coneOuterAngle: 2, coneOuterGain: 0.5 };
  const cases = [
    { gain: 1 / 4, positional: { shapeType: "omnidirectional", ...cone } },
    { gain: 1 / 8, positional: { shapeType: "cone", ...cone } },
    { gain: 1 / 8, positional: { shapeType: "cone", ...cone, coneInnerAngle: 2.2 } },
    { gain: 1 / 4, positional: { maxDistance: 0 } },
    { gain: 1 / 2, positional: { maxDistance: 2 } },
    { gain: 1 / 4, positional: { maxDistance: 2, distanceModel: "exponential", rolloffFactor: 2 } },
    { gain: 1 / 2, positional: { maxDistance: 7, distanceModel: "linear" } },
    { gain: 1, positional: { maxDistance: 1 } },
    { gain: 1 / 4, rate: 2, source: { playbackRate: 2 } },
    { gain: 1 / 4, rate: 2, source: { pitchSpeed: 2, autoplay: undefined, autoPlay: true } },
    { gain: 0, source: { autoplay: false } },
  ].map((each, index) => ({ ...each, hertz: 400 + 200 * index }));
  const root = {
    audio: cases.map(({ hertz, rate = 1 }) => ({ uri: dataUri(toneFile(hertz / rate)) })),
    sources: cases.map(({ source }, index) => looped(index, source)),
    emitters: cases.map(({ positional }, index) => ({ type: "positional", sources: [index], positional })),
  };
  const sourceOf = (audio) => root.sources.push(looped(audio && root.audio.push(audio) - 1)) - 1;
  const badAudio = [{ uri: "missing.wav" }, { uri: dataUri(Buffer.from("not a sound")) }, {}];
  root.emitters[0].sources.unshift(sourceOf(undefined), ...badAudio.map(sourceOf), 99);
  const backwards = { type: "positional", sources: [0], positional: { distanceModel: "linear", maxDistance: 0.5 } };
  const listed = [77, root.emitters.push(backwards) - 1, root.emitters.push({ type: "positional" }) - 1];
  const nodes = [
    { translation: [0, 0, -4], extensions: emitting(...listed, ...[...cases.keys()].slice(1)) },
    { translation: [0, 0, -4], extensions: { [EMITTERS]: { emitter: 0 } } },
  ];
  const { errors, count, levels } = await run(
    bare(root, nodes),
    async (pitches) => {
      const { scene, gltf, errors, sources, hear } = await kit.open();
      gltf.onSourceObservable.addOnce(() => {
        throw new Error("A game's own fault.");
      });
      await BABYLON.AppendSceneAsync("/scene.gltf", scene);
      return { errors, count: sources.length, levels: await hear(...pitches) };
    },
    cases.map(({ hertz }) => hertz),
  );
  expect(levels).toEqual(cases.map(({ gain }) => heardAt(gain)));
  expect(count).toBe(cases.length);
  const messages = [
    /A game's own fault/,
    /has no emitter 77/,
    /emitter 0, source 12: .*missing\.wav/,
    /emitter 0, source 13: /,
    /emitter 0, source 14: .*neither a uri nor a bufferView/,
    /emitter 0, source 99: .*no audio source 99/,
    /emitter 11, source 0: maxDistance must be/,
  ];
  expect(errors.toSorted()).toEqual(messages.map((message) => expect.stringMatching(message)));
});

test("the level stops falling at maxDistance as things move, and keeps to what the game configures", async () => {
  const root = {
    audio: [{ uri: dataUri(toneFile(1000)) }],
    sources: [looped(0)],
    emitters: [{ type: "positional", sources: [0], positional: { maxDistance: 4 } }],
  };
  const json = bare(root, [{ translation: [0, 0, -8], extensions: emitting(0) }]);
  const levels = await run(json, async () => {
    const levels = [];
    for (const stops of [[2], [2, 16]]) {
      const { scene, sources, hear } = await kit.open();
      await BABYLON.AppendSceneAsync("/scene.gltf", scene);
      sources[0].configure({ rolloffFactor: 2 });
      for (const metres of stops) {
        sources[0].node.position.z = -metres;
        sources[0].teleport();
        scene.render();
      }
      levels.push(...(await hear(1000)));
    }
    return levels;
  });
  expect(levels).toEqual([heardAt(1 / 3), heardAt(1 / 7)]);
});
