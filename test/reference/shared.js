// These tests need the reference answers, other people's files and the outside checks, in ../shared.
import { resolve } from "node:path";
import { expect } from "vitest";
import { execute } from "../support/files.js";

export const reference = (name) => resolve("../shared/reference", name);
export const publicFile = (name) => resolve("../shared/public-files", name);

export const expectToHold = (check, ...words) => expectToHoldLive(check, ...words, "--cli", "node dist/node/cli.js");

/** For the checks that play in Chromium, and take no command. */
export async function expectToHoldLive(check, ...words) {
  const { status, out, err } = await execute(process.execPath, [`../shared/tools/check-${check}.mjs`, ...words]);
  console.log(`check-${check} ${words.map((word) => String(word).split("/").at(-1)).join(" ")}\n${out}`);
  expect(status, out + err).toBe(0);
}
