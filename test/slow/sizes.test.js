// Inputs as large as users bring.
import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CLI, bytesOf, execute, scratch, wavOf } from "../support/files.js";
import { correlation, noise, range } from "../support/signals.js";
import { npyHeader, npyOf, spread } from "../support/solver-files.js";
import { sphereObj, sphereScatters, wavenumber } from "../support/sphere.js";

const file = scratch();

/** Runs a command, and gives its output and its peak memory, from Linux: `maxRSS` would include this process's. */
async function measured(...words) {
  const hook = file(
    "peak.cjs",
    'process.on("exit", () => require("node:worker_threads").isMainThread && console.log("peak", /VmHWM:\\s+(\\d+)/.exec(require("node:fs").readFileSync("/proc/self/status", "utf8"))[1]));',
  );
  const start = Date.now();
  const { status, out, err } = await execute(process.execPath, ["--require", hook, CLI, ...words]);
  const gigabytes = Number(/peak (\d+)/.exec(out)[1]) / 1e6;
  expect(status, err).toBe(0);
  console.log(`${words[0]}: ${gigabytes.toFixed(2)} GB, ${((Date.now() - start) / 1000).toFixed(0)} s`);
  return { out, gigabytes };
}

test("the scattering paper's 1062 x 1062 x 48 samples import within 2 GB", async () => {
  const [directions, frequencies] = [spread(2124).slice(0, 1062), range(48).map((i) => (5000 * (i + 1)) / 48)];
  const steps = 4000;
  for (const [name, scale] of [
    ["arrivals", 1],
    ["receivers", 0.5],
  ])
    file(`paper/${name}.npy`, npyOf([[1062, 3], (i, axis) => scale * directions[i][axis]]));
  file("paper/frequencies.npy", npyOf([[48], (i) => frequencies[i]]));
  const path = file("paper/pressure.npy", npyHeader("<c8", [48, 1062, 1062]));
  const angles = Float32Array.from(
    directions.flatMap((a) => directions.map((b) => (steps * Math.acos(Math.min(1, correlation(a, b)))) / Math.PI)),
  );
  for (const hertz of frequencies) {
    const table = range(steps + 1).map((i) =>
      sphereScatters(
        { radius: 0.2 },
        wavenumber(hertz),
        [0, 0, 1],
        [0.5 * Math.sin((Math.PI * i) / steps), 0, 0.5 * Math.cos((Math.PI * i) / steps)],
        true,
      ),
    );
    appendFileSync(
      path,
      bytesOf(new Float32Array(2 * angles.length).map((_, i) => table[Math.round(angles[i >> 1])][i & 1])),
    );
  }
  const { out, gigabytes } = await measured("import", file("paper"), "--radius", 0.25, "-o", file("paper.scatter"));
  expect([out.includes("good up to 5000 Hz"), gigabytes < 2]).toEqual([true, true]);
});

test("half a million triangles bake", async () => {
  const { out } = await measured(
    "bake",
    file("fine.obj", sphereObj(0.3, 710)),
    "--max-frequency",
    500,
    "-o",
    file("fine.scatter"),
  );
  expect(out).toMatch(/radius 0.30\d m[^]*energy -[3-9]\d/);
});

test("fx holds no more memory for a long file than for a short one", async () => {
  const [preset, samples, peaks] = [
    file("preset.json", { order: 1, sectors: Array(6).fill({ gainDb: -3 }) }),
    noise(1),
    [],
  ];
  const second = wavOf(Array(64).fill(samples), { bits: 16, isRf64: true });
  for (const seconds of [4, 40]) {
    const start = second.length - 128 * 48000;
    const head = Buffer.from(second.subarray(0, start));
    head.writeUInt32LE(seconds * 128 * 48000, 28);
    const path = file("field.wav", bytesOf(head, ...Array(seconds).fill(second.subarray(start))));
    peaks.push((await measured("fx", path, "--format", "ambix", "--preset", preset, "-o", file("out.wav"))).gigabytes);
  }
  expect(peaks[1] - peaks[0]).toBeLessThan(0.1);
});
