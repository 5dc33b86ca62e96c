import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { outgoingWaves, planeWave } from "../../engine-plugin/harmonics/radial.ts";
import { minus } from "../../engine-plugin/basics/vectors.ts";
import { importResults } from "../../engine-plugin/pipeline/import/import-results.ts";
import { contract, decodeBand, scatter } from "../../engine-plugin/scattering/band.ts";
import { SAVED_AS, cli, scratch } from "../support/files.js";
import { assetAt } from "../support/offline.js";
import { correlation, errorDb, randomDirection, range, seeded, times, turn } from "../support/signals.js";
import {
  BALL,
  arraysOf,
  comsolOf,
  csvOf,
  dataSet,
  mat5Of,
  npyHeader,
  npyOf,
  npzOf,
  writeMat73,
  writeNumCalc,
  writeSofa,
} from "../support/solver-files.js";
import { sphereObj, sphereScatters, wavenumber } from "../support/sphere.js";

const file = scratch();
const random = seeded(4);
const toScene = ([x, y, z]) => [x, z, -y];
const PAIRS = range(20).map(() => [randomDirection(random), randomDirection(random)]);
let count = 0;
const fresh = (content) => file(`file${count++}`, content);

/** The worst band's error against the series, a metre out: far from where the data were taken. */
async function errorOf(paths, options = {}, pairs = PAIRS) {
  const output = fresh();
  await importResults(await paths, output, options);
  const { header, bands } = assetAt(output);
  const errors = bands.map((stored, i) => {
    const k = wavenumber(header.frequencies[i]);
    const band = decodeBand(stored, k * header.radius);
    const at = (from, point) =>
      times(
        contract(scatter(band, planeWave(band.order, from)), outgoingWaves(band.order, k, minus(point, header.centre))),
        turn(k * correlation(from, header.centre)),
      );
    return errorDb(
      pairs.map((pair) => at(...pair.map(toScene))),
      pairs.map((pair) => sphereScatters(BALL, k, ...pair, true)),
    );
  });
  expect(bands.length).toBe(4);
  return Math.max(...errors);
}

const plain = dataSet();
const csv = csvOf(plain);
const semicolons = (text) => text.replace(/,(?! )/g, ";").replace(/(\d)\.(\d)/g, "$1,$2");
const folder = (name) => (path, text) => file(`${name}/${path}`, text);

describe("one data set gives the same asset as", () => {
  test.each([
    ["NumPy", () => fresh(npzOf(arraysOf(plain)))],
    [
      "NumPy, stored in Fortran order, with exp(-iwt)",
      () => fresh(npzOf(arraysOf(dataSet({ sign: -1 })), { level: 0, isColumnMajor: true })),
    ],
    ["NumPy, total, amplitude 0.2", () => fresh(npzOf(arraysOf(dataSet({ isTotal: true, amplitude: 0.2 }))))],
    [
      "NumPy point sources in millimetres",
      () => fresh(npzOf(arraysOf(dataSet({ isPoint: true, unit: 0.001 })))),
      { unit: "mm" },
    ],
    [
      "NumPy with Y up",
      () =>
        fresh(
          npzOf(arraysOf({ ...plain, sources: plain.sources.map(toScene), receivers: plain.receivers.map(toScene) })),
        ),
      { up: "y" },
    ],
    [
      "a folder of .npy files",
      () =>
        Object.entries(arraysOf(plain)).map(([name, array]) => file(`arrays/${name}.npy`, npyOf(array))) &&
        file("arrays"),
    ],
    ["MATLAB v5", () => fresh(mat5Of(arraysOf(plain)))],
    [
      "MATLAB v7, big-endian, total with exp(-iwt)",
      () => fresh(mat5Of(arraysOf(dataSet({ isTotal: true, sign: -1 })), { isLittle: false, isCompressed: true })),
    ],
    ["MATLAB v7.3", () => writeMat73(fresh(), arraysOf(plain))],
    ["mesh2scattering SOFA", () => writeSofa(fresh(), dataSet({ sign: -1, amplitude: 0.1 }))],
    [
      "NumCalc from Mesh2HRTF",
      () => writeNumCalc(folder("total"), dataSet({ isTotal: true, sign: -1, amplitude: 0.1 })),
    ],
    [
      "NumCalc point sources from mesh2scattering",
      () => writeNumCalc(folder("point"), dataSet({ isPoint: true, sign: -1, amplitude: 0.03 })),
    ],
    ["COMSOL csv, total", () => fresh(comsolOf(dataSet({ isTotal: true })))],
    [
      "COMSOL text in centimetres, with angles",
      () => fresh(comsolOf(dataSet({ unit: 0.01, amplitude: 3 }), { separator: " ", unit: "cm", hasAngles: true })),
      { angles: "polar-travel", amplitude: 3 },
    ],
    [
      "COMSOL in many files, with indices and units",
      () =>
        range(4).map((f) =>
          fresh(comsolOf(plain, { only: [3 - f], label: (text) => text.replace(/@ (freq=\d+)/, "@ 7: $1 Hz") })),
        ),
      { amplitude: 1 },
    ],
    ["COMSOL saved again with tabs", () => fresh(comsolOf(plain).replace(/, ?/g, "\t")), { amplitude: 1 }],
    ["COMSOL saved again with quotes", () => fresh(comsolOf(plain).replace(/[^,\n]+/g, '"$&"')), { amplitude: 1 }],
    ["COMSOL with semicolons and decimal commas", () => fresh(semicolons(comsolOf(plain))), { amplitude: 1 }],
    ["CSV", () => fresh(csv)],
    [
      "CSV of total point sources",
      () => fresh(`# amplitude = 7\n${csvOf(dataSet({ isPoint: true, isTotal: true, amplitude: 7 }))}`),
    ],
    [
      "CSV with semicolons, capitals and a title",
      () => fresh(`Ball, second run\n;;;\n${semicolons(csv).toUpperCase()}`),
    ],
    [
      "CSV with gaps",
      () =>
        fresh(
          csv
            .split("\n")
            .filter((_, i) => i % 1700 !== 3)
            .map((row, i) => (i === 9 ? row.replace(/[^,]+$/, "NaN") : row))
            .join("\n"),
        ),
    ],
    ...Object.entries(SAVED_AS).flatMap(([way, save]) => [
      [`CSV with ${way}`, () => fresh(save(csv))],
      [`COMSOL with ${way}`, () => fresh(save(comsolOf(plain))), { amplitude: 1 }],
    ]),
  ])("%s", async (_, write, options) => expect(await errorOf(write(), { radius: 0.16, ...options })).toBeLessThan(-25));
});

describe("the fit", () => {
  const full = dataSet({ count: 120 });
  const [sources, receivers] = [full.sources, full.receivers].map((points) => points.filter(([, , z]) => z > 0));
  const upper = fresh(npzOf(arraysOf({ ...full, sources, receivers })));
  const above = PAIRS.map((pair) => pair.map(([x, y, z]) => [x, y, Math.abs(z)])).filter((pair) =>
    pair.every(([, , z]) => z > 0.15),
  );
  const mesh = fresh(
    sphereObj(0.1, 24).replace(
      /^v (.*)/gm,
      (_, point) =>
        `v ${point
          .split(" ")
          .map((value, axis) => Number(value) + toScene(BALL.centre)[axis])
          .join(" ")}`,
    ),
  );

  test("of a hemisphere finds its sector, and is better with the mesh", async () => {
    const [without, withMesh] = [await errorOf(upper, {}, above), await errorOf(upper, { mesh }, above)];
    expect(withMesh).toBeLessThan(Math.min(-22, without - 3));
    const { sector, triangles, bands } = await importResults(upper, fresh(), { mesh });
    expect([sector.axis, triangles > 0]).toEqual([[0, 1, 0].map((value) => expect.closeTo(value)), true]);
    expect(Math.abs(sector.angleDegrees - 90)).toBeLessThan(2);
    expect(Math.max(...bands.map((band) => band.errorsDb.heldOut))).toBeLessThan(-25);
  });

  test("reports noise as held-out error", async () => {
    const noisy = {
      ...full,
      at: (...index) => times(full.at(...index), [1 + 0.1 * Math.sqrt(12) * (random() - 0.5), 0]),
    };
    const { bands } = await importResults(fresh(npzOf(arraysOf(noisy))), fresh(), { mesh });
    for (const band of bands)
      expect([band.errorsDb.heldOut > -20.5, band.errorsDb.heldOut < -16]).toEqual([true, true]);
  });

  test("compresses as the paper does, trading size for error", async () => {
    const path = fresh(npzOf(arraysOf(plain)));
    const results = [];
    for (const options of [
      { compression: "none" },
      { compression: "svd", threshold: 0.999 },
      { compression: "svd", threshold: 0.9 },
      { compression: "energy", threshold: 0.9 },
    ]) {
      results.push([
        (await importResults(path, fresh(), { radius: 0.16, ...options })).bytes,
        await errorOf(path, { radius: 0.16, ...options }),
      ]);
    }
    const [none, fine, coarse, byEnergy] = results;
    expect([none[1] < -30, fine[1] < -20, fine[1] < coarse[1], fine[1] < byEnergy[1]]).toEqual([
      true,
      true,
      true,
      true,
    ]);
    expect([fine[0] < none[0], coarse[0] < fine[0], byEnergy[0] < none[0]]).toEqual([true, true, true]);
  });

  test("says what it read, and where the data are too sparse", async () => {
    const out = await cli(
      "import",
      fresh(npzOf(arraysOf(dataSet({ sign: -1, isTotal: true, frequencies: [200, 400, 2400] })))),
      "--dry-run",
    );
    expect(out).toMatch(
      /40 plane waves, 48 receivers, 3 frequencies[^]*--field total \(inferred[^]*--time minus \(inferred[^]*Too few directions[^]*too far apart/,
    );
  });

  test("follows a plan: what it writes for NumCalc is read back", async () => {
    await cli("plan", mesh, "--max-frequency", 600, "-o", file("plan"));
    const rows = (name) =>
      readFileSync(file(`plan/${name}`), "utf8")
        .trim()
        .split("\n")
        .map((row) =>
          row
            .replace(/^a. |"/g, "")
            .split(" ")
            .map(Number),
        );
    const [[frequencies], sweep, nodes] = [
      "comsol/frequencies.txt",
      "comsol/sweep.txt",
      "numcalc/EvaluationGrids/receivers/Nodes.txt",
    ].map(rows);
    sweep[0].forEach((_, i) =>
      frequencies.forEach((hertz, f) => {
        const from = sweep.map((row) => row[i]);
        const k = wavenumber(hertz);
        const lines = nodes
          .slice(1)
          .map(([id, ...point]) =>
            [
              id,
              ...sphereScatters(BALL, k, from, point, true).map(
                (value, part) => (value + turn(k * correlation(from, point))[part]) * (1 - 2 * part),
              ),
            ].join(" "),
          );
        writeFileSync(file(`plan/numcalc/NumCalc/source_${i + 1}/be.out/be.${f + 1}/pEvalGrid`), lines.join("\n"));
      }),
    );
    const { bands, triangles } = await importResults(file("plan/numcalc"), fresh());
    expect([bands.length, triangles > 0, bands.every((band) => band.errorsDb.heldOut < -20)]).toEqual([
      frequencies.length,
      true,
      true,
    ]);
  });
});

describe("import refuses", () => {
  const arrays = arraysOf(plain);
  test.each([
    [
      "a wrong shape",
      () => fresh(npzOf({ ...arrays, pressure: [[4, 40, 48], (f, i, j) => plain.at(f, j, i)] })),
      '"pressure" has shape (4, 40, 48), and must be (4, 48, 40)',
    ],
    ["no phase", () => fresh(npzOf({ ...arrays, pressure: [arrays.pressure[0], () => 0.5] })), "no phase"],
    [
      "a missing array",
      () => fresh(npzOf({ frequencies: arrays.frequencies })),
      "no array named arrivals, receivers, pressure",
    ],
    ["a cut file", () => fresh(npzOf(arrays).subarray(0, 9000)), "truncated"],
    ["a missing file", () => file("absent.npz"), "absent.npz: there is no such file"],
    ["a huge array", () => fresh(npyHeader("<c16", [2000, 2000, 2000])), "the limit is 250000000"],
    ["an unstated unit", () => fresh(npzOf(arraysOf(dataSet({ unit: 0.001 })))), "Give --unit"],
    ["an unstated amplitude", () => fresh(comsolOf(plain)), "Give --amplitude"],
    ["an amplitude that cannot be", () => fresh(npzOf(arraysOf(dataSet({ amplitude: 3 })))), "--amplitude"],
    [
      "a total field of odd amplitude",
      () => fresh(npzOf(arraysOf(dataSet({ amplitude: 3, isTotal: true })))),
      "--amplitude",
    ],
    ["angles of unknown meaning", () => fresh(comsolOf(plain, { hasAngles: true })), "Give --angles"],
    [
      "data that contradict their file",
      () => fresh(comsolOf(dataSet({ isTotal: true, sign: -1 }))),
      "its data look like minus",
    ],
    ["a time study", () => fresh(comsolOf(plain).replaceAll("freq=", "t=")), "time-domain"],
    ["a cut export", () => fresh(comsolOf(plain).split("\n").slice(0, 30).join("\n")), "25 of 48 rows"],
    ["decimal commas between commas", () => fresh(csv.replaceAll(".", ",")), "separate by semicolons"],
  ])("%s", async (_, write, message) => {
    await expect(importResults(write(), file("refused"), { radius: 0.16 })).rejects.toThrow(message);
    expect(existsSync(file("refused"))).toBe(false);
  });
});
