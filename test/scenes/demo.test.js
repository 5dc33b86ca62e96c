// The demo as a newcomer meets it: the static site, with audio locked until a gesture.
import { readFileSync } from "node:fs";
import { build } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launch } from "../support/browsers.js";
import { FURNISHED, glbOf } from "../support/furniture.js";
import { serve } from "../support/server.js";
import { scratch } from "../support/files.js";

const site = scratch()("site");
let browser, server;
beforeAll(async () => {
  await build({ logLevel: "error", build: { outDir: site } });
  [browser, server] = await Promise.all([launch({ isUnlocked: false }), serve(site)]);
});
afterAll(async () => {
  await browser?.close();
  server?.close();
});

/** Opens a scene from the gallery, and waits until both ears hear it. */
async function visit(title, prepare) {
  const page = await browser.newPage({ viewport: { width: 800, height: 420 } });
  const faults = [];
  page.setDefaultTimeout(120000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "request",
    (request) =>
      /^(blob|data):/.test(request.url()) || request.url().startsWith(server.url) || faults.push(request.url()),
  );
  page.on("response", (response) => response.ok() || faults.push(response.url()));
  await prepare?.(page);
  await page.goto(server.url);
  await page.getByRole("link", { name: title }).first().click();
  await page.locator("#panel h1").click();
  await page.waitForFunction(
    () =>
      globalThis.demo?.acoustics.statistics.voices > 0 ||
      (globalThis.demo && dispatchEvent(new Event("click")) && false),
    null,
    { polling: 200 },
  );
  await page.evaluate(
    () =>
      (globalThis.meter = globalThis.demo.acoustics.output.connect(
        new AnalyserNode(globalThis.demo.acoustics.audioContext),
      )),
  );
  await page.waitForFunction(
    () => {
      const samples = new Float32Array(2048);
      globalThis.meter.getFloatTimeDomainData(samples);
      return Math.max(...samples) > 0.005;
    },
    null,
    { polling: 50 },
  );
  const until = (condition, argument) => page.waitForFunction(condition, argument, { polling: 200 });
  return { page, until, leave: async () => (await page.close(), expect(faults).toEqual([])) };
}

/** Where a mesh, or a point beside it, is on the screen. */
const onScreen = (page, name, index = 0, offset = [0, 0, 0]) =>
  page.evaluate(
    ([name, index, offset]) => {
      const { scene, camera } = globalThis.demo;
      const point = scene.meshes
        .filter((mesh) => mesh.name === name)
        .at(index)
        .absolutePosition.clone()
        .addInPlaceFromFloats(...offset);
      const { x, y } = point.constructor.TransformCoordinates(
        point,
        camera.getViewMatrix().multiply(camera.getProjectionMatrix()),
      );
      return [((1 + x) * innerWidth) / 2, ((1 - y) * innerHeight) / 2];
    },
    [name, index, offset],
  );

test("the desk plays, shows its shadow on the map, and compares with plain panning", async () => {
  const { page, until, leave } = await visit("The desk");
  await until(() => globalThis.demo.acoustics.statistics.paths > 0);
  const levelsOf = () =>
    page.evaluate(async () => {
      const levels = await globalThis.demo.acoustics.computeLevelMapAsync({
        source: { x: 0, y: 0.98, z: 1 },
        frequency: 2000,
        center: { x: 0, y: 0.95, z: 0.8 },
        width: 3,
        depth: 3,
        resolution: 3,
      });
      return [...levels];
    });
  const onFloor = await levelsOf();
  await page.getByLabel("Floor").uncheck();
  const inAir = await levelsOf();
  const [, behind, , beside] = inAir;
  expect([behind < -3, Math.abs(beside) < 2]).toEqual([true, true]);
  expect(Math.max(...onFloor.map((level, i) => Math.abs(level - inAir[i])))).toBeGreaterThan(1.5);
  await page.getByLabel("Plain panning").check();
  await until(() => globalThis.demo.acoustics.statistics.paths === 0);
  await leave();
});

test("in the office the radio is dragged onto another desk", async () => {
  const { page, until, leave } = await visit("The office");
  await until(() => globalThis.demo.acoustics.statistics.voices === 4);
  await page.evaluate(() => (document.getElementById("panel").hidden = true));
  await page.mouse.move(...(await onScreen(page, "radio")));
  await page.mouse.down();
  await page.mouse.move(...(await onScreen(page, "desk", 1, [0.1, 0, -0.12])), { steps: 2 });
  await page.mouse.up();
  expect(await page.evaluate(() => globalThis.demo.scene.getMeshByName("radio").position.asArray())).toEqual(
    [0.1, 0.82, -1.12].map((value) => expect.closeTo(value, 1)),
  );
  await leave();
});

/** Pushes the camera toward each [x, z] in turn, as its keys do, and gives where it ends up. */
const walk = (page, ...places) =>
  page.evaluate(async (places) => {
    const { scene, camera } = globalThis.demo;
    for (const [x, z] of places) {
      camera.position.set(x, camera.position.y, z);
      await new Promise((drawn) => scene.onAfterRenderObservable.addOnce(drawn));
    }
    return [camera.position.x, camera.position.z];
  }, places);

const near = (values) => values.map((value) => expect.closeTo(value, 2));
const INTO_THE_HALL = [
  [2.45, 3.2],
  [2.45, 5.5],
];

test("the flat reflects, and draws ways round corners until they are switched off", async () => {
  const { page, until, leave } = await visit("The flat");
  await until(() => globalThis.demo.acoustics.statistics.reflections > 2);
  // Of the four kinds, only a bent way has much green and little blue.
  await until(() => {
    const colours = globalThis.demo.scene.getMeshByName("scatterfield debug")?.getVerticesData("color") ?? [];
    return colours.some((red, i) => i % 4 === 0 && colours[i + 1] > red / 2 && colours[i + 2] < red / 2);
  });
  await page.getByLabel("Show the ways").uncheck();
  await until(() => !globalThis.demo.scene.meshes.some(({ name }) => name.startsWith("scatterfield")));
  await leave();
});

test("in the flat, walls and a shut door stop a visitor, a click opens it, and the stair leads up", async () => {
  const { page, until, leave } = await visit("The flat");
  await page.evaluate(() => (document.getElementById("panel").hidden = true));
  const [, beforeWall] = await walk(page, [1.35, 6]);
  expect(beforeWall).toBeLessThan(4.6);
  const [beforeDoor] = await walk(page, [1.35, 3.2], ...INTO_THE_HALL, [8, 5.5]);
  expect([beforeDoor > 7, beforeDoor < 7.4]).toEqual([true, true]);
  await page.evaluate(() => globalThis.demo.camera.rotation.set(0, -Math.PI / 2, 0));
  await walk(page, [6, 5.5]);
  await page.mouse.click(...(await onScreen(page, "bathroom door", 0, [0, 0.4, 0])));
  await until(() => globalThis.demo.scene.getNodeByName("bathroom door hinge").rotation.y === 0);
  expect(await walk(page, [8, 5.5])).toEqual(near([8, 5.5]));
  expect(await walk(page, [1, 5.5], [1, 6.9], [6.5, 6.9])).toEqual(near([6.5, 6.9]));
  await until(() => Math.abs(globalThis.demo.camera.position.y - (2.8 + 1.6)) < 0.05);
  await leave();
});

test("the probes track the talker beside the editor", async () => {
  const { page, leave } = await visit("Sector tools");
  await page.getByText(/place the talker within \d\d? cm/).waitFor();
  expect(await page.getByRole("application").count()).toBe(1);
  await leave();
});

function installEmulator() {
  const { IWER } = globalThis;
  globalThis.device = new IWER.XRDevice(IWER.metaQuest3);
  globalThis.device.installRuntime({ forceInstall: true });
  // The emulator takes an offset's transform for its matrix, and so would hold the headset at the origin.
  const { prototype } = IWER.XRReferenceSpace;
  const offsetBy = prototype.getOffsetReferenceSpace;
  prototype.getOffsetReferenceSpace = function ({ matrix }) {
    return offsetBy.call(this, matrix);
  };
}

function addHeadset(page) {
  const emulator = readFileSync("node_modules/iwer/build/iwer.js", "utf8");
  return page.addInitScript({ content: `${emulator};(${installEmulator})();` });
}

test("in a headset a controller picks up the talker", async () => {
  const { page, until, leave } = await visit("The desk", addHeadset);
  await page.getByRole("button", { name: "Enter VR" }).click();
  await until(
    () =>
      globalThis.xr.input.controllers.length === 2 &&
      globalThis.xr.input.controllers[0].pointer.absolutePosition.length() > 0,
  );
  await page.evaluate(() => {
    const hand = globalThis.xr.input.controllers.find(({ inputSource }) => inputSource.handedness === "right").pointer;
    globalThis.demo.scene
      .getMeshByName("talker")
      .setAbsolutePosition(hand.absolutePosition.clone())
      .computeWorldMatrix(true);
    globalThis.device.controllers.right.updateButtonValue("squeeze", 1);
  });
  await until(() => globalThis.demo.scene.getMeshByName("talker").parent);
  const height = await page.evaluate(
    () => (
      (globalThis.device.controllers.right.position.y += 0.5),
      globalThis.demo.scene.getMeshByName("talker").absolutePosition.y
    ),
  );
  await until((height) => globalThis.demo.scene.getMeshByName("talker").absolutePosition.y > height + 0.4, height);
  await leave();
});

test("in a headset a trigger swings a door of the flat", async () => {
  const { page, until, leave } = await visit("The flat", addHeadset);
  await page.evaluate(() => globalThis.demo.camera.rotation.set(0, -Math.PI / 2, 0));
  await walk(page, ...INTO_THE_HALL, [6, 5.7]);
  await page.getByRole("button", { name: "Enter VR" }).click();
  await until(() => {
    const { input, pointerSelection } = globalThis.xr;
    const hand = input.controllers.find(({ inputSource }) => inputSource.handedness === "left");
    return hand?.motionController && pointerSelection.getMeshUnderPointer(hand.uniqueId)?.name === "bathroom door";
  });
  for (const value of [1, 0]) {
    await page.evaluate((value) => globalThis.device.controllers.left.updateButtonValue("trigger", value), value);
    await until((value) => {
      const hand = globalThis.xr.input.controllers.find(({ inputSource }) => inputSource.handedness === "left");
      return hand.motionController.getMainComponent().value === value;
    }, value);
  }
  await until(() => globalThis.demo.scene.getNodeByName("bathroom door hinge").rotation.y === 0);
  await leave();
});

test("the range's gun hits, its walker steps, and its pause menu stops all but the music", async () => {
  const { page, until, leave } = await visit("The range");
  await until(() => globalThis.game?.engine.playbackRate > 1);
  await page.evaluate(() => {
    const { steps, gun } = globalThis.game;
    for (const [name, sound] of Object.entries({ steps, gun }))
      sound.onEndedObservable.add(() => (globalThis[`${name}Heard`] = true));
  });
  await page.keyboard.press("Space");
  await page.getByText("Hits: 1").waitFor();
  await page.evaluate(() => (globalThis.demo.camera.position.x += 1));
  await until(() => globalThis.stepsHeard && globalThis.gunHeard);
  await page.keyboard.press("p");
  await page.getByRole("heading", { name: "Paused" }).waitFor();
  await until(() => globalThis.demo.acoustics.statistics.voices === 0);
  const held = await page.evaluate(() => globalThis.game.engine.currentTime);
  await until(() => {
    const samples = new Float32Array(2048);
    globalThis.meter.getFloatTimeDomainData(samples);
    return Math.max(...samples) > 0.005;
  });
  expect(await page.evaluate(() => globalThis.game.engine.currentTime)).toBe(held);
  await page.getByRole("button", { name: "Resume" }).click();
  await until(() => globalThis.demo.acoustics.statistics.voices > 0);
  await leave();
});

test("a dropped level is heard and baked, a broken file leaves it playing, and the browser's panner can take over", async () => {
  const { page, until, leave } = await visit("Your level");
  const drop = async (name, bytes) => {
    const dataTransfer = await page.evaluateHandle(
      ([name, bytes]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(bytes)], name));
        return transfer;
      },
      [name, [...bytes]],
    );
    await page.dispatchEvent("#view", "drop", { dataTransfer });
  };
  const hears = (isHeard) =>
    until((isHeard) => {
      const samples = new Float32Array(2048);
      globalThis.meter.getFloatTimeDomainData(samples);
      return isHeard ? Math.max(...samples) > 0.003 : Math.max(...samples) < 1e-6;
    }, isHeard);
  const level = await glbOf(FURNISHED);
  await drop("<b>flat.glb", level);
  await page.getByText("1 bake for 5 objects").waitFor();
  await page.getByText("<b>flat.glb: the walls are heard").waitFor();
  await page.getByRole("button", { name: "Stop baking" }).click();
  await page.getByText("The bake was cancelled").waitFor();
  await drop("cut.glb", level.subarray(0, 900));
  await page.getByText("cut.glb could not be opened").waitFor();
  await hears(true);

  const speakerAt = () => page.evaluate(() => globalThis.demo.scene.getMeshByName("speaker").position.asArray());
  const before = await speakerAt();
  await page.mouse.click(700, 400);
  await expect.poll(speakerAt).not.toEqual(before);
  await page.getByLabel("PannerNode").check();
  await hears(false);
  await page.evaluate(() => globalThis.pannerOutput.connect(globalThis.meter));
  await hears(true);
  await leave();
});
