import { describe, expect, test } from "vitest";
import { encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { library, play, upTo } from "../support/offline.js";
import {
  RATE,
  amplitudeOf,
  arrivalOf,
  click,
  clickDb,
  correlation,
  decibels,
  degreesBetween,
  energy,
  levelOf,
  noise,
  peakOf,
  randomDirection,
  range,
  seeded,
  sum,
  tone,
  transform,
} from "../support/signals.js";

const desk = upTo(library("desk"), 2000);
const part = (channels, from, to) => channels.map((samples) => samples.subarray(from * RATE, to * RATE));
const walk = (...points) => points.map(([time, ...position]) => ({ time, position }));
const levelWith = (source, hertz = 1000, scene = {}) =>
  amplitudeOf(
    part(play({ duration: 0.6, order: 1, ...scene, sources: [{ audio: tone(hertz, 1), ...source }] }), 0.45, 0.55)[0],
    hertz,
  ) / 0.25;

describe("a mono source", () => {
  test.each([1, 2, 3, 4])("lands in its direction at order %i, whichever way the head is turned", (order) => {
    const direction = randomDirection(seeded(order));
    const [x, y, z] = direction;
    const sources = [{ audio: noise(0.1), position: direction }];
    for (const [rotation, seen] of [
      [[0, 0, 0, 1], direction],
      [
        [0, 1, 0, 1],
        [-z, y, x],
      ],
    ]) {
      const bus = play({ duration: 0.1, order, sources, listener: { rotation } });
      encode(order, seen).forEach((gain, channel) =>
        expect(correlation(bus[0], bus[channel]) / energy(bus[0])).toBeCloseTo(gain, 4),
      );
    }
  });

  test.each([44100, 48000])("takes distance / c and falls as 1 / distance at %i Hz", (sampleRate) => {
    const [near, far] = [1, 7.3].map((metres) =>
      transform(
        play({ duration: 0.1, sampleRate, sources: [{ audio: click(), position: [metres, 0, 0] }] })[0],
        20,
        sampleRate,
      ),
    );
    expect(Math.hypot(...near)).toBeCloseTo(1, 3);
    expect(Math.hypot(...far)).toBeCloseTo(1 / 7.3, 3);
    expect(
      ((Math.atan2(near[1], near[0]) - Math.atan2(far[1], far[0]) + 2 * Math.PI) % (2 * Math.PI)) / (2 * Math.PI * 20),
    ).toBeCloseTo(6.3 / 343, 5);
  });

  test("loops without a seam, and keeps its attack", () => {
    expect(
      clickDb(
        play({ duration: 0.5, sources: [{ audio: tone(1000, 0.013), loop: true, position: [1, 0, 0] }] })[0],
        1000,
      ),
    ).toBeLessThan(-80);
    expect(
      sum(play({ duration: 0.1, sources: [{ audio: click(0), position: [1, 0, 0], start: 0.05 }] })[0]),
    ).toBeCloseTo(1, 3);
  });

  test.each([
    [{ distanceModel: "inverse", refDistance: 2, rolloffFactor: 0.5 }, 2 / 4],
    [{ distanceModel: "linear", maxDistance: 11 }, 0.5],
    [{ distanceModel: "exponential", rolloffFactor: 2 }, 1 / 36],
    [{ volume: 0.3 }, 0.05],
  ])("follows %j", (settings, gain) => expect(levelWith({ position: [0, 0, 6], ...settings })).toBeCloseTo(gain, 3));

  test("loses its treble to the air", () => {
    const loss = (hertz) => decibels((100 * levelWith({ position: [100, 0, 0] }, hertz, { airAbsorption: true })) ** 2);
    expect(loss(125)).toBeGreaterThan(-0.3);
    expect(loss(8000)).toBeLessThan(-5);
    expect(loss(8000)).toBeGreaterThan(-12);
  });

  test("is shifted in pitch by its speed, unless Doppler is off", () => {
    for (const [doppler, hertz] of [
      [true, 1000 / (1 - 17.15 / 343)],
      [false, 1000],
    ]) {
      const [w] = part(
        play({
          duration: 1,
          sources: [{ audio: tone(1000, 1), doppler, path: walk([0, 0, 0, -30], [1, 0, 0, -12.85]) }],
        }),
        0.4,
        0.6,
      );
      expect(amplitudeOf(w, hertz)).toBeGreaterThan(30 * amplitudeOf(w, doppler ? 1000 : 1050));
      expect(clickDb(w, hertz)).toBeLessThan(-60);
    }
  });

  test("teleports with no sweep, click or trace", () => {
    const path = [
      { time: 0, position: [-2, 0, 0] },
      { time: 0.3, position: [0, 0, -1], teleport: true },
    ];
    const bus = play({ duration: 0.6, sources: [{ audio: tone(1000, 1), path }] });
    expect(clickDb(bus[0], 1000)).toBeLessThan(-40);
    expect(peakOf(part(bus, 0.32, 0.6)[1])).toBeLessThan(1e-5);
    expect(peakOf(part(bus, 0, 0.315)[3])).toBeLessThan(1e-5);
    expect(amplitudeOf(part(bus, 0.4, 0.6)[0], 1000)).toBeCloseTo(0.25, 2);
  });

  test.each([6, 8, 10, 12, 14])("teleports again after %i blocks with no step in its sound", (blocks) => {
    const path = [
      { time: 0, position: [-2, 0, 0] },
      { time: 0.1, position: [0, 0, -2], teleport: true },
      { time: 0.1 + (128 * blocks) / RATE, position: [2, 0, 0], teleport: true },
    ];
    const [pressure] = play({ duration: 0.3, sources: [{ audio: new Float32Array(RATE).fill(1), path }] });
    const steps = pressure.subarray(RATE / 20).map((sample, i) => sample - pressure[RATE / 20 + i - 1]);
    // A fade of 0.5 over six blocks takes steps of up to 0.001.
    expect(peakOf(steps)).toBeLessThan(0.002);
    expect(pressure.at(-1)).toBeCloseTo(0.5, 3);
  });

  test.each([
    ["cardioid", [1, 0.5, 0]],
    [{ innerDegrees: 60, outerDegrees: 300, outerGain: 0.2 }, [1, 0.6, 0.2]],
    [{ alpha: 0.25, sharpness: 2 }, [1, 0.5625, 0.25]],
    [{ harmonics: [0.5, 0, 0, 0.25] }, [0.75, 0.5, 0.25]],
  ])("radiates as %j", (directivity, gains) => {
    [
      [0, 0, 1],
      [1, 0, 0],
      [0, 0, -1],
    ].forEach((position, i) => expect(levelWith({ position, directivity })).toBeCloseTo(gains[i], 2));
  });

  test.each([
    ["ahead", [0, 0, 1], [0, 0, 0]],
    ["at the side", [1, 0, 0], [2, 2, 9]],
    ["behind", [0, 0, -1], [4, 6, 26]],
  ])("as a voice loses what measured speech does, with the listener %s", (_, position, losses) => {
    [125, 1000, 8000].forEach((hertz, band) => {
      const loss = -20 * Math.log10(levelWith({ position, directivity: "voice" }, hertz));
      expect(Math.abs(loss - losses[band]), `${hertz} Hz: ${loss}`).toBeLessThan(1);
    });
  });
});

describe("an Ambisonic source", () => {
  const planeWave = (order, direction, samples) =>
    [...encode(order, direction)].map((gain) => samples.map((value) => gain * value));

  test.each([1, 2, 3, 4])("of order %i is itself at its origin, turned with its node", (order) => {
    const audio = planeWave(order, [0.6, 0.8, 0], tone(500, 0.2));
    const bus = part(play({ duration: 0.2, order, sources: [{ audio, rotation: [0, 1, 0, 1] }] }), 0.1, 0.2);
    encode(order, [0, 0.8, -0.6]).forEach((gain, channel) =>
      expect(correlation(bus[0], bus[channel]) / energy(bus[0])).toBeCloseTo(gain, 3),
    );
    expect(amplitudeOf(bus[0], 500)).toBeCloseTo(0.25, 3);
  });

  test("keeps its treble and its direction far from its origin, with no seam on the way", () => {
    const far = play({
      duration: 0.5,
      sources: [{ audio: planeWave(3, [1, 0, 0], noise(0.5)) }],
      listener: { position: [0.5, 0, 2] },
    });
    expect(Math.abs(levelOf(part(far, 0.1, 0.5)[0]) + 20)).toBeLessThan(2.5);
    expect(degreesBetween(arrivalOf(far), [1, 0, 0])).toBeLessThan(10);
    const [w] = play({
      duration: 1.5,
      sources: [{ audio: planeWave(3, [1, 0, 0], tone(800, 2)) }],
      listener: { path: walk([0, 0, 0, 0], [1.5, 1, 0, 1]) },
    });
    expect(clickDb(w.subarray(4800), 800)).toBeLessThan(-55);
  });

  test("can radiate, each channel with its harmonic", () => {
    const audio = planeWave(1, [0, 0, -1], tone(1000, 1, RATE, 0.125));
    [
      [[0, 0, 1], 1],
      [[1, 0, 0], 0.5],
      [[0, 0, -1], 0],
    ].forEach(([position, gain]) => expect(levelWith({ audio, type: "radiating", position })).toBeCloseTo(gain, 2));
  });
});

describe("whatever the scene", () => {
  const witness = { audio: tone(300, 0.3), position: [0, 5, 0] };

  test.each([
    [
      "a source on the listener",
      { sources: [{ audio: noise(0.3), position: [0, 0, 0] }], objects: [{ asset: desk, position: [0, 0, -1] }] },
    ],
    [
      "a source at an object's centre",
      {
        sources: [{ audio: noise(0.3), position: desk.header.centre }],
        objects: [{ asset: desk }],
        listener: { position: [0, 0.3, 1] },
      },
    ],
    [
      "both ends inside the desk's wood",
      {
        sources: [{ audio: noise(0.3), position: [0.1, -0.015, 0] }],
        objects: [{ asset: desk }],
        listener: { position: [0, -0.008, 0] },
      },
    ],
    ["a zero scale", { sources: [], objects: [{ asset: desk, scale: [1, 0, 1] }] }],
    [
      "a huge and a tiny scale",
      {
        sources: [],
        objects: [
          { asset: desk, scale: 40, position: [0, -30, 0] },
          { asset: desk, scale: 0.003, position: [0, 1, 0] },
        ],
      },
    ],
    [
      "samples that are not numbers",
      {
        sources: [{ audio: new Float32Array(9600).fill(NaN).fill(Infinity, 5000), position: [1, 0, 0] }],
        reverb: { levelDb: -40 },
      },
    ],
  ])("%s leaves the output finite and other sounds playing", (_, scene) => {
    const bus = play({ duration: 0.3, ...scene, sources: [...scene.sources, witness] });
    expect(Math.max(...bus.map(peakOf))).toBeLessThan(12);
    expect(amplitudeOf(part(bus, 0.1, 0.3)[0], 300)).toBeGreaterThan(0.01);
  });

  test("an uneven scale warns once", () => {
    const warnings = [];
    play(
      {
        duration: 0.1,
        sources: [witness],
        objects: [{ asset: desk, scale: [1, 2, 1], path: walk([0, 3, 0, 0], [1, 4, 0, 0]) }],
      },
      (message) => warnings.push(message),
    );
    expect(warnings).toEqual([expect.stringContaining("objects[0] has an uneven scale")]);
  });

  test("too many voices are refused", () => {
    expect(() => play({ duration: 0.01, sources: Array(50).fill({ audio: Array(16).fill(noise(0.01)) }) })).toThrow(
      "at most 1024 voices",
    );
  });
});

describe("the budget", () => {
  test("leaves the quietest voices virtual, and they come back in time", () => {
    const sources = [
      { audio: tone(400, 2), position: [0, 0, 1], loop: true },
      { audio: noise(2), volume: 10, path: walk([0, 0, 0, 9], [0.6, 0, 0, 9], [1, 0, 0, 0.5]) },
    ];
    const [limited, full] = [{ voices: 1 }, "full"].map(
      (quality) => play({ duration: 1.6, quality, order: 1, sources })[0],
    );
    expect(clickDb(limited.subarray(0, 0.5 * RATE), 400)).toBeLessThan(-80);
    const [a, b] = part([limited, full], 1.4, 1.6);
    expect(correlation(a, b) / Math.sqrt(energy(a) * energy(b))).toBeGreaterThan(0.99);
  });

  test("changes detail with no click", () => {
    const objects = range(5).map((i) => ({ asset: desk, position: [i - 2, -0.2, 0] }));
    const quality = { paths: 1, reflections: 6 };
    const room = { dimensions: { width: 9, height: 4, depth: 7 }, materials: 0.6 };
    const [w] = play({
      duration: 3,
      quality,
      objects,
      room,
      sources: [{ audio: tone(1200, 3), position: [0, 0, 1.5] }],
      listener: { path: walk([0, -2, 0, -0.9], [3, 2, 0, -0.9]) },
    });
    expect(clickDb(w.subarray(0.4 * RATE), 1200)).toBeLessThan(-50);
  });

  test("still gives a shadow where it grants no filter", () => {
    const scene = { objects: [{ asset: library("partition"), position: [0, -0.7, -1] }] };
    const source = { position: [0, 0, -2] };
    expect(2 * levelWith(source, 6000, { ...scene, quality: { paths: 0 } })).toBeLessThan(0.3);
    expect(2 * levelWith({ position: [2, 0, 0] }, 6000, { ...scene, quality: { paths: 0 } })).toBeGreaterThan(0.95);
  });
});
