import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { applyEffects } from "../../engine-plugin/pipeline/audio/apply-effects.ts";
import { createFilterBank } from "../../engine-plugin/sectors/filter-bank.ts";
import { checkPreset, interpolatePresets } from "../../engine-plugin/sectors/preset.ts";
import { SAVED_AS, attempt, cli, readWav, scratch, wavOf } from "../support/files.js";
import { RATE, amplitudeOf, decibels, degreesBetween, energy, noise, range, tone } from "../support/signals.js";

const file = scratch();
const { directions } = createFilterBank({ order: 3 });
const from = (direction, samples, order = 3) =>
  [...encode(order, direction)].map((gain) => samples.map((value) => gain * value));
const everywhere = (settings) => ({ order: 3, sectors: directions.map(() => settings) });

function processed(channels, preset) {
  applyEffects([file("in.wav", wavOf(channels))], file("preset.json", preset), file("out.wav"), {
    format: "ambix",
    onNote() {},
  });
  return readWav(file("out.wav"));
}
const gainDb = (preset, hertz, direction = directions[0], level = 0.25) =>
  decibels(
    (amplitudeOf(processed(from(direction, tone(hertz, 0.5, RATE, level)), preset)[0].subarray(14400, 24000), hertz) /
      level) **
      2,
  );

describe("fx", () => {
  test.each([
    [7, 3, 0],
    [3, 3, 1],
    [3, 2, 0.5],
  ])("with no effect, at order %i in %iD, gives its input to -100 dB", (order, dimensions, selectivity) => {
    const input = range((order + 1) ** 2).map((seed) => noise(0.05, seed + 1));
    const output = processed(input, { order: 2, dimensions, selectivity });
    expect(output.length).toBe(input.length);
    input.forEach((samples, channel) =>
      expect(energy(samples.map((value, i) => value - output[channel][i])) / energy(samples)).toBeLessThan(1e-10),
    );
  });

  test.each([
    [{ gainDb: -7 }, 1000, -7],
    [{ eq: [{ frequency: 2000, gainDb: 9, q: 2 }] }, 2000, 9],
    [{ eq: [{ type: "lowshelf", frequency: 2000, gainDb: -12 }] }, 100, -12],
    [{ eq: [{ type: "highshelf", frequency: 300, gainDb: 6 }] }, 300, 3],
    [
      {
        eq: [
          { type: "lowpass", frequency: 500 },
          { type: "highpass", frequency: 500 },
        ],
      },
      500,
      -6.02,
    ],
    [{ eq: Array(8).fill({ frequency: 700, gainDb: -2 }) }, 700, -16],
    [{ fir: { sampleRate: RATE, taps: [0.5, 0, 0, 0, 0.5] } }, 3000, -3.01],
  ])("%j at %i Hz gives %f dB", (settings, hertz, wanted) =>
    expect(gainDb(everywhere(settings), hertz)).toBeCloseTo(wanted, 1),
  );

  test("compresses and expands by their ratios", () => {
    const slope = (settings) =>
      gainDb(everywhere(settings), 1000, directions[0], 0.5) - gainDb(everywhere(settings), 1000, directions[0], 0.05);
    expect(slope({ compressor: { thresholdDb: -100, ratio: 4 } })).toBeCloseTo(-15, 0);
    expect(slope({ expander: { thresholdDb: 0, ratio: 1.5 } })).toBeCloseTo(10, 0);
  });

  test("delays, and makes the file longer by that", () => {
    const input = from([0, 1, 0], noise(0.1));
    const [w] = processed(input, everywhere({ delayMs: 25 }));
    expect(w.length).toBe(6000);
    expect(energy(input[0].map((value, i) => value - w[i + 1200])) / energy(input[0])).toBeLessThan(1e-9);
  });

  test("mutes and solos by direction, unless bypassed", () => {
    const left = (key) => ({ order: 3, sectors: directions.map(([x]) => ({ [key]: x < 0 })) });
    expect(gainDb(left("mute"), 1000, [-1, 0, 0])).toBeLessThan(-18);
    expect(gainDb(left("mute"), 1000, [1, 0, 0])).toBeCloseTo(0, 0);
    expect(gainDb(left("solo"), 1000, [1, 0, 0])).toBeLessThan(-18);
    expect(gainDb({ ...left("mute"), bypass: true }, 1000, [-1, 0, 0])).toBeCloseTo(0, 3);
  });

  test.each(Object.keys(SAVED_AS))("reads a preset saved with %s", (way) => {
    expect(gainDb(SAVED_AS[way](JSON.stringify(everywhere({ GAINDB: -5 }), null, 1)), 1000)).toBeCloseTo(-5, 2);
  });

  test.each([
    [5, { order: 1 }, "5 channels are not Ambisonic"],
    [4, { order: 3, sectors: [{}] }, "sectors has 1 entries, and a 3D bank of order 3 has 24"],
    [4, everywhere({ gian: 1 }), 'sectors[0] has an unknown field "gian"'],
    [4, everywhere({ eq: [{ q: 0 }] }), "sectors[0].eq[0].q must be a number from 0.1"],
    [4, { version: 2, order: 1 }, "newer than this release"],
  ])("refuses %i channels with a fault, and writes nothing", async (channels, preset, message) => {
    const { status, err } = await attempt(
      "fx",
      file("bad.wav", wavOf(Array(channels).fill(noise(0.01)))),
      "--preset",
      file("bad.json", preset),
      "-o",
      file("none.wav"),
    );
    expect([status, existsSync(file("none.wav"))]).toEqual([1, false]);
    expect(err).toContain(message);
  });
});

test("presets interpolate in decibels and octaves", () => {
  const [a, b] = [
    { gainDb: -20, eq: [{ frequency: 100, gainDb: 6 }] },
    { mute: true, eq: [{ frequency: 1600 }, { gainDb: 8 }] },
  ].map((settings) => checkPreset(everywhere(settings)));
  expect(interpolatePresets(a, b, 0.25).sectors[3]).toMatchObject({
    gainDb: -15,
    mute: false,
    eq: [{ frequency: 200, gainDb: 4.5 }, { gainDb: 2 }],
  });
  expect(interpolatePresets(a, b, 1)).toEqual(b);
});

test("analyze locates a source from recordings, and draws them", async () => {
  const [source, places] = [
    [1, 0.5, -2],
    [
      [0, 0, 0],
      [3, 0, -1],
      [-1, 1, -3],
    ],
  ];
  const paths = places.map((place, i) =>
    file(
      `probe${i}.wav`,
      wavOf(
        from(
          source.map((value, axis) => value - place[axis]),
          noise(0.1),
          2,
        ),
      ),
    ),
  );
  const result = JSON.parse(
    await cli("analyze", ...paths, ...places.flatMap((place) => ["--at", place]), "--picture", file("map.png")),
  );
  expect(result.source.position).toEqual(source.map((value) => expect.closeTo(value, 2)));
  expect(degreesBetween(result.recordings[0].bands[3].direction, source)).toBeLessThan(0.5);
  expect(readFileSync(file("map.png")).readUInt32BE(20)).toBe(720);
});
