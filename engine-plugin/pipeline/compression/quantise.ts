// The default form of a band: real 8-bit modes and a small core, as few and as coarse as an error target allows.
import { deflateRawSync } from "node:zlib";
import { stack } from "../../harmonics/linear-algebra.js";
import { degreeOf, modeCount } from "../../harmonics/real-harmonics.js";
import { type Matrix, type Workspace, product } from "../../kernels/matrix.js";
import { joinBytes } from "../../scattering/asset-writer.js";
import type { StoredBand } from "../../scattering/asset.js";
import { nearFieldWeights } from "../../scattering/band.js";
import { eigenRows, gatheringRotation, losslessModes, rangeOf, realGram, restrict } from "./subspace.js";

/** Up to this kR a band is small: it gets near-field weights and 8 dB more accuracy for next to nothing. */
export const SMALL_KR = 10;

/** Modes whose energies lie within this factor are rounded about as finely. */
const LIKE_STRENGTH = 4;

export const decibels = (energyRatio: number): number =>
  Number((10 * Math.log10(Math.max(energyRatio, 1e-20))).toFixed(1));
export const deflate = (parts: ArrayBufferView[]): Uint8Array =>
  new Uint8Array(deflateRawSync(joinBytes(parts), { level: 9, memLevel: 9, strategy: 1 }));

/** T = basis^T core basis, with orthonormal rows in `basis`. With no basis, the core is T. */
export interface Scattering {
  order: number;
  kR: number;
  basis?: Matrix;
  core: Matrix;
}

export type CompressedBand = Omit<StoredBand, "index">;

function packCore(space: Workspace, core: Matrix, step: number): { bytes: Uint8Array; rounded: Matrix } {
  const rank = core.rows;
  const entries = rank * (rank + 1);
  const bytes = new Uint8Array(2 * entries);
  const rounded = space.complex(rank, rank);
  const values = space.values;
  let at = 0;
  for (const [from, to] of [
    [0, 0],
    [core.im, rounded.im],
  ]) {
    for (let i = 0; i < rank; i++) {
      for (let j = 0; j <= i; j++, at++) {
        const whole = Math.round(values[core.at(i, j) + from] / step);
        const folded = (whole << 1) ^ (whole >> 31);
        bytes[at] = folded & 255;
        bytes[at + entries] = folded >> 8;
        values[rounded.at(i, j) + to] = values[rounded.at(j, i) + to] = whole * step;
      }
    }
  }
  return { bytes, rounded };
}

/** |U^T C U|^2, given U U^T: the inner product of C with its image. */
function energyIn(space: Workspace, core: Matrix, overlap: Matrix): number {
  const image = restrict(space, core, overlap);
  return (image.copy(space).add(core).energy() - image.add(core, -1).energy()) / 4;
}

/** Stores `core` in the modes `rotation`, spending `allowed` of its energy, and measures what that really cost. */
function store(
  space: Workspace,
  { order, basis, core }: Scattering,
  weights: Float32Array,
  rotation: Matrix,
  allowed: number,
  isDiagonal: boolean,
): CompressedBand {
  const whole = restrict(space, core, rotation);
  const total = core.energy();
  const count = modeCount(order);
  const strengths = Array.from({ length: whole.rows }, (_, i) =>
    (isDiagonal ? whole.block(i, 1, i, 1) : whole.block(i, 1, 0, whole.columns)).energy(),
  );
  const kept = [...strengths.keys()].sort((a, b) => strengths[b] - strengths[a]);
  for (
    let dropped = 0;
    kept.length > 1 && (dropped += strengths[kept.at(-1)!] * (isDiagonal ? 1 : 2)) < 0.3 * allowed * total;
  )
    kept.pop();
  const rank = kept.length;
  const chosen = space
    .real(rank, rotation.columns)
    .set(stack(kept.map((row) => rotation.block(row, 1, 0, rotation.columns).toArray())));
  const exact = (basis ? product(space, chosen, basis) : chosen).toArray();
  const modes = new Int8Array(rank * count);
  const scales = new Float32Array(rank);
  // Every mode adds the same error, so a weak one is rounded coarsely.
  const noise = ((isDiagonal ? 0.6 : 0.45) * allowed * total) / (2 * rank);
  kept.forEach((source, r) => {
    const row = exact.subarray(r * count, (r + 1) * count);
    const peak = row.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-30);
    scales[r] = Math.max(
      Math.min(Math.sqrt((12 * noise) / strengths[source]) || 0, 0.8) / Math.sqrt(count),
      peak / 127,
    );
    row.forEach((value, i) => (modes[r * count + i] = Math.round(value / scales[r])));
  });
  const small = restrict(space, core, chosen);
  const step = Math.max(Math.sqrt(1.2 * allowed * total) / rank, Math.sqrt(strengths[kept[0]]) / 32000, 1e-30);
  const packed = isDiagonal ? undefined : packCore(space, small, step);
  const rounded = packed?.rounded ?? space.complex(rank, rank);
  for (let i = 0; isDiagonal && i < rank; i++) rounded.block(i, 1, i, 1).add(small.block(i, 1, i, 1));
  const diagonal = (part: number): Float32Array =>
    Float32Array.from({ length: rank }, (_, i) => space.values[rounded.at(i, i) + part]);
  // |stored - true|^2, from products no larger than the cores
  const stored = space
    .real(rank, count)
    .set(modes)
    .scaleRows((r) => scales[r]);
  const inBasis = basis ? product(space, stored, basis.transposed) : stored;
  const seen = restrict(space, rounded, inBasis.transposed);
  const outside = basis
    ? Math.max(energyIn(space, rounded, product(space, stored, stored.transposed)) - seen.energy(), 0)
    : 0;
  const error = (seen.add(core, -1).energy() + outside) / (total || 1);
  const body = deflate([
    weights,
    scales,
    modes,
    ...(packed ? [Float32Array.of(step), packed.bytes] : [diagonal(0), diagonal(rounded.im)]),
  ]);
  return { order, rank, form: isDiagonal ? "diagonal" : "core", errors: { compression: decibels(error) }, body };
}

/** A full core allows any mix of modes. Those of like strength, which come in order, are mixed so as to deflate well. */
function gathered(space: Workspace, modes: Matrix, gram: Matrix, basis: Matrix): Matrix {
  const energies = restrict(space, gram, modes);
  const strength = (mode: number): number => space.values[energies.at(mode, mode)];
  const out = space.real(modes.rows, modes.columns);
  for (let first = 0, end = 1; first < modes.rows; first = end++) {
    while (end < modes.rows && strength(end) * LIKE_STRENGTH > strength(first)) end++;
    space.scoped((inner) => {
      const group = modes.block(first, end - first, 0, modes.columns);
      out
        .block(first, group.rows, 0, out.columns)
        .addProduct(gatheringRotation(inner, product(inner, group, basis)), group);
    });
  }
  return out;
}

export function quantiseBand(
  space: Workspace,
  { order, kR, basis, core: raw }: Scattering,
  errorDb: number,
  isLossless: boolean,
): CompressedBand {
  const isSmall = kR <= SMALL_KR && !basis;
  const weights = isSmall ? nearFieldWeights(order, kR) : new Float32Array(order + 1).fill(1);
  const core = space.complex(raw.rows, raw.rows).add(raw, 0.5).add(raw.transposed, 0.5);
  const target = errorDb - (isSmall ? 8 : 0);
  if (isSmall) for (const view of [core, core.transposed]) view.scaleRows((mode) => weights[degreeOf(mode)]);
  const storeWithin = (rotation: Matrix, isDiagonal: boolean): CompressedBand | undefined => {
    for (const share of [1, 0.8, 0.55, 0.3]) {
      const band = space.scoped((inner) =>
        store(inner, { order, kR, basis, core }, weights, rotation, share * 10 ** (target / 10), isDiagonal),
      );
      if (band.errors.compression <= target || (!isDiagonal && share < 0.5)) return band;
    }
    return undefined;
  };
  const diagonal = isLossless && !isSmall ? storeWithin(losslessModes(space, core), true) : undefined;
  if (diagonal) return diagonal;
  const gram = realGram(space, core);
  const range = gram.rows > 300 ? rangeOf(space, gram, 0.03 * 10 ** (target / 10)) : undefined;
  const modes = range ? product(space, eigenRows(space, restrict(space, gram, range)), range) : eigenRows(space, gram);
  return storeWithin(basis ? gathered(space, modes, gram, basis) : modes, false)!;
}
