// A house of two storeys, a shed and a bungalow with a window, against the wave equation.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { LIMITS, errorsIn } from "../support/level-answers.js";

test.each(["storeys", "shed", "window"])("%s", (name) => {
  const errors = errorsIn(JSON.parse(readFileSync(`test/answers/${name}.json`, "utf8")));
  console.log(name, errors);
  for (const [measure, limit] of Object.entries(LIMITS)) expect(errors[measure], measure).toBeLessThan(limit);
});
