// Each of other people's files is read correctly, or refused with its true cause.
import { readFileSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { bytesSource } from "../../engine-plugin/dsp/audio-container.ts";
import { openAmbisonic, openAudio } from "../../engine-plugin/pipeline/files/audio.ts";
import { inspectResults } from "../../engine-plugin/pipeline/import/import-results.ts";
import { readResults } from "../../engine-plugin/pipeline/import/read-results.ts";
import { readMat5 } from "../../engine-plugin/pipeline/import/readers/matlab.ts";
import { attempt, cli, readWav, scratch } from "../support/files.js";
import { usePage } from "../support/page.js";
import { decaySeconds, leadOf, octave, peakOf, range, sum } from "../support/signals.js";
import { publicFile } from "./shared.js";

const file = scratch();
const listed = (folder, pattern = /\./) =>
  readdirSync(publicFile(folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => `${folder}/${name}`);
const CAUSES = [
  [/pressure_|pressure.sofa|m2s_low/, "too few points"],
  [/level_only/, "no phase"],
  [/wrong_domain/, "not a frequency study"],
  [/intensity|character/, "not pressure|do not start with x, y and z"],
  [/scattering.sofa/, "coefficients only"],
  [/SHTF/, "radiation run"],
  [/NC_/, "input alone"],
  [/4\.2c/, "version 4"],
  [/HRTF_Four/, "not GeneralTF"],
  [/sofa-hrtf/, "time domain"],
  [/bempp|mat/, "not a scattering data set.* It holds \\w"],
];

test.each([
  ...["comsol", "bempp", "mat", "scattering-sofa", "sofa-hrtf"].flatMap((folder) => listed(folder)),
  ...listed("numcalc", /^[^/]*$/),
])("import refuses %s with its cause", async (name) => {
  await expect(inspectResults(publicFile(name), {})).rejects.toThrow(
    new RegExp(CAUSES.find(([pattern]) => pattern.test(name))[1]),
  );
});

describe("before that, it has read", () => {
  test.each(listed("comsol", /parametric/))("%s", async (name) => {
    const { frequencies, sources, receivers, pressureAt, stated } = await readResults([publicFile(name)]);
    expect([frequencies, sources.length, sources[1], receivers[0], stated.field]).toEqual([
      [100, 500],
      20,
      [0, 1.5708, 0],
      [-0.5, -0.5, -0.5],
      "total",
    ]);
    expect([...pressureAt(1).subarray(0, 2)]).toEqual(
      [-1.6538626e-4, -0.0038805224].map((value) => expect.closeTo(value, 9)),
    );
    expect([0, 1].flatMap((f) => [...pressureAt(f)]).filter(Number.isNaN).length).toBe(
      name.includes("incomplete") ? 16 : 0,
    );
  });

  test("mesh2scattering's project and SOFA file", async () => {
    const project = await readResults([publicFile("numcalc/m2s_low_complexity")]);
    const sofa = await readResults([publicFile("scattering-sofa/sine_grid.pressure.sofa")]);
    expect(project).toMatchObject({
      frequencies: [100, 200],
      sourceKind: "point",
      sources: [
        [0, 0, 3],
        [0, 0, 4],
      ],
      stated: { field: "scattered", time: "minus", speedOfSound: 346.18 },
    });
    expect(sofa).toMatchObject({
      frequencies: [1000, 2000, 3000, 4000],
      sourceKind: "plane",
      receivers: { length: 4096 },
      stated: { field: "scattered", time: "minus" },
    });
  });

  test.each(listed("mat", /testcomplex_[67]/))("%s", (name) => {
    const { re, im } = readMat5(bytesSource(readFileSync(publicFile(name)))).get("testcomplex");
    expect([...re, ...im]).toEqual(
      [Math.cos, Math.sin].flatMap((wave) => range(9).map((i) => expect.closeTo(wave((Math.PI * i) / 4), 12))),
    );
  });
});

test.each(listed("sofa-hrtf"))("hrtf takes %s, or says why not", async (name) => {
  const { status, out, err } = await attempt("hrtf", publicFile(name), "-o", file("head.wav"));
  if (/points|FourPoint/.test(name))
    return expect([status, err]).toEqual([1, expect.stringContaining("too few points")]);
  // Nine in ten of its rows are zeros, and the rest are one signal in both ears.
  if (name.includes("latTest")) return expect([status, err]).toEqual([1, expect.stringContaining("both ears")]);
  console.log(name, out);
  expect(Number(/error ([\d.]+) dB/.exec(out)[1])).toBeLessThan(name.includes("KEMAR") ? 2 : 3);
  // For a sound on the left, W and Y add in the left ear and cancel in the right.
  const filters = readWav(file("head.wav"));
  const product = (a, b) => sum(range(a.length).map((i) => a[i] * b[i]));
  expect([product(filters[0], filters[1]) > 0, product(filters[16], filters[17]) < 0]).toEqual([true, true]);
});

test("Mesh2HRTF's transfer functions give the decoder that its impulse responses give, and the nearer ear leads", async () => {
  const [ofResponses, ofTransfers] = await Promise.all(
    ["HRIR", "HRTF"].map(async (kind) => {
      await cli("hrtf", publicFile(`sofa-hrtf/${kind}_FourPointHorPlane_r100cm.sofa`), "--order", 1, "-o", file(kind));
      return readWav(file(kind));
    }),
  );
  ofResponses.forEach((taps, channel) =>
    expect(peakOf(taps.map((tap, i) => tap - ofTransfers[channel][i]))).toBeLessThan(1e-5),
  );
  const fromLeft = [0, 4].map((w) => ofTransfers[w].map((tap, i) => tap + ofTransfers[w + 1][i]));
  expect(leadOf(fromLeft, 100, 500, 12000)).toBeGreaterThan(5e-4);
});

test("a head that no decoder fits is refused, and nothing is written", async () => {
  const { status, err } = await attempt("hrtf", "../shared/cases/files/hopeless-fit.sofa", "-o", file("none/head.wav"));
  expect([status, err, readdirSync(file("none"))]).toEqual([1, expect.stringContaining("no decoder fits it"), []]);
});

test.each([
  ["AmbixMetronome.caf", 4, 44100],
  ["sawtooth_10000_foa_48khz.wav", 4, 48000],
  ["sawtooth_8000_toa_48khz.wav", 16, 48000],
])("%s is AmbiX", (name, channels, sampleRate) => {
  const notes = [];
  const audio = openAmbisonic([publicFile(`ambisonics/${name}`)], undefined, 4, (note) => notes.push(note));
  expect([audio.channels, audio.sampleRate, notes]).toEqual([channels, sampleRate, []]);
  if (name.includes("foa"))
    expect(audio.read(0, 1).map(([value]) => value * 32768)).toEqual([-2500, -5000, -7500, -10000]);
});

test("a measured room is recognised as FuMa, and fitted to its own decay", async () => {
  const path = publicFile("ambisonics/room_1_bf.wav");
  const audio = openAudio([path]);
  const truth = decaySeconds([octave(audio.read(0, audio.frames)[0], 1000, 44100)], 44100);
  expect((await attempt("analyze", path)).err).toContain("read as fuma");
  const fitted =
    sum(JSON.parse(await cli("analyze", path, "--room")).sectors.map((sector) => sector.decaySeconds[1])) / 24;
  console.log(`Measured ${truth.toFixed(2)} s, fitted ${fitted.toFixed(2)} s`);
  expect(Math.abs(fitted / truth - 1)).toBeLessThan(0.15);
});

describe("in the browser", () => {
  const { run, routes } = usePage();
  test.each([
    [["opus-16ch.webm"]],
    [["opus-16ch-mf2.webm"]],
    [["HOA3_rec1_01-08ch.ogg", "HOA3_rec1_09-16ch.ogg"]],
    [["AmbixMetronome.caf"]],
  ])("%s plays as a field", async (names) => {
    for (const name of names) routes[`/${name}`] = readFileSync(publicFile(`ambisonics/${name}`));
    const heard = await run(async (names) => {
      const { acoustics, node, bus } = await kit.start();
      await acoustics.createFieldAsync(node(), names, { loop: true, autoplay: true });
      return (await bus(2.5)).slice(0, names[0].endsWith("caf") ? 1 : 16).map(kit.levelOf);
    }, names);
    expect(Math.min(...heard)).toBeGreaterThan(-90);
  });
});
