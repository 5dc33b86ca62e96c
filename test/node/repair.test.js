import { describe, expect, test } from "vitest";
import { elementsFor } from "../../engine-plugin/pipeline/bake/solve-band.ts";
import { POOR_DB } from "../../engine-plugin/pipeline/bake/sound-bands.ts";
import { soundSolid } from "../../engine-plugin/pipeline/bake/sound-solid.ts";
import { repairMesh } from "../../engine-plugin/pipeline/meshes/repair.ts";
import { areaOf, piecesOf, volumeOf } from "../../engine-plugin/pipeline/meshes/shells.ts";
import { box, lathe, soupOf, tossed, worstCheck } from "../support/parts.js";
import { range, seeded } from "../support/signals.js";

const shelf = (gap) => [
  ...box([-1, 0.2, 0], [1, 0.3, 0.5]),
  ...[-0.8, 0.5].flatMap((x) => box([x, -0.1, 0.02], [x + 0.3, 0.2 - gap, 0.45])),
];
const table = (gap) => [
  ...box([0, 0.7, 0], [1, 0.74, 0.6]),
  ...[0, 0.95].flatMap((x) => [0, 0.55].flatMap((z) => box([x, 0, z], [x + 0.05, 0.7 - gap, z + 0.05]))),
];
const crates = (gap) =>
  [0, 0.3].flatMap((x) => [0, 0.3].flatMap((y) => box([x && x + gap, y && y + gap, 0], [x + 0.3, y + 0.3, 0.3])));
const beams = (gap) => [...box([-0.5, 0, -0.1], [0.5, 0.1, 0.1]), ...box([-0.1, 0.1 + gap, -0.4], [0.1, 0.2, 0.4])];
const departure = (value, wanted) => Math.abs(value / wanted - 1);

describe("parts that nearly touch", () => {
  test.each([
    ["a shelf on brackets", shelf, 0.1774, 3.376],
    ["a table with flush legs", table, 0.031, 1.888],
    ["stacked crates", crates, 0.108, 1.44],
    ["crossed beams", beams, 0.036, 1.08],
  ])("make one solid of %s, at any gap and in any pose", async (_, build, volume, area) => {
    const random = seeded(1);
    for (const gap of [0, 3e-8, 1e-5, 1e-4, 1e-3, 4e-3]) {
      for (const triangles of [build(gap), tossed(build(gap), random, 0), tossed(build(gap), random, 50)]) {
        const { mesh, wasRemeshed } = await repairMesh(soupOf(triangles));
        expect([wasRemeshed, piecesOf(mesh).length], `${gap} m`).toEqual([false, 1]);
        expect(departure(volumeOf(mesh), volume), `${gap} m`).toBeLessThan(0.005);
        expect(departure(areaOf(mesh), area), `${gap} m`).toBeLessThan(0.005);
      }
    }
  });

  test("stay apart at a centimetre", async () => {
    const { mesh } = await repairMesh(soupOf(shelf(0.01)));
    expect(piecesOf(mesh)).toHaveLength(3);
  });
});

test("a wrap keeps the size and volume of a shelf that cannot be mended", async () => {
  const random = seeded(2);
  const shaken = range(20).flatMap(() =>
    shelf(0).map((face) => face.map((point) => point.map((value) => value + 0.001 * (random() - 0.5)))),
  );
  const solid = await repairMesh(soupOf(tossed(shaken, random, 1)));
  const clean = await repairMesh(soupOf(shelf(0)));
  expect(solid.wasRemeshed).toBe(true);
  expect(departure(volumeOf(solid.mesh), 0.1774)).toBeLessThan(0.06);
  expect(departure(solid.radius, clean.radius)).toBeLessThan(0.01);
});

test("a dense, slender prop comes down to few triangles and elements, and keeps its volume", async () => {
  const profile = range(41).map((i) => [0.1 * Math.sin((Math.PI * i) / 40), 0.6 * Math.cos((Math.PI * i) / 40)]);
  const { mesh, wasRemeshed } = await repairMesh(soupOf(lathe(profile, 200)));
  expect(wasRemeshed).toBe(false);
  expect(mesh.indices.length / 3).toBeLessThanOrEqual(1200);
  expect(elementsFor(mesh, areaOf(mesh), 1).length).toBeLessThan(2500);
  expect(departure(volumeOf(mesh), (4 / 3) * Math.PI * 0.01 * 0.6)).toBeLessThan(0.03);
});

describe("the solid for a bake", () => {
  test("is the plain repair where that solves well", async () => {
    const soup = soupOf(table(0.001));
    expect(await soundSolid(soup)).toEqual({ ...(await repairMesh(soup)), isSolvable: true });
  });

  test("of a thin jar is filled, and solves well where the jar would ring", async () => {
    const radii = [0, 0.15, 0.15, 0.04, 0.04, 0.038, 0.038, 0.148, 0.148, 0];
    const heights = [0, 0, 0.3, 0.36, 0.45, 0.45, 0.358, 0.298, 0.002, 0.002];
    const jar = lathe(
      radii.map((radius, i) => [radius, heights[i]]),
      20,
    );
    const solid = await soundSolid(soupOf(jar));
    expect(solid.isSolvable).toBe(true);
    expect(departure(volumeOf(solid.mesh), 0.0232)).toBeLessThan(0.05);
    expect(worstCheck(solid, 0.35)).toBeLessThan(POOR_DB);
  });

  test("of a thicket of rods is left to physical optics", async () => {
    const rods = range(225).flatMap((i) => {
      const [x, z] = [0.07 * (i % 15), 0.07 * Math.floor(i / 15)];
      return box([x, 0, z], [x + 0.01, 1, z + 0.01]);
    });
    const { isSolvable, coarse, radius } = await soundSolid(soupOf(rods));
    expect(isSolvable).toBe(false);
    expect(coarse.indices.length).toBeGreaterThan(0);
    expect(departure(radius, 0.86)).toBeLessThan(0.05);
  });
});
