import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { library, scatteredBy } from "../support/offline.js";
import { decibels, range, rms, sum } from "../support/signals.js";
import { expectToHold, reference } from "./shared.js";

const DESK = "scattering-data/desk.scatter";

test("the shipped desk is true, inside its sphere too", () =>
  expectToHold("accuracy", DESK, reference("desk.json"), "--field", 18, "--inside", 1.5));
test.each([1500, 4000])("its shadow holds in motion at %i Hz", (tone) => expectToHold("motion", DESK, "--tone", tone));

test.each([1500, 4000])("and so it does at the default quality, at %i Hz", (tone) =>
  expectToHold("motion", DESK, "--tone", tone, "--quality", "balanced"),
);

test.each([
  ["desk", "desk", "--quality balanced --crowd 64 --level 1.2 --inside 2"],
  ["desk", "desk", "--quality headset --crowd 32 --up-to 2000 --level 1.5 --beyond 3"],
  ["partition", "partition-on-floor", "--up-to 1000 --level 2.3"],
  ["partition", "partition-on-floor", "--quality balanced --crowd 32 --up-to 1000 --level 2.5"],
  ["desk", "desk-over-floor", "--quality balanced --crowd 12 --up-to 2000 --level 1.2"],
])("the %s is true on %s with %s", (asset, answers, flags) =>
  expectToHold("accuracy", `scattering-data/${asset}.scatter`, reference(`${answers}.json`), ...flags.split(" ")),
);

test("the desk is as true with the source inside its sphere", () => {
  const { frequencies, cases } = JSON.parse(readFileSync(reference("desk.json"), "utf8"));
  const { listener, sources } = cases.find(({ inside }) => inside);
  // Each run fits the inside anew, so one listener visits every place.
  const path = sources.map(({ position }, i) => ({ time: Math.max(0, 0.128 * i - 0.04), position, teleport: true }));
  const heard = scatteredBy(
    { objects: [{ asset: library("desk") }], listener: { path } },
    sources.map(() => ({ position: listener })),
  );
  for (const octave of [250, 500, 1000, 2000, 4000]) {
    const members = range(frequencies.length).filter((f) => Math.round(Math.log2(frequencies[f] / octave)) === 0);
    const power = (at) => sum(members.map(at).map(([re, im]) => (1 + re) ** 2 + im ** 2));
    const error = rms(
      sources.map(({ scattered }, s) =>
        decibels(power((f) => heard(s, 0, frequencies[f])) / power((f) => scattered[f][0])),
      ),
    );
    console.log(`Source inside, ${octave} Hz: ${error.toFixed(2)} dB RMS`);
    expect(error).toBeLessThan(1.5);
  }
});

test.each([
  ["7,4,5", 0.15, "left"],
  ["10,3,4", 0.1, "left"],
  ["4,2.5,3", 0.3, "front"],
  ["20,8,14", 0.25, "back"],
  ["5,3,9", 0.08, "right"],
  ["12,3,9", 0.4, "back"],
])("a room of %s with absorption %f, open at the %s", (size, absorption, open) =>
  expectToHold("room", "--size", size, "--absorption", absorption, "--open", open),
);
