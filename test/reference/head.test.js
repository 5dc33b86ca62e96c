// The default head against the measurements that it is made from.
import { readFileSync } from "node:fs";
import h5wasm from "h5wasm/node";
import { expect, test } from "vitest";
import { kemarFilters } from "../../engine-plugin/dsp/kemar-filters.ts";
import { execute, readWav, scratch, succeed } from "../support/files.js";
import { play } from "../support/offline.js";
import { around, click, leadOf, peakOf, range } from "../support/signals.js";
import { publicFile } from "./shared.js";

const file = scratch();
const KEMAR = publicFile("sofa-hrtf/MIT_KEMAR_normal_pinna.sofa");

test("the script makes the decoders that are shipped", async () => {
  await succeed(execute(process.execPath, ["assets/build-decoders.mjs", KEMAR, file("")]));
  for (const order of [1, 2, 3, 4]) {
    const [shipped, made] = [`assets/decoders/kemar-${order}.wav`, file(`kemar-${order}.wav`)];
    expect(readFileSync(made).subarray(0, 44)).toEqual(readFileSync(shipped).subarray(0, 44));
    const filters = readWav(made);
    readWav(shipped).forEach((taps, c) => expect(peakOf(taps.map((tap, i) => tap - filters[c][i]))).toBeLessThan(1e-4));
  }
});

test("the delay between the ears is within 30 microseconds of KEMAR's, round the horizon", async () => {
  await h5wasm.ready;
  const sofa = new h5wasm.File(KEMAR, "r");
  const [places, responses] = ["SourcePosition", "Data.IR"].map((name) => sofa.get(name).value);
  sofa.close();
  const rows = range(places.length / 3).filter((row) => places[3 * row + 1] === 0);
  expect(rows).toHaveLength(72);
  for (const band of [
    [200, 1500],
    [100, 1000],
  ]) {
    const errors = rows.map((row) => {
      const sources = [{ audio: click(64), position: around(places[3 * row], 1.4) }];
      const measured = [0, 1].map((ear) => responses.subarray(512 * (2 * row + ear), 512 * (2 * row + ear + 1)));
      return (
        leadOf(play({ duration: 0.02, sources, head: kemarFilters(3) }), ...band) - leadOf(measured, ...band, 44100)
      );
    });
    console.log(`${band.join(" to ")} Hz: at worst ${(1e6 * peakOf(errors)).toFixed(0)} microseconds`);
    expect(peakOf(errors)).toBeLessThan(30e-6);
  }
});
