// Other people's levels load and play with one call.
import { readFileSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { isFirefox } from "../support/browsers.js";
import { usePage } from "../support/page.js";
import { publicFile } from "./shared.js";

const state = usePage();
const { run, routes } = state;
const FILES = readdirSync(publicFile("levels"), { recursive: true }).filter((name) => /\.(glb|gltf|bin)$/.test(name));
const LEVELS = FILES.filter((name) => !name.endsWith(".bin"));

/** Starts a scene with the level drawn in it, the listener in its middle and a source near by. */
function load(name) {
  for (const file of FILES) routes[`/levels/${file}`] = readFileSync(publicFile(`levels/${file}`));
  return run(async (name) => {
    const assets = `${location.origin}/node_modules/@babylonjs/core/assets`;
    BABYLON.MeshoptCompression.Configuration = { decoder: { url: `${assets}/meshopt/meshopt_decoder.js` } };
    BABYLON.DracoDecoder.DefaultConfiguration = {
      wasmUrl: `${assets}/Draco/draco_wasm_wrapper_gltf.js`,
      wasmBinaryUrl: `${assets}/Draco/draco_decoder_gltf.wasm`,
      numWorkers: 1,
    };
    const app = await kit.start({ isRightHanded: false });
    const { meshes } = await BABYLON.ImportMeshAsync(`/levels/${name}`, app.scene);
    const [root] = meshes;
    const { min, max } = root.getHierarchyBoundingVectors();
    const talker = app.node();
    app.camera.position = BABYLON.Vector3.Center(min, max);
    talker.position = app.camera.position.add(new BABYLON.Vector3(1, 0, 0.5));
    await app.loop(talker, kit.noise(1));
    await app.wait(1);
    globalThis.level = { app, root };
  }, name);
}

test.each(LEVELS)("%s", async (name) => {
  await load(name);
  const { errors, level, isFinite, origins } = await run(async () => {
    const { app, root } = globalThis.level;
    const { materials } = await app.acoustics.addGeometryAsync(root);
    await app.wait(1);
    const ears = await app.ears(0.5);
    return {
      errors: app.errors,
      level: kit.levelOf(ears[0]),
      isFinite: ears.every((samples) => samples.every(Number.isFinite)),
      origins: materials.map(({ origin }) => origin),
    };
  });
  const guessed = origins.filter((origin) => origin === "name").length;
  console.log(`${name}: ${level.toFixed(1)} dB, with ${guessed} of ${origins.length} materials guessed by name.`);
  expect([errors, isFinite]).toEqual([[], true]);
  expect(level).toBeGreaterThan(-100);
});

/** The memory of the page's process, which holds its worker too. It needs Chromium and Linux. */
async function megabytesOf(page) {
  const session = await page.context().browser().newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  const [{ id }] = processInfo.filter(({ type }) => type === "renderer").sort((a, b) => b.cpuTime - a.cpuTime);
  await (await page.context().newCDPSession(page)).send("HeapProfiler.collectGarbage");
  await sleep(300);
  return Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1]) / 1000;
}

test.runIf(!isFirefox && process.platform === "linux")("the apartment adds at most 60 MB", async () => {
  await load("dream-apartment.glb");
  const before = await megabytesOf(state.page);
  const { seconds, longestMs } = await run(async () => {
    const { app, root } = globalThis.level;
    // No task can be longer than the longest gap between the calls of a timer.
    let longestMs = 0;
    let calledAt = performance.now();
    const timer = setInterval(() => {
      longestMs = Math.max(longestMs, performance.now() - calledAt);
      calledAt = performance.now();
    });
    const start = performance.now();
    await app.acoustics.addGeometryAsync(root);
    const seconds = (performance.now() - start) / 1000;
    await app.wait(3);
    clearInterval(timer);
    return { seconds, longestMs };
  });
  const added = (await megabytesOf(state.page)) - before;
  console.log(
    `Heard after ${seconds.toFixed(2)} s, with no task over ${longestMs.toFixed(0)} ms, and ${added.toFixed(0)} MB added.`,
  );
  expect(added).toBeLessThan(60);
});
