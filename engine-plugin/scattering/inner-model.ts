// Inside the bounding sphere the series does not converge. There each mode is replaced by dipoles on the surface, fitted
// to radiate the same field outside. A rigid surface radiates as just such a layer, so the fit holds close to it too.
import { regularWaves } from "../harmonics/radial.js";
import { degreeOf, modeCount } from "../harmonics/real-harmonics.js";
import { type Vector, distance, dot, minus, plus } from "../basics/vectors.js";
import { type Matrix, Workspace, largestEigenvalue } from "../kernels/matrix.js";
import { type Steps } from "../basics/steps.js";
import { addProductInSteps, rightSides, solve, squarePart } from "../kernels/solve.js";
import type { AssetHeader, TriangleMesh } from "./asset.js";
import { padded } from "./band.js";
import type { LoadedBand } from "./loaded-asset.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import { type Panel, cutPanels } from "./panels.js";

/** As shares of the bounding radius. */
const HALF_LENGTH = 0.005;
export const SOFTNESS = 0.015;
const WIDEST_SPACING = 0.08;
const PER_WAVELENGTH = 2.5;
const MOST_DIPOLES = 3000;
/** Tikhonov's weight, against the largest singular value. */
const REGULARISATION = 0.015;
/** Rows. Narrower strips would skip more of a symmetric product, but pack its factors more often. */
const GRAM_STRIP = 128;

/** In the kernels' memory: two poles of four floats for each, from the centre. */
export interface Dipoles {
  points: number;
  count: number;
}

export interface InnerModel {
  /** The dipoles' strengths for each mode, in rows padded to a multiple of 8. */
  modes: Int8Array;
  scales: Float32Array;
}

/** Drops the panels that crowd a larger one facing the same way, as those of fine detail do. */
function thinOut(panels: Panel[], spacing: number): Panel[] {
  const kept: Panel[] = [];
  for (const panel of panels.sort((a, b) => b.area - a.area)) {
    const isCrowded =
      panel.area < 0.4 * spacing ** 2 &&
      kept.some(
        (other) => distance(other.centre, panel.centre) < 0.7 * spacing && dot(other.normal, panel.normal) > 0.3,
      );
    if (!isCrowded) kept.push(panel);
  }
  return kept;
}

export const dipoleSpacing = ({ radius }: AssetHeader, k: number): number =>
  Math.min((2 * Math.PI) / k / PER_WAVELENGTH, WIDEST_SPACING * radius);

/** Each dipole's two poles in turn. There are none if they would be more than are worth their time. */
export function polesOn(header: AssetHeader, mesh: TriangleMesh, spacing: number): Vector[] {
  const panels = thinOut(cutPanels(mesh, spacing), spacing);
  if (panels.length > MOST_DIPOLES) return [];
  return panels.flatMap(({ centre, normal }) =>
    [1, -1].map((side) => plus(minus(centre, header.centre), normal, side * HALF_LENGTH * header.radius)),
  );
}

/** Fills a matrix of zeros with A Aᵀ. That is symmetric, so each strip is found up to the diagonal, and then mirrored. */
function* writeGram(out: Matrix, a: Matrix): Steps {
  for (let first = 0; first < a.rows; first += GRAM_STRIP) {
    const rows = Math.min(GRAM_STRIP, a.rows - first);
    const strip = a.block(first, rows, 0, a.columns);
    const earlier = a.block(0, first + rows, 0, a.columns);
    out.block(0, first + rows, first, rows).addProduct(earlier, strip.transposed);
    out.block(first, rows, 0, first).add(out.block(0, first, first, rows).transposed);
    yield;
  }
}

/**
 * The mix of A's rows that comes nearest to each row of B: (A Aᵀ + λ)⁻¹ A Bᵀ. That equals A (Aᵀ A + λ)⁻¹ Bᵀ, so the
 * smaller of the two systems is solved.
 */
function* fitRows(space: Workspace, a: Matrix, b: Matrix): Steps<Matrix> {
  const isTall = a.rows > a.columns;
  const short = isTall ? a.transposed : a;
  const system = space.real(short.rows, short.rows + b.rows);
  yield* writeGram(squarePart(system), short);
  if (isTall) rightSides(system).add(b.transposed);
  else yield* addProductInSteps(rightSides(system), a, b.transposed);
  squarePart(system).addIdentity(REGULARISATION ** 2 * largestEigenvalue(squarePart(system)));
  const solution = yield* solve(system);
  if (!isTall) return solution;
  const mix = space.real(a.rows, b.rows);
  yield* addProductInSteps(mix, a, solution);
  return mix;
}

const poleAt = (values: ArrayLike<number>, at: number): Vector => [values[at], values[at + 1], values[at + 2]];

export function* fitInnerModel(heap: ScatteringHeap, { points, count }: Dipoles, band: LoadedBand): Steps<InnerModel> {
  const { kernels } = heap;
  const { k } = band;
  const modes = modeCount(band.order);
  const length = padded(count, 8);
  const space = new Workspace(kernels);
  try {
    const radiated = space.real(count, modes);
    const wanted = space.real(band.rank, modes);
    const gains = Float64Array.from({ length: modes }, (_, mode) => 4 * Math.PI * band.weights[degreeOf(mode)]);
    const waves = new Float64Array(modes);
    const behind = new Float64Array(modes);
    for (let j = 0; j < count; j++) {
      const values = space.values;
      regularWaves(band.order, k, poleAt(values, points / 4 + 8 * j), waves);
      regularWaves(band.order, k, poleAt(values, points / 4 + 8 * j + 4), behind);
      const row = radiated.at(j, 0);
      for (let mode = 0; mode < modes; mode++)
        values[row + mode] = Math.abs(waves[mode]) > 1e-20 ? gains[mode] * (waves[mode] - behind[mode]) : 0;
      if (j % 128 === 0) yield;
    }
    for (let r = 0; r < band.rank; r++)
      space.values.set(new Int8Array(kernels.memory.buffer, band.modes + r * band.length, modes), wanted.at(r, 0));
    const strengths = yield* fitRows(space, radiated, wanted);
    const { values } = space;
    const model = { modes: new Int8Array(band.rank * length), scales: new Float32Array(band.rank) };
    for (let r = 0; r < band.rank; r++) {
      let step = 1e-30;
      for (let j = 0; j < count; j++) step = Math.max(step, Math.abs(values[strengths.at(j, r)]) / 127);
      for (let j = 0; j < count; j++) model.modes[r * length + j] = Math.round(values[strengths.at(j, r)] / step);
      model.scales[r] = step * heap.floats[band.scales / 4 + r];
    }
    return model;
  } finally {
    space.release();
  }
}
