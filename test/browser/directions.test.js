import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { cli, readWav, scratch, wavOf } from "../support/files.js";
import { usePage } from "../support/page.js";
import { amplitudeOf, decibels, degreesBetween, range, sum, tone } from "../support/signals.js";

const { run, routes } = usePage();
const file = scratch();
const SIX = [
  [1, 0, 0],
  [-1, 0, 0],
  [0, 1, 0],
  [0, -1, 0],
  [0, 0, 1],
  [0, 0, -1],
];

test("a browser with no relaxed SIMD plays the same", async () => {
  const [fused, plain] = await run(async () => {
    const results = [];
    const validate = WebAssembly.validate;
    for (const isRefused of [false, true]) {
      let isValid;
      WebAssembly.validate = (bytes) => (isValid = validate(bytes)) && !isRefused;
      const { acoustics, node, loop, bus, wait, close } = await kit.start();
      await (await acoustics.addScattererAsync(node(0, -0.2, -1), "/scattering-data/desk.scatter")).whenLoadedAsync();
      await loop(node(0.5, 0, -2), kit.tone(500, 1));
      await kit.until(() => acoustics.statistics.paths > 0);
      await wait(2);
      results.push({ isValid, amplitudes: (await bus(0.4)).map((samples) => kit.amplitudeOf(samples, 500)) });
      await close();
    }
    return results;
  });
  expect([fused.isValid, plain.isValid]).toEqual([true, true]);
  expect(fused.amplitudes[0]).toBeGreaterThan(0.01);
  plain.amplitudes.forEach((amplitude, channel) => expect(amplitude).toBeCloseTo(fused.amplitudes[channel], 4));
});

describe.each([true, false])("right-handed: %s", (isRightHanded) => {
  test.each([
    [1, 48000],
    [2, 44100],
    [3, 48000],
    [4, 44100],
  ])("at order %i and %i Hz each side is louder in its own ear", async (order, sampleRate) => {
    const leads = await run(
      async (options) => {
        const { node, loop, ears, wait } = await kit.start(options);
        const leads = [];
        for (const x of [-1, 1]) {
          const source = await loop(node(x, 0, 0), kit.noise(1));
          await wait(0.3);
          const [left, right] = await ears(0.15);
          leads.push(kit.levelOf(left) - kit.levelOf(right));
          source.dispose();
        }
        return leads;
      },
      { isRightHanded, order, sampleRate },
    );
    expect(leads[0]).toBeGreaterThan(5);
    expect(leads[1]).toBeLessThan(-5);
  });

  test("six directions land on the bus, in every channel", async () => {
    const errors = await run(
      async ([isRightHanded, directions]) => {
        const { node, loop, bus, wait } = await kit.start({ isRightHanded });
        await Promise.all(
          directions.map((direction, i) => loop(node(...direction), kit.tone(500 * (i + 1), 1, 48000, 0.05))),
        );
        await wait(0.4);
        const channels = await bus(0.4);
        return directions.flatMap((direction, i) => {
          const [w, ...rest] = channels.map((samples) => kit.transform(samples, 500 * (i + 1)));
          return rest.map((value, channel) =>
            Math.abs(kit.over(value, w)[0] - SCATTERFIELD.encodeDirection(3, direction)[channel + 1]),
          );
        });
      },
      [isRightHanded, SIX],
    );
    expect(Math.max(...errors)).toBeLessThan(0.01);
  });

  test("the listener is a parented camera, then a camera made later, then a chosen node", async () => {
    const heard = await run(async (isRightHanded) => {
      const { scene, camera, acoustics, node, point, loop, bus, wait } = await kit.start({ isRightHanded });
      const heard = [];
      const listen = async () => (await wait(0.4), heard.push(kit.arrivalOf(await bus(0.1))));
      await loop(node(0, 0, -2), kit.noise(1));
      camera.parent = node(2, 0, -2);
      camera.parent.rotation.y = Math.PI;
      await listen();
      scene.activeCamera = new BABYLON.FreeCamera("late", point(0, 1, -2), scene);
      await listen();
      acoustics.listener = node(0, 0, -3);
      await listen();
      return heard;
    }, isRightHanded);
    [
      [1, 0, 0],
      [0, -1, 0],
      [0, 0, 1],
    ].forEach((direction, i) => expect(degreesBetween(heard[i], direction)).toBeLessThan(1));
  });

  test("a field turns with its node, a source faces forward, and a reverb region keeps its side", async () => {
    const [field, front, back, tail] = await run(async (isRightHanded) => {
      const { acoustics, node, point, buffer, loop, bus, wait } = await kit.start({ isRightHanded });
      const noise = kit.noise(1);
      const holder = node();
      const made = await acoustics.createFieldAsync(
        holder,
        buffer(...[...SCATTERFIELD.encodeDirection(2, [0, 0, -1])].map((gain) => noise.map((value) => gain * value))),
        { loop: true, autoplay: true },
      );
      holder.rotation.y = isRightHanded ? Math.PI / 2 : -Math.PI / 2;
      await wait(0.6);
      const results = [kit.arrivalOf(await bus(0.1))];
      made.dispose();
      for (const z of [1, -1]) {
        const source = await loop(node(0, 0, z), noise, { directivity: "cardioid" });
        await wait(0.4);
        results.push(kit.levelOf((await bus(0.1))[0]));
        source.dispose();
      }
      acoustics.setReverb({ levelDb: -60, regions: [{ direction: point(0, 0.6, 0.8).asArray(), levelDb: 10 }] });
      await loop(node(0, -30, 0), noise);
      await wait(1);
      return [...results, kit.arrivalOf(await bus(0.3))];
    }, isRightHanded);
    expect(degreesBetween(field, [-1, 0, 0])).toBeLessThan(1);
    expect([Math.round(front), back < -60]).toEqual([-20, true]);
    expect(degreesBetween(tail, [0, 0.6, 0.8])).toBeLessThan(15);
  });

  test("the desk's shadow, under a glTF root, matches `scatterfield render` to 0.5 dB", async () => {
    const tones = [500, 1000, 2000, 3500, 8000];
    const [source, listener] = [
      [0.3, 0.2, 0.95],
      [-0.1, 0.24, -0.6],
    ];
    const rotation = [0, Math.sin(0.15), 0, Math.cos(0.15)];
    const parts = tones.map((hertz) => tone(hertz, 0.5, 48000, 0.05));
    const chord = parts[0].map((_, i) => sum(parts.map((part) => part[i])));
    routes["/chord.wav"] = readFileSync(file("chord.wav", wavOf([chord])));
    const scene = {
      duration: 0.5,
      airAbsorption: false,
      listener: { position: listener },
      objects: [{ asset: `${process.cwd()}/scattering-data/desk.scatter`, rotation }],
      sources: [{ audio: "chord.wav", position: source }],
    };
    await cli("render", file("scene.json", scene), "--ambix", "-o", file("out.wav"));
    const live = await run(
      async ([isRightHanded, tones, source, listener, rotation]) => {
        const { acoustics, camera, node, point, bus, wait } = await kit.start({ isRightHanded });
        const [root, desk] = [node(), node()];
        // As Babylon's glTF loader makes it. In a left-handed scene glTF's frame is then ours turned half round.
        if (!isRightHanded)
          Object.assign(root, { rotation: new BABYLON.Vector3(0, Math.PI, 0), scaling: new BABYLON.Vector3(1, 1, -1) });
        const place = ([x, y, z]) => (isRightHanded ? [x, y, z] : [-x, y, -z]);
        desk.parent = root;
        camera.position = point(...place(listener));
        await (await acoustics.addScattererAsync(desk, "/scattering-data/desk.scatter")).whenLoadedAsync();
        await acoustics.createSourceAsync(node(...place(source)), "/chord.wav", { loop: true, autoplay: true });
        desk.rotationQuaternion = BABYLON.Quaternion.FromArray(rotation);
        await kit.until(() => acoustics.statistics.assetBytes > 15e6 && acoustics.statistics.workerLoad < 0.05);
        await wait(0.5);
        const [w] = await bus(0.25);
        return tones.map((hertz) => kit.amplitudeOf(w, hertz));
      },
      [isRightHanded, tones, source, listener, rotation],
    );
    const offline = tones.map((hertz) => amplitudeOf(readWav(file("out.wav"))[0].subarray(12000), hertz));
    for (const i of range(5)) expect(Math.abs(decibels((live[i] / offline[i]) ** 2))).toBeLessThan(0.5);
    expect(decibels((Math.min(...offline) / (0.05 / 1.6)) ** 2)).toBeLessThan(-4);
  });
});
