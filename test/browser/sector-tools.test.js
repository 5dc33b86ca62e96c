import { expect, test } from "vitest";
import { usePage } from "../support/page.js";
import { degreesBetween } from "../support/signals.js";

const state = usePage();
const { run } = state;

test.each([true, false])(
  "master effects stay with the world as the head turns, and follow a node (right-handed: %s)",
  async (isRightHanded) => {
    const result = await run(async (isRightHanded) => {
      const { acoustics, camera, node, point, loop, bus, ears, wait } = await kit.start({ isRightHanded });
      const nodes = [node(0, 0, -1), node(0, 0, 1)];
      await Promise.all(nodes.map((on, i) => loop(on, kit.tone(500 + 1000 * i, 1, 48000, 0.2))));
      const effects = await SCATTERFIELD.CreateSectorEffectsAsync(acoustics, { master: true });
      const hear = async () => (await wait(0.5), bus(0.1));
      const levels = ([w]) => [500, 1500].map((hertz) => Math.round(5 * kit.amplitudeOf(w, hertz)));
      const untouched = levels(await hear());
      effects.set({ direction: point(0, 0, -1), angleDegrees: 90 }, { mute: true });
      camera.rotation.y = isRightHanded ? Math.PI / 2 : -Math.PI / 2;
      const turned = await hear();
      const [nearer] = await ears(0.1);
      effects.reset();
      effects.follow(nodes[1], { gainDb: -60 }, { angleDegrees: 90 });
      nodes[1].position = point(0, 0.2, 0.98);
      const followed = levels(await hear());
      effects.dispose();
      return {
        untouched,
        turned: levels(turned),
        atEar: levels([nearer]),
        side: Math.round(kit.arrivalOf(turned)[0]),
        followed,
        after: levels(await hear()),
      };
    }, isRightHanded);
    expect(result).toEqual({
      untouched: [1, 1],
      turned: [0, 1],
      atEar: [0, 1],
      side: -1,
      followed: [1, 0],
      after: [1, 1],
    });
  },
);

test("on a field, inserts and FIRs take effect, meters move, refusals change nothing, and no change clicks", async () => {
  const result = await run(async () => {
    const { acoustics, context, node, buffer, bus, wait } = await kit.start();
    const effects = await SCATTERFIELD.CreateSectorEffectsAsync(acoustics, { order: 1 });
    const tone = kit.tone(1000, 1);
    await acoustics.createFieldAsync(node(), buffer(...[1, 0, 0, 1].map((gain) => tone.map((value) => gain * value))), {
      through: effects,
      loop: true,
      autoplay: true,
    });
    await wait(0.4);
    const changes = [
      () => effects.set("all", { gainDb: -6.02 }),
      () => effects.set({ from: 0, to: 5 }, { fir: { sampleRate: 48000, taps: [0, 0.5] } }),
      () => effects.select("all").forEach((sector) => effects.insert(sector, new GainNode(context, { gain: 3 }))),
      () => (effects.bypass = true),
      () =>
        effects.importPreset(
          JSON.stringify({
            order: 2,
            selectivity: 1,
            sectors: Array(12).fill({ delayMs: 7.3, eq: [{ frequency: 1000, gainDb: 6.02, q: 4 }] }),
          }),
        ),
      () => effects.reset(),
    ];
    const [levels, clicks] = [[], []];
    for (const change of changes) {
      clicks.push(kit.clickDb((await bus(0.6, () => wait(0.1).then(change)))[0], 1000));
      await wait(0.2);
      levels.push(kit.amplitudeOf((await bus(0.1))[0], 1000) / 0.25);
    }
    effects.set(2, { gainDb: -20 });
    const before = effects.exportPreset();
    const bad = [
      () => effects.set([0, 77], { mute: true }),
      () => effects.set("all", { gainDb: 0, delayMs: -1 }),
      () => effects.importPreset("{"),
      () => SCATTERFIELD.CreateSectorEffectsAsync(acoustics, { master: true, order: 2 }),
    ];
    const messages = await Promise.all(bad.map(kit.refusal));
    await wait(0.3);
    await effects.readMetersAsync();
    await wait(0.1);
    const meters = await effects.readMetersAsync();
    return {
      levels,
      clicks,
      messages,
      isKept: JSON.stringify(before) === JSON.stringify(effects.exportPreset()),
      metered: meters.after[2] / meters.before[2],
    };
  });
  expect(result).toMatchObject({
    levels: [0.5, 0.25, 0.75, 1, 6, 1].map((level) => (level > 5 ? expect.any(Number) : expect.closeTo(level, 1))),
    isKept: true,
    metered: expect.closeTo(0.1, 2),
  });
  expect(result.levels[4]).toBeGreaterThan(2);
  expect(result.messages).toEqual(
    ["no sector 77", "delayMs must be", "not valid JSON", "has 16 channels"].map((cause) =>
      expect.stringContaining(cause),
    ),
  );
  expect(Math.max(...result.clicks), `clicks of ${result.clicks.map(Math.round)} dB`).toBeLessThan(-35);
});

test.each([3, 2])("the %iD editor works by keyboard and pointer, and shows live levels", async (dimensions) => {
  const { page } = state;
  await run(async (dimensions) => {
    const { acoustics, node, loop } = await kit.start();
    globalThis.effects = await SCATTERFIELD.CreateSectorEffectsAsync(acoustics, { master: true, dimensions });
    SCATTERFIELD.CreateSectorEditor(globalThis.effects, document.body);
    await loop(node(-1, 0, 0), kit.noise(1));
  }, dimensions);
  const gains = () => run(() => globalThis.effects.exportPreset().sectors.map((sector) => sector.gainDb));
  const status = page.getByRole("status");
  for (const key of ["Tab", "PageDown", "Shift+ArrowDown", "Tab", "Control+a", "-", "9", "Enter"])
    await page.keyboard.press(key);
  const chosen = (await status.textContent()).match(/\d+/g).map(Number);
  expect([chosen.length, (await gains()).flatMap((gain, i) => (gain === -9 ? [i] : []))]).toEqual([
    2,
    chosen.toSorted((a, b) => a - b),
  ]);
  await page.getByRole("button", { name: "Copy to neighbors" }).press("Enter");
  expect((await gains()).filter(Boolean).length).toBeGreaterThanOrEqual(dimensions === 2 ? 3 : 5);
  await page.getByRole("button", { name: "Copy", exact: true }).press("Enter");
  await page.locator("canvas").click({ position: { x: 260, y: 110 } });
  await page.getByRole("button", { name: "Paste" }).press("Space");
  const right = Number((await status.textContent()).match(/\d+/));
  expect([
    (await gains())[right],
    await run((sector) => globalThis.effects.directions[sector][0] > 0.5, right),
  ]).toEqual([-9, true]);
  await page.getByLabel("Gain (dB)").focus();
  for (const key of ["Control+a", "9", "9", "Enter"]) await page.keyboard.press(key);
  expect([await status.textContent(), (await gains())[right]]).toEqual([expect.stringContaining("from -80 to 24"), -9]);
  await page.getByRole("button", { name: "Reset" }).press("Enter");
  expect((await gains()).some(Boolean)).toBe(false);
  await run(() => {
    const green = (x) => document.querySelector("canvas").getContext("2d").getImageData(x, 112, 1, 1).data[1];
    return kit.until(() => green(115) > green(285) + 15);
  });
});

test("three probes find a talker, and probes in a line with it say that they cannot", async () => {
  const [found, inLine] = await run(async () => {
    const { acoustics, node, point, loop, wait } = await kit.start({ order: 4, isRightHanded: false });
    acoustics.setReverb({ levelDb: -18 });
    await Promise.all([loop(node(1, 0.3, -2), kit.noise(1)), loop(node(4, 0, 3), kit.noise(1, 2))]);
    await wait(0.6);
    const measure = (places) =>
      SCATTERFIELD.CreateProbes(
        acoustics,
        places.map((place) => node(...place)),
      ).measureAsync({ focus: point(1.1, 0.3, -1.9), weighting: "diffuseness" });
    return [
      await measure([
        [-1, 0, -1],
        [3, 1, -3],
        [0, 0, -4],
      ]),
      await measure([
        [-1, 0.3, -2],
        [-2, 0.3, -2],
      ]),
    ];
  });
  expect(Math.hypot(found.position.x - 1, found.position.y - 0.3, found.position.z - 2)).toBeLessThan(0.1);
  expect([found.confidence > 0.8, inLine.confidence < 0.2, found.readings[0].bands.length]).toEqual([true, true, 7]);
});

test("the focus lowers the back and keeps directions", async () => {
  const result = await run(async () => {
    const { acoustics, node, loop, bus, wait } = await kit.start();
    await Promise.all(
      [
        [0, 0, -1],
        [-1, 0, 0],
        [0, 0, 1],
      ].map((place, i) => loop(node(...place), kit.tone(500 * (i + 1), 1, 48000, 0.1))),
    );
    await SCATTERFIELD.CreateFocusAsync(acoustics, { depthDb: 20 });
    await wait(0.5);
    const channels = await bus(0.2);
    return [
      ...[500, 1000, 1500].map((hertz) => 10 * kit.amplitudeOf(channels[0], hertz)),
      kit.amplitudeOf(channels[1], 1000) / kit.amplitudeOf(channels[0], 1000),
    ];
  });
  expect(result).toEqual([1, 0.325, 0.1, 1].map((value) => expect.closeTo(value, 2)));
});

test("a tetrahedral microphone and a shaped ambience become fields", async () => {
  const arrivals = await run(async () => {
    const { acoustics, context, node, buffer, bus, wait } = await kit.start();
    const array = SCATTERFIELD.tetrahedralArray();
    const noise = Float32Array.from(kit.octave(kit.noise(1), 300));
    const arrivals = [];
    const capsules = array.capsules.map(({ position }) =>
      noise.map((value) => value * (0.5 + (0.5 * position[1]) / 0.0147)),
    );
    for (const [builder, sound] of [
      [SCATTERFIELD.CreateArrayEncoder(context, array), buffer(...capsules)],
      [SCATTERFIELD.CreateDiffuseAmbience(context, { shape: ([x]) => (1 + x) ** 2 }), buffer(kit.noise(1))],
    ]) {
      const player = new AudioBufferSourceNode(context, { buffer: sound, loop: true });
      player.connect(builder.input);
      player.start();
      const field = await acoustics.createFieldAsync(node(), builder.output, { channels: builder.channels });
      await wait(0.5);
      arrivals.push(kit.arrivalOf(await bus(0.4)));
      field.dispose();
    }
    return arrivals;
  });
  expect(degreesBetween(arrivals[0], [0, 1, 0])).toBeLessThan(3);
  expect(degreesBetween(arrivals[1], [1, 0, 0])).toBeLessThan(10);
});
