import { expect, test } from "vitest";
import { POOR_DB } from "../../engine-plugin/pipeline/bake/sound-bands.ts";
import { soundSolid } from "../../engine-plugin/pipeline/bake/sound-solid.ts";
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";
import { repairMesh } from "../../engine-plugin/pipeline/meshes/repair.ts";
import { worstCheck } from "../support/parts.js";
import { publicFile } from "./shared.js";

const propOf = (node) => readMesh(publicFile("levels/kitchen.glb"), { node });

test.each([
  ["vase1", 0.5],
  ["plant", 5],
])("the kitchen's %s solves well at kR = %d", async (node, kR) => {
  const solid = await soundSolid(await propOf(node));
  expect(solid.isSolvable).toBe(true);
  expect(worstCheck(solid, kR)).toBeLessThan(POOR_DB);
});

test("a band in which the hollow vase rings is solved again, and better", async () => {
  const solid = await repairMesh(await propOf("vase1"));
  expect(worstCheck(solid, 0.5)).toBeLessThan(POOR_DB);
});
