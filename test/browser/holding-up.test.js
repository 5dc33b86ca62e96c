import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { wavOf } from "../support/files.js";
import { library, scatteredBy, upTo } from "../support/offline.js";
import { isFirefox } from "../support/browsers.js";
import { usePage } from "../support/page.js";
import { noise } from "../support/signals.js";

const state = usePage({ args: ["--enable-precise-memory-info"] });
const { run, routes } = state;
const desk = readFileSync("scattering-data/desk.scatter");

describe("direct sound plays on, and the error is observed, when", () => {
  const corrupt = Buffer.from(desk).fill(7, 3000, 3010);
  const newer = Buffer.from(desk).fill(2, 4, 5);
  test.each([
    ["an asset is missing", undefined, "/a.scatter: the server answered 404"],
    ["an asset is a web page", "<!doctype html>", "but a web page"],
    ["an asset is corrupt", corrupt, "a checksum does not match"],
    ["an asset is newer", newer, "format version 2"],
    ["an asset is cut short", desk.subarray(0, 200000), "it is truncated"],
    ["a download stalls", (response) => response.write(desk.subarray(0, 100)), "the download stalled"],
    ["a connection drops", (response) => response.destroy(), "the download failed"],
  ])("%s", async (_, body, message) => {
    routes["/a.scatter"] = body;
    const [errors, level] = await run(async () => {
      const { acoustics, errors, node, loop, bus, wait } = await kit.start({ stallSeconds: 2 });
      await loop(node(1, 0, 0), kit.tone(500, 1));
      await kit.refusal(() => acoustics.addScattererAsync(node(0, 50, 0), "/a.scatter"));
      await kit.until(() => errors.length);
      await wait(0.3);
      return [errors, kit.amplitudeOf((await bus())[0], 500)];
    });
    expect(errors).toEqual([expect.stringContaining(message)]);
    expect(level).toBeCloseTo(0.25, 2);
  });

  test("the worker dies", async () => {
    const result = await run(async () => {
      let worker;
      globalThis.Worker = new Proxy(Worker, { construct: (Kind, words) => (worker = new Kind(...words)) });
      const { acoustics, errors, node, point, loop, bus, wait } = await kit.start();
      const moving = node(0, 0, -2);
      await Promise.all([
        acoustics.addScattererAsync(node(0, -0.7, -1), "/scattering-data/partition.scatter"),
        loop(moving, kit.tone(4000, 1)),
      ]);
      await wait(0.7);
      const shaded = kit.amplitudeOf((await bus())[0], 4000);
      worker.terminate();
      await kit.until(() => errors.length);
      moving.position = point(1, 0, 0);
      await loop(node(0, 1, 0), kit.tone(500, 1));
      await wait(0.6);
      const [w] = await bus();
      return { errors, isShaded: shaded < 0.06, levels: [4000, 500].map((hertz) => kit.amplitudeOf(w, hertz)) };
    });
    expect(result).toEqual({
      errors: [expect.stringContaining("worker has stopped")],
      isShaded: true,
      levels: [expect.closeTo(0.25, 2), expect.closeTo(0.25, 2)],
    });
  });

  test("a node, and then the scene, is disposed during loading", async () => {
    routes["/slow.scatter"] = (response) => setTimeout(() => response.end(desk), 300);
    routes["/never.wav"] = () => {};
    const result = await run(async () => {
      const { acoustics, scene, errors, node, loop, bus } = await kit.start();
      const doomed = node();
      await loop(node(1, 0, 0), kit.tone(500, 1));
      const first = kit.refusal(() => acoustics.addScattererAsync(doomed, "/slow.scatter"));
      await kit.sleep(0.05);
      doomed.dispose();
      await first;
      const level = kit.amplitudeOf((await bus())[0], 500);
      const second = kit.refusal(() => acoustics.createSourceAsync(node(), "/never.wav"));
      await kit.sleep(0.05);
      scene.getEngine().stopRenderLoop();
      scene.dispose();
      return { level, messages: [await first, await second], observed: errors.length };
    });
    expect(result).toEqual({
      level: expect.closeTo(0.25, 1),
      messages: ['The node "node" has been disposed.', "The acoustics have been disposed."],
      observed: 2,
    });
  });
});

test("the desk is heard after the first 300 kB of its asset", async () => {
  routes["/a.scatter"] = (response) => response.write(desk.subarray(0, 300000));
  const result = await run(async () => {
    const { acoustics, camera, node, point, loop, bus, wait } = await kit.start();
    camera.position = point(0, 0.24, -0.6);
    await Promise.all([
      acoustics.addScattererAsync(node(), "/a.scatter"),
      loop(node(0.1, 0.2, 0.9), kit.tone(2000, 1)),
    ]);
    await kit.until(() => acoustics.statistics.assetBytes > 5e5);
    await wait(0.5);
    return (1.5 * kit.amplitudeOf((await bus())[0], 2000)) / 0.25;
  });
  const [re, im] = scatteredBy(
    { objects: [{ asset: upTo(library("desk"), 2500) }], listener: { position: [0, 0.24, -0.6] } },
    [{ position: [0.1, 0.2, 0.9] }],
  )(0, 0, 2000);
  expect([result, result < 0.85]).toEqual([expect.closeTo(Math.hypot(1 + re, im), 1), true]);
});

test("bad calls are refused by name, and bad poses harm nothing", async () => {
  routes["/six.wav"] = wavOf(Array(6).fill(noise(0.01)));
  const { messages, level, peak } = await run(async () => {
    const { acoustics, scene, context, node, buffer, loop, bus, wait } = await kit.start();
    const [lost, flat] = [node(), node(0, -1, 0)];
    const source = await loop(node(1, 0, 0), kit.tone(500, 1));
    await Promise.all([
      loop(lost, kit.tone(3000, 1, 48000, 0.01)),
      acoustics.addScattererAsync(flat, "/scattering-data/chair.scatter"),
    ]);
    lost.position.x = NaN;
    flat.scaling.setAll(0);
    const messages = await Promise.all(
      [
        () => SCATTERFIELD.CreateAcousticsAsync(scene, { order: 9 }),
        () => acoustics.createSourceAsync("radio.ogg"),
        () => acoustics.createSourceAsync(node(), buffer(kit.noise(0.1)), { lop: true }),
        () => acoustics.createFieldAsync(node(), "/six.wav"),
        () => acoustics.createSourceAsync(node(), "/package.json"),
        () => acoustics.createSourceAsync(node(), new GainNode(new AudioContext())),
        () => (source.volume = NaN),
        () => acoustics.addRoom(node(), { dimensions: { width: 3, height: 3, depth: 3 }, materials: "marbel" }),
        () => Promise.all(kit.range(289).map(() => acoustics.createSourceAsync(node(), new GainNode(context)))),
        () => SCATTERFIELD.EnableHavokAcoustics(acoustics),
      ].map(kit.refusal),
    );
    await wait(0.6);
    const channels = await bus();
    return { messages, level: kit.amplitudeOf(channels[0], 500), peak: Math.max(...channels.map(kit.peakOf)) };
  });
  const causes = [
    "order must be",
    "a Babylon node",
    'nearest is "loop"',
    "/six.wav: 6 channels",
    "cannot decode",
    "another AudioContext",
    "volume must be",
    "marble",
    "at most 288 channels of live",
    "no Havok physics",
  ];
  expect(messages).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  expect([level, peak < 1]).toEqual([expect.closeTo(0.25, 2), true]);
});

test("a pooled source is never heard at its old place", async () => {
  const [left, right] = await run(async () => {
    const { acoustics, node, buffer, bus, wait } = await kit.start();
    const pooled = node(-1, 0, 0);
    const source = await acoustics.createSourceAsync(pooled, buffer(kit.noise(0.05)));
    source.play();
    await wait(0.5);
    const [w, y] = await bus(0.6, () => ((pooled.position.x = 1), source.play()));
    return [1, -1].map(
      (side) => kit.energy(w.map((value, i) => (value + side * y[i]) / 2)) / kit.energy(kit.noise(0.05)),
    );
  });
  expect([left < 1e-6, right > 0.6]).toEqual([true, true]);
});

test("a source that is played elsewhere and put back within a frame is heard where it stays", async () => {
  const arrival = await run(async () => {
    const { node, loop, bus, wait } = await kit.start();
    const holder = node(-1, 0, 0);
    const source = await loop(holder, kit.noise(1));
    await wait(0.3);
    holder.position.x = 1;
    source.play();
    holder.position.x = -1;
    await wait(0.6);
    return kit.arrivalOf(await bus());
  });
  expect(arrival[0]).toBeCloseTo(-1, 1);
});

test("a limiter guards the headphones", async () => {
  const [peak, distortion] = await run(async () => {
    const { node, loop, ears, wait } = await kit.start();
    const [burst] = await ears(0.6, () => loop(node(-0.1, 0, 0), kit.tone(300, 1, 48000, 1), { volume: 20 }));
    await wait(0.3);
    return [kit.peakOf(burst), kit.clickDb((await ears())[0], 300)];
  });
  expect([peak > 0.3, peak <= 1, distortion < -30]).toEqual([true, true, true]);
});

test("after the browser suspends, a gesture resumes all but the short effects that never began", async () => {
  const result = await run(async () => {
    const { acoustics, context, node, buffer, bus, wait } = await kit.start();
    const create = (hertz, seconds, options) =>
      acoustics.createSourceAsync(node(1, 0, 0), buffer(kit.tone(hertz, seconds, 48000, 0.1)), options);
    const [begun, looped, line, shot] = await Promise.all([
      create(500, 2),
      create(1000, 1, { loop: true }),
      create(1500, 4),
      create(2000, 2),
    ]);
    begun.play();
    await AudioContext.prototype.suspend.call(context);
    for (const source of [looped, line, shot]) source.play();
    const greeting = await create(2500, 2, { autoplay: true });
    await kit.sleep(2.2);
    const [w] = await Promise.all([bus(0.6), kit.sleep(0.2).then(() => dispatchEvent(new Event("pointerdown")))]).then(
      ([rows]) => rows,
    );
    await wait(0.01);
    return [
      [500, 1000, 1500, 2000, 2500].map((hertz) => kit.amplitudeOf(w.subarray(-9600), hertz)),
      [looped, line, shot, greeting].map((source) => source.isPlaying),
    ];
  });
  expect(result).toEqual([[0.1, 0.1, 0.1, 0, 0.1].map((level) => expect.closeTo(level, 2)), [true, true, false, true]]);
});

// Firefox does not tell a page how much memory it uses.
test.skipIf(isFirefox)("ten thousand cycles of creating and disposing leave memory flat", async () => {
  const cycles = (count) =>
    run(async (count) => {
      const { acoustics, node, buffer } = (globalThis.held ??= await kit.start());
      const samples = kit.noise(0.05);
      globalThis.kept ??= await acoustics.addScattererAsync(node(0, 9, 0), "/test/frozen/asset-1.scatter");
      for (let i = 0; i < count; i++) {
        const holder = node(1, 0, 0);
        await acoustics.createSourceAsync(holder, buffer(samples), { autoplay: true });
        await acoustics.addScattererAsync(holder, "/test/frozen/asset-1.scatter");
        holder.dispose();
        if (i % 50 === 0) await kit.sleep(0.02);
      }
      await kit.sleep(0.5);
      await kit.until(() => acoustics.statistics.voices === 0);
      globalThis.gc();
      await kit.sleep(0.1);
      globalThis.gc();
      return performance.memory.usedJSHeapSize;
    }, count);
  const [before, after] = [await cycles(2000), await cycles(10000)];
  expect(after - before).toBeLessThan(2e6);
  const level = await run(async () => {
    const { node, loop, bus, wait } = globalThis.held;
    await loop(node(1, 0, 0), kit.tone(500, 1));
    await wait(0.5);
    return kit.amplitudeOf((await bus())[0], 500);
  });
  expect(level).toBeCloseTo(0.25, 2);
});

test("the debug layer draws, and leaves nothing behind", async () => {
  const result = await run(async () => {
    const { acoustics, scene, node, loop } = await kit.start();
    acoustics.addRoom(node(), { dimensions: { width: 6, height: 3, depth: 5 }, materials: 0.3 });
    await Promise.all([
      acoustics.addScattererAsync(node(0, 0, -1), "/scattering-data/chair.scatter"),
      loop(node(0, 0.5, -2), kit.noise(1), { directivity: "voice" }),
    ]);
    const layer = SCATTERFIELD.CreateDebugLayer(acoustics);
    const points = () =>
      scene.getMeshByName("scatterfield debug")?.getVerticesData("position").filter(Number.isFinite).length / 3;
    // Three rings each for a sphere and a pattern, and nine for the sectors; one path; ten arrows.
    await kit.until(() => points() === 15 * 49 + 3 + 50);
    const text = document.querySelector(".scatterfield-load").textContent;
    layer.dispose();
    return [text, scene.meshes.length, document.querySelectorAll("output").length];
  });
  expect(result).toEqual([expect.stringMatching(/^1 voices \(0 virtual\), 1 paths, 24 reflections/), 0, 0]);
});
