import { readFileSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readCodedHeader } from "../../engine-plugin/dsp/coded-header.ts";
import { Resampler, resample } from "../../engine-plugin/dsp/resample.ts";
import { encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { openAmbisonic, openAudio } from "../../engine-plugin/pipeline/files/audio.ts";
import { render } from "../../engine-plugin/pipeline/render-file.ts";
import { SAVED_AS, attempt, cafOf, cli, readWav, scratch, wavOf } from "../support/files.js";
import {
  amplitudeOf,
  arrivalOf,
  click,
  clickDb,
  decibels,
  degreesBetween,
  energy,
  levelOf,
  noise,
  octave,
  over,
  peakOf,
  range,
  tone,
  transform,
} from "../support/signals.js";
import { writeHead } from "../support/solver-files.js";

const file = scratch();
const samples = noise(0.02);
const DIRECTION = [0.48, 0.6, -0.64];
const wave = (gains) => [...gains].map((gain) => samples.map((value) => gain * value));
const ambix = wave(encode(3, DIRECTION));

/** The Furse-Malham table, in which every channel but W peaks at 1. */
function fumaGains([sx, sy, sz]) {
  const [x, y, z] = [-sz, -sx, sy];
  const [c2, s2] = [x * x - y * y, 2 * x * y];
  const third = Math.sqrt(135 / 256) * (5 * z * z - 1);
  return [
    Math.SQRT1_2,
    x,
    y,
    z,
    1.5 * z * z - 0.5,
    2 * x * z,
    2 * y * z,
    c2,
    s2,
    (z * (5 * z * z - 3)) / 2,
    third * x,
    third * y,
    Math.sqrt(27 / 4) * z * c2,
    Math.sqrt(27 / 4) * z * s2,
    x * c2 - y * s2,
    y * c2 + x * s2,
  ];
}

describe("an Ambisonic file is read as AmbiX from", () => {
  const n3d = wave(
    encode(3, DIRECTION).map((gain, channel) => gain * Math.sqrt(2 * Math.floor(Math.sqrt(channel)) + 1)),
  );
  test.each([
    ["16-bit WAV", [wavOf(ambix, { bits: 16 })]],
    ["24-bit extensible WAV", [wavOf(ambix, { bits: 24, isExtensible: true })]],
    ["32-bit integer WAV", [wavOf(ambix, { isFloat: false })]],
    ["float RF64", [wavOf(ambix, { isRf64: true })]],
    ["double WAV", [wavOf(ambix, { bits: 64, isFloat: true })]],
    [".amb", [wavOf(wave(fumaGains(DIRECTION)), { isAmb: true })]],
    ["FuMa in a plain WAV", [wavOf(wave(fumaGains(DIRECTION)))]],
    ["N3D", [wavOf(n3d)]],
    ["CAF", [cafOf(ambix)]],
    ["CAF with 24 bits in 4 bytes", [cafOf(ambix, undefined, { bytes: 4 })]],
    [
      "extended AmbiX CAF",
      [
        cafOf(
          ambix.toReversed(),
          range(16).map((row) => range(16).map((column) => Number(row + column === 15))),
        ),
      ],
    ],
    ["two files", [wavOf(ambix.slice(0, 8)), wavOf(ambix.slice(8))]],
    ["order 7, cut down", [wavOf(wave(encode(7, DIRECTION)))]],
  ])("%s", (_, contents) => {
    const channels = openAmbisonic(
      contents.map((content, i) => file(`part${i}`, content)),
      undefined,
      3,
      () => {},
    ).read(0, samples.length);
    expect(channels.length).toBe(16);
    channels.forEach((read, channel) =>
      expect(peakOf(read.map((value, i) => value - ambix[channel][i]))).toBeLessThan(1e-4),
    );
  });
});

test.each([
  [44100, 48000],
  [96000, 48000],
  [22050, 44100],
])("resampling from %i to %i Hz keeps a tone, whole or in pieces", (from, to) => {
  const [input, truth] = [tone(3000, 0.1, from), tone(3000, 0.1, to)];
  const whole = resample(input, from, to);
  const resampler = new Resampler(from, to);
  expect(whole.length).toBe(truth.length);
  expect(peakOf(whole.map((value, i) => value - truth[i]).subarray(100, -100))).toBeLessThan(1e-4);
  const pieces = [
    [0, 7],
    [7, 900],
    [900, 1e6],
  ].flatMap(([start, end]) => [...resampler.process(input.subarray(start, end), end > 900)]);
  expect(peakOf(whole.map((value, i) => value - pieces[i]))).toBeLessThan(1e-7);
});

test.each(["phone-ulaw.wav", "phone-alaw.wav", "phone-ulaw.caf"])(
  "libsndfile's %s is its tone, to the codec's 35 dB",
  (name) => {
    const [[heard], [truth]] = [name, "phone.wav"].map((each) => openAudio([`test/sounds/${each}`]).read(0, 4000));
    expect(decibels(energy(heard.map((value, i) => value - truth[i])) / energy(truth))).toBeLessThan(-35);
  },
);

test("a compressed file's header gives its rate, behind a tag too, and other bytes give nothing", () => {
  const bytesAt = (name) => readFileSync(`test/sounds/${name}`);
  const tagged = Buffer.concat([Buffer.from("ID3\x04\0\0\0\0\x02\x01"), Buffer.alloc(257), bytesAt("hum.mp3")]);
  const files = [
    ...["hum.flac", "hum.ogg", "hum.mp3", "six.flac", "eight.ogg", "phone.wav"].map(bytesAt),
    tagged,
    Buffer.of(255),
  ];
  expect(files.map((bytes) => readCodedHeader(bytes)?.sampleRate)).toEqual([
    44100,
    44100,
    44100,
    48000,
    48000,
    undefined,
    44100,
    undefined,
  ]);
  expect(files.slice(3, 5).map((bytes) => readCodedHeader(bytes).channels)).toEqual([6, 8]);
});

describe("render", () => {
  file("noise.wav", wavOf([Float32Array.from(octave(noise(0.3, 1, 44100), 2000, 44100))], { rate: 44100, bits: 16 }));
  const scene = { duration: 0.25, sources: [{ audio: "noise.wav", position: [-1, 0, 0] }] };
  const rendered = (content, options) => (
    render(file("scene.json", content), file("out.wav"), options),
    readWav(file("out.wav"))
  );

  test.each([1, 2, 3, 4])("at order %i puts a source on the left in the left ear, as loud at either rate", (order) => {
    const [[left, right], [slower]] = [48000, 44100].map((sampleRate) => rendered({ ...scene, order, sampleRate }));
    expect([left.length, slower.length]).toEqual([12000, 11025]);
    expect(levelOf(left) - levelOf(right)).toBeGreaterThan(5);
    expect(Math.abs(levelOf(left) - levelOf(slower))).toBeLessThan(0.2);
  });

  test("loops a surround file at another rate with no tick, and hears its centre", () => {
    const hum = Float32Array.from(range(4410), (n) => 0.25 * Math.cos((2 * Math.PI * 300 * n) / 44100));
    const channels = range(6).map((channel) => hum.map((value) => value * (channel === 2)));
    file("5.1.wav", wavOf(channels, { rate: 44100, isExtensible: true, speakers: 0x3f }));
    const [w] = rendered(
      { duration: 0.5, sources: [{ audio: "5.1.wav", position: [-1, 0, 0], loop: true }] },
      { ambix: true },
    );
    expect(amplitudeOf(w.subarray(4800), 300)).toBeCloseTo(0.25, 2);
    expect(clickDb(w.subarray(4800), 300)).toBeLessThan(-70);
  });

  test("plays a field from its file", () => {
    expect(
      degreesBetween(
        arrivalOf(rendered({ duration: 0.1, sources: [{ audio: file("field.caf", cafOf(ambix)) }] }, { ambix: true })),
        DIRECTION,
      ),
    ).toBeLessThan(0.1);
  });

  test.each(Object.keys(SAVED_AS))("reads a scene saved with %s", (way) => {
    expect(rendered(SAVED_AS[way](JSON.stringify(scene, null, 1).replace("duration", "Duration")))).toEqual(
      rendered(scene),
    );
  });

  test.each([
    [{ sources: [] }, "duration must be a number"],
    [{ ...scene, ordre: 3 }, 'unknown field "ordre". The nearest is "order"'],
    [{ ...scene, version: 9 }, "newer than this release"],
    [
      { duration: 1, sources: [{ audio: "../noise.wav", position: [0, null, 0] }] },
      "sources[0].position[1] must be a number",
    ],
    [
      { duration: 1, sources: [{ audio: "../noise.wav", path: [{ time: 2 }, { time: 1 }] }] },
      "sources[0].path[1].time",
    ],
    [{ duration: 1, sources: [{ audio: "gone.wav" }] }, "gone.wav: there is no such file"],
    [
      { duration: 1, sources: [{ audio: file("six.wav", wavOf(ambix.slice(0, 6))) }] },
      "six.wav: 6 channels are not Ambisonic",
    ],
    [{ duration: 1, sources: [{ audio: file("cut.wav", wavOf(ambix).subarray(0, 999)) }] }, "cut.wav: it is truncated"],
    [{ duration: 1, sources: [], objects: [{ asset: "../noise.wav" }] }, "noise.wav: it is not a .scatter file"],
    ["{ duration: 1", "not valid JSON"],
  ])("refuses bad scene %# by name, and writes nothing", async (content, message) => {
    const { status, err } = await attempt("render", file("bad/scene.json", content), "-o", file("bad/out.wav"));
    expect(err).toContain(message);
    expect([status, readdirSync(file("bad"))]).toEqual([1, ["scene.json"]]);
  });

  test("uses a personal HRTF, with its delays, its uneven ears and its gap below", async () => {
    expect(await cli("hrtf", await writeHead(file("head.sofa")), "-o", file("head.wav"))).toMatch(
      /mean spectral error 0\.\d+ dB/,
    );
    const ears = (position, audio) =>
      rendered(
        { duration: 0.2, sources: [{ audio: file("in.wav", wavOf([audio])), position }] },
        { hrtf: file("head.wav") },
      );
    for (const [x, gains] of [
      [-1, [1.6, 0.2]],
      [1, [0.4, 0.8]],
    ]) {
      ears([x, 0, 0], tone(5000, 0.2)).forEach((ear, i) =>
        expect(Math.abs(decibels((amplitudeOf(ear.subarray(2400), 5000) / 0.25 / gains[i]) ** 2))).toBeLessThan(1.5),
      );
    }
    const [re, im] = over(...ears([-1, 0, 0], click()).map((ear) => transform(ear, 400)));
    expect(Math.atan2(im, re) / (2 * Math.PI * 400) / (0.16 / 343)).toBeCloseTo(1, 1);
    expect(energy(ears([0, -1, 0], click())[0])).toBeLessThan(2);
  });
});
