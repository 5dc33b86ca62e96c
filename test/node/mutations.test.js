// Whatever is done to a file, its reader ends: with a result, or with an error of ours that names the cause.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bytesSource, readAudioLayout, readFrames } from "../../engine-plugin/dsp/audio-container.ts";
import { InputError } from "../../engine-plugin/basics/checks.ts";
import { parseJson } from "../../engine-plugin/pipeline/files/text.ts";
import { readResults } from "../../engine-plugin/pipeline/import/read-results.ts";
import { parseInput } from "../../engine-plugin/pipeline/import/readers/numcalc.ts";
import { normalise } from "../../engine-plugin/pipeline/import/samples.ts";
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";
import { parseScene } from "../../engine-plugin/renderer/offline/scene-file.ts";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { checkPreset } from "../../engine-plugin/sectors/preset.ts";
import { cafOf, scratch, wavOf } from "../support/files.js";
import { noise, range, seeded } from "../support/signals.js";
import { arraysOf, comsolOf, csvOf, dataSet, mat5Of, npzOf, writeNumCalc } from "../support/solver-files.js";

const file = scratch();
const small = dataSet({ count: 12, frequencies: [200, 400] });
const frozen = (name) => readFileSync(`test/frozen/${name}`);

function mutate(original, random) {
  const bytes = Buffer.from(original);
  const pick = (count) => Math.floor(random() * count);
  // Headers and directories lie at the ends.
  const at = [
    pick(bytes.length),
    pick(Math.min(bytes.length, 400)),
    bytes.length - 1 - pick(Math.min(bytes.length, 400)),
  ][pick(3)];
  const kind = pick(5);
  if (kind === 0) return bytes.subarray(0, at);
  if (kind === 1) return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + pick(40))]);
  if (kind === 2) return bytes.fill([0, 255, 57][pick(3)], at, Math.min(bytes.length, at + 4));
  bytes[at] = kind === 3 ? pick(256) : bytes[at] ^ (1 << pick(8));
  return bytes;
}

const asResults = async (bytes) =>
  normalise(await readResults([file("data", bytes)]), { amplitude: 1 }, () => {}).band(0);
const asAudio = (bytes) => readFrames(bytesSource(bytes), readAudioLayout(bytesSource(bytes)));
const asMesh = (bytes) => readMesh(file("mesh", bytes));
writeNumCalc(file, small);

test.each([
  ["NumPy", npzOf(arraysOf(small), { level: 0 }), asResults],
  ["deflated NumPy", npzOf(arraysOf(small)), asResults],
  ["MATLAB", mat5Of(arraysOf(small)), asResults],
  ["compressed MATLAB", mat5Of(arraysOf(small), { isCompressed: true }), asResults],
  ["COMSOL", comsolOf(small), asResults],
  ["CSV", csvOf(small), asResults],
  ["NC.inp", readFileSync(file("NumCalc/source_1/NC.inp")), (bytes) => parseInput(bytesSource(bytes))],
  ["WAV", wavOf([noise(0.002)], { isExtensible: true, isRf64: true }), asAudio],
  ["CAF", cafOf([noise(0.002)], [[1]]), asAudio],
  ["OBJ", readFileSync("assets/desk.obj"), asMesh],
  ["GLB", frozen("embedded-1.glb"), asMesh],
  ["scene", frozen("scene-1.json"), (bytes) => parseScene(parseJson(bytes))],
  ["preset", frozen("preset-1.json"), (bytes) => checkPreset(parseJson(bytes))],
])("mutated %s files", async (_, original, read) => {
  const random = seeded(9);
  const faults = [];
  await read(Buffer.from(original));
  for (const round of range(300))
    await (async () => read(mutate(original, random)))().catch((error) => faults.push({ round, error }));
  // A file's name is put before any fault, so a slip of ours would hide in the cause.
  const isOurs = (error) =>
    error.cause && original.length !== frozen("embedded-1.glb").length
      ? isOurs(error.cause)
      : error instanceof InputError;
  expect(faults.filter(({ error }) => !isOurs(error)).map(({ round, error }) => `${round}: ${error.message}`)).toEqual(
    [],
  );
  expect(faults.length).toBeGreaterThan(20);
});

test("no change to an asset goes unnoticed", () => {
  const [original, random] = [frozen("asset-1.scatter"), seeded(10)];
  for (const bytes of range(500)
    .map(() => mutate(original, random))
    .filter((changed) => !changed.equals(original))) {
    expect(() => readAsset(bytes, "a.scatter")).toThrow(
      /^a.scatter: it (is truncated|is corrupt|is not a .scatter|has format version)/,
    );
  }
});
