// Whole levels against their budget, and a chair against the clock. BUDGET gives other seconds than the default.
import { expect, test } from "vitest";
import { embed } from "../../dist/node/node.js";
import { LEVELS, openLevel } from "../reference/public-levels.js";
import { publicFile } from "../reference/shared.js";
import { scratch } from "../support/files.js";
import { bakeInPage } from "../support/page-bakes.js";
import { usePage } from "../support/page.js";
import { errorsIn } from "../support/validator.js";

const state = usePage();
const file = scratch();
const budgetSeconds = Number(process.env.BUDGET ?? 300);
const show = (name, figures) =>
  console.log(
    name,
    JSON.stringify(figures, (_, value) => (typeof value === "number" ? Number(value.toFixed(1)) : value)),
  );

test.each(["assets/chair.obj", publicFile("meshes/kaykit/chair_A.gltf")])("a chair in a page: %s", async (path) => {
  const { tops, clickDb } = await bakeInPage(state, path, {});
  const [toKilohertz, toOctaveTop] = [1000, 1414].map((hertz) => tops.find(([, top]) => top >= hertz)?.[0]);
  show(path, { toKilohertz, toOctaveTop, end: tops.at(-1), clickDb });
  expect(toKilohertz).toBeLessThan(15);
});

test.each(LEVELS)("--embed: %s", async (name) => {
  const path = publicFile(`levels/${name}`);
  const output = file(`${name.replace(/\W/g, "")}/level.glb`);
  const start = performance.now();
  const since = () => (performance.now() - start) / 1000;
  const figures = {};
  const onPlan = (plan) => {
    Object.assign(figures, { planned: since(), foreseen: plan.seconds });
    console.log(plan.text);
  };
  const counts = await embed(path, output, { budgetSeconds, onPlan, onNote: console.log });
  figures.seconds = since();
  expect(await errorsIn(output)).toEqual(await errorsIn(path));

  await openLevel(state, output);
  const heard = await state.run(async () => {
    const { app, root, scatterers } = globalThis.level;
    await app.acoustics.addGeometryAsync(root);
    await app.wait(2);
    const [left] = await app.ears(0.5);
    const tops = new Set(scatterers.map(({ asset }) => asset.value.staged.header.frequencies.at(-1) ?? 0));
    const megabytes = app.acoustics.statistics.assetBytes / 1e6;
    return { errors: app.errors, level: kit.levelOf(left), objects: scatterers.length, tops: [...tops], megabytes };
  });
  show(name, { ...figures, ...counts, ...heard });
  expect([heard.errors, heard.level > -100, figures.planned < 20]).toEqual([[], true, true]);
  expect(figures.seconds).toBeLessThan(1.2 * budgetSeconds);
});

test.each(LEVELS)("in a page: %s", async (name) => {
  await openLevel(state, publicFile(`levels/${name}`));
  const figures = await state.run(async (budgetSeconds) => {
    const { app } = globalThis.level;
    const visit = async () => {
      const start = performance.now();
      const since = () => (performance.now() - start) / 1000;
      const figures = { longestTaskMs: 0, leastShare: 1 };
      let calledAt = performance.now();
      const timer = setInterval(() => {
        figures.longestTaskMs = Math.max(figures.longestTaskMs, performance.now() - calledAt);
        figures.leastShare = Math.min(figures.leastShare, app.acoustics.statistics.budgetShare);
        calledAt = performance.now();
      }, 5);
      const onPlan = (plan) => Object.assign(figures, { planned: since(), foreseen: plan.seconds });
      const level = await SCATTERFIELD.BakeSceneAsync(app.acoustics, { budgetSeconds, onPlan, onNote() {} });
      figures.walls = since();
      await level.whenBakedAsync();
      clearInterval(timer);
      Object.assign(figures, { seconds: since(), objects: level.scatterers.length });
      await app.wait(1);
      figures.level = kit.levelOf((await app.ears(0.5))[0]);
      level.dispose();
      return figures;
    };
    return { first: await visit(), second: await visit(), errors: app.errors };
  }, budgetSeconds);
  show(name, figures);
  const { first, second, errors } = figures;
  expect([errors, first.level > -100, first.planned < 20, second.objects]).toEqual([[], true, true, first.objects]);
  expect(first.seconds).toBeLessThan(1.2 * budgetSeconds);
});
