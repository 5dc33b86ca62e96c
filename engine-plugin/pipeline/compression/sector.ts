// A band that need only be true within a cone. Real modes radiate as much out of the cone as into it, so none can just
// be dropped. Instead the matrix is changed outside the cone, until fewer of them give the same field within it.
import { sphereQuadrature } from "../../harmonics/quadrature.js";
import { outgoingWaves } from "../../harmonics/radial.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { type Vector, angleBetween, smoothStep, spiral, times } from "../../basics/vectors.js";
import { type Matrix, type Workspace, product } from "../../kernels/matrix.js";
import { finish } from "../../basics/steps.js";
import { rightSides, solve, squarePart } from "../../kernels/solve.js";
import { SECTOR_FADE, type Sector } from "../../scattering/asset.js";
import { expandBand } from "./expand.js";
import { type CompressedBand, type Scattering, decibels, quantiseBand } from "./quantise.js";
import { restrict } from "./subspace.js";

/** In bounding radii. A near point inside the cone also hears waves that leave it. */
const DISTANCES = [1.4, 3, 50];
const ROUNDS = 4;
/** The fit's noise floor, against the error allowed for each mode. */
const FLOOR = 0.7;
const POINTS_AT_ONCE = 512;

interface Point {
  /** In bounding radii. */
  position: Vector;
  /** Takes out the distance, and puts in the rim's fade. */
  gain: number;
}

function pointAt({ axis, angle }: Sector, direction: Vector, distance: number, weight: number): Point {
  return {
    position: times(direction, distance),
    gain: Math.sqrt(weight) * distance * smoothStep(angle + SECTOR_FADE, angle, angleBetween(direction, axis)),
  };
}

/** The outgoing waves at each point, as [point][mode]. */
function wavesAt(space: Workspace, { order, kR }: Scattering, points: Point[]): Matrix {
  const waves = space.complex(points.length, modeCount(order));
  points.forEach(({ position }, i) => {
    const { re, im } = outgoingWaves(order, kR, position);
    const row = waves.block(i, 1, 0, waves.columns);
    row.realPart.set(re);
    row.imaginaryPart.set(im);
  });
  return waves.scaleRows((i) => kR * points[i].gain);
}

/** The Hermitian form that gives the energy which a sum of the basis's modes sends into the cone. */
function concentrationOf(space: Workspace, whole: Required<Scattering>, sector: Sector): Matrix {
  // An even number of points in each ring keeps the object's mirror planes, and so the zeros in its modes.
  const points = sphereQuadrature(2 * whole.order + 1)
    .flatMap(({ direction, weight }) =>
      DISTANCES.map((distance) => pointAt(sector, direction, distance, weight / DISTANCES.length)),
    )
    .filter(({ gain }) => gain > 0);
  const form = space.complex(whole.basis.rows, whole.basis.rows);
  for (let i = 0; i < points.length; i += POINTS_AT_ONCE) {
    space.scoped((inner) => {
      const heard = product(inner, wavesAt(inner, whole, points.slice(i, i + POINTS_AT_ONCE)), whole.basis.transposed);
      form.addProduct(heard.adjoint, heard);
    });
  }
  return form;
}

/** Other points than those of the fit, at which to measure its error. */
function probesIn(sector: Sector): Point[] {
  const coverage = (1 - Math.cos(Math.min(sector.angle + SECTOR_FADE, Math.PI))) / 2;
  return spiral(Math.round(POINTS_AT_ONCE / coverage))
    .map((direction, i) => pointAt(sector, direction, DISTANCES[i % DISTANCES.length], 1))
    .filter(({ gain }) => gain > 0);
}

/**
 * Reweighted least squares. Each round estimates the outgoing field from its part in the cone, with the real covariance
 * of the last round's estimate as its prior, which starves the modes that others can stand in for.
 */
function thinCore(space: Workspace, core: Matrix, form: Matrix, allowed: number): { thinned: Matrix; heard: number } {
  const size = core.rows;
  const radiated = product(space, product(space, core, form.transposed), core.adjoint);
  const heard = space.scoped((inner) => product(inner, form, radiated).trace());
  const thinned = space.complex(size, size);
  const prior = radiated.realPart.copy(space);
  for (let round = 1; round <= ROUNDS; round++) {
    space.scoped((inner) => {
      const system = inner.complex(size, 2 * size);
      squarePart(system)
        .addProduct(form, prior)
        .addIdentity((FLOOR * allowed * heard) / size);
      rightSides(system).add(form);
      const estimator = product(inner, prior, finish(solve(system)));
      if (round === ROUNDS) thinned.add(restrict(inner, core, estimator));
      else prior.scaleRows(() => 0).add(product(inner, product(inner, estimator, radiated), estimator.adjoint));
    });
  }
  return { thinned, heard };
}

/** Its error is measured between points in the cone, against the field there. Gives nothing if that cannot be met. */
export function quantiseSector(
  space: Workspace,
  whole: Required<Scattering>,
  sector: Sector,
  errorDb: number,
): CompressedBand | undefined {
  const allowed = 10 ** (errorDb / 10);
  const form = concentrationOf(space, whole, sector);
  const { thinned, heard } = thinCore(space, whole.core, form, allowed);
  // Rounding errs evenly in all directions, so only this share of its error falls in the cone.
  const share = (form.trace() / form.rows) ** 2;
  const roundingDb = errorDb + decibels(heard / (share * thinned.energy()));
  const probes = wavesAt(space, whole, probesIn(sector));
  const exact = restrict(space, whole.core, product(space, probes, whole.basis.transposed));
  for (let attempt = 0, marginDb = 0.3; attempt < 3; attempt++) {
    const band = space.scoped((inner) =>
      quantiseBand(inner, { ...whole, core: thinned }, roundingDb - marginDb, false),
    );
    const compression = space.scoped((inner) =>
      decibels(
        restrict(inner, expandBand(inner, { ...band, index: 0 }, whole.kR), probes)
          .add(exact, -1)
          .energy() / exact.energy(),
      ),
    );
    if (compression <= errorDb) return { ...band, errors: { compression } };
    marginDb += 1.5 * (compression - errorDb) + 0.3;
  }
  return undefined;
}
