import { expect, test } from "vitest";
import { scratch } from "../support/files.js";
import { bakeInPage } from "../support/page-bakes.js";
import { usePage } from "../support/page.js";
import { expectToHold, reference } from "./shared.js";

const state = usePage();
const file = scratch();

test("the counter, baked in a page and cancelled past the 1 kHz octave, is true, and a tone meanwhile has no click", async () => {
  const { bytes, clickDb, errors } = await bakeInPage(state, reference("counter.obj"), { budgetSeconds: 800 }, 1550);
  console.log(`The worst click: ${clickDb.toFixed(1)} dB.`);
  expect([errors, clickDb < -55]).toEqual([[], true]);
  await expectToHold(
    "accuracy",
    file("counter.scatter", bytes),
    reference("counter.json"),
    "--up-to",
    1000,
    "--field",
    18,
  );
});
