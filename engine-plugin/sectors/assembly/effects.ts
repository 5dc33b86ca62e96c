// The module for directional effects: gliding matrices, and a strip of gain, delay, EQ and dynamics on each sector.
import { BLOCK } from "../../kernels/layout";
import { allocate } from "../../kernels/assembly/memory";
import { GlidingMatrix, ROW, cleanRows } from "../../kernels/assembly/rows";
import { Strips } from "./strips";

export { allocate, release } from "../../kernels/assembly/memory";

export function createMatrix(inputs: usize, outputs: usize, glideSamples: f32): usize {
  return changetype<usize>(GlidingMatrix.create(inputs, outputs, 1 - Mathf.exp(-(<f32>BLOCK) / glideSamples)));
}

/** Where a matrix's target goes, as [input][output] with rows padded to four. */
export function matrixAddress(matrix: usize): usize {
  return changetype<GlidingMatrix>(matrix).target;
}

export function applyMatrix(matrix: usize, rows: usize, out: usize): void {
  cleanRows(rows, changetype<GlidingMatrix>(matrix).inputs);
  changetype<GlidingMatrix>(matrix).apply(rows, out);
}

export function createStrips(sectors: usize, sampleRate: f32): usize {
  const groups = (sectors + 3) >> 2;
  const list = allocate(4 * groups + 4);
  for (let i: usize = 0; i < groups; i++) store<Strips>(list + 4 * i, Strips.create(sampleRate));
  return list;
}

/** `record` is laid out by sectors/strip-settings.ts. */
export function setStrip(strips: usize, sector: usize, record: usize): void {
  load<Strips>(strips + (sector & ~3)).configure(sector & 3, record);
}

/** Processes the sectors' rows in place, and raises each sector's peaks before and after in `meters`. */
export function runStrips(strips: usize, rows: usize, meters: usize): void {
  for (; load<usize>(strips); strips += 4, rows += 4 * ROW, meters += 32) load<Strips>(strips).run(rows, meters);
}
