// Levels against the wave equation.
import { readFileSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { LIMITS, errorsIn } from "../support/level-answers.js";
import { reference } from "./shared.js";

test.each(readdirSync(reference("levels")))("%s, rendered offline", (name) => {
  const errors = errorsIn(JSON.parse(readFileSync(reference(`levels/${name}`), "utf8")));
  console.log(name, errors);
  for (const [measure, limit] of Object.entries(LIMITS)) expect(errors[measure], measure).toBeLessThan(limit);
});
