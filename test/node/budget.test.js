// A budgeted bake, on threads that only pretend to work and a clock that only they move.
import { expect, test } from "vitest";
import { InputError } from "../../engine-plugin/basics/checks.ts";
import { BakeCache } from "../../engine-plugin/pipeline/bake/bake-cache.ts";
import { BudgetedBake } from "../../engine-plugin/pipeline/bake/budgeted-bake.ts";
import { ThreadPool } from "../../engine-plugin/pipeline/bake/thread-pool.ts";
import { range, seeded } from "../support/signals.js";

const shapeOf = (name, radius, weight) => ({
  name,
  radius,
  weight,
  area: 6 * radius ** 2,
  copies: 1,
  mesh: { positions: Float32Array.of(radius, weight), indices: Uint32Array.of(0) },
});

/** A band takes `slowness` times a time that grows as no part of the product's model does. */
async function bake(shapes, budgetSeconds, { slowness = 1, shelf = new Map(), spoil = (output) => output } = {}) {
  const state = { now: 0, jobs: 0, warnings: [] };
  const ask = async ({ name, input }) => {
    const radius = name === "band" ? input.header.radius : input.positions[0];
    const seconds =
      slowness * (name === "band" ? 0.3 + ((radius * input.header.frequencies[input.index]) / 700) ** 4 : 1);
    const solid = { mesh: input, coarse: input, centre: [0, 0, 0], radius, isSolvable: true };
    const errors = { compression: -24, reciprocity: -30, energy: -30 };
    const output =
      name === "band"
        ? { index: input.index, errors, body: Uint8Array.of(1, 2) }
        : { solid, area: 6 * radius ** 2, elements: 1500 };
    state.now += seconds;
    state.jobs++;
    return { output: spoil(output, radius), seconds };
  };
  const pool = new ThreadPool(1, () => ({ ask, stop() {} }));
  const cache = new BakeCache({
    read: async (key) => shelf.get(key),
    write: async (key, entry) => shelf.set(key, entry),
  });
  const options = {
    budgetSeconds,
    bytes: 3e9,
    elapsed: () => state.now,
    onWarning: (text) => state.warnings.push(text),
  };
  const planned = await BudgetedBake.plan(shapes, pool, cache, options);
  await planned.run();
  return {
    ...state,
    counts: planned.bakes.map(({ asset }) => asset?.bands.length),
    assets: planned.bakes.map(({ asset }) => asset),
  };
}

test.each(range(6))("any scene on any machine takes its budget, to within a fifth (seed %i)", async (seed) => {
  const random = seeded(seed + 1);
  const shapes = range(2 + 8 * seed).map((i) => shapeOf(`shape ${i}`, 0.6 + 0.8 * random(), random()));
  const { now } = await bake(shapes, 300, { slowness: 0.5 * 8 ** random() });
  expect(Math.abs(now / 300 - 1)).toBeLessThan(0.2);
});

test("time goes to what is heard most, and a short budget leaves the least heard alone", async () => {
  const shapes = [shapeOf("many", 0.5, 8), shapeOf("one", 0.5, 1), shapeOf("low", 0.5, 0.001)];
  const { counts } = await bake(shapes, 25);
  expect([counts[0] > counts[1], counts[1] >= 6, counts[2]]).toEqual([true, true, undefined]);
});

test("a second bake does no work, and does again only a band that is damaged", async () => {
  const shelf = new Map();
  const shapes = [shapeOf("a", 0.5, 2), shapeOf("b", 0.8, 1)];
  const first = await bake(shapes, 40, { shelf });
  expect(await bake(shapes, 40, { shelf })).toMatchObject({ jobs: 0, assets: first.assets });
  [...shelf.values()].find(({ value }) => value.index === 3).value.body[0]++;
  expect(await bake(shapes, 40, { shelf })).toMatchObject({ jobs: 1, counts: first.counts });
  expect((await bake(shapes, 80, { shelf })).counts[0]).toBeGreaterThan(first.counts[0]);
});

test("a shape that solves poorly ends there, one that fails is named, and the others go on", async () => {
  const spoil = (output, radius) => {
    if (radius === 1) throw new InputError("The mesh has no area.");
    const isPoor = (radius === 0.5 && output.index === 7) || (radius === 0.75 && output.index === 1);
    return isPoor ? { ...output, errors: { ...output.errors, energy: -8 } } : output;
  };
  const shapes = [
    shapeOf("vase", 0.5, 1),
    shapeOf("plant", 0.75, 1),
    shapeOf("ghost", 1, 1),
    shapeOf("desk", 0.625, 1),
  ];
  const { counts, warnings, assets } = await bake(shapes, 60, { spoil });
  expect([counts.slice(0, 3), counts[3] > 12, assets[0].header.frequencies.length]).toEqual([
    [7, 0, undefined],
    true,
    7,
  ]);
  expect(warnings.sort()).toEqual([
    expect.stringMatching(/ghost: The mesh has no area/),
    expect.stringMatching(/plant: .*physical optics at all frequencies/),
    expect.stringMatching(/vase: .*physical optics above 512 Hz/),
  ]);
});
