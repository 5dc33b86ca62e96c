// What users have stored, and what their programs call, must keep working. Never change a file in test/frozen.
import { readFileSync, readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { parseGltf } from "../../engine-plugin/pipeline/meshes/gltf-file.ts";
import { SECTOR_DIRECTIONS } from "../../engine-plugin/rooms/reverb-settings.ts";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { createFilterBank } from "../../engine-plugin/sectors/filter-bank.ts";
import { checkPreset } from "../../engine-plugin/sectors/preset.ts";
import { cli, readWav, scratch, wavOf } from "../support/files.js";
import { assetAt, scatteredBy } from "../support/offline.js";
import { amplitudeOf, errorDb, levelOf, over, range, sum, tone, turn } from "../support/signals.js";
import { BALL } from "../support/solver-files.js";
import { sphereScatters, wavenumber } from "../support/sphere.js";

const file = scratch();
const json = (name) => JSON.parse(readFileSync(`test/frozen/${name}`, "utf8"));

test("an asset of version 1, with a band in each form, still scatters as its ball does", () => {
  const asset = assetAt("test/frozen/asset-1.scatter");
  const [source, listener] = [
    [0.2, 0.3, -1],
    [0, 0.2, 0.8],
  ];
  const [x, y, z] = BALL.centre;
  const heard = scatteredBy({ objects: [{ asset }], listener: { position: listener } }, [{ position: source }]);
  const apart = Math.hypot(0.2, 0.1, 1.8);
  const frequencies = asset.header.frequencies.slice(1, -1);
  const truths = frequencies.map((hertz) =>
    over(
      sphereScatters({ radius: BALL.radius, centre: [x, z, -y] }, wavenumber(hertz), source, listener),
      turn(-wavenumber(hertz) * apart, 1 / apart),
    ),
  );
  expect(new Set(asset.bands.map((band) => band.form)).size).toBe(4);
  const values = frequencies.map((hertz) => heard(0, 0, hertz));
  // The first two are the paper's forms.
  for (const [from, to] of [
    [0, 1],
    [1, 2],
    [2, undefined],
  ])
    expect(errorDb(values.slice(from, to), truths.slice(from, to))).toBeLessThan(-22);
});

test("a scene of version 1 renders", async () => {
  await cli("render", "test/frozen/scene-1.json", "--ambix", "-o", file("scene.wav"));
  const channels = readWav(file("scene.wav"));
  expect([channels.length, channels[0].length]).toEqual([9, 22050]);
  expect(levelOf(channels[0])).toBeGreaterThan(-50);
});

test("a decoder of version 1 still has its ears", async () => {
  const sources = [{ audio: file("tone.wav", wavOf([tone(300, 0.2)])), position: [0, 0, -1] }];
  const scene = file("ahead.json", { duration: 0.2, sources });
  await cli("render", scene, "--hrtf", "test/frozen/decoder-1.wav", "-o", file("ears.wav"));
  // It was made from a head whose right ear hears half as well as its left.
  const gains = readWav(file("ears.wav")).map((ear) => amplitudeOf(ear.subarray(2400), 300) / 0.25);
  expect(gains).toEqual([expect.closeTo(1, 1), expect.closeTo(0.5, 1)]);
});

test("a preset of version 1 opens whole", () =>
  expect(checkPreset(json("preset-1.json"))).toEqual(json("preset-1.json")));

test("sectors keep their places, which stored files name by index", () => {
  const now = [SECTOR_DIRECTIONS, ...range(7).map((i) => createFilterBank({ order: i + 1 }).directions)];
  expect(now.flat(2)).toEqual(
    json("sector-directions.json")
      .flat(2)
      .map((value) => expect.closeTo(value, 3)),
  );
});

test("a glTF file with version 1 of the extension holds its asset", () => {
  const { json: gltf, binary } = parseGltf("", readFileSync("test/frozen/embedded-1.glb"));
  const { byteOffset, byteLength } = gltf.bufferViews[gltf.extensions.SCATTERFIELD_acoustics.assets[0].bufferView];
  expect(readAsset(binary.subarray(byteOffset, byteOffset + byteLength), "embedded").bands.length).toBeGreaterThan(3);
});

test("every entry imports on a server, and exports what was promised and no more", async () => {
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  const found = {};
  for (const [name, target] of Object.entries(exports))
    if (target.default) found[name] = Object.keys(await import(`../../${target.default}`)).sort();
  expect(found).toEqual({ ...json("exports.json"), ...json("exports-bake.json") });
});

test("the library is within its size, low bands first", () => {
  const sizes = Object.fromEntries(
    readdirSync("scattering-data").map((name) => [name, statSync(`scattering-data/${name}`).size]),
  );
  expect([Object.keys(sizes).length, sizes["desk.scatter"] <= 9e6, sum(Object.values(sizes)) <= 20e6]).toEqual([
    5,
    true,
    true,
  ]);
  expect(assetAt("scattering-data/desk.scatter").header.frequencies.at(-1)).toBe(5000);
});
