// Levels against the wave equation and against microphones.
import { readFileSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { LIMITS, errorsIn } from "../support/level-answers.js";
import { expectToHoldLive, reference } from "./shared.js";

test.each(readdirSync(reference("levels")))("%s, rendered offline", (name) => {
  const errors = errorsIn(JSON.parse(readFileSync(reference(`levels/${name}`), "utf8")));
  console.log(name, errors);
  for (const [measure, limit] of Object.entries(LIMITS)) expect(errors[measure], measure).toBeLessThan(limit);
});

test("the street, in Chromium", () => expectToHoldLive("level", reference("levels/street.json"), "--early", 4.5));

test.each(["studio-closed", "partition"])("the measured %s, in Chromium", (name) => expectToHoldLive("measured", name));
