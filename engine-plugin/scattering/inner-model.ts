// Inside the bounding sphere the series does not converge. There each mode is replaced by dipoles on the surface, fitted
// to radiate the same field outside. A rigid surface radiates as just such a layer, so the fit holds close to it too.
import { regularWaves } from "../harmonics/radial.js";
import { degreeOf, modeCount } from "../harmonics/real-harmonics.js";
import { distance, dot, minus, plus } from "../basics/vectors.js";
import { type AlgebraKernels, Workspace, largestEigenvalue } from "../kernels/matrix.js";
import { type Steps } from "../basics/steps.js";
import { addProductInSteps, rightSides, solve, squarePart } from "../kernels/solve.js";
import type { AssetHeader, TriangleMesh } from "./asset.js";
import { type Band, padded } from "./band.js";
import { type Panel, cutPanels } from "./panels.js";

/** As shares of the bounding radius. */
const HALF_LENGTH = 0.005;
export const SOFTNESS = 0.015;
const WIDEST_SPACING = 0.08;
const MOST_DIPOLES = 3000;
/** Tikhonov's weight, against the largest singular value. */
const REGULARISATION = 0.015;

export interface InnerModel {
  /** Two poles of four floats for each dipole, from the centre. */
  points: Float32Array;
  count: number;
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

/** Gives nothing if the band needs more dipoles than are worth their time. */
export function* fitInnerModel(
  kernels: AlgebraKernels,
  header: AssetHeader,
  mesh: TriangleMesh,
  band: Band,
  k: number,
): Steps<InnerModel | undefined> {
  const spacing = Math.min((2 * Math.PI) / k / 2.5, WIDEST_SPACING * header.radius);
  const panels = thinOut(cutPanels(mesh, spacing), spacing);
  const places = panels.map(({ centre, normal }) =>
    [1, -1].map((side) => plus(minus(centre, header.centre), normal, side * HALF_LENGTH * header.radius)),
  );
  const count = places.length;
  const modes = modeCount(band.order);
  const length = padded(count, 8);
  if (count === 0 || count > MOST_DIPOLES) return undefined;
  const space = new Workspace(kernels);
  try {
    const radiated = space.real(count, modes);
    const wanted = space.real(band.rank, modes);
    const system = space.real(count, count + band.rank);
    const gains = Float64Array.from({ length: modes }, (_, mode) => 4 * Math.PI * band.weights[degreeOf(mode)]);
    const waves = new Float64Array(modes);
    const behind = new Float64Array(modes);
    for (let j = 0; j < count; j++) {
      regularWaves(band.order, k, places[j][0], waves);
      regularWaves(band.order, k, places[j][1], behind);
      const values = space.values;
      const row = radiated.at(j, 0);
      for (let mode = 0; mode < modes; mode++)
        values[row + mode] = Math.abs(waves[mode]) > 1e-20 ? gains[mode] * (waves[mode] - behind[mode]) : 0;
      if (j % 128 === 0) yield;
    }
    for (let r = 0; r < band.rank; r++)
      space.values.set(band.modes.subarray(r * band.length, r * band.length + modes), wanted.at(r, 0));
    yield* addProductInSteps(squarePart(system), radiated, radiated.transposed);
    yield* addProductInSteps(rightSides(system), radiated, wanted.transposed);
    squarePart(system).addIdentity(REGULARISATION ** 2 * largestEigenvalue(squarePart(system)));
    const strengths = (yield* solve(system)).transposed.toArray();
    const model = {
      points: Float32Array.from(places.flat().flatMap((place) => [...place, 0])),
      count,
      modes: new Int8Array(band.rank * length),
      scales: new Float32Array(band.rank),
    };
    for (let r = 0; r < band.rank; r++) {
      let step = 1e-30;
      for (let j = 0; j < count; j++) step = Math.max(step, Math.abs(strengths[r * count + j]) / 127);
      for (let j = 0; j < count; j++) model.modes[r * length + j] = Math.round(strengths[r * count + j] / step);
      model.scales[r] = step * band.scales[r];
    }
    return model;
  } finally {
    space.release();
  }
}
