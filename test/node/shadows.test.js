// The cheap tier and the floor, through the offline renderer.
import { beforeAll, describe, expect, test, vi } from "vitest";
import { encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { minus, plus, times as stretched } from "../../engine-plugin/basics/vectors.ts";
import { Planner } from "../../engine-plugin/renderer/planner/planner.ts";
import { cli, scratch } from "../support/files.js";
import { opaque, slab } from "../support/levels.js";
import {
  assetAt,
  errorsBetween,
  floorOnly,
  library,
  octaveLevels,
  play,
  scatteredBy,
  upTo,
} from "../support/offline.js";
import {
  RATE,
  click,
  clickDb,
  decibels,
  energy,
  noise,
  octave,
  octaveEnergy,
  over,
  randomDirection,
  range,
  rms,
  seeded,
  sum,
  tone,
  turn,
} from "../support/signals.js";
import { sphereObj, sphereScatters, wavenumber } from "../support/sphere.js";

const file = scratch();
const NO_FILTERS = { paths: 0 };
const desk = upTo(library("desk"), 2900);
const partition = upTo(library("partition"), 1500);
const worst = (levels, truths) => Math.max(...errorsBetween(levels, truths));

/** The level map of a scene as it starts. */
export function mapOf(scene, source, frequency, grid) {
  const tick = vi.spyOn(Planner.prototype, "tick");
  play({ ...scene, duration: 0.01, sources: [{ audio: click(), position: source }] });
  const [planner] = tick.mock.contexts;
  tick.mockRestore();
  const reply = vi.spyOn(planner, "reply");
  planner.receive({ type: "map", id: 1, source, frequency, grid });
  while (planner.work());
  return [...reply.mock.lastCall[0].levels];
}

describe("with no filter, a baked ball", () => {
  const RADIUS = 0.3;
  const OCTAVES = [125, 250, 500, 1000];
  let ball;
  beforeAll(async () => {
    await cli("bake", file("ball.obj", sphereObj(RADIUS, 32)), "-o", file("ball.scatter"), "--max-frequency", 1500);
    ball = assetAt(file("ball.scatter"));
  });

  /** By the series of a rigid sphere. */
  const trueLevels = (radius, source, listener) =>
    OCTAVES.map((centre) => {
      const metres = Math.hypot(...minus(source, listener));
      const energies = range(17).map((step) => {
        const k = wavenumber(centre * 2 ** ((step - 8) / 17));
        const [re, im] = over(sphereScatters({ radius }, k, source, listener), turn(-k * metres, 1 / metres));
        return (1 + re) ** 2 + im ** 2;
      });
      return decibels(sum(energies) / 17);
    });

  test.each([
    ["at 48 kHz", {}, 1, 1.6],
    ["at 22.05 kHz", { sampleRate: 22050 }, 1, 1.6],
    ["at 96 kHz", { sampleRate: 96000 }, 1, 1.6],
    ["mirrored and half as large again", {}, -1.5, 1.6],
    ["for a listener inside its bounding sphere's edge", {}, 1, 1.1],
  ])("shades and reflects as the series says, %s", (_, settings, scale, radii) => {
    const random = seeded(3);
    const radius = RADIUS * Math.abs(scale);
    const position = stretched([0.6, 0, 0.8], radii * radius);
    const sources = range(16).map(() => stretched(randomDirection(random), 1 + 2 * random()));
    const objects = [{ asset: ball, rotation: [0.5, 0.1, 0.7, 0.5], scale: [scale, Math.abs(scale), Math.abs(scale)] }];
    const scene = { ...settings, quality: NO_FILTERS, listener: { position } };
    const truths = sources.map((source) => trueLevels(radius, source, position));
    expect(worst(octaveLevels({ ...scene, objects }, sources, OCTAVES), truths)).toBeLessThan(0.7);
    expect(worst(octaveLevels(scene, sources, OCTAVES), truths)).toBeGreaterThan(2);
  });
});

describe("with no filter", () => {
  const OCTAVES = [250, 500, 1000, 2000, 4000, 8000];
  const bothWays = (scene, sources, settings) =>
    ["full", NO_FILTERS].map((quality) => octaveLevels({ ...scene, quality }, sources, OCTAVES, settings));

  test.each([
    [48000, -85],
    [96000, -75],
  ])("at %i Hz, the equaliser's rounding adds little to a bass tone", (sampleRate, limit) => {
    const scene = { sampleRate, duration: 1, quality: NO_FILTERS, listener: { position: [0, 0.7, 0.5] } };
    const sources = [{ audio: tone(80, 1, sampleRate), position: [0, 0.7, -1] }];
    const [shaded, bare] = [[{ asset: partition }], []].map((objects) => play({ ...scene, objects, sources })[0]);
    const [late, periodBefore] = [0, sampleRate / 80].map((back) => shaded.subarray(sampleRate / 2 - back, -1 - back));
    const rest = late.map((sample, i) => sample - periodBefore[i]);
    expect(Math.abs(decibels(energy(shaded) / energy(bare)))).toBeGreaterThan(0.1);
    expect(decibels(energy(rest) / energy(late) / 2)).toBeLessThan(limit);
  });

  test("a partition boosts the sound in front of it as a mirror does", () => {
    const scene = { quality: NO_FILTERS, listener: { position: [0, 0.7, 0.425] }, objects: [{ asset: partition }] };
    const [levels] = octaveLevels(scene, [[0, 0.7, 2.025]], [4000, 8000]);
    for (const level of levels) expect(Math.abs(level - decibels(1 + (1.6 / 2.4) ** 2))).toBeLessThan(0.8);
  });

  test.each([
    [
      "a radio on the desk",
      desk,
      [0.5, 0.5, -1.2],
      [
        [0.1, 0.05, 0.15],
        [-0.2, -0.1, 0.1],
        [0, 0.25, 0.2],
      ],
    ],
    [
      "a listener who leans over it",
      desk,
      [0.05, 0.25, 0.2],
      [
        [0.2, 0.3, -1.4],
        [0.1, -0.1, 0],
        [-1, -1, 0.4],
        [0.4, 1, 1],
      ],
    ],
    [
      "a mesh that has no bands",
      upTo(partition, 0),
      [0.2, 0.8, 1],
      [
        [0, 0.6, -1],
        [1, 1.6, -2],
        [0.3, 0.7, 2],
      ],
    ],
    [
      "an asset that has no mesh",
      { ...desk, mesh: undefined },
      [0, 0.2, -0.9],
      [
        [0, 0.1, 1],
        [0.4, 0.3, 1.5],
        [0, 0.3, -2],
      ],
    ],
  ])("%s has the levels of full quality", (_, asset, position, sources) => {
    const [full, cheap] = bothWays({ listener: { position }, objects: [{ asset }] }, sources);
    expect(worst(cheap, full)).toBeLessThan(1.2);
    expect(Math.max(...full.flat().map(Math.abs))).toBeGreaterThan(2);
  });

  test("a source that is 100 km away casts the shadow of a plane wave", () => {
    const scene = { quality: NO_FILTERS, listener: { position: [0.2, 0.9, 1] }, objects: [{ asset: partition }] };
    const levelsFrom = (metres) => {
      const sources = [{ audio: click(), position: [0, 0.7, -metres], distanceModel: "linear", rolloffFactor: 0 }];
      const [pressure] = play({ ...scene, duration: 0.8, sources });
      return [[500, 4000].map((hertz) => decibels(octaveEnergy(pressure, hertz)))];
    };
    expect(levelsFrom(200)[0][1]).toBeLessThan(-6);
    expect(worst(levelsFrom(1e5), levelsFrom(200))).toBeLessThan(1);
  });

  test("a talker who faces a partition is heard off it, from behind", () => {
    const scene = { listener: { position: [0.1, 0.8, 2.2] }, objects: [{ asset: partition }] };
    const settings = { directivity: { alpha: 0.35 } };
    const [full, cheap] = bothWays(scene, [[0, 0.7, 0.8]], settings);
    const [alone] = bothWays({ ...scene, objects: [] }, [[0, 0.7, 0.8]], settings);
    expect(worst(cheap, full)).toBeLessThan(1.5);
    expect(cheap[0].at(-2) - alone[0].at(-2)).toBeGreaterThan(2);
  });

  test("an Ambisonic field is shaded from the object's side only", () => {
    const change = (direction) => {
      const sources = [{ audio: [...encode(3, direction)].map((gain) => click().map((value) => gain * value)) }];
      const [shaded, open] = [[{ asset: partition, position: [0, -0.7, -0.4] }], []].map((objects) =>
        energy(octave(play({ duration: 0.15, quality: NO_FILTERS, objects, sources })[0], 4000)),
      );
      return decibels(shaded / open);
    };
    expect(change([0, 0, -1])).toBeLessThan(-6);
    expect(change([0, 0, 1])).toBeGreaterThan(0);
  });

  test("a shadow keeps up with a walker, makes no noise, and is exact once they stop", () => {
    const stop = [-0.3, 0.7, 1];
    const path = [
      { time: 0, position: [-2.3, 0.7, 1] },
      { time: 1.4, position: stop },
    ];
    const heard = (audio, quality, listener = { path }) =>
      play({
        duration: 2.6,
        quality,
        listener,
        objects: [{ asset: partition }],
        sources: [{ audio, position: [0, 0.7, -1.5] }],
      })[0];
    const levelsOf = (samples) => {
      const band = octave(samples, 4000);
      return range(12).map((i) => decibels(energy(band.subarray(0.2 * (i + 1) * RATE, 0.2 * (i + 2) * RATE))));
    };
    const slow = { paths: 0, updateRate: 10 };
    const [full, cheap] = ["full", slow].map((quality) => levelsOf(heard(noise(3), quality)));
    expect(full[0] - full.at(-1)).toBeGreaterThan(4);
    expect(rms(cheap.map((level, i) => level - full[i]))).toBeLessThan(1.5);
    expect(cheap.at(-1)).toBeCloseTo(levelsOf(heard(noise(3), slow, { position: stop })).at(-1), 1);
    for (const hertz of [90, 1500])
      expect(clickDb(heard(tone(hertz, 3), slow).subarray(0.2 * RATE), hertz)).toBeLessThan(-55);
  });
});

test("a shadow is as deep for a listener who walks into it as for one who stands", () => {
  const scene = { duration: 0.5, objects: [{ asset: upTo(partition, 0) }] };
  const sources = [{ audio: noise(1), position: [0.1, 0.6, -0.3] }];
  const levelWith = (listener) =>
    decibels(energy(octave(play({ ...scene, sources, listener })[0], 6000).subarray(0.2 * RATE, 0.4 * RATE)));
  const path = [
    { time: 0, position: [0.2, 0.8, 2.6] },
    { time: 0.6, position: [0.2, 0.8, 1.4] },
  ];
  expect(Math.abs(levelWith({ path }) - levelWith({ position: [0.2, 0.8, 2] }))).toBeLessThan(1);
});

describe.each([
  ["in free air", undefined],
  ["on a floor", floorOnly(0.05)],
])("a path that loses its filter to a louder sound and wins it back, %s,", (_, room) => {
  // The rival comes near from 0.5 s to 1.3 s. It is loud only after the end.
  const near = [0.1, 1, -0.7];
  const far = [0.1, 1, -9];
  const path = [
    [0, far],
    [0.5, near],
    [1.3, far],
  ].map(([time, position]) => ({ time, position, teleport: true }));
  const rival = { audio: new Float32Array(4 * RATE).fill(0.35, 3 * RATE), path };
  const heard = (audio, rivals) =>
    play({
      duration: 2,
      quality: { paths: 1, topFrequency: 3000 },
      room,
      listener: { position: [0, 1, 0.9] },
      objects: [{ asset: desk, position: [0, 0.8, 0] }],
      sources: [{ audio, position: [0, 0.9, -1.2] }, ...rivals],
    })[0].subarray(0.2 * RATE);

  test("has no step or bump in its level", () => {
    const [changing, steady] = [[rival], []].map((rivals) => heard(noise(2, 1, RATE, 0.15), rivals));
    const difference = changing.map((value, i) => value - steady[i]);
    expect(energy(difference.subarray(0.5 * RATE, RATE))).toBeGreaterThan(
      1000 * energy(difference.subarray(1.5 * RATE)),
    );
    for (const hertz of [500, 1000, 2000, 4000, 8000]) {
      const [a, b] = [changing, steady].map((samples) => octave(samples, hertz));
      const steps = range(35).map((i) => [a, b].map((band) => energy(band.subarray(2400 * i, 2400 * (i + 1)))));
      expect(Math.max(...steps.map(([now, usual]) => Math.abs(decibels(now / usual))))).toBeLessThan(2);
    }
  });

  test.each([300, 2500])("makes no click at %i Hz", (hertz) => {
    expect(clickDb(heard(tone(hertz, 2), [rival]), hertz)).toBeLessThan(-50);
  });
});

describe("on a floor", () => {
  const OCTAVES = [250, 500, 1000, 4000];
  const listener = { position: [0.1, 1, 1.3] };
  const objects = [{ asset: partition }];
  const random = seeded(5);
  const sources = range(6).map(() => [0.8 * (random() - 0.5), 0.3 + 0.8 * random(), -1 - 1.5 * random()]);

  test("nothing slips under or through a partition", () => {
    // The way over its top is 2.9 m, and round its sides 2.8 m. That under it, and the echo's, would be 2.4 m.
    const scene = { duration: 0.1, room: floorOnly(), listener: { position: [0, 0.2, 1.2] } };
    const arriving = (quality, standing) => {
      const [pressure] = play({
        ...scene,
        quality,
        objects: standing,
        sources: [{ audio: click(), position: [0, 0.2, -1.2] }],
      });
      return energy(octave(pressure, 4000).subarray(0, 1024 + 96 + Math.round((2.62 * RATE) / 343)));
    };
    expect(decibels(arriving("full", objects) / arriving("full", []))).toBeLessThan(-20);
  });

  test.each([
    ["hard", 0],
    ["carpeted", { absorption: [0.1, 0.4, 0.7] }],
  ])("that is %s, every budget gives the levels of full quality", (_, absorption) => {
    const scene = { listener, objects, room: floorOnly(absorption) };
    const full = octaveLevels(scene, sources, OCTAVES);
    for (const quality of ["balanced", NO_FILTERS, { paths: 0, reflections: 0 }])
      expect(worst(octaveLevels({ ...scene, quality }, sources, OCTAVES), full)).toBeLessThan(1.5);
    expect(worst(octaveLevels({ ...scene, room: undefined }, sources, OCTAVES), full)).toBeGreaterThan(2);
  });

  test.each(["full", NO_FILTERS, { paths: 0, reflections: 0 }])(
    "of a level, it is as in a box room, at %j",
    (quality) => {
      const geometry = [slab([-30, -0.2, -30], [30, 0, 30], opaque(0.02))];
      const inBox = octaveLevels({ listener, objects, room: floorOnly(0.02) }, sources, OCTAVES);
      expect(worst(octaveLevels({ listener, objects, geometry, quality }, sources, OCTAVES), inBox)).toBeLessThan(1.5);
    },
  );

  test.each(["full", "balanced", NO_FILTERS])(
    "a crate's treble is that of the crate joined to its image, at %j",
    (quality) => {
      const crate = (low, high) => {
        const { positions, indices } = slab([-0.75, low, -0.4], [0.75, high, 0.4]);
        const radius = Math.hypot(1.5, high - low, 0.8) / 2;
        const header = { centre: [0, (low + high) / 2, 0], radius, speedOfSound: 343, frequencies: [] };
        return [
          {
            asset: {
              header,
              mesh: { positions: Float32Array.from(positions), indices: Uint32Array.from(indices) },
              bands: [],
            },
          },
        ];
      };
      const treble = [2000, 4000];
      const withImages = sources.map((source) => [source, source.with(1, -source[1])]);
      const truths = octaveLevels({ listener, objects: crate(-0.9, 0.9) }, withImages, treble);
      const levels = octaveLevels({ listener, quality, room: floorOnly(), objects: crate(0, 0.9) }, sources, treble);
      expect(worst(levels, truths)).toBeLessThan(1.2);
    },
  );

  test("an echo is shaded once by a plate that it passes on its way down and on its way up", () => {
    const plate = { asset: upTo(partition, 0), position: [0, 0.9, -0.7], rotation: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] };
    const scene = { duration: 0.1, room: floorOnly(), listener: { position: [0.2, 1.6, 0] } };
    const echoOf = (quality, lying) => {
      const [pressure] = play({
        ...scene,
        quality,
        objects: lying,
        sources: [{ audio: click(), position: [-0.2, 1.6, 0] }],
      });
      return energy(octave(pressure, 6000).subarray(1024 + 96 + Math.round((3.1 * RATE) / 343)));
    };
    for (const quality of ["full", NO_FILTERS])
      expect(decibels(echoOf(quality, [plate]) / echoOf(quality, []))).toBeLessThan(-10);
  });

  test("the level map shows what is heard there, in a box room and in a level", () => {
    const source = [0.2, 0.9, -1.5];
    const grid = { corner: [-1.2, 0.5, 1.3], across: [0.3, 0, 0], down: [0, 0.5, 0], columns: 9, rows: 2 };
    const points = range(18).map((i) => plus(plus(grid.corner, grid.across, i % 9), grid.down, Math.floor(i / 9)));
    const scene = { objects, room: floorOnly(0.1) };
    // By reciprocity, the source's place hears each point as that point would hear the source.
    const heard = scatteredBy(
      { ...scene, listener: { position: source } },
      points.map((position) => ({ position })),
      { room: undefined },
    );
    const truths = points.map((_, i) => heard(i, 0, 700)).map(([re, im]) => Math.hypot(1 + re, im));
    const errorOf = (setting) =>
      rms(mapOf({ objects, ...setting }, source, 700, grid).map((level, i) => 10 ** (level / 20) - truths[i]));
    expect(errorOf({ room: scene.room })).toBeLessThan(0.05);
    expect(errorOf({ geometry: [slab([-30, -0.2, -30], [30, 0, 30], opaque(0.1))] })).toBeLessThan(0.1);
    expect(errorOf({})).toBeGreaterThan(0.3);
  });

  test("an object that is thrown past makes no click", () => {
    const height = (time) => 4 * time * (1.2 - time);
    const path = range(25).map((i) => ({
      time: i / 20,
      position: [i / 8 - 1.5, height(i / 20), 0],
      rotation: [Math.sin(i / 20), 0, 0, Math.cos(i / 20)],
    }));
    for (const quality of ["balanced", NO_FILTERS]) {
      const thrown = [{ asset: upTo(desk, 1200), path }];
      const [pressure] = play({
        duration: 1.5,
        quality,
        listener,
        room: floorOnly(),
        objects: thrown,
        sources: [{ audio: tone(700, 2), position: [0, 1, -1.5] }],
      });
      expect(clickDb(pressure.subarray(0.1 * RATE), 700)).toBeLessThan(-50);
    }
  });
});

describe.each([
  [
    "a box room",
    { room: { position: [0, 0, 0], dimensions: { width: 6, height: 40, depth: 40 }, materials: { right: 0 } } },
  ],
  ["a level", { geometry: [slab([3, -20, -20], [3.2, 20, 20], opaque(0.02))] }],
])("a wall's echo in %s", (_, walls) => {
  const source = [0, 0, -2];
  const listener = [0, 0, 2];
  const bounce = [3, 0, 0];
  const echoWith = (objects) => {
    const [pressure] = play({
      ...walls,
      duration: 0.1,
      quality: "balanced",
      listener: { position: listener },
      objects,
      sources: [{ audio: click(), position: source }],
    });
    const at = 1024 + 96 + Math.round((Math.hypot(6, 4) * RATE) / 343);
    return octaveEnergy(pressure.subarray(at - 20, at + 400), 4000);
  };
  const screenAt = (end) => {
    const angle = Math.atan2(3, -end[2]) / 2;
    const position = plus(stretched(plus(end, bounce), 0.5), [0, -0.5, 0]);
    return { asset: partition, position, rotation: [0, Math.sin(angle), 0, Math.cos(angle)] };
  };

  test.each([
    ["before", source],
    ["after", listener],
  ])("is shaded by a screen %s its bounce as a direct sound would be", (_, end) => {
    const screen = screenAt(end);
    const image = ([x, y, z]) => [6 - x, y, z];
    const ends = end === source ? [source, image(listener)] : [image(source), listener];
    const [[unfolded]] = octaveLevels({ listener: { position: ends[1] }, objects: [screen] }, [ends[0]], [4000]);
    expect(unfolded).toBeLessThan(-15);
    expect(Math.abs(decibels(echoWith([screen]) / echoWith([])) - unfolded)).toBeLessThan(3);
  });
});
