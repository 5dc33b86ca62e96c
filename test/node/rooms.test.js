import { describe, expect, test } from "vitest";
import { pseudoInverse, stack, timesTransposed } from "../../engine-plugin/harmonics/linear-algebra.ts";
import { encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { mixChannels } from "../../engine-plugin/dsp/audio-container.ts";
import { MATERIAL_NAMES, surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { fitReverb } from "../../engine-plugin/rooms/measured-room.ts";
import { SECTOR_DIRECTIONS } from "../../engine-plugin/rooms/reverb-settings.ts";
import { diffuseCovariance } from "../../engine-plugin/sectors/diffuse-fields.ts";
import { beamOf, modalWeights } from "../../engine-plugin/sectors/filter-bank.ts";
import { play } from "../support/offline.js";
import {
  RATE,
  arrivalOf,
  click,
  clickDb,
  correlation,
  decaySeconds,
  decibels,
  degreesBetween,
  energy,
  octave,
  peakOf,
  randomDirection,
  range,
  rms,
  seeded,
  sum,
  tone,
  transform,
} from "../support/signals.js";

const responseOf = (scene, position = [0, 0, -1]) =>
  play({ duration: 1.5, ...scene, sources: [{ audio: click(0), position }] });
const tailOf = (bus) => bus.map((samples) => samples.subarray(0.01 * RATE));
const box = (materials, [width, height, depth] = [7, 4, 5]) => ({ dimensions: { width, height, depth }, materials });

describe("the directional tail", () => {
  test.each([
    [[1.4, 0.9, 0.45], 48000],
    [[0.5, 0.8, 1.2], 44100],
  ])("decays as %j in three bands at %i Hz", (wanted, sampleRate) => {
    const tail = tailOf(responseOf({ sampleRate, reverb: { decaySeconds: wanted } }));
    [125, 1000, 8000].forEach((hertz, band) =>
      expect(
        Math.abs(
          decaySeconds(
            tail.map((samples) => octave(samples, hertz, sampleRate)),
            sampleRate,
          ) /
            wanted[band] -
            1,
        ),
      ).toBeLessThan(0.05),
    );
  });

  /** At order 4 there are enough channels to take the 24 plane waves apart again. */
  function sectorSignalsOf(tail) {
    const gains = SECTOR_DIRECTIONS.map((direction) => encode(4, direction));
    const inverse = pseudoInverse(stack(range(25).map((channel) => gains.map((row) => row[channel]))), 24, 1e-9);
    const known = range(24).filter(
      (i) => Math.abs(timesTransposed(inverse.subarray(25 * i, 25 * i + 25), gains[i], 25)[0] - 1) < 1e-3,
    );
    expect(known.length).toBe(24);
    return mixChannels(
      tail,
      known.map((i) => inverse.subarray(25 * i, 25 * i + 25)),
    );
  }

  test("gives each sector its own level and decay", () => {
    const sectors = range(24).map((i) => ({ decaySeconds: 0.4 + 0.15 * (i % 7), levelDb: -10 - (i % 5) * 2 }));
    const tail = tailOf(responseOf({ order: 4, reverb: { sectors } }));
    sectorSignalsOf(tail).forEach((signal, i) => {
      expect(Math.abs(decaySeconds([signal]) / sectors[i].decaySeconds - 1)).toBeLessThan(0.05);
      expect(Math.abs(decibels(24 * energy(signal)) - sectors[i].levelDb)).toBeLessThan(1);
    });
  });

  // Sectors with a decay of under 0.9 s share their reverberators.
  test.each([1.5, 0.89, 0.5])("with an equal decay of %s s is isotropic, diffuse and smooth", (seconds) => {
    const tail = tailOf(responseOf({ reverb: { decaySeconds: seconds } }));
    const random = seeded(3);
    const [w] = tail;
    const beams = mixChannels(
      tail,
      range(40).map(() => beamOf(modalWeights(3, "hypercardioid"), randomDirection(random))),
    ).map((signal) => decibels(energy(signal)));
    expect(Math.max(...beams) - Math.min(...beams)).toBeLessThan(1);
    const { re } = diffuseCovariance({ order: 3 });
    expect(peakOf(re.map((value, i) => correlation(tail[i >> 4], tail[i & 15]) / energy(w) - value))).toBeLessThan(
      0.05,
    );
    // Flattened, it must pass for Gaussian noise: no flutter in time, and no ringing in frequency.
    const stretch = seconds / 1.5;
    const flat = w.slice(0.08 * RATE, stretch * RATE).map((value, i) => value * 10 ** ((3 * i) / RATE / seconds));
    const size = rms(flat);
    expect(flat.filter((value) => Math.abs(value) > size).length / flat.length / 0.3173).toBeGreaterThan(0.93);
    const frames = range(Math.floor(flat.length / 960) - 2).map((i) =>
      decibels(energy(flat.subarray(960 * i, 960 * i + 960)) / 960 / size ** 2),
    );
    expect(peakOf(frames)).toBeLessThan(1.5);
    const powers = range(1500).map((i) => energy(transform(flat, 300 + (1.3 * i) / stretch)));
    expect(decibels(Math.max(...powers) / (sum(powers) / powers.length))).toBeLessThan(12);
  });

  test("keeps each sector's own level where sectors share a reverberator", () => {
    const sectors = range(24).map((i) => ({ decaySeconds: 0.6, levelDb: i ? -10 - (i % 5) * 2 : -200 }));
    const tail = tailOf(responseOf({ order: 4, reverb: { sectors } }));
    const [muted, ...heard] = sectorSignalsOf(tail);
    expect(decibels(24 * energy(muted))).toBeLessThan(-60);
    heard.forEach((signal, i) => {
      expect(Math.abs(decaySeconds([signal]) / 0.6 - 1)).toBeLessThan(0.05);
      expect(Math.abs(decibels(24 * energy(signal)) - sectors[i + 1].levelDb)).toBeLessThan(1);
    });
  });

  test("is fitted back from its response within 10%", () => {
    const sectors = SECTOR_DIRECTIONS.map(([x]) => ({
      decaySeconds: [1.3, 1, 0.6].map((seconds) => seconds * (1 + 0.2 * x)),
      levelDb: -8 + 2 * x,
    }));
    const fitted = fitReverb(responseOf({ duration: 2, reverb: { sectors } }), RATE).sectors;
    fitted.forEach((sector, i) => {
      for (const band of [1, 2])
        expect(Math.abs(sector.decaySeconds[band] / sectors[i].decaySeconds[band] - 1)).toBeLessThan(0.1);
      expect(Math.abs(sector.levelDb - sectors[i].levelDb)).toBeLessThan(2);
    });
    expect(peakOf(fitted.map((sector, i) => sector.decaySeconds[0] / sectors[i].decaySeconds[0] - 1))).toBeLessThan(
      0.1,
    );
  });
});

describe("a box room", () => {
  test("reflects from each image's direction, at its delay, coloured by its wall", () => {
    const source = [1, 0.3, -1];
    const direct = (96 + (Math.hypot(...source) * RATE) / 343) | 0;
    const bus = responseOf({ duration: 0.1, room: box({ left: "curtain-heavy", down: 0.19 }, [4.4, 3, 5]) }, source);
    for (const [image, gain] of [
      [[1, -3.3, -1], 0.9],
      [[-5.4, 0.3, -1], Math.sqrt(1 - surfaceOf("curtain-heavy").absorption[1])],
    ]) {
      const at = Math.round(direct + ((Math.hypot(...image) - Math.hypot(...source)) * RATE) / 343);
      const echo = bus.map((samples) => samples.subarray(at - 8, at + 70));
      expect(degreesBetween(arrivalOf(echo), image)).toBeLessThan(3);
      expect(Math.abs(decibels(energy(transform(echo[0], 1000)) / (gain / Math.hypot(...image)) ** 2))).toBeLessThan(
        1.5,
      );
      if (image[0] < 0) expect(energy(transform(echo[0], 100))).toBeGreaterThan(2 * energy(transform(echo[0], 10000)));
    }
  });

  test.each([
    [[7, 4, 5], 0.15],
    [[12, 5, 9], 0.3],
    [[4, 2.6, 3.3], 0.2],
  ])("of %j has Eyring's decay and diffuse-field energy, with no step at the hand-over", (size, absorption) => {
    const [w] = responseOf(
      { room: box(absorption, size), listener: { position: [0.3, -0.2, 0.4] } },
      [-0.9, 0.25, -0.7],
    );
    const volume = size[0] * size[1] * size[2];
    const area = sum(size.map((side) => (2 * volume) / side));
    const eyring = (0.161 * volume) / (-area * Math.log(1 - absorption));
    const after = w.subarray(360);
    expect(Math.abs(decaySeconds([after]) / eyring - 1)).toBeLessThan(0.1);
    expect(Math.abs(decibels(energy(after) / ((16 * Math.PI * (1 - absorption)) / (area * absorption))))).toBeLessThan(
      2,
    );
    const steps = range(6).map(
      (i) => decibels(energy(after.subarray(1440 * i, 1440 * i + 1440))) + (60 * 0.03 * i) / eyring,
    );
    expect(peakOf(steps.slice(1).map((level, i) => level - steps[i]))).toBeLessThan(3);
  });

  test("as a corridor rings along its length", () => {
    const tail = tailOf(responseOf({ duration: 2, room: box(0.1, [30, 2.5, 2]) }));
    const [along, across] = mixChannels(
      tail,
      [
        [1, 0, 0],
        [0, 0, 1],
      ].map((direction) => beamOf(modalWeights(3, "max-re"), direction)),
    ).map((signal) => decaySeconds([signal]));
    expect(along / across).toBeGreaterThan(1.15);
  });

  test("is dry with open walls or from outside, and finite with no absorption", () => {
    expect(energy(responseOf({ room: box(1) })[0].subarray(400))).toBeLessThan(1e-4);
    expect(energy(responseOf({ room: { ...box(0.1), position: [20, 0, 0] } })[0].subarray(400))).toBeLessThan(1e-9);
    expect(energy(responseOf({ room: box(0) })[0])).toBeLessThan(40);
  });

  test("that is a floor alone gives one echo and no tail", () => {
    const [w] = responseOf({ room: box({ down: 0 }, [8, 3, 8]) }, [0, 0, -1]);
    const echo = Math.round(96 + (Math.hypot(3, 1) * RATE) / 343);
    expect(energy(w.subarray(echo - 20, echo + 20))).toBeCloseTo(1 / 10, 1);
    expect(energy(w.subarray(echo + 200))).toBeLessThan(1e-9);
  });

  test("is left with no click", () => {
    const [w] = play({
      duration: 3,
      room: box(0.2),
      listener: {
        path: [
          { time: 0, position: [2, 0, 0] },
          { time: 3, position: [5.5, 0, 0] },
        ],
      },
      sources: [{ audio: tone(700, 3), position: [0, 0, 1] }],
    });
    expect(clickDb(w.subarray(RATE), 700)).toBeLessThan(-50);
  });

  test("names what is wrong with it", () => {
    expect(MATERIAL_NAMES.length).toBe(24);
    expect(() => responseOf({ room: box({ left: "brick" }) })).toThrow(
      /room.materials.left "brick" is unknown.*brick-bare, brick-painted/,
    );
    expect(() => responseOf({ room: box(0.1, [5, 0, 5]) })).toThrow("room.dimensions.height must be a number from 0.1");
    expect(() => responseOf({ room: box({ up: 1.2 }) })).toThrow("room.materials.up");
  });
});
