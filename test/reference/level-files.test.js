// Other people's levels render as they are.
import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { cli, readWav, scratch } from "../support/files.js";
import { peakOf } from "../support/signals.js";
import { publicFile } from "./shared.js";

const file = scratch();
const LEVELS = readdirSync(publicFile("levels"), { recursive: true }).filter((name) => /\.(glb|gltf)$/.test(name));

test.each(LEVELS)("%s renders to finite sound", async (name) => {
  const scene = file("scene.json", {
    duration: 0.5,
    listener: { position: [0.2, 1.5, 0.3] },
    sources: [{ audio: resolve("test/frozen/noise.wav"), position: [0.8, 1.4, -0.5], loop: true }],
    geometry: [{ mesh: publicFile(`levels/${name}`) }],
  });
  await cli("render", scene, "-o", file("level.wav"));
  const peak = peakOf(readWav(file("level.wav"))[0]);
  expect(peak).toBeGreaterThan(0);
  expect(peak).toBeLessThan(10);
});
