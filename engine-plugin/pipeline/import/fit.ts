// Samples to a scattering matrix: P = O T A, solved from both sides by regularised least squares.
// Each side assumes a prior over the coefficients: with a mesh, what dipoles on it can radiate.
import { type ComplexArray, outgoingWaves, planeWave, pointSource, sphericalHankel } from "../../harmonics/radial.js";
import { degreeOf, modeCount } from "../../harmonics/real-harmonics.js";
import { type Vector, dot, minus } from "../../basics/vectors.js";
import { type Matrix, type Workspace, largestEigenvalue, product } from "../../kernels/matrix.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { cutPanels } from "../../scattering/panels.js";
import { wavesOn } from "../bake/solve-band.js";
import { invert, realGram } from "../compression/subspace.js";
import type { BandSamples } from "./samples.js";

export interface FitSettings {
  centre: Vector;
  radius: number;
  isPoint: boolean;
  mesh?: TriangleMesh;
  /** Against the largest singular value. */
  regularisation: number;
}

export interface Fit {
  matrix: Matrix;
  /** The error energy of each sample as predicted without its own source and receiver, over the samples' energy. */
  heldOut: number;
  /** The same for any matrix, on all samples. */
  errorOf(matrix: Matrix): number;
}

function rowsOf(
  space: Workspace,
  points: readonly Vector[],
  columns: number,
  row: (point: Vector) => ComplexArray,
): Matrix {
  const matrix = space.complex(points.length, columns);
  points.forEach((point, i) => {
    const { re, im } = row(point);
    space.values.set(re, matrix.at(i, 0));
    space.values.set(im, matrix.at(i, 0) + matrix.im);
  });
  return matrix;
}

function meshPrior(
  space: Workspace,
  { centre, radius }: FitSettings,
  mesh: TriangleMesh,
  order: number,
  k: number,
): Matrix {
  const gram = space.real(modeCount(order), modeCount(order));
  const panels = cutPanels(mesh, Math.min((2 * Math.PI) / k / 3, radius / 8));
  for (let start = 0; start < panels.length; start += 1024) {
    space.scoped((inner) => {
      const part = panels.slice(start, start + 1024);
      const { waves, slopes } = wavesOn(inner, part, centre, order, k);
      gram.add(realGram(inner, slopes.scaleRows((row) => Math.sqrt(part[row].area)).transposed));
      // A surface that absorbs also radiates as monopoles.
      gram.add(realGram(inner, waves.scaleRows((row) => 0.05 * k * Math.sqrt(part[row].area)).transposed));
    });
  }
  return gram;
}

/** From one side's samples to coefficients, and to each sample as the others predict it. */
function sideOf(
  space: Workspace,
  waves: Matrix,
  applyPrior: (space: Workspace) => Matrix,
  regularisation: number,
): { estimate: Matrix; leftOut: Matrix } {
  const [estimate, leftOut] = [space.complex(waves.columns, waves.rows), space.complex(waves.rows, waves.rows)];
  space.scoped((inner) => {
    const weighted = applyPrior(inner);
    const kernel = product(inner, waves, weighted);
    const inverse = invert(inner, kernel.addIdentity(Math.max(regularisation, 1e-6) ** 2 * largestEigenvalue(kernel)));
    estimate.addProduct(weighted, inverse);
    leftOut
      .add(inverse)
      .scaleRows((row) => -1 / inner.values[inverse.at(row, row)])
      .addIdentity();
  });
  return { estimate, leftOut };
}

export function fitBand(space: Workspace, samples: BandSamples, settings: FitSettings, order: number, k: number): Fit {
  const { centre, radius, mesh, isPoint, regularisation } = settings;
  const count = modeCount(order);
  const heard = rowsOf(space, samples.receivers, count, (point) => outgoingWaves(order, k, minus(point, centre)));
  const lit = rowsOf(space, samples.sources, count, (point) =>
    isPoint ? pointSource(order, k, minus(point, centre)) : planeWave(order, point),
  );
  samples.sources.forEach((direction, row) => {
    const line = lit.block(row, 1, 0, count);
    const phase = isPoint ? 0 : k * dot(direction, centre);
    space.scoped((inner) => line.add(line.copy(inner), Math.cos(phase) - 1, Math.sin(phase)));
  });
  const pressure = space.complex(heard.rows, lit.rows);
  const values = space.values;
  for (let j = 0, at = 0; j < heard.rows; j++) {
    for (let i = 0, to = pressure.at(j, 0); i < lit.rows; i++, to++)
      [values[to], values[to + pressure.im]] = [samples.pressure[at++], samples.pressure[at++]];
  }
  // Surface pressure is smooth, so degrees past kR are ever less likely. Few close receivers would otherwise fit them.
  const taper = (mode: number): number =>
    regularisation > 0 ? 0.5 ** Math.max(0, degreeOf(mode) - k * radius - 1) : 1;
  const matrix = space.complex(count, count);
  const total = pressure.energy();
  const heldOut = space.scoped((inner) => {
    const prior = mesh && meshPrior(inner, settings, mesh, order, k);
    const { re, im } = sphericalHankel(order, k * radius);
    // With no mesh, every harmonic is as likely on the bounding sphere. The paper's fit takes plane waves as they are.
    const [left, right] = [heard, lit].map((waves) => {
      const onSphere = (mode: number): number =>
        waves === lit && !isPoint && regularisation === 0 ? 1 : 1 / (re[degreeOf(mode)] ** 2 + im[degreeOf(mode)] ** 2);
      const applyPrior = (held: Workspace): Matrix => {
        const tapered = waves.adjoint.copy(held).scaleRows(taper);
        return (prior ? product(held, prior, tapered) : tapered.scaleRows(onSphere)).scaleRows(taper);
      };
      return sideOf(inner, waves, applyPrior, regularisation);
    });
    // Reciprocity makes T symmetric. Averaging with the transpose halves what only one side could see, so the second
    // pass adds twice what is still missing. The paper's plain fit does neither.
    for (const gain of regularisation > 0 ? [0.5, 1] : [0.5]) {
      inner.scoped((pass) => {
        const missing =
          gain < 1 ? pressure : pressure.copy(pass).addProduct(product(pass, heard, matrix), lit.transposed, -1);
        const step = product(pass, product(pass, left.estimate, missing), right.estimate.transposed);
        matrix.add(step, gain).add(regularisation > 0 ? step.transposed : step, gain);
      });
    }
    return (
      product(inner, product(inner, left.leftOut, pressure), right.leftOut.transposed)
        .add(pressure, -1)
        .energy() / total
    );
  });
  const errorOf = (other: Matrix): number =>
    space.scoped(
      (inner) =>
        product(
          inner,
          product(inner, heard.block(0, heard.rows, 0, other.rows), other),
          lit.block(0, lit.rows, 0, other.rows).transposed,
        )
          .add(pressure, -1)
          .energy() / total,
    );
  return { matrix, heldOut, errorOf };
}
