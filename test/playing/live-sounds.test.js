// Elements, streams and nodes, as a call's SDK or a component framework hands them over.
import { expect, test } from "vitest";
import { wavOf } from "../support/files.js";
import { usePage } from "../support/page.js";
import { tone } from "../support/signals.js";

const { run, routes } = usePage({ args: ["--enable-blink-features=WebAudioConfigurableRenderQuantum"] });
routes["/hum.wav"] = wavOf([tone(500, 30)], { bits: 16 });

/** Leaves `hears` in the page: it waits until tones have the given amplitudes. */
const prepare = () =>
  run(() => {
    globalThis.hears = ({ bus }, levels) =>
      kit
        .until(async () => {
          const [w] = await bus(0.2);
          return Object.entries(levels).every(([hertz, level]) => Math.abs(kit.amplitudeOf(w, hertz) - level) < 0.01);
        })
        .then(() => true);
    globalThis.trackOf = (context, frequency) => {
      const voice = new OscillatorNode(context, { frequency });
      voice.start();
      return voice
        .connect(new GainNode(context, { gain: 0.2 }))
        .connect(new MediaStreamAudioDestinationNode(context))
        .stream.getAudioTracks()[0];
    };
  });

test("an element plays on through a remount, and in a scene with another context", async () => {
  await prepare();
  const result = await run(async () => {
    const element = Object.assign(new Audio("/hum.wav"), { loop: true });
    const heard = [];
    await element.play();
    for (const options of [{ audioContext: undefined }, { audioContext: undefined }, {}]) {
      const stage = await kit.start(options);
      await stage.acoustics.createSourceAsync(stage.node(1, 0, 0), element);
      const hertz = (500 * 48000) / stage.context.sampleRate;
      heard.push(await globalThis.hears(stage, { [hertz]: 0.25 }));
      stage.close();
    }
    return heard;
  });
  expect(result).toEqual([true, true, true]);
});

test("an element that cannot be heard is refused, with the cause", async () => {
  const messages = await run(async () => {
    const first = await kit.start();
    const { acoustics, context, node, errors } = await kit.start();
    const foreign = `${origin.replace("localhost", "127.0.0.1")}/hum.wav`;
    const [tied, taken, late, broken] = [new Audio("/hum.wav"), new Audio("/hum.wav"), new Audio(), new Audio()];
    await first.acoustics.createSourceAsync(first.node(), tied);
    await first.close();
    context.createMediaElementSource(taken);
    for (const element of [late, broken]) await acoustics.createSourceAsync(node(), element);
    late.src = foreign;
    await kit.until(() => errors.length === 1);
    broken.src = "/package.json";
    await kit.until(() => errors.length === 2);
    for (const element of [new Audio(foreign), tied, taken])
      await kit.refusal(() => acoustics.createSourceAsync(node(), element));
    return errors;
  });
  const causes = ["crossOrigin", "cannot play it", "crossOrigin", "has been closed", "Pass that node"];
  expect(messages).toEqual(causes.map((cause) => expect.stringContaining(cause)));
});

test("an element's stream is heard once, whenever it comes, and obeys the element", async () => {
  await prepare();
  const muted = await run(async () => {
    const { hears, trackOf } = globalThis;
    const stage = await kit.start();
    const element = Object.assign(document.createElement("video"), { autoplay: true });
    const source = await stage.acoustics.createSourceAsync(stage.node(1, 0, 0), element);
    for (const hertz of [500, 900]) {
      element.srcObject = new MediaStream([trackOf(stage.context, hertz)]);
      await element.play();
      await hears(stage, { 500: 0, 900: 0, [hertz]: 0.2 });
    }
    element.volume = 0.5;
    await hears(stage, { 900: 0.1 });
    element.pause();
    await hears(stage, { 900: 0 });
    source.dispose();
    const again = await stage.acoustics.createSourceAsync(stage.node(), element);
    await stage.wait(0.3);
    const whileUsed = element.muted;
    again.dispose();
    await stage.wait(0.3);
    return [whileUsed, element.muted];
  });
  expect(muted).toEqual([true, false]);
});

test("tracks that come late or are swapped are heard", async () => {
  await prepare();
  const heard = await run(async () => {
    const { hears, trackOf } = globalThis;
    const stage = await kit.start();
    const stream = new MediaStream();
    const first = trackOf(stage.context, 400);
    await stage.acoustics.createSourceAsync(stage.node(1, 0, 0), stream);
    stream.addTrack(first);
    await hears(stage, { 400: 0.2 });
    stream.removeTrack(first);
    stream.addTrack(trackOf(stage.context, 1100));
    return hears(stage, { 400: 0, 1100: 0.2 });
  });
  expect(heard).toBe(true);
});

test("128 live voices and a live field are all heard at the default quality, and one that was silent keeps its attack", async () => {
  const result = await run(async () => {
    const { acoustics, context, node, render } = await kit.start({ offlineSeconds: 1 });
    const hertzOf = (i) => 300 + 40 * i;
    for (const i of kit.range(129)) {
      const voice = new OscillatorNode(context, { frequency: hertzOf(i) });
      voice.start(i < 128 ? 0.25 : 0.55);
      if (i < 128) await acoustics.createSourceAsync(node(Math.sin(i), 0, Math.cos(i)), voice, { volume: 0.005 });
      else await acoustics.createFieldAsync(node(), voice, { volume: 0.008, channels: 4 });
    }
    const [w] = await render();
    const levels = kit.range(129).map((i) => kit.amplitudeOf(kit.during(w, 0.5, 1), hertzOf(i)));
    return {
      heard: levels.filter((level) => level > 0.004).length,
      onsets: [0.25, 0.5].map((time) => kit.levelOf(kit.during(w, time + 0.006, time + 0.02))),
    };
  });
  expect(result.heard).toBe(129);
  expect(result.onsets[0]).toBeCloseTo(result.onsets[1], 0);
});

test.each([64, 441, 1024])(
  "a context with blocks of %i frames plays clips, live sounds and effects cleanly",
  async (renderSizeHint) => {
    const result = await run(async (renderSizeHint) => {
      const audioContext = new OfflineAudioContext({
        numberOfChannels: 6,
        length: 48000,
        sampleRate: 48000,
        renderSizeHint,
      });
      const { acoustics, node, loop, render } = await kit.start({ audioContext });
      const voice = new OscillatorNode(audioContext, { frequency: 500 });
      voice.start(0.5);
      await acoustics.createSourceAsync(node(0, 1, 0), voice, { volume: 0.25 });
      (await loop(node(1, 0, 0), kit.tone(500, 1))).stop({ waitTime: 0.45 });
      await SCATTERFIELD.CreateSectorEffectsAsync(acoustics, { master: true });
      const [w] = await render();
      const parts = [kit.during(w, 0.1, 0.4), kit.during(w, 0.6, 0.9)];
      return {
        size: audioContext.renderQuantumSize,
        levels: parts.map((part) => kit.amplitudeOf(part, 500)),
        noise: Math.max(...parts.map((part) => kit.clickDb(part, 500))),
      };
    }, renderSizeHint);
    expect(result).toMatchObject({ size: renderSizeHint, levels: [expect.closeTo(0.25, 2), expect.closeTo(0.25, 2)] });
    expect(result.noise).toBeLessThan(-80);
  },
);

test("a stream pauses, seeks and changes its rate, in stereo", async () => {
  routes["/rising.wav"] = wavOf([Float32Array.from([...tone(500, 10), ...tone(900, 10)]), new Float32Array(960000)], {
    bits: 16,
  });
  const result = await run(async () => {
    const { acoustics, ears, wait } = await kit.start();
    const hears = (levels) =>
      kit.until(async () => {
        const rows = await ears(0.1);
        return levels.every(([ear, hertz, level]) => Math.abs(kit.amplitudeOf(rows[ear], hertz) - level) < 0.01);
      });
    const music = await acoustics.createSoundAsync("/rising.wav", { stream: true, autoplay: true });
    await hears([
      [0, 500, 0.25],
      [1, 500, 0],
    ]);
    music.currentTime = 10;
    await hears([[0, 900, 0.25]]);
    music.pause();
    const paused = music.currentTime;
    await hears([[0, 900, 0]]);
    await wait(0.5);
    const isHeld = music.currentTime === paused;
    music.resume();
    await hears([[0, 900, 0.25]]);
    const hasMoved = music.currentTime > paused;
    music.dispose();
    await acoustics.createSoundAsync(["/missing.m4a", "/package.json", "/test/sounds/hum.ogg"], {
      stream: true,
      autoplay: true,
      loop: true,
      playbackRate: 2,
      volume: 0.1,
    });
    await hears([
      [0, 600, 0.1],
      [1, 600, 0.1],
    ]);
    return [paused > 10, isHeld, hasMoved];
  });
  expect(result).toEqual([true, true, true]);
});
