// From the bus to headphones and loudspeakers.
import { describe, expect, test } from "vitest";
import { kemarFilters } from "../../engine-plugin/dsp/kemar-filters.ts";
import { omnitoneFilters } from "../../engine-plugin/dsp/omnitone-filters.ts";
import { openAudio } from "../../engine-plugin/pipeline/files/audio.ts";
import { render } from "../../engine-plugin/pipeline/render-file.ts";
import { attempt, cli, readWav, scratch, wavOf } from "../support/files.js";
import { library, play } from "../support/offline.js";
import {
  amplitudeOf,
  around,
  click,
  clickDb,
  decibels,
  degreesBetween,
  during,
  energy,
  levelOf,
  noise,
  octave,
  octaveEnergy,
  peakOf,
  randomDirection,
  range,
  seeded,
  sum,
  tone,
  transform,
} from "../support/signals.js";
import { spread } from "../support/solver-files.js";
import { sphereSurface, wavenumber } from "../support/sphere.js";

const file = scratch();
const KEMAR = kemarFilters(3);
const SLOT = 1024;
const OCTAVES = [125, 250, 500, 1000, 2000, 4000, 8000];

/** Clicks each place in turn, at a level that does not fall with distance. Gives [place][output]. */
function clicksAt(places, scene) {
  const rate = scene.sampleRate ?? 48000;
  const level = { distanceModel: "inverse", rolloffFactor: 0, doppler: false };
  const sources = places.map((position, i) => ({ audio: click(128), position, start: (i * SLOT) / rate, ...level }));
  const outputs = play({ duration: (places.length * SLOT) / rate, sources, ...scene });
  return places.map((_, i) => outputs.map((samples) => samples.subarray(i * SLOT, (i + 1) * SLOT)));
}

/** What the filters make of the bus, a sample at a time. */
const convolved = (bus, filters) =>
  bus[0].map((_, at) =>
    sum(filters.map((taps, channel) => taps.reduce((total, tap, i) => total + tap * (bus[channel]?.[at - i] ?? 0), 0))),
  );

/** A path in a scene file, from a function of time. */
const pathOf = (seconds, poseAt) => range(250 * seconds + 1).map((i) => ({ time: i / 250, ...poseAt(i / 250) }));

describe("the mixer's decoder", () => {
  test.each([
    [1, 4, 1],
    [2, 16, 128],
    [3, 9, 129],
    [4, 25, 300],
  ])("at order %d, with %d filters of %d taps, is their convolution, with no latency", (order, count, length) => {
    const random = seeded(order);
    const [left, right] = [0, 100].map((seed) => range(count).map((i) => noise(length / 48000, seed + i + 1)));
    // The second sound starts when the first has rung out, and the decoder has come to rest.
    const sources = [0, 0.06].map((start, i) => ({
      audio: noise(0.004, i + 7),
      position: randomDirection(random).map((value) => 1.01 * value),
      start,
    }));
    const scene = { order, duration: 0.08, sources };
    const bus = play(scene);
    play({ ...scene, head: { sampleRate: 48000, left, right } }).forEach((ear, side) => {
      const truth = convolved(bus, [left, right][side]);
      expect(peakOf(ear.map((value, i) => value - truth[i])) / peakOf(truth)).toBeLessThan(1e-5);
    });
  });
});

describe("the default head", () => {
  const meanEnergy = (clicks, hertz, rate) =>
    sum(clicks.flat().map((ear) => energy(transform(ear, hertz, rate)))) / (2 * clicks.length);
  const everywhere = spread(60).map((direction) => direction.map((value) => 2 * value));

  test.each([
    [1, 48000],
    [2, 96000],
    [3, 48000],
    [3, 44100],
    [4, 48000],
  ])("at order %d and %d Hz is flat in a diffuse field, to 1.5 dB from 100 Hz to 12 kHz", (order, sampleRate) => {
    const clicks = clicksAt(everywhere, { order, sampleRate, head: kemarFilters(order) });
    const levels = range(43).map((i) => decibels(meanEnergy(clicks, 100 * 120 ** (i / 42), sampleRate)));
    expect(Math.max(...levels) - Math.min(...levels)).toBeLessThan(1.5);
  });

  test.each([1, 2, 3, 4])("at order %d is within 1 dB of Omnitone's loudness, for pink noise", (order) => {
    for (const places of [everywhere, [around(0, 2)]]) {
      const [ours, theirs] = [kemarFilters, omnitoneFilters].map((filters) => {
        const clicks = clicksAt(places, { order, head: filters(order) });
        return decibels(sum(range(80).map((i) => meanEnergy(clicks, 40 * 400 ** (i / 79)))));
      });
      expect(Math.abs(ours - theirs)).toBeLessThan(1);
    }
  });

  test("has a source at the side 9 to 15 dB louder there at 4 kHz, as heads do", () => {
    clicksAt([around(90, 2), around(-90, 2)], { head: KEMAR }).forEach((ears, side) => {
      const difference = decibels(octaveEnergy(ears[side], 4000) / octaveEnergy(ears[1 - side], 4000));
      expect(Math.abs(difference - 12)).toBeLessThan(3);
    });
  });

  test("is no later than Omnitone's, by when half its energy has come", () => {
    const [ours, theirs] = [KEMAR, omnitoneFilters(3)].map((head) => {
      const ears = clicksAt(everywhere, { head }).flat();
      const energies = range(SLOT).map((i) => energy(ears.map((ear) => ear[i])));
      return energies.findIndex((_, i) => sum(energies.slice(0, i)) > sum(energies) / 2);
    });
    expect(ours).toBeLessThanOrEqual(theirs);
  });
});

describe("a near source", () => {
  /** The sphere's decibels in an octave, against a source as far as KEMAR's. */
  function sphereGain(metres, cosine, centre) {
    const energyFrom = (away) =>
      sum(range(5).map((i) => energy(sphereSurface(0.0875, wavenumber(centre * 2 ** ((i - 2) / 5)), away, cosine))));
    return decibels(energyFrom(metres) / energyFrom(1.4));
  }

  test.each([1, 3, 4])("at order %d changes each ear as a rigid sphere does, however the head is turned", (order) => {
    const random = seeded(order);
    const head = kemarFilters(order);
    // The head lies on its left ear, 3 m from the origin.
    const listener = { position: [3, 0, 0], rotation: [0, 0, Math.SQRT1_2, Math.SQRT1_2] };
    for (const metres of [0.15, 0.2, 0.35, 0.6]) {
      const directions = [[0, -1, 0], ...range(5).map(() => randomDirection(random))];
      const [near, far] = [metres, 2].map((away) =>
        clicksAt(
          directions.map((direction) => direction.map((value, axis) => away * value + listener.position[axis])),
          { order, head, listener },
        ),
      );
      directions.forEach(([, up], i) => {
        for (const [ear, cosine] of [-up, up].entries()) {
          for (const hertz of OCTAVES) {
            const gain = decibels(octaveEnergy(near[i][ear], hertz) / octaveEnergy(far[i][ear], hertz));
            expect(Math.abs(gain - sphereGain(metres, cosine, hertz)), `${metres} m, ${hertz} Hz`).toBeLessThan(1);
          }
        }
      });
    }
  });

  const differenceAt = (ears, hertz) => {
    const [left, right] = ears.map((ear) => amplitudeOf(during(ear, 0.4, 0.6), hertz));
    return 20 * Math.log10(left / right);
  };

  test("among thirty is still one of the four nearest that gain, in whatever order they were made", () => {
    const sources = range(30).map((i) => ({
      audio: tone(300 + 50 * i, 0.6, 48000, 0.01),
      position: around(i % 2 ? 80 : -100, i < 26 ? 0.9 - 0.02 * i : 0.15 + 0.01 * (29 - i)),
    }));
    const together = play({ duration: 0.6, sources, head: KEMAR });
    for (const i of [26, 27, 28, 29]) {
      const alone = play({ duration: 0.6, sources: [sources[i]], head: KEMAR });
      expect(differenceAt(together, 300 + 50 * i)).toBeCloseTo(differenceAt(alone, 300 + 50 * i), 1);
    }
  });

  test("leaves a far source in the same direction as it was", () => {
    const far = { audio: tone(700, 0.6), position: around(90, 3) };
    const near = { audio: tone(1100, 0.6), position: around(90, 0.2) };
    const [alone, together] = [[far], [far, near]].map((sources) => play({ duration: 0.6, sources, head: KEMAR }));
    expect(differenceAt(together, 700)).toBeCloseTo(differenceAt(alone, 700), 2);
  });

  test.each([
    ["circles the head at 15 cm", (time) => around(180 * time, 0.15)],
    ["goes in at one ear and out at the other", (time) => [1.2 * (time - 1), 0, 0]],
    ["goes through the head from the front", (time) => [0.01, 0, 1.2 * (time - 1)]],
  ])("has no click as it %s", (_, placeAt) => {
    for (const hertz of [300, 2000]) {
      const source = { audio: tone(hertz, 2), path: pathOf(2, (time) => ({ position: placeAt(time) })) };
      for (const ear of play({ duration: 2, sources: [source], head: KEMAR }))
        expect(clickDb(during(ear, 0.1, 1.95), hertz)).toBeLessThan(-55);
    }
  });

  test("has no click as it takes the place of another, and gives it up", () => {
    const others = range(12).map((i) => ({ audio: tone(500, 2, 48000, 0.02), position: around(30 * i, 0.4) }));
    const path = pathOf(2, (time) => ({ position: [-0.2, 0, time - 1] }));
    const sources = [...others, { audio: tone(500, 2, 48000, 0.02), path }];
    for (const ear of play({ duration: 2, sources, head: KEMAR }))
      expect(clickDb(during(ear, 0.1, 1.95), 500)).toBeLessThan(-55);
  });

  test("stays in an object's shadow, from its first moment", () => {
    const scene = {
      duration: 0.3,
      listener: { position: [0, 0.8, 0.25], rotation: [0, Math.SQRT1_2, 0, Math.SQRT1_2] },
      objects: [{ asset: library("partition") }],
      sources: [{ audio: Float32Array.from(octave(noise(0.2), 4000)), position: [0, 0.8, -0.25], start: 0.05 }],
    };
    const head = { ...KEMAR, sampleRate: 48000 };
    const [bus, ears] = [scene, { ...scene, head }].map((each) => play(each));
    const [free] = play({ ...scene, objects: [] });
    for (const from of [0.05, 0.2]) {
      const levelIn = (samples) => levelOf(during(samples, from, from + 0.02));
      expect(levelIn(bus[0]) - levelIn(free)).toBeLessThan(-15);
      const stretch = bus.map((samples) => during(samples, from - 0.005, from + 0.02));
      [head.left, head.right].forEach((filters, side) => {
        const fromBusAlone = levelOf(during(convolved(stretch, filters), 0.005, 0.025));
        // No more than nearness itself gives or takes at half a metre.
        expect(Math.abs(levelIn(ears[side]) - fromBusAlone)).toBeLessThan(2.5);
      });
    }
  });
});

describe("loudspeakers", () => {
  const LAYOUTS = { 5.1: [30, -30, 0, null, 110, -110], 7.1: [30, -30, 0, null, 145, -145, 90, -90] };
  const energiesAt = (places, scene) => clicksAt(places, scene).map((outputs) => outputs.map(energy));

  test.each(["stereo", "5.1", "7.1"])("%s keeps a sound's loudness wherever it is, near or far", (speakers) => {
    const places = [...range(24).map((i) => around(15 * i, 2)), ...spread(30), around(90, 0.15)];
    for (const order of [1, 2, 3, 4])
      for (const energies of energiesAt(places, { order, speakers }))
        expect(Math.abs(decibels(sum(energies)))).toBeLessThan(1.5);
  });

  test("stereo has a sound ahead or behind in the middle, and one at the side on that side", () => {
    const places = [0, 180, 90, -90, 30].map((degrees) => around(degrees, 2));
    const leans = energiesAt(places, { speakers: "stereo" }).map(([left, right]) => decibels(left / right));
    expect(leans.slice(0, 2)).toEqual([expect.closeTo(0, 1), expect.closeTo(0, 1)]);
    expect([leans[2] > 15, leans[3] < -15, leans[4] > 3 && leans[4] < 8]).toEqual([true, true, true]);
  });

  test.each(Object.entries(LAYOUTS))(
    "%s plays a sound from where it is, and nothing on the subwoofer",
    (speakers, all) => {
      const azimuths = all.filter((degrees) => degrees !== null);
      const places = azimuths.map((degrees) => around(degrees, 2));
      energiesAt(places, { speakers }).forEach((energies, i) => {
        const lean = range(3).map((axis) => sum(energies.map((value, s) => value * around(all[s] ?? 0)[axis])));
        expect([energies.length, energies[3]]).toEqual([all.length, 0]);
        expect(degreesBetween(lean, places[i]), `${azimuths[i]} degrees`).toBeLessThan(12);
      });
    },
  );
});

describe("scatterfield render", () => {
  const scene = () =>
    file("scene.json", {
      duration: 0.2,
      sources: [{ audio: file("tone.wav", wavOf([tone(4000, 0.2)])), position: around(90, 2) }],
    });
  const leanOf = ([left, right]) => decibels(energy(left) / energy(right));

  test("decodes for the head or the loudspeakers that it is told", async () => {
    const rendered = (options) => (render(scene(), file("out.wav"), options), readWav(file("out.wav")));
    expect(leanOf(rendered({})) - leanOf(rendered({ decoder: "omnitone" }))).toBeGreaterThan(5);
    expect(leanOf(rendered({ hrtf: "assets/decoders/kemar-3.wav" }))).toBeCloseTo(leanOf(rendered({})), 0);
    await cli("render", scene(), "--speakers", "7.1", "-o", file("out.wav"));
    const surround = openAudio([file("out.wav")]);
    const energies = surround.read(0, surround.frames).map(energy);
    expect(surround.speakers).toBe(0x63f);
    expect([energies.length, energies.indexOf(Math.max(...energies))]).toEqual([8, 6]);
  });

  test.each([
    ["--speakers quad", "one of headphones, stereo, 5.1, 7.1"],
    ["--decoder ku100", "one of kemar, omnitone"],
    ["--speakers 5.1 --decoder kemar", "A head is for headphones"],
    ["--ambix --speakers stereo", "without a decoder"],
  ])("refuses %s", async (flags, message) => {
    const { status, err } = await attempt("render", scene(), ...flags.split(" "), "-o", file("bad.wav"));
    expect([status, err]).toEqual([1, expect.stringContaining(message)]);
  });
});
