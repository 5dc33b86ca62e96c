// One frequency of a bake: boundary elements, all incident modes at once, then compression.
import { regularWaves } from "../../harmonics/radial.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { type Vector, clamp, minus, plus } from "../../basics/vectors.js";
import { type Matrix, type Workspace, product } from "../../kernels/matrix.js";
import { finish } from "../../basics/steps.js";
import { rightSides, solve } from "../../kernels/solve.js";
import { type AssetHeader, type StoredBand, type TriangleMesh, wavenumberOf } from "../../scattering/asset.js";
import { type Panel, cutPanels } from "../../scattering/panels.js";
import { SMALL_KR, decibels, quantiseBand } from "../compression/quantise.js";
import { quantiseSector } from "../compression/sector.js";
import { rangeOf, realGram, solverKernels, withWorkspace } from "../compression/subspace.js";

const ELEMENTS_PER_WAVELENGTH = 5.5;
/** At low frequencies the edges, not the wavelength, set the error. */
const FEWEST_ELEMENTS = 1300;

export interface BandJob {
  index: number;
  header: AssetHeader;
  mesh: TriangleMesh;
  area: number;
  /** The surface's, against that of air. */
  admittance: number;
  errorDb: number;
}

export const orderFor = (kR: number): number => Math.ceil(kR) + 4;

export function elementsFor(mesh: TriangleMesh, area: number, k: number): Panel[] {
  const longest = (2 * Math.PI) / k / ELEMENTS_PER_WAVELENGTH;
  const size = Math.min(longest, Math.sqrt(area / FEWEST_ELEMENTS));
  return cutPanels(mesh, size, clamp(longest / size - 1, 0.2, 0.7));
}

/** Each regular wave and its normal derivative at each element, as [element][mode]. */
export function wavesOn(
  space: Workspace,
  panels: readonly Panel[],
  centre: Vector,
  order: number,
  k: number,
): { waves: Matrix; slopes: Matrix } {
  const count = modeCount(order);
  const [waves, slopes] = [space.real(panels.length, count), space.real(panels.length, count)];
  const [ahead, behind, step, values] = [
    new Float64Array(count),
    new Float64Array(count),
    1e-4 / Math.max(k, 1),
    space.values,
  ];
  panels.forEach((panel, row) => {
    const point = minus(panel.centre, centre);
    regularWaves(order, k, plus(point, panel.normal, step), ahead);
    regularWaves(order, k, plus(point, panel.normal, -step), behind);
    for (let mode = 0, a = waves.at(row, 0), b = slopes.at(row, 0); mode < count; mode++) {
      // Denormal numbers would slow every product that meets them.
      const isTiny = Math.abs(ahead[mode]) < 1e-15;
      values[a + mode] = isTiny ? 0 : (ahead[mode] + behind[mode]) / 2;
      values[b + mode] = isTiny ? 0 : (ahead[mode] - behind[mode]) / (2 * step);
    }
  });
  return { waves, slopes };
}

/** Solves for the surface pressure of each column of `waves`. Returns the core of T, and the energy absorbed. */
function solveSurface(
  space: Workspace,
  panels: readonly Panel[],
  waves: Matrix,
  slopes: Matrix,
  { header, admittance }: BandJob,
  k: number,
): { core: Matrix; absorbed: number } {
  const count = panels.length;
  const core = space.complex(waves.columns, waves.columns);
  const coupling = Math.min(0.35 / k, 0.02 * header.radius);
  return space.scoped((inner) => {
    const elements = inner
      .real(count, 24)
      .set(
        panels.flatMap(({ corners, centre, normal }) =>
          [...corners.map((corner) => minus(corner, header.centre)), minus(centre, header.centre), normal].flatMap(
            (point) => [...point, 0],
          ),
        ),
      );
    const system = inner.complex(count, count + waves.columns);
    solverKernels().assembleBoundary(
      4 * elements.start,
      count,
      k,
      coupling,
      admittance,
      4 * system.start,
      4 * (system.start + system.im),
      4 * system.down,
    );
    rightSides(system).add(waves).add(slopes, 0, -coupling);
    const pressure = finish(solve(system)).scaleRows((row) => Math.sqrt(panels[row].area));
    const radiating = inner
      .complex(count, waves.columns)
      .add(slopes, 0, -k)
      .add(waves, -k * k * admittance)
      .scaleRows((row) => Math.sqrt(panels[row].area));
    core.addProduct(radiating.transposed, pressure);
    return { core, absorbed: k * k * admittance * pressure.energy() };
  });
}

export function solveBand(job: BandJob): StoredBand {
  const { header, index, admittance, errorDb } = job;
  const k = wavenumberOf(header.frequencies[index], header.speedOfSound);
  const kR = k * header.radius;
  const order = orderFor(kR);
  const panels = elementsFor(job.mesh, job.area, k);
  return withWorkspace(4, (space) => {
    let { waves, slopes } = wavesOn(space, panels, header.centre, order, k);
    let basis: Matrix | undefined;
    if (kR > SMALL_KR) {
      // Only the modes that the surface can radiate are solved for: for a thin object, a third of them.
      const weighted = (part: Matrix, gain: number): Matrix =>
        realGram(space, part.copy(space).scaleRows((row) => gain * Math.sqrt(panels[row].area)).transposed);
      const gram = weighted(slopes, 1);
      basis = rangeOf(
        space,
        admittance ? gram.add(weighted(waves, k * admittance)) : gram,
        0.04 * 10 ** (errorDb / 10),
      );
      [waves, slopes] = [product(space, waves, basis.transposed), product(space, slopes, basis.transposed)];
    }
    const { core, absorbed } = solveSurface(space, panels, waves, slopes, job, k);
    const energy = core.energy();
    const extinction = -core.trace();
    const reciprocity = decibels(core.copy(space).add(core.transposed, -1).energy() / (4 * energy));
    // The optical theorem: what leaves the incident wave is scattered or absorbed.
    const balance = decibels(
      (extinction - energy - absorbed) ** 2 / Math.max(energy + absorbed, Math.sqrt(energy)) ** 2,
    );
    const whole = space.scoped((inner) => quantiseBand(inner, { order, kR, basis, core }, errorDb, admittance === 0));
    const part = header.sector && basis && quantiseSector(space, { order, kR, basis, core }, header.sector, errorDb);
    const band = part && part.body.length < whole.body.length ? part : whole;
    return { ...band, index, errors: { ...band.errors, reciprocity, energy: balance } };
  });
}
