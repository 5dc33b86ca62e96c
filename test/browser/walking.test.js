// Walking through a level, standing still in it, and shutting a door, as the browser plays them.
import { expect, test } from "vitest";
import { joined, opaque, shell, wall } from "../support/levels.js";
import { usePage } from "../support/page.js";

const { run } = usePage();

/** Two rooms off a corridor at z = 4.2 to 5.6. */
const FLAT = joined([
  ...shell([0, 0, 0], [9, 2.7, 5.6], opaque(0.2)),
  ...wall(
    [0, 0, 4],
    [9, 2.7, 4.2],
    [
      [1, 1.9, 0, 2.1],
      [6, 6.9, 0, 2.1],
    ],
  ),
  ...wall([4.4, 0, 0], [4.6, 2.7, 4], []),
]);

test("a walk out of a room is smooth, standing still is steady, and a door is heard as it shuts", async () => {
  const result = await run(async ({ positions, indices, material }) => {
    const { acoustics, scene, camera, node, point, loop, bus, wait, animate } = await kit.start();
    const level = new BABYLON.Mesh("flat", scene);
    Object.assign(new BABYLON.VertexData(), { positions, indices }).applyToMesh(level);
    const door = BABYLON.CreateBox("door", { width: 1, height: 2.2, depth: 0.04 }, scene);
    door.position = point(2.5, 1.05, 4.1);
    await acoustics.addGeometryAsync(level, { material });
    await acoustics.addGeometryAsync(door, { material: "wood-panel" });
    const talker = node(3.3, 1.4, 1.2);
    /** From the talker's room through its door, and then round the corner along the corridor: 4.5 m in 3 s. */
    const placeAt = (share) => point(1.45 + Math.max(0, 4.5 * share - 2), 1.6, 3 + Math.min(4.5 * share, 2));
    const walkWith = async (samples) => {
      camera.position = placeAt(0);
      const source = await loop(talker, samples);
      await wait(1.2);
      const [w] = await bus(3, () => animate(3, (share) => (camera.position = placeAt(share))));
      return { w, source };
    };
    const levelsOf = (samples, size) =>
      kit.range(Math.floor(samples.length / size)).map((i) => kit.levelOf(samples.subarray(i * size, (i + 1) * size)));
    const toned = await walkWith(kit.tone(600, 1));
    toned.source.dispose();
    const walked = levelsOf((await walkWith(kit.noise(2))).w, 3200);
    await wait(1);
    const still = levelsOf((await bus(1.5))[0], 9600);
    const [shutting] = await bus(0.8, () => (door.position.x = 1.45));
    return {
      clicks: kit.clickDb(toned.w, 600),
      fall: walked[0] - walked.at(-1),
      steps: walked
        .slice(1)
        .map((level, i) => Math.abs(level - walked[i]))
        .sort((a, b) => b - a),
      spread: Math.max(...still) - Math.min(...still),
      shut: levelsOf(shutting, 2400).map((level) => level - still.at(-1)),
    };
  }, FLAT);
  const heardAfter = 0.05 * (1 + result.shut.findIndex((level) => level < -10));
  console.log(
    `Clicks at ${result.clicks.toFixed(0)} dB, steps of ${result.steps[0].toFixed(1)} dB in 10 cm, ${result.spread.toFixed(1)} dB while still, and 10 dB down after ${heardAfter.toFixed(2)} s.`,
  );
  expect(result.clicks).toBeLessThan(-50);
  expect(result.fall).toBeGreaterThan(7);
  // A busy machine may stall a frame or the worker, and then catches up in one step. The door's time is tested offline.
  expect(result.steps[2]).toBeLessThan(3);
  expect(result.spread).toBeLessThan(1);
  expect(result.shut.at(-1)).toBeLessThan(-15);
});
