// Fast and uneven motion, large worlds, units, and who hears from where.
import { describe, expect, test } from "vitest";
import { usePage } from "../support/page.js";
import { degreesBetween } from "../support/signals.js";

const { run } = usePage();

test("an engine that rides with the camera sounds as at rest, at any speed, over any distance and through slow frames", async () => {
  const result = await run(async () => {
    const { scene, camera, node, loop, bus, wait } = await kit.start({
      engine: new BABYLON.NullEngine({ useHighPrecisionMatrix: true }),
    });
    const vehicle = node();
    camera.parent = vehicle;
    await loop(Object.assign(node(0, 0, -2), { parent: vehicle }), kit.tone(500, 1));
    let step = 0;
    scene.onBeforeRenderObservable.add(() => (vehicle.position.z -= step));
    await wait(0.4);
    const [w] = await bus(3, async () => {
      for (step of [3.2, 6.4, 12, 0, 5]) {
        await wait(0.4);
        for (const end = performance.now() + 120; performance.now() < end;);
      }
    });
    const powers = kit.powersOf(w, 96).map((power) => kit.decibels(power / (0.125 ** 2 / 2)));
    return { worst: kit.peakOf(powers), click: kit.clickDb(w, 500) };
  });
  expect(result.worst).toBeLessThan(0.5);
  expect(result.click).toBeLessThan(-55);
});

test("a car is heard without a break at two frames a second", async () => {
  const least = await run(async () => {
    const { scene, node, loop, bus, wait } = await kit.start();
    const car = node(-30, 20, 0);
    await loop(car, kit.tone(500, 1), { distanceModel: "linear", rolloffFactor: 0 });
    await wait(0.4);
    scene.getEngine().stopRenderLoop();
    const [w] = await bus(2.5, async () => {
      for (const metres of [5, 10, 10, 10]) {
        await kit.sleep(0.5);
        car.position.x += metres;
        scene.render();
      }
    });
    return Math.min(...kit.powersOf(w, 480)) / (0.25 ** 2 / 2);
  });
  expect(least).toBeGreaterThan(0.5);
});

test("a fly-by is heard all the way, and a true jump leaves no sweep", async () => {
  const result = await run(async () => {
    const { scene, node, loop, bus, wait } = await kit.start();
    const plane = node(-60, 30, 0);
    await loop(plane, kit.tone(500, 1), { distanceModel: "linear", rolloffFactor: 0 });
    await wait(0.6);
    const [passing] = await bus(1.2, () =>
      scene.onBeforeRenderObservable.add(() => plane.position.x < 60 && (plane.position.x += 3.5)),
    );
    await kit.until(() => plane.position.x >= 60);
    await wait(0.6);
    const [jumping] = await bus(1, () => wait(0.1).then(() => plane.position.set(60, 0, 0)));
    return { least: Math.min(...kit.powersOf(passing, 480)) / (0.25 ** 2 / 2), sweep: kit.clickDb(jumping, 500) };
  });
  expect(result.least).toBeGreaterThan(0.5);
  expect(result.sweep).toBeLessThan(-35);
});

test.each([
  ["a source", 100, 0, (500 * 343) / 243],
  ["a source that leaves", -100, 0, (500 * 343) / 443],
  ["the listener", 0, 100, (500 * 443) / 343],
  ["both", 60, 40, (500 * 383) / 283],
])("the pitch is as physics says for %s", async (_, sourceSpeed, listenerSpeed, hertz) => {
  const pitch = await run(
    async ([sourceSpeed, listenerSpeed]) => {
      const { camera, node, loop, render } = await kit.start({ offlineSeconds: 1 });
      const start = sourceSpeed < 0 ? -10 : -120;
      const car = node(0, 0, start);
      await loop(car, kit.tone(500, 1));
      const moveTo = (time) => () => (
        (car.position.z = start + sourceSpeed * time),
        (camera.position.z = -listenerSpeed * time)
      );
      const [w] = await render(
        Object.fromEntries(kit.range(61).map((frame) => [0.016 * (frame + 1), moveTo(0.016 * (frame + 1))])),
      );
      return kit.pitchOf(kit.during(w, 0.6, 0.95));
    },
    [sourceSpeed, listenerSpeed],
  );
  expect(Math.abs(pitch / hertz - 1)).toBeLessThan(0.002);
});

test("with no Doppler, a voice that was far is prompt once it is near, though it never paused", async () => {
  const late = await run(async () => {
    const { acoustics, context, node, render } = await kit.start({ offlineSeconds: 2 });
    const talker = node(0, 0, -150);
    const microphone = new ConstantSourceNode(context, { offset: 0.01 });
    microphone.offset.setValueAtTime(0.5, 1.4);
    microphone.start();
    await acoustics.createSourceAsync(talker, microphone, { doppler: false });
    const [w] = await render(
      Object.fromEntries(
        kit.range(60).map((i) => [0.016 * (i + 1), () => (talker.position.z = Math.min(-147.5 + 2.5 * i, -1))]),
      ),
    );
    return w.findIndex((value) => value > 0.25) / 48000 - 1.4;
  });
  expect([late > 0, late < 0.005]).toEqual([true, true]);
});

describe.each(["free air", "a room", "a level"])("in %s", (place) => {
  const build = async (place) => {
    const { acoustics, scene, camera, node, loop, ...rest } = await kit.start({
      engine: new BABYLON.NullEngine({ useHighPrecisionMatrix: true }),
    });
    const [talker, centre] = [node(2, 0, -2), node()];
    const wall = Object.assign(BABYLON.CreateBox("wall", { width: 40, height: 40, depth: 0.1 }, scene), {
      position: rest.point(0, 0, -1),
    });
    if (place === "a room")
      acoustics.addRoom(centre, { dimensions: { width: 8, height: 3, depth: 6 }, materials: { down: 0.1, left: 0.1 } });
    if (place === "a level")
      await acoustics.addGeometryAsync(wall, { material: { absorption: 1, transmission: 0.01 } });
    await loop(talker, kit.tone(500, 1));
    await rest.wait(1.5);
    globalThis.world = { ...rest, camera, talker, all: [camera, talker, centre, wall] };
  };

  test("a shift of origin cannot be heard", async () => {
    await run(build, place);
    const spread = await run(async () => {
      const { all, bus, wait } = globalThis.world;
      const [w] = await bus(1.5, async () => {
        for (const metres of [1000, -20, 5e6]) {
          await wait(0.3);
          for (const moved of all) moved.position.x += metres;
        }
      });
      const powers = kit.powersOf(w, 96);
      return kit.decibels(Math.max(...powers) / Math.min(...powers));
    });
    expect(spread).toBeLessThan(0.5);
  });

  test("12,000 km out, it all sounds the same", async () => {
    await run(build, place);
    const [home, away] = await run(async () => {
      const { all, camera, bus, wait, animate } = globalThis.world;
      const hear = async () => {
        const from = camera.position.x;
        const rows = await bus(0.2);
        const [walking] = await bus(0.8, () => animate(0.5, (share) => (camera.position.x = from + 0.5 * share)));
        camera.position.x = from;
        return { level: kit.levelOf(rows[0]), direction: kit.arrivalOf(rows), noise: kit.clickDb(walking, 500) };
      };
      const home = await hear();
      // One at a time, so that it is no shift.
      for (const moved of all) await wait(0.35).then(() => (moved.position.x += 12e6));
      await wait(2);
      return [home, await hear()];
    });
    expect(Math.abs(away.level - home.level)).toBeLessThan(0.3);
    expect(degreesBetween(away.direction, home.direction)).toBeLessThan(1);
    expect(away.noise).toBeLessThan(-55);
  });
});

test("a scene in centimetres sounds like the same in metres, however its objects are scaled", async () => {
  const [metres, ...others] = await run(async () => {
    const results = [];
    for (const [units, scaling] of [
      [1, 1],
      [100, 100],
      [100, 1],
    ]) {
      const { acoustics, scene, node, point, buffer, render, close } = await kit.start({
        offlineSeconds: 0.5,
        metersPerUnit: 1 / units,
      });
      const screen = node(0, -0.7 * units, -units);
      const wall = BABYLON.CreateBox("wall", { width: 30 * units, height: 30 * units, depth: 0.1 * units }, scene);
      screen.scaling.setAll(scaling);
      wall.position = point(0, 0, 3 * units);
      await (await acoustics.addScattererAsync(screen, "/scattering-data/partition.scatter")).whenLoadedAsync();
      await acoustics.addGeometryAsync(wall, { material: { absorption: 1, transmission: 0.01 } });
      for (const [hertz, z] of [
        [2000, -2],
        [700, 5],
      ])
        await acoustics.createSourceAsync(node(0, 0, z * units), buffer(kit.tone(hertz, 1)), { autoplay: true });
      const [w] = await render();
      const map = await acoustics.computeLevelMapAsync({
        source: point(0, 0, -2 * units),
        frequency: 1000,
        center: point(0, 0, 0),
        width: units,
        depth: units,
        resolution: 2,
      });
      results.push([
        ...[2000, 700].map((hertz) => 2 * kit.decibels(kit.amplitudeOf(kit.during(w, 0.2, 0.5), hertz))),
        ...map,
      ]);
      close();
    }
    return results;
  });
  // Free air would give -18 and -26 dB, so the screen and the wall are both heard.
  expect([metres[0] < -24, metres[1] < -32]).toEqual([true, true]);
  for (const other of others) expect(other).toEqual(metres.map((level) => expect.closeTo(level, 0)));
});

test("in a headset, worldScalingFactor sets the unit", async () => {
  const levels = await run(async () => {
    new kit.iwer.XRDevice(kit.iwer.metaQuest3).installRuntime({ forceInstall: true });
    const canvas = document.body.appendChild(
      Object.assign(document.createElement("canvas"), { width: 32, height: 32 }),
    );
    const { scene, node, point, loop, bus, wait } = await kit.start({ engine: new BABYLON.Engine(canvas) });
    const xr = await BABYLON.WebXRExperienceHelper.CreateAsync(scene);
    const talker = node();
    await loop(talker, kit.tone(500, 1));
    await xr.enterXRAsync("immersive-vr", "local-floor");
    scene.onBeforeRenderObservable.add(() => (talker.position = xr.camera.position.add(point(0, 0, -10))));
    const levels = [];
    for (const factor of [1, 10]) {
      xr.sessionManager.worldScalingFactor = factor;
      await wait(1.2);
      levels.push(kit.amplitudeOf((await bus())[0], 500));
    }
    return levels;
  });
  expect(levels).toEqual([0.025, 0.25].map((level) => expect.closeTo(level, 2)));
});

test("the main camera hears: among several, and under a frame graph", async () => {
  const levels = await run(async () => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 32, height: 32 });
    const { scene, camera, node, point, loop, bus, wait } = await kit.start({ engine: new BABYLON.Engine(canvas) });
    const map = new BABYLON.FreeCamera("map", point(0, 100, 0), scene);
    const levels = [];
    const hear = async () => (await wait(0.6), levels.push(kit.amplitudeOf((await bus(0.1))[0], 500)));
    await loop(node(1, 0, 0), kit.tone(500, 1));
    scene.activeCameras = [camera, map];
    await hear();
    map.viewport = new BABYLON.Viewport(0, 0, 0.2, 0.2);
    scene.activeCameras = [map, camera];
    await hear();
    const graph = new BABYLON.FrameGraph(scene);
    const task = new BABYLON.FrameGraphObjectRendererTask("draw", graph, scene);
    const player = new BABYLON.FreeCamera("player", point(-1, 0, 0), scene);
    Object.assign(task, {
      camera: player,
      targetTexture: BABYLON.backbufferColorTextureHandle,
      objectList: { meshes: scene.meshes, particleSystems: [] },
    });
    graph.addTask(task);
    await graph.buildAsync();
    scene.frameGraph = graph;
    await hear();
    return levels;
  });
  expect(levels).toEqual([0.25, 0.25, 0.125].map((level) => expect.closeTo(level, 2)));
});

test("a bone, a disabled node and its parent are followed while no frames are drawn", async () => {
  const result = await run(async () => {
    const { acoustics, scene, node, point, loop, bus, wait } = await kit.start();
    const body = BABYLON.CreateBox("body", {}, scene);
    const skeleton = new BABYLON.Skeleton("rig", "rig", scene);
    const hips = new BABYLON.Bone("hips", skeleton, null, BABYLON.Matrix.Identity());
    const head = new BABYLON.Bone("head", skeleton, hips, BABYLON.Matrix.Translation(0, 1, 0));
    const refusal = await kit.refusal(() => loop(head, kit.tone(500, 1)));
    const hidden = Object.assign(node(0, 0, 1), { parent: body });
    body.skeleton = skeleton;
    hidden.setEnabled(false);
    await Promise.all([loop(head, kit.tone(500, 1)), loop(hidden, kit.tone(2000, 1))]);
    await wait(0.2);
    scene.getEngine().stopRenderLoop();
    body.position = point(20, 0, 0);
    hips.position = point(-17, 3, 0);
    await wait(1.2);
    const [w] = await bus();
    return {
      refusal,
      metres: [500, 2000].map((hertz) => 0.25 / kit.amplitudeOf(w, hertz)),
      voices: acoustics.statistics.voices,
    };
  });
  expect(result).toEqual({
    refusal: expect.stringContaining("no mesh in the scene has its skeleton"),
    metres: [5, 20.02].map((metres) => expect.closeTo(metres, 1)),
    voices: 2,
  });
});
