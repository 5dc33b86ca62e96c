// Levels in Chromium, against the wave equation and against microphones.
import { test } from "vitest";
import { expectToHoldLive, reference } from "../reference/shared.js";

test("the street", () => expectToHoldLive("level", reference("levels/street.json"), "--early", 4.5));

test("the measured studio", () => expectToHoldLive("measured", "studio-closed"));
