import { degreeOf, modeCount } from "../../harmonics/real-harmonics.js";
import type { Matrix, Workspace } from "../../kernels/matrix.js";
import type { StoredBand } from "../../scattering/asset.js";
import { decodeBand } from "../../scattering/band.js";
import { restrict } from "./subspace.js";

/** The whole matrix T that a stored band stands for. */
export function expandBand(space: Workspace, stored: StoredBand, kR: number): Matrix {
  const { rank, length, modes, scales, weights, core, isDiagonal } = decodeBand(stored, kR);
  const middle = space.complex(rank, rank);
  [middle.realPart, middle.imaginaryPart].forEach((part, i) => {
    const values = core.subarray((i * core.length) / 2);
    if (isDiagonal) for (let r = 0; r < rank; r++) space.values[part.at(r, r)] = values[r];
    else part.set(values);
  });
  const columns = space
    .real(rank, length)
    .set(modes)
    .scaleRows((r) => scales[r])
    .block(0, rank, 0, modeCount(stored.order)).transposed;
  return restrict(
    space,
    middle,
    columns.scaleRows((mode) => 1 / weights[degreeOf(mode)]),
  );
}
