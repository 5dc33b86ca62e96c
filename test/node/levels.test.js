// Sound in levels, against closed forms. test/slow/level-answers.test.js holds it against the wave equation.
import { describe, expect, test } from "vitest";
import { joined, opaque, playIn, responseIn, shell, slab, wall } from "../support/levels.js";
import { library, upTo } from "../support/offline.js";
import {
  RATE,
  arrivalOf,
  clickDb,
  decaySeconds,
  decibels,
  degreesBetween,
  energy,
  levelOf,
  noise,
  octave,
  peakOf,
  range,
  tone,
  transform,
} from "../support/signals.js";

const minus = (a, b) => a.map((value, i) => value - b[i]);
const distance = (a, b) => Math.hypot(...minus(a, b));
const gainDb = (samples, hertz) => decibels(energy(transform(samples, hertz)));
const between = (channels, from, to) =>
  channels.map((samples) => samples.subarray(Math.round(from * RATE), Math.round(to * RATE)));
const windows = (samples, size) =>
  range(Math.floor(samples.length / size)).map((i) => samples.subarray(i * size, (i + 1) * size));
const steps = (values) => values.slice(1).map((value, i) => Math.abs(value - values[i]));
const walk = (from, to) => ({
  path: [
    { time: 0, position: from },
    { time: distance(from, to) / 1.5, position: to },
  ],
});

describe("the first sound", () => {
  /** Macdonald's solution for a rigid half plane, in its Fresnel form: one term for the source, and one for its image. */
  function halfPlaneDb(source, listener, hertz) {
    const way = Math.hypot(...source) + Math.hypot(...listener);
    const terms = [source, [source[0], source[1], -source[2]]].map((from) => {
      const straight = distance(from, listener);
      const start = Math.sqrt(((2 * Math.PI * hertz) / 343) * (way - straight));
      // The integral of exp(-i t²) from `start` on, along the line on which it falls fastest.
      const parts = range(4000).map((i) => {
        const t = (i + 0.5) / 1000;
        const fall = Math.exp(-t * t - Math.SQRT2 * start * t) / 1000;
        return [fall * Math.cos(Math.SQRT2 * start * t), fall * Math.sin(Math.SQRT2 * start * t)];
      });
      const scale = Math.sqrt(2 / (Math.PI * way * (way + straight)));
      return [0, 1].map((part) => scale * parts.reduce((sum, value) => sum + value[part], 0));
    });
    return decibels(energy([0, 1].map((part) => terms[0][part] + terms[1][part])));
  }

  test.each([
    [
      [0, -1, -3],
      [0, -0.6, 2],
    ],
    [
      [0, -2, -1],
      [0, -1.5, 3],
    ],
    [
      [0, -3, -0.7],
      [0, -2, 1],
    ],
  ])(
    "bends over a thin wall from %j to %j as the exact solution does, on time and from the edge",
    (source, listener) => {
      const channels = responseIn([slab([-60, -60, 0], [60, 0, 0], opaque())], source, listener, 0.05);
      for (const hertz of [250, 500, 1000, 2000, 4000])
        expect(Math.abs(gainDb(channels[0], hertz) - halfPlaneDb(source, listener, hertz))).toBeLessThan(1.2);
      const peakAt = channels[0].findIndex((value) => value === peakOf(channels[0]));
      expect(Math.abs(peakAt - (RATE * (Math.hypot(...source) + Math.hypot(...listener))) / 343)).toBeLessThan(3);
      expect(degreesBetween(arrivalOf(channels), minus([0, 0, 0], listener))).toBeLessThan(1);
    },
  );

  test("loses a wall's share once for each wall, whether it is a sheet, a slab, two skins or wound the other way", () => {
    const material = { absorption: 1, transmission: 0.01 };
    const across = (from, to) => slab([-90, -90, from], [90, 90, to], material);
    const flipped = ({ indices, ...rest }) => ({ ...rest, indices: indices.toReversed() });
    const levels = [
      [across(0, 0)],
      [flipped(across(0, 0.3))],
      [across(0, 0), across(0.15, 0.15)],
      [across(0, 0.1), across(1, 1)],
      [joined([across(-1, -0.8), flipped(across(0, 0)), across(1, 1.6)])],
    ].map((level) => gainDb(responseIn(level, [1, 0, -2], [-2, 0, 2], 0.04)[0], 1000) + decibels(25));
    expect(levels).toEqual([-20, -20, -20, -40, -60].map((level) => expect.closeTo(level, 0)));
  });

  test("is not let through by a crack, even one on its line", () => {
    const cracked = wall([-90, -90, 0], [90, 90, 0], [[-0.004, 0.004, -1, 1]], opaque());
    for (const x of [0, 0.5])
      expect(energy(responseIn(cracked, [0, 0, -2], [x, 0, 2], 0.05)[0])).toBeLessThan(1e-4 / 16);
  });

  const twoDoors = wall(
    [-40, -40, 0],
    [40, 40, 0.2],
    [
      [-3, -2, -1, 1],
      [2, 3, -1, 1],
    ],
    opaque(),
  );

  test("comes by both of two doors, so that its direction does not flip between them", () => {
    const channels = playIn(twoDoors, {
      duration: 2,
      listener: walk([-1.5, 0, 3], [1.5, 0, 3]),
      sources: [{ audio: noise(2), position: [0, 0, -3] }],
    });
    const azimuths = range(18).map((i) => {
      const [x, , z] = arrivalOf(between(channels, 0.2 + 0.1 * i, 0.3 + 0.1 * i));
      return (Math.atan2(x, -z) * 180) / Math.PI;
    });
    expect(Math.max(...steps(azimuths))).toBeLessThan(12);
    const [left, right] = [-1, 1].map((side) => {
      const listener = [0.5 * side, 0, 3];
      const far = distance([0, 0, -3], [-2 * side, 0, 0]) + 0.2 + distance([-2 * side, 0, 0.2], listener);
      return arrivalOf(
        between(responseIn(twoDoors, [0, 0, -3], listener, 0.05), far / 343 - 0.0002, far / 343 + 0.001),
      );
    });
    expect(
      [degreesBetween(left, [2.5, 0, -2.8]), degreesBetween(right, [-2.5, 0, -2.8])].map((angle) => angle < 12),
    ).toEqual([true, true]);
  });

  test("fades past a corner and a pole with no step and no click, with no reverb to hide either", () => {
    const level = [slab([-30, -30, -0.1], [0, 30, 0.1], opaque()), slab([1.5, -30, 1], [1.55, 30, 1.05], opaque())];
    const hear = (audio) =>
      playIn(level, {
        duration: 4,
        listener: walk([4, 0, 2], [-2, 0, 2]),
        sources: [{ audio, position: [0, 0, -3] }],
      })[0];
    const levels = windows(hear(noise(4)), 3200)
      .slice(2)
      .map(levelOf);
    expect(Math.max(...steps(levels))).toBeLessThan(3);
    expect(Math.min(...levels.slice(0, 25)) - levels[0]).toBeGreaterThan(-1.5);
    expect(levels.at(-1) - levels[0]).toBeLessThan(-15);
    expect(clickDb(hear(tone(700, 4)).subarray(9600), 700)).toBeLessThan(-50);
  });

  test("of a footstep that has sunk into the floor is heard in its own storey, and not the one below", () => {
    for (const thickness of [0, 0.25]) {
      const floor = [slab([-90, -thickness, -90], [90, 0, 90], opaque())];
      const [above, below] = [2, -2].map((y) => energy(responseIn(floor, [0, -0.01, 0], [2, y, 1], 0.03)[0]));
      expect([Math.abs(decibels(9 * above)) < 1, below < 1e-6]).toEqual([true, true]);
    }
  });

  test("is scattered by an object that it meets after a corner", () => {
    const level = [slab([-60, -60, 0], [0, 60, 0], opaque())];
    const asset = upTo(library("partition"), 1500);
    const hear = (geometry, source, objects) =>
      responseIn(geometry, source, [0, 1, 4], 0.06, { objects, quality: "full" })[0];
    const shadowOf = (geometry, source) => {
      const [free, shaded] = [[], [{ asset, position: [0, 0, 2.5] }]].map((objects) => hear(geometry, source, objects));
      return [500, 1000].map((hertz) => gainDb(shaded, hertz) - gainDb(free, hertz));
    };
    // The way is 5 m long up to the edge, so the sound seems to start that far behind it.
    const bent = shadowOf(level, [-4, 1, -3]);
    const straight = shadowOf([], [0, 1, -5]);
    expect(straight[1]).toBeLessThan(-4);
    bent.forEach((level, i) => expect(Math.abs(level - straight[i])).toBeLessThan(1));
  });
});

describe("echoes", () => {
  test("outdoors are the ground's and the façades' in view, with no tail", () => {
    const ground = slab([-200, -1, -200], [200, 0, 200], opaque(0.19));
    const facade = slab([6, 0, -10], [12, 9, 10], opaque(0.19));
    const fence = slab([3, 0, -9], [3, 5, 9], opaque());
    const [source, listener] = [
      [0, 1.5, -2],
      [0, 1.5, 2],
    ];
    const echoFrom = (channels, image) => {
      const metres = distance(image, listener);
      const echo = between(channels, metres / 343 - 0.0003, metres / 343 + 0.0003);
      return {
        level: gainDb(echo[0], 1000) + decibels(metres ** 2 / 0.81),
        turn: degreesBetween(arrivalOf(echo), minus(image, listener)),
      };
    };
    const open = responseIn([ground], source, listener, 0.4);
    expect(echoFrom(open, [0, -1.5, -2])).toEqual({ level: expect.closeTo(0, 0), turn: expect.closeTo(0, 0) });
    expect(energy(open[0].subarray(0.017 * RATE)) / energy(open[0])).toBeLessThan(1e-5);
    const street = responseIn([ground, facade], source, listener, 0.4);
    expect(Math.abs(echoFrom(street, [12, 1.5, -2]).level)).toBeLessThan(1);
    expect(energy(street[0].subarray(0.15 * RATE)) / energy(street[0])).toBeLessThan(1e-4);
    expect(echoFrom(responseIn([ground, facade, fence], source, listener, 0.1), [12, 1.5, -2]).level).toBeLessThan(-25);
  });

  test.each([
    [
      [7, 4, 5],
      [0.1, 0.2, 0.3],
    ],
    [
      [20, 9, 14],
      [0.3, 0.15, 0.2],
    ],
  ])("in a box of %j have Eyring's decay and diffuse-field theory's level", (size, absorption) => {
    const volume = size[0] * size[1] * size[2];
    const area = size.reduce((sum, side) => sum + (2 * volume) / side, 0);
    const [source, listener] = [0.3, 0.62].map((share) => size.map((side) => share * side));
    const [w] = responseIn(
      shell([0, 0, 0], size, { absorption, scattering: 0.5, transmission: 0 }),
      source,
      listener,
      2.4,
    );
    [125, 1000, 8000].forEach((hertz, band) => {
      const eyring = (0.161 * volume) / (-area * Math.log(1 - absorption[band]));
      expect(Math.abs(decaySeconds([octave(w, hertz)]) / eyring - 1)).toBeLessThan(0.15);
    });
    const unit = energy(
      octave(
        Float32Array.from(range(4800), (i) => Number(i === 0)),
        1000,
      ),
    );
    const theory = distance(source, listener) ** -2 + (16 * Math.PI * (1 - absorption[1])) / (area * absorption[1]);
    expect(Math.abs(decibels(energy(octave(w, 1000)) / unit / theory))).toBeLessThan(1.5);
  });

  // A hall of 12 x 5 x 8 m, and a dry office behind its wall at z = 8.
  const hard = { absorption: 0.08, scattering: 0.5, transmission: 0 };
  const hallAndOffice = [
    ...shell([0, 0, 0], [12, 5, 8], hard, [5]),
    ...wall([0, 0, 8], [12, 5, 8.2], [[2, 3, 0, 2.1]], hard),
    ...shell([1, 0, 8.4], [6, 2.8, 12], opaque(0.6), [4]),
  ];
  const HALL_DECAY = (0.161 * 480) / (-392 * Math.log(1 - 0.08 - 2.1 / 392));

  test("of a voice in a hall come into a dry office with the hall's decay, from the door", () => {
    const listener = [4.2, 1.5, 10.5];
    const channels = responseIn(hallAndOffice, [9, 1.5, 3], listener, 2.2);
    expect(Math.abs(decaySeconds([channels[0]]) / HALL_DECAY - 1)).toBeLessThan(0.15);
    expect(degreesBetween(arrivalOf(between(channels, 0.3, 1.5)), minus([2.5, 1.05, 8.2], listener))).toBeLessThan(20);
  });

  test("of a voice in the office die quickly, but for a faint second slope from the hall", () => {
    const [w] = responseIn(hallAndOffice, [2.5, 1.5, 10], [4.2, 1.5, 10.5], 2.2);
    expect(decibels(energy(w.subarray(0.15 * RATE)) / energy(w))).toBeLessThan(-18);
    expect(Math.abs(decaySeconds([w.subarray(0.3 * RATE)]) / HALL_DECAY - 1)).toBeLessThan(0.25);
  });

  test("behind a door stop within a quarter of a second of its shutting, and come back as it opens", () => {
    const swing = [0, 0.99, 1, 1.99, 2].map((time, i) => ({ time, position: [i === 2 || i === 3 ? 0 : 1.2, 0, 0] }));
    const door = { ...slab([1.95, 0, 8.05], [3.05, 2.15, 8.1], { absorption: 0.08, transmission: 1e-3 }), path: swing };
    const [w] = playIn([...hallAndOffice, door], {
      duration: 2.5,
      listener: { position: [4.2, 1.5, 10.5] },
      sources: [{ audio: noise(2.5), position: [9, 1.5, 3] }],
    });
    const [open, soon, shut, again] = [0.85, 1.2, 1.85, 2.2].map((time) => levelOf(between([w], time, time + 0.1)[0]));
    expect(Math.abs(shut - open + 30)).toBeLessThan(3);
    expect(soon - open).toBeLessThan(-18);
    expect(Math.abs(again - open)).toBeLessThan(3);
  });
});

test("a field that is tied to the street is heard there in full, and indoors from the window", () => {
  const house = [
    slab([-90, -1, -90], [90, 0, 90], opaque(0.1)),
    ...shell([0, 0, 0], [6, 3, 5], opaque(), [2, 4]),
    ...wall([0, 0, -0.2], [6, 3, 0], [[1, 2.5, 1, 2.2]], opaque()),
    slab([0, 0, 0], [6, 0.01, 5], opaque()),
  ];
  const diffuse = range(16).map((channel) =>
    noise(0.6, channel + 1, RATE, 0.1 / Math.sqrt(2 * Math.floor(Math.sqrt(channel)) + 1)),
  );
  const hear = (position, tiedToPlace) =>
    between(
      playIn(house, {
        order: 3,
        duration: 0.6,
        listener: { position },
        sources: [{ audio: diffuse, position: [3, 1.5, -9], tiedToPlace }],
      }),
      0.2,
      0.6,
    );
  const lossAt = (position) => levelOf(hear(position, true)[0]) - levelOf(hear(position, false)[0]);
  expect(Math.abs(lossAt([10, 1.5, -12]))).toBeLessThan(1);
  const listener = [4, 1.6, 3];
  const toWindow = minus([1.75, 1.6, -0.1], listener);
  const metres = Math.hypot(...toWindow);
  const solidShare = (1.5 * 1.2 * 3.1) / (4 * Math.PI * metres ** 3);
  expect(Math.abs(lossAt(listener) - decibels(solidShare))).toBeLessThan(2.5);
  expect(degreesBetween(arrivalOf(hear(listener, true)), toWindow)).toBeLessThan(15);
});

test("a listener inside a wall, a room that absorbs nothing and broken triangles all give finite sound", () => {
  const room = shell([0, 0, 0], [4, 3, 4], { absorption: 0, transmission: 0.001 });
  const broken = {
    positions: [0, 0, NaN, 1, 0, 0, 0, 1, 0, Infinity, 2, 2, 1, 0, 0],
    indices: [0, 1, 2, 3, 1, 2, 1, 4, 2, 1, 2, 99],
  };
  const cases = [
    [room, [1, 1, 1], [-0.1, 1, 2]],
    [room, [-0.1, 1, 2], [-0.1, 1, 2]],
    [shell([0, 0, 0], [0.3, 0.3, 0.3], opaque(0)), [0.1, 0.1, 0.1], [0.2, 0.2, 0.2]],
    [[broken], [1, 1, 1], [2, 1, 3]],
    [
      [...room, broken],
      [4, 0, 4],
      [2, 1, 3],
    ],
  ];
  for (const [level, source, listener] of cases) {
    const peak = peakOf(responseIn(level, source, listener, 0.2)[0]);
    expect([peak > 1e-5, peak < 20]).toEqual([true, true]);
  }
});
