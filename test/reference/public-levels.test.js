// Other people's levels load and play with one call.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { embed } from "../../dist/node/node.js";
import { isFirefox } from "../support/browsers.js";
import { scratch } from "../support/files.js";
import { usePage } from "../support/page.js";
import { sum } from "../support/signals.js";
import { errorsIn } from "../support/validator.js";
import { LEVELS, openLevel } from "./public-levels.js";
import { publicFile } from "./shared.js";

const state = usePage();
const { run } = state;
const file = scratch();
const load = (name) => openLevel(state, publicFile(`levels/${name}`));

/** Objects that each has standing apart, at the least. The last is walls alone. */
const LEAST_OBJECTS = { dream: 11, garage: 5, home: 9, kitchen: 8, hello: 10, hypar: 0 };

test.each(LEVELS)(
  "%s has the same plan in a page as on the command line, and a valid copy that plays",
  async (name) => {
    const path = publicFile(`levels/${name}`);
    const copiesIn = ({ shapes }) => shapes.map(({ copies }) => copies).sort();
    let plan;
    await embed(path, file("copy.glb"), { budgetSeconds: 0, onPlan: (made) => (plan = made) });
    expect(sum(copiesIn(plan))).toBeGreaterThanOrEqual(LEAST_OBJECTS[/^[a-z]+/.exec(name)[0]]);
    expect(await errorsIn(file("copy.glb"))).toEqual(await errorsIn(path));

    await openLevel(state, file("copy.glb"));
    const { errors, level, isFinite, pagePlan } = await run(async () => {
      const { app } = globalThis.level;
      let pagePlan;
      const options = { budgetSeconds: 0, onNote() {}, onPlan: (made) => (pagePlan = made) };
      await (await SCATTERFIELD.BakeSceneAsync(app.acoustics, options)).whenBakedAsync();
      await app.wait(1);
      const ears = await app.ears(0.5);
      const isFinite = ears.every((samples) => samples.every(Number.isFinite));
      return { errors: app.errors, level: kit.levelOf(ears[0]), isFinite, pagePlan };
    });
    expect([errors, isFinite, copiesIn(pagePlan)]).toEqual([[], true, copiesIn(plan)]);
    expect(level).toBeGreaterThan(-100);
  },
);

/** The memory of the page's process, which holds its worker too. It needs Chromium and Linux. */
async function megabytesOf(page) {
  const session = await page.context().browser().newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  const [{ id }] = processInfo.filter(({ type }) => type === "renderer").sort((a, b) => b.cpuTime - a.cpuTime);
  await (await page.context().newCDPSession(page)).send("HeapProfiler.collectGarbage");
  await sleep(300);
  return Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1]) / 1000;
}

test.runIf(!isFirefox && process.platform === "linux")("the apartment adds at most 60 MB", async () => {
  await load("dream-apartment.glb");
  const before = await megabytesOf(state.page);
  const { seconds, longestMs } = await run(async () => {
    const { app, root } = globalThis.level;
    // No task can be longer than the longest gap between the calls of a timer.
    let longestMs = 0;
    let calledAt = performance.now();
    const timer = setInterval(() => {
      longestMs = Math.max(longestMs, performance.now() - calledAt);
      calledAt = performance.now();
    });
    const start = performance.now();
    await app.acoustics.addGeometryAsync(root);
    const seconds = (performance.now() - start) / 1000;
    await app.wait(3);
    clearInterval(timer);
    return { seconds, longestMs };
  });
  const added = (await megabytesOf(state.page)) - before;
  console.log(
    `Heard after ${seconds.toFixed(2)} s, with no task over ${longestMs.toFixed(0)} ms, and ${added.toFixed(0)} MB added.`,
  );
  expect(added).toBeLessThan(60);
});
