// With no room, in Chromium.
import { test } from "vitest";
import { expectToHoldLive } from "../reference/shared.js";

test("the measured partition", () => expectToHoldLive("measured", "partition"));

test("the ears, far and near", () => expectToHoldLive("head"));
