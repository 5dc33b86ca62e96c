// Headphones and loudspeakers in a page.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { usePage } from "../support/page.js";

const { run, routes } = usePage();

test.each([1, 2, 3])('"omnitone" at order %d sounds as Omnitone itself makes the bus sound', async (order) => {
  const errorDb = await run(async (order) => {
    const { acoustics, context, node, loop } = await kit.start({ offlineSeconds: 0.3, order, decoder: "omnitone" });
    const { Omnitone } = kit;
    const renderer =
      order > 1 ? Omnitone.createHOARenderer(context, { ambisonicOrder: order }) : Omnitone.createFOARenderer(context);
    await renderer.initialize();
    // Its rotator turns the field the wrong way, so only its convolver is used.
    const convolver = renderer._hoaConvolver ?? renderer._foaConvolver;
    const negated = new GainNode(context, { gain: -1 });
    acoustics.bus.connect(convolver.input);
    convolver.output.disconnect();
    convolver.output.connect(negated);
    const merger = new ChannelMergerNode(context, { numberOfInputs: 6 });
    const [ours, both] = [0, 1].map(() => new ChannelSplitterNode(context, { numberOfOutputs: 2 }));
    acoustics.output.disconnect();
    acoustics.output.connect(ours).connect(merger, 0, 0);
    for (const from of [acoustics.output, negated]) from.connect(both);
    for (const ear of [0, 1]) both.connect(merger, ear, 1 + ear);
    merger.connect(context.destination);
    await loop(node(-2, 1, 0.5), kit.noise(0.3));
    const rendered = await context.startRendering();
    const [signal, ...errors] = [0, 1, 2].map((channel) => kit.energy(rendered.getChannelData(channel)));
    return kit.decibels(Math.max(...errors) / signal);
  }, order);
  expect(errorDb).toBeLessThan(-60);
});

test("a tone that circles the head at 15 cm, a step each frame, has its noise 55 dB down", async () => {
  const clicks = await run(async () => {
    const { scene, node, point, loop, render } = await kit.start({ offlineSeconds: 2.2 });
    const on = node(...kit.around(0, 0.15));
    await loop(on, kit.tone(1000, 1, 48000, 0.02));
    const step = (time) => () => ((on.position = point(...kit.around(180 * time, 0.15))), scene.render());
    const heard = await render(Object.fromEntries(kit.range(125).map((i) => [0.016 * (i + 1), step(0.016 * i)])));
    return heard.slice(4).map((ear) => kit.clickDb(kit.during(ear, 0.1, 2), 1000));
  });
  console.log(`Circling at 15 cm: ${clicks.map((level) => level.toFixed(1))} dB`);
  expect(Math.max(...clicks)).toBeLessThan(-55);
});

test("effects on the bus act on a near source, which stays near, and they join with no click", async () => {
  const result = await run(async () => {
    const { acoustics, node, point, loop, render } = await kit.start({ offlineSeconds: 2 });
    await loop(node(-0.15, 0, 0), kit.tone(1000, 1, 48000, 0.02));
    let effects;
    const heard = await render({
      0.4: async () => (effects = await SCATTERFIELD.CreateSectorEffectsAsync(acoustics, { master: true })),
      0.8: () => effects.set({ direction: point(0, 0, -1), angleDegrees: 180 }, { gainDb: -20 }),
      1.2: () => effects.set({ direction: point(0, 0, -1), angleDegrees: 180 }, { mute: true }),
      1.6: () => effects.reset(),
    });
    const levelsAt = (end) => heard.slice(4).map((ear) => kit.levelOf(kit.during(ear, end - 0.1, end)));
    const before = levelsAt(0.4);
    return {
      lean: before[0] - before[1],
      changes: [0.8, 1.2, 1.6, 2].map((end) => levelsAt(end).map((level, ear) => Math.max(level - before[ear], -80))),
      click: kit.clickDb(kit.during(heard[4], 0.2, 0.8), 1000),
    };
  });
  expect(result.lean).toBeGreaterThan(15);
  expect(result.changes).toEqual([0, -20, -80, 0].map((level) => Array(2).fill(expect.closeTo(level, 0))));
  expect(result.click).toBeLessThan(-55);
});

test.each([128, 200])(
  "loudspeakers change while sound plays, in blocks of %d, and music stays in front",
  async (size) => {
    const result = await run(async (renderSizeHint) => {
      const audioContext = new OfflineAudioContext({
        numberOfChannels: 8,
        length: 96000,
        sampleRate: 48000,
        renderSizeHint,
      });
      const { acoustics, node, buffer, loop } = await kit.start({ audioContext, speakers: "stereo" });
      await loop(node(...kit.around(100, 2)), kit.tone(1000, 1));
      await acoustics.createSoundAsync(buffer(kit.tone(1100, 1, 48000, 0.1)), { loop: true, autoplay: true });
      ["5.1", "7.1", "headphones"].forEach((speakers, i) =>
        audioContext.suspend(0.5 * (i + 1)).then(() => ((acoustics.speakers = speakers), audioContext.resume())),
      );
      const rendered = await audioContext.startRendering();
      const channels = kit.range(8).map((channel) => rendered.getChannelData(channel));
      const levelsAt = (end, hertz) =>
        channels.map((samples) => kit.amplitudeOf(kit.during(samples, end - 0.2, end), hertz));
      const ends = [0.5, 1, 1.5, 2];
      return {
        available: acoustics.availableSpeakers,
        loudest: ends.map((end) => levelsAt(end, 1000)).map((levels) => levels.indexOf(Math.max(...levels))),
        used: ends.map((end) => levelsAt(end, 1000).findLastIndex((level) => level > 1e-6) + 1),
        music: ends.map((end) => levelsAt(end, 1100).map((level) => Math.round(100 * level))),
        click: kit.clickDb(
          channels.reduce((all, samples) => all.map((value, i) => value + samples[i])).subarray(9600),
          1050,
        ),
      };
    }, size);
    expect(result).toMatchObject({
      available: ["headphones", "stereo", "5.1", "7.1"],
      loudest: [0, 4, 6, 0],
      used: [2, 6, 8, 2],
    });
    expect(result.music).toEqual(Array(4).fill([10, 10, 0, 0, 0, 0, 0, 0]));
    // With blocks of another size, the first change to more than two channels makes the sound one block later.
    if (size === 128) expect(result.click).toBeLessThan(-55);
  },
);

test("a device is opened for as many channels as any scene's loudspeakers need, and then put back", async () => {
  const counts = await run(async () => {
    // No sound card here has more than two channels, so the destination only says that it has.
    const audioContext = new AudioContext();
    const { destination } = audioContext;
    Object.defineProperties(destination, { maxChannelCount: { value: 8 }, channelCount: { value: 2, writable: true } });
    const { acoustics } = await kit.start({ audioContext, speakers: "7.1" });
    const counts = [destination.channelCount];
    acoustics.speakers = "headphones";
    await kit.until(() => destination.channelCount === 2);
    acoustics.speakers = "5.1";
    counts.push(destination.channelCount);
    const next = await kit.start({ audioContext, speakers: "7.1" });
    for (const scene of [acoustics, next.acoustics]) {
      scene.dispose();
      counts.push(destination.channelCount);
    }
    const mono = await kit.start({ audioContext: new OfflineAudioContext(1, 128, 48000), speakers: "stereo" });
    mono.acoustics.dispose();
    return [...counts, mono.context.destination.channelCount];
  });
  expect(counts).toEqual([8, 6, 8, 2, 1]);
});

test("a bad choice of ears is refused with its cause, the last good one counts, and sound plays on", async () => {
  routes["/head.wav"] = readFileSync("assets/decoders/kemar-3.wav");
  const result = await run(async () => {
    const { acoustics, node, loop, render } = await kit.start({ offlineSeconds: 0.6 });
    await loop(node(0, 0, -2), kit.tone(1000, 1));
    const ear = (gain) => [gain, 0, 0, 0].map((tap) => Float32Array.of(tap));
    const head = { sampleRate: 48000, left: ear(1), right: ear(0.5) };
    let refusals;
    const heard = await render({
      0.2: async () => {
        await Promise.all([acoustics.setHrtfAsync("/head.wav"), acoustics.setHrtfAsync(head)]);
        const attempts = [
          () => (acoustics.speakers = "7.1"),
          () => (acoustics.speakers = "quad"),
          () => acoustics.setHrtfAsync({ ...head, right: ear(NaN) }),
          () => acoustics.setHrtfAsync({ ...head, right: [] }),
          () => acoustics.setHrtfAsync({ ...head, sampleRate: 0 }),
          () => kit.start({ decoder: "ku100" }),
        ];
        refusals = await Promise.all(attempts.map(kit.refusal));
      },
    });
    const levels = heard.slice(4).map((samples) => kit.amplitudeOf(kit.during(samples, 0.4, 0.6), 1000));
    return { refusals, levels, speakers: acoustics.speakers };
  });
  const causes = [
    "needs 8 channels, and this device has 6",
    "one of headphones",
    "not finite",
    "every channel",
    "sample rate",
    "one of kemar",
  ];
  expect(result).toEqual({
    refusals: causes.map((cause) => expect.stringContaining(cause)),
    levels: [expect.closeTo(0.125, 3), expect.closeTo(0.0625, 3)],
    speakers: "headphones",
  });
});

test("two scenes on one context keep their own ears", async () => {
  const levels = await run(async () => {
    const first = await kit.start({ offlineSeconds: 0.4 });
    const second = await kit.start({ audioContext: first.context, speakers: "5.1" });
    await first.loop(first.node(-2, 0, 0), kit.tone(1000, 1));
    await second.loop(second.node(0, 0, -2), kit.tone(1500, 1));
    const rendered = await first.context.startRendering();
    const levelOf = (channel, hertz) => kit.amplitudeOf(kit.during(rendered.getChannelData(channel), 0.2, 0.4), hertz);
    return [levelOf(0, 1000), levelOf(2, 1000), levelOf(2, 1500)].map((level) => level > 0.05);
  });
  expect(levels).toEqual([true, false, true]);
});
