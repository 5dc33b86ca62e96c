import { readFileSync, readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { outgoingWaves, planeWave } from "../../engine-plugin/harmonics/radial.ts";
import { minus } from "../../engine-plugin/basics/vectors.ts";
import { contract, decodeBand, scatter } from "../../engine-plugin/scattering/band.ts";
import { cli, scratch } from "../support/files.js";
import { assetAt } from "../support/offline.js";
import { correlation, errorDb, randomDirection, range, seeded, times, turn } from "../support/signals.js";
import { sphereObj, wavenumber } from "../support/sphere.js";
import { expectToHold, publicFile, reference } from "./shared.js";

const file = scratch();
const baked = async (mesh, name, top) => (
  await cli("bake", mesh, "-o", file(name), "--max-frequency", top),
  file(name)
);

test("the counter is true, mirrored, above its top band and in a row", async () => {
  const counter = await baked(reference("counter.obj"), "counter", 3000);
  for (const more of [[], ["--mirror"]])
    await expectToHold(
      "accuracy",
      counter,
      reference("counter.json"),
      "--up-to",
      2000,
      "--field",
      18,
      "--beyond",
      3,
      ...more,
    );
  await expectToHold("accuracy", counter, reference("counter-row.json"), "--up-to", 2000, "--field", 3, "--level", 1.2);
});

test("a meshed sphere is true", async () => {
  await expectToHold(
    "accuracy",
    await baked(file("ball.obj", sphereObj(0.25)), "ball", 3000),
    reference("sphere.json"),
    "--up-to",
    2000,
    "--field",
    18,
    "--beyond",
    3,
  );
});

test("the counter as soup, with flipped faces, a hole and doubled parts, is true", async () => {
  const rows = readFileSync(reference("counter.obj"), "utf8")
    .split("\n")
    .map((line) => line.split(" "));
  const numbers = (key) => rows.filter(([first]) => first === key).map((row) => row.slice(1).map(Number));
  const triangles = numbers("f").flatMap((face) => {
    const [a, b, c, d] = face.map((index) => numbers("v")[index - 1]);
    const at = (u, v) =>
      range(3).map((i) => (a[i] * (6 - u) * (6 - v) + b[i] * u * (6 - v) + c[i] * u * v + d[i] * (6 - u) * v) / 36);
    return range(36)
      .map((i) => [i % 6, Math.floor(i / 6)])
      .flatMap(([u, v]) => [
        [at(u, v), at(u + 1, v), at(u + 1, v + 1)],
        [at(u, v), at(u + 1, v + 1), at(u, v + 1)],
      ]);
  });
  const random = seeded(3);
  const soup = [...triangles.filter((_, i) => i !== 316), ...triangles.slice(400)].map((face) =>
    random() < 0.3 ? face.toReversed() : face,
  );
  const text = soup.map((face) => `${face.map((point) => `v ${point.join(" ")}\n`).join("")}f -3 -2 -1\n`).join("");
  await expectToHold(
    "accuracy",
    await baked(file("soup.obj", text), "soup", 3000),
    reference("counter.json"),
    "--up-to",
    2000,
    "--field",
    12,
  );
});

test("the hemisphere's BEM data imports small and true", async () => {
  await cli("import", reference("desk-hemisphere.npz"), "--mesh", reference("desk.obj"), "-o", file("hemisphere"));
  expect(statSync(file("hemisphere")).size).toBeLessThan(1e6);
  await expectToHold("accuracy", file("hemisphere"), reference("desk.json"), "--above", "--up-to", 1000, "--field", 17);
  await expectToHold("motion", file("hemisphere"));
});

test("a bake of the upper hemisphere is smaller than the whole, and true above the desk", async () => {
  await cli("bake", reference("desk.obj"), "-o", file("upper"), "--max-frequency", 3000, "--sector", "upper");
  const [upper, whole] = [file("upper"), await baked(reference("desk.obj"), "whole", 3000)].map(
    (name) => statSync(name).size,
  );
  console.log(`The desk to 3 kHz: ${upper} bytes for the upper hemisphere, ${whole} whole.`);
  expect(upper).toBeLessThan(0.95 * whole);
  await expectToHold("accuracy", file("upper"), reference("desk.json"), "--above", "--up-to", 2000, "--field", 18);
});

test("NumCalc's box imports with no options, and agrees with our bake of it", async () => {
  await cli("import", reference("numcalc-box"), "-o", file("theirs"));
  const corners = range(8).map((corner) =>
    [0.02, 0, -0.01].map((middle, axis) => middle + [0.24, 0.1, 0.16][axis] * (((corner >> axis) & 1) - 0.5)),
  );
  const box = `${corners.map((point) => `v ${point.join(" ")}`).join("\n")}\n${["1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4"].map((face) => `f ${face}`).join("\n")}`;
  // These tops put a band on each of NumCalc's frequencies.
  const ours = await Promise.all(
    [800, 1000, 1200].map(async (top) => assetAt(await baked(file("box.obj", box), `ours${top}`, top))),
  );
  const random = seeded(6);
  const pairs = range(60).map(() => [randomDirection(random), randomDirection(random)]);
  const theirs = assetAt(file("theirs"));
  const fieldOf = ({ header, bands }, hertz) => {
    const k = wavenumber(hertz);
    const band = decodeBand(bands[header.frequencies.indexOf(hertz)], k * header.radius);
    return pairs.map(([from, point]) =>
      times(
        contract(scatter(band, planeWave(band.order, from)), outgoingWaves(band.order, k, minus(point, header.centre))),
        turn(k * correlation(from, header.centre)),
      ),
    );
  };
  const errors = theirs.header.frequencies.map((hertz) =>
    errorDb(
      fieldOf(theirs, hertz),
      fieldOf(
        ours.find(({ header }) => header.frequencies.includes(hertz)),
        hertz,
      ),
    ),
  );
  console.log(`NumCalc against our bake, 200 to 1200 Hz: ${errors.map((error) => error.toFixed(1)).join(", ")} dB`);
  expect([errors.length, Math.max(...errors) < -18]).toEqual([6, true]);
});

// The OBJ files are the same shapes as their glTF twins, so one of them stands for the format.
test.each(
  readdirSync(publicFile("meshes"), { recursive: true }).filter((name) => /(chair_A\.obj|\.gltf|\.glb)$/.test(name)),
)("%s bakes", async (name) => {
  const { bands } = assetAt(await baked(publicFile(`meshes/${name}`), name.replace(/\W/g, ""), 200));
  const worst = Math.max(...bands.flatMap(({ errors }) => [errors.reciprocity, errors.energy]));
  console.log(`${name}: checks at ${worst} dB`);
  expect(worst).toBeLessThan(-18);
});
