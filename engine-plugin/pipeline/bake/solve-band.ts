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
import { orderFor } from "./band-cost.js";
import { POOR_DB, worstOf } from "./sound-bands.js";

const ELEMENTS_PER_WAVELENGTH = 5.5;
/** At low frequencies the edges, not the wavelength, set the error. */
const FEWEST_ELEMENTS = 1300;
/** Slivers and small faces multiply that number. Past this one they have resolved the edges, and elements may grow. */
const ENOUGH_ELEMENTS = 2300;
/** Each step's growth, and the most steps: elements end at most three times as long. */
const GROWTH = { factor: 1.25, steps: 5 };
/**
 * Shares of the usual weight of Burton and Miller's second equation, tried in turn until a band's checks are good. More
 * of it keeps the sides of a thin wall apart. Less suits a hollow that rings, where its error acts as a loss.
 */
const COUPLING_SHARES = [1, 5, 0.05];
/**
 * A draft's elements are so many times as long, where the wavelength allows. That takes a third of the time, and is about 30 dB
 * from the full solution. It is tried if it has at most this share of the elements, and kept if its checks are this good.
 */
const DRAFT = { length: 1.5, elementShare: 0.8, checksDb: -26 };

export interface BandJob {
  index: number;
  header: AssetHeader;
  mesh: TriangleMesh;
  area: number;
  /** The surface's, against that of air. */
  admittance: number;
  errorDb: number;
  /** For a bake that races the clock. */
  isDraft?: boolean;
}

/** A plan asks for one mesh's elements at many frequencies. */
const lowSizes = new WeakMap<TriangleMesh, number>();

/** The size of an element where the wavelength sets no limit. */
function lowSizeFor(mesh: TriangleMesh, area: number): number {
  const known = lowSizes.get(mesh);
  if (known) return known;
  let size = Math.sqrt(area / FEWEST_ELEMENTS);
  let count = cutPanels(mesh, size).length;
  for (let step = 0; step < GROWTH.steps && count > ENOUGH_ELEMENTS; step++) {
    count = cutPanels(mesh, size * GROWTH.factor).length;
    if (count >= FEWEST_ELEMENTS) size *= GROWTH.factor;
  }
  lowSizes.set(mesh, size);
  return size;
}

export function elementsFor(mesh: TriangleMesh, area: number, k: number, isDraft: boolean = false): Panel[] {
  const longest = (2 * Math.PI) / k / ELEMENTS_PER_WAVELENGTH;
  const size = Math.min(longest, lowSizeFor(mesh, area) * (isDraft ? DRAFT.length : 1));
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

interface Problem {
  panels: readonly Panel[];
  waves: Matrix;
  slopes: Matrix;
  sphere: { centre: Vector; radius: number };
  admittance: number;
  k: number;
}

/** Decibels by which a solution breaks two laws that the true one keeps. */
interface Checks {
  reciprocity: number;
  energy: number;
}

interface Solution {
  core: Matrix;
  checks: Checks;
}

function checksOf(space: Workspace, core: Matrix, absorbed: number): Checks {
  const energy = core.energy();
  const extinction = -core.trace();
  return {
    reciprocity: decibels(core.copy(space).add(core.transposed, -1).energy() / (4 * energy)),
    // The optical theorem: what leaves the incident wave is scattered or absorbed.
    energy: decibels((extinction - energy - absorbed) ** 2 / Math.max(energy + absorbed, Math.sqrt(energy)) ** 2),
  };
}

/** Solves for the surface pressure of each column of `waves`, and returns the core of T. */
function solveSurface(
  space: Workspace,
  { panels, waves, slopes, sphere, admittance, k }: Problem,
  couplingShare: number,
): Solution {
  const count = panels.length;
  const core = space.complex(waves.columns, waves.columns);
  const coupling = couplingShare * Math.min(0.35 / k, 0.02 * sphere.radius);
  return space.scoped((inner) => {
    const elements = inner
      .real(count, 24)
      .set(
        panels.flatMap(({ corners, centre, normal }) =>
          [...corners.map((corner) => minus(corner, sphere.centre)), minus(centre, sphere.centre), normal].flatMap(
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
    return { core, checks: checksOf(inner, core, k * k * admittance * pressure.energy()) };
  });
}

function bestSolution(space: Workspace, problem: Problem): Solution {
  let best = solveSurface(space, problem, COUPLING_SHARES[0]);
  for (const share of COUPLING_SHARES.slice(1)) {
    if (worstOf(best.checks) <= POOR_DB) break;
    const next = solveSurface(space, problem, share);
    if (worstOf(next.checks) < worstOf(best.checks)) best = next;
  }
  return best;
}

/** The worse check of a rigid solve with these panels, in decibels. */
export function trialSolve(panels: readonly Panel[], sphere: Problem["sphere"], kR: number): number {
  const k = kR / sphere.radius;
  return withWorkspace(4, (space) => {
    const incident = wavesOn(space, panels, sphere.centre, orderFor(kR), k);
    const { checks } = solveSurface(space, { panels, ...incident, sphere, admittance: 0, k }, COUPLING_SHARES[0]);
    return worstOf(checks);
  });
}

function solveOn(panels: Panel[], job: BandJob): StoredBand {
  const { header, index, admittance, errorDb } = job;
  const k = wavenumberOf(header.frequencies[index], header.speedOfSound);
  const kR = k * header.radius;
  const order = orderFor(kR);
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
    const problem = { panels, waves, slopes, sphere: header, admittance, k };
    const { core, checks } = bestSolution(space, problem);
    const whole = space.scoped((inner) => quantiseBand(inner, { order, kR, basis, core }, errorDb, admittance === 0));
    const part = header.sector && basis && quantiseSector(space, { order, kR, basis, core }, header.sector, errorDb);
    const band = part && part.body.length < whole.body.length ? part : whole;
    return { ...band, index, errors: { ...band.errors, ...checks } };
  });
}

export function solveBand(job: BandJob): StoredBand {
  const { header, index, mesh, area } = job;
  const k = wavenumberOf(header.frequencies[index], header.speedOfSound);
  const panels = elementsFor(mesh, area, k);
  const fewer = job.isDraft ? elementsFor(mesh, area, k, true) : panels;
  const draft = fewer.length <= DRAFT.elementShare * panels.length ? solveOn(fewer, job) : undefined;
  const isGood = draft && worstOf(draft.errors) <= DRAFT.checksDb;
  return isGood ? draft : solveOn(panels, job);
}
