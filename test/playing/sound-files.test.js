// Files as games ship them. test/sounds/build.sh says what those in that folder hold.
import { expect, test } from "vitest";
import { bytesOf, cafOf, wavOf } from "../support/files.js";
import { usePage } from "../support/page.js";
import { range, tone } from "../support/signals.js";

const { run, routes } = usePage();
const hertzOf = (channel) => 300 + 200 * channel;
const tones = (count, seconds = 1) => range(count).map((channel) => tone(hertzOf(channel), seconds, 48000, 0.1));
const near = (values) => values.map((value) => expect.closeTo(value, 1));

/** Leaves `levelsOf` in the page. It plays a sound until it has been heard, and gives each tone's gain in some channels. */
const prepare = () =>
  run(async () => {
    const stage = await kit.start({ order: 3 });
    globalThis.stage = stage;
    globalThis.levelsOf = async (creating, count, channels = [0], where = "bus") => {
      const sound = await creating;
      let rows;
      sound.play({ loop: true });
      await kit.until(async () => {
        rows = await stage[where](0.15);
        const powers = kit.powersOf(rows[channels[0]], 960);
        return Math.min(...powers) > Math.max(0.8 * Math.max(...powers), 1e-4);
      });
      sound.dispose();
      await stage.wait(0.15);
      return channels.map((channel) => kit.range(count).map((i) => 10 * kit.amplitudeOf(rows[channel], 300 + 200 * i)));
    };
  });

test("surround files are mixed down as Web Audio does it, and a field gives its pressure", async () => {
  const half = Math.SQRT1_2;
  routes["/5.1.wav"] = wavOf(tones(6));
  routes["/quad.wav"] = wavOf(tones(4), { isExtensible: true, speakers: 0x33 });
  routes["/7.1.wav"] = wavOf(tones(8, 20), { bits: 16 });
  routes["/field.wav"] = wavOf(tones(9));
  await prepare();
  const levels = await run(async () => {
    const { levelsOf, stage } = globalThis;
    const place = (url, options) => stage.acoustics.createSourceAsync(stage.node(1, 0, 0), url, options);
    return [
      ...(await levelsOf(place("/5.1.wav"), 6)),
      ...(await levelsOf(place("/quad.wav"), 4)),
      ...(await levelsOf(place("/7.1.wav", { stream: true }), 8)),
      ...(await levelsOf(place("/test/sounds/six.flac"), 3)),
      ...(await levelsOf(place("/test/sounds/eight.ogg", { volume: 0.1 }), 8)),
      ...(await levelsOf(place("/test/sounds/eight.ogg", { volume: 0.1, stream: true }), 8)),
      ...(await levelsOf(place("/field.wav"), 3)),
      ...(await levelsOf(stage.acoustics.createSoundAsync("/5.1.wav"), 6, [0, 1], "ears")),
    ];
  });
  expect(levels).toEqual(
    [
      [half, half, 1, 0, 0.5, 0.5],
      [half, half, 0.5, 0.5],
      [half, half, 1, 0, 0.5, 0.5, 0.5, 0.5],
      [half, half, 1],
      // Vorbis has the centre second, and the effects channel last.
      [half, 1, half, 0.5, 0.5, 0.5, 0.5, 0],
      [half, 1, half, 0.5, 0.5, 0.5, 0.5, 0],
      [1, 0, 0],
      [1, 0, half, 0, half, 0],
      [0, 1, half, 0, 0, half],
    ].map(near),
  );
});

test.each(["eight.ogg", "eight-by-ffmpeg.ogg"])("a field in %s keeps its channels' order", async (name) => {
  routes["/rest.wav"] = wavOf([new Float32Array(48000)]);
  await prepare();
  const levels = await run((name) => {
    const { levelsOf, stage } = globalThis;
    return levelsOf(
      stage.acoustics.createFieldAsync(stage.node(), [`/test/sounds/${name}`, "/rest.wav"], { format: "ambix" }),
      8,
      kit.range(8),
    );
  }, name);
  expect(levels.map((row) => row.indexOf(Math.max(...row)))).toEqual(range(8));
});

test("CAF with 24 bits in 4 bytes, and the older AmbiX adaptor, are read right", async () => {
  const reversing = range(4).map((row) => range(4).map((column) => Number(row + column === 3)));
  routes["/old.caf"] = cafOf(tones(4), reversing, { bytes: 4, isOldAmbix: true });
  await prepare();
  const levels = await run(() => {
    const { levelsOf, stage } = globalThis;
    return levelsOf(stage.acoustics.createFieldAsync(stage.node(), "/old.caf", { format: "ambix" }), 4, kit.range(4));
  });
  expect(levels).toEqual(reversing.map(near));
});

test("WAV that was piped, has a long header or is not PCM plays, whole and streamed", async () => {
  const plain = wavOf(tones(1), { bits: 16 });
  const at = plain.indexOf("data");
  const sized = (size) => bytesOf(plain.subarray(0, at + 4), Uint32Array.of(size), plain.subarray(at + 8));
  routes["/0.wav"] = sized(0);
  routes["/2GB.wav"] = sized(0x7ffff000);
  routes["/long.wav"] = bytesOf(
    plain.subarray(0, at),
    "LIST",
    Uint32Array.of(3e6),
    new Uint8Array(3e6),
    plain.subarray(at),
  );
  await prepare();
  const levels = await run(async () => {
    const { levelsOf, stage } = globalThis;
    const levels = [];
    for (const url of ["/0.wav", "/2GB.wav", "/long.wav", "/test/sounds/phone-ulaw.wav", "/test/sounds/phone-ulaw.caf"])
      for (const stream of [false, true])
        levels.push(await levelsOf(stage.acoustics.createSourceAsync(stage.node(1, 0, 0), url, { stream }), 1));
    return levels.flat(2);
  });
  expect(levels).toEqual(near(Array(10).fill(1)));
});

test("a compressed loop at another rate has no tick, and formats fall back in turn", async () => {
  const result = await run(async () => {
    const { acoustics, node, render } = await kit.start({ offlineSeconds: 1.5 });
    const formats = ["/hum.m4a", "/package.json", "/test/sounds/hum.flac"];
    await acoustics.createSourceAsync(node(1, 0, 0), formats, { loop: true, autoplay: true });
    const refusal = await kit.refusal(() =>
      acoustics.createFieldAsync(node(), formats[0], { fallbacks: [formats[1]] }),
    );
    const w = kit.during((await render())[0], 0.2, 1.5);
    return { refusal, level: kit.amplitudeOf(w, 300), tick: kit.clickDb(w, 300) };
  });
  expect(result.refusal).toMatch(/hum.m4a: the server answered 404.*package.json: this browser cannot decode/);
  expect([result.level, result.tick < -70]).toEqual([expect.closeTo(0.1, 2), true]);
});
