// The rates of the main kernels, and of the solver. Bundled by run.js, since it imports TypeScript.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { effectsBinary } from "../../engine-plugin/sectors/generated/effects.ts";
import { decodeBinary } from "../../engine-plugin/kernels/binary.ts";
import { instantiate } from "../../engine-plugin/kernels/heap.ts";
import { finish } from "../../engine-plugin/basics/steps.ts";
import { factorise } from "../../engine-plugin/kernels/solve.ts";
import { solverKernels, withWorkspace } from "../../engine-plugin/pipeline/compression/subspace.ts";
import { scatteringBinary } from "../../engine-plugin/scattering/generated/scattering.ts";
import { ScatteringHeap, PLANE_BYTES } from "../../engine-plugin/scattering/scattering-heap.ts";
import { noise, range } from "../support/signals.js";

/** Billions of operations a second, at best. */
function rateOf(operations, repeats, work, prepare = () => {}) {
  const timed = () => {
    prepare();
    const start = performance.now();
    for (let i = 0; i < repeats; i++) work();
    return (operations * repeats) / (performance.now() - start) / 1e6;
  };
  return Math.max(...range(4).map(timed));
}

export function kernelRates() {
  const heap = new ScatteringHeap(decodeBinary(scatteringBinary));
  const [modes, scales] = [
    heap.store(Int8Array.from(noise(25), (value) => 100 * value)),
    heap.store(new Float32Array(512).fill(1)),
  ];
  for (const vector of [heap.field, heap.amounts]) heap.put(vector, noise(0.3));
  const effects = instantiate(decodeBinary(effectsBinary));
  const [matrix, rows, mixed] = [
    effects.createMatrix(32, 16, 1),
    effects.allocate(32 * 512),
    effects.allocate(16 * 512),
  ];
  const size = 2000;
  const [re, im] = [1, 2].map((seed) => noise((size * size) / 48000, seed));
  const dense = withWorkspace(4, (space) => {
    const [a, b] = [space.complex(size, size), space.complex(size, size)];
    const fill = () => (a.realPart.set(re), a.imaginaryPart.set(im));
    // Three real products make a complex one.
    return {
      complexGemm: rateOf(6 * size ** 3, 1, () => b.addProduct(a, a), fill),
      factorisation: rateOf(2 * size ** 3, 1, () => finish(factorise(a)), fill),
    };
  });
  return {
    registers: rateOf(48e6, 50, () => solverKernels().spinRegisters(1e6, 1)),
    ...dense,
    projectModes: rateOf(4 * 2304 * 512, 300, () =>
      heap.kernels.projectModes(modes, scales, 2304, 512, heap.field, heap.response, PLANE_BYTES),
    ),
    expandModes: rateOf(4 * 2304 * 512, 300, () =>
      heap.kernels.expandModes(modes, scales, 2304, 512, heap.amounts, heap.response, PLANE_BYTES),
    ),
    busMixing: rateOf(2 * 32 * 16 * 128, 20000, () => effects.applyMatrix(matrix, rows, mixed)),
  };
}

/** Seconds to bake the desk to 2.5 kHz on one thread and on two. */
export async function bakeSeconds(bake) {
  const folder = mkdtempSync(join(tmpdir(), "scatterfield-"));
  const seconds = [];
  for (const threads of [1, 2]) {
    const start = performance.now();
    await bake("assets/desk.obj", join(folder, "desk.scatter"), { maxFrequency: 2500, threads });
    seconds.push((performance.now() - start) / 1000);
  }
  rmSync(folder, { recursive: true });
  return seconds;
}
