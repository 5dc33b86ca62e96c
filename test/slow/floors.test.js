// A rigid floor is the same as free air with an image of everything. So an object baked together with its image, and lit
// by the source and the source's image, is the true answer.
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bake } from "../../dist/node/node.js";
import { scratch } from "../support/files.js";
import { slab } from "../support/levels.js";
import { assetAt, errorsBetween, floorOnly, octaveLevels } from "../support/offline.js";
import { range, seeded } from "../support/signals.js";

const file = scratch();
const OCTAVES = [250, 500, 1000];
const mirrored = ([x, y, z]) => [x, -y, z];

/** Each box is its sides, and a function that puts its corners in place. One that mirrors has its faces turned back. */
async function baked(name, boxes) {
  const faces = boxes.flatMap(({ sides, place, isMirrored }) => {
    const { positions, indices } = slab(
      sides.map((side) => -side / 2),
      sides.map((side) => side / 2),
    );
    const corners = indices.map((index) => `v ${place(positions.slice(3 * index, 3 * index + 3)).join(" ")}\n`);
    return range(12).map(
      (face) => `${corners.slice(3 * face, 3 * face + 3).join("")}f ${isMirrored ? "-1 -2 -3" : "-3 -2 -1"}\n`,
    );
  });
  writeFileSync(file(`${name}.obj`), faces.join(""));
  await bake(file(`${name}.obj`), file(`${name}.scatter`), { maxFrequency: 1450 });
  return assetAt(file(`${name}.scatter`));
}

// An object that stands also trades sound with its own image, which the renderer leaves out.
test.each([
  ["a cabinet that stands", [0.7, 0.8, 0.4], 0.4, 0, 2.3],
  ["a board that is lifted", [0.8, 0.6, 0.05], 0.5, 0, 1.2],
  ["the same in mid-throw", [0.8, 0.6, 0.05], 0.6, 1, 1.2],
])("%s is true on a floor, with filters and without", async (name, sides, height, tilt, limit) => {
  const place = ([x, y, z]) => [
    x,
    height + y * Math.cos(tilt) - z * Math.sin(tilt),
    y * Math.sin(tilt) + z * Math.cos(tilt),
  ];
  const isStanding = height === sides[1] / 2;
  const pair = [
    { sides, place },
    { sides, place: (corner) => mirrored(place(corner)), isMirrored: true },
  ];
  const whole = isStanding ? [{ sides: sides.with(1, 2 * sides[1]), place: (corner) => corner }] : pair;
  const alone = await baked(`${name} alone`, [{ sides, place: (corner) => corner }]);
  const together = await baked(`${name} together`, whole);
  const random = seeded(15);
  const sources = range(14).map(() => [1.6 * (random() - 0.5), 0.2 + 1.1 * random(), 1.3 + random()]);
  const listener = { position: [0.15, 0.7, -1.4] };
  const truths = octaveLevels(
    { listener, objects: [{ asset: together }] },
    sources.map((at) => [at, mirrored(at)]),
    OCTAVES,
  );
  const objects = [
    { asset: alone, position: [0, height, 0], rotation: [Math.sin(tilt / 2), 0, 0, Math.cos(tilt / 2)] },
  ];
  const errorsWith = (rest) =>
    errorsBetween(octaveLevels({ listener, room: floorOnly(), ...rest }, sources, OCTAVES), truths);
  const ignored = errorsWith({});
  console.log(name, "ignored", ...ignored.map((error) => error.toFixed(2)));
  expect(Math.max(...ignored)).toBeGreaterThan(2 * limit);
  for (const quality of ["full", "balanced", { paths: 0 }, { paths: 0, reflections: 0 }]) {
    const errors = errorsWith({ objects, quality });
    console.log(name, JSON.stringify(quality), ...errors.map((error) => error.toFixed(2)));
    expect.soft(Math.max(...errors)).toBeLessThan(limit);
  }
});
