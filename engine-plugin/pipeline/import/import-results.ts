import { InputError, checkChoice, checkNumber, inFile } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import type { Matrix, Workspace } from "../../kernels/matrix.js";
import { writeAsset } from "../../scattering/asset-writer.js";
import {
  type AssetHeader,
  LIMITS,
  type StoredBand,
  type TriangleMesh,
  wavenumberOf,
  DEFAULT_ERROR_DB,
} from "../../scattering/asset.js";
import { orderFor } from "../bake/band-cost.js";
import { expandBand } from "../compression/expand.js";
import { compressByEnergy, compressBySvd } from "../compression/paper.js";
import { type CompressedBand, decibels, quantiseBand } from "../compression/quantise.js";
import { withWorkspace } from "../compression/subspace.js";
import { checkOutput, writeWhole } from "../files/output.js";
import { readMesh } from "../meshes/read-mesh.js";
import { repairMesh } from "../meshes/repair.js";
import { type AssetSummary, summarise } from "../summary.js";
import { chooseSphere, describeCoverage, findSector } from "./coverage.js";
import { type FitSettings, fitBand } from "./fit.js";
import { readResults } from "./read-results.js";
import { type ConventionOptions, type Samples, normalise } from "./samples.js";

export interface ImportOptions extends ConventionOptions {
  /** The object, in the scene frame. */
  mesh?: string;
  /** With no mesh: the object's reach from the origin. By default, the nearest receiver's. */
  radius?: number;
  /** Default "quantised". The others are the paper's. */
  compression?: "quantised" | "energy" | "svd" | "none";
  /** What quantising may cost. Default -24. */
  errorDb?: number;
  /** For "energy" (default 0.9) and "svd" (default 0.99). */
  threshold?: number;
  /** Default 0.001, or 0.03 for a sector with no mesh. 0 is the paper's plain pseudo-inverse. */
  regularisation?: number;
  /** Hears what was read and inferred, and any warning. */
  onNote?: (message: string) => void;
}

/** Held-out errors in decibels: up to which a band is good, and past which it is worse than physical optics. */
const GOOD = -15;
const USELESS = -6;

/** Receivers close to an object hear degrees that carry no energy away. */
const nearFieldOrder = (kR: number): number => Math.min(12, 6 + Math.ceil(4 * kR));

const named = <Result>(paths: readonly string[], work: Promise<Result>): Promise<Result> =>
  work.catch((error: unknown) =>
    Promise.reject(
      error instanceof InputError && /^[a-z]/.test(error.message) && !/^[^ ]+: /.test(error.message)
        ? inFile(paths[0], error)
        : error,
    ),
  );

async function prepare(
  paths: readonly string[],
  options: ImportOptions,
): Promise<{ samples: Samples; settings: FitSettings; header: AssetHeader; coarse?: TriangleMesh }> {
  const note = options.onNote ?? (() => {});
  const samples = normalise(await readResults(paths), options, note);
  const soup = options.mesh ? await readMesh(options.mesh) : samples.mesh;
  const solid = soup && (await repairMesh(soup));
  const sphere = chooseSphere(samples, solid?.mesh, options.radius);
  const sector = findSector(samples);
  describeCoverage(samples, sphere.radius, sector).forEach((line) => note(line));
  const regularisation = checkNumber(
    "--regularisation",
    options.regularisation ?? (sector && !solid ? 0.03 : 0.001),
    0,
    1,
  );
  const { frequencies, speedOfSound, isPoint } = samples;
  return {
    samples,
    settings: { ...sphere, isPoint, mesh: solid?.mesh, regularisation },
    header: { ...sphere, speedOfSound, frequencies, sector },
    coarse: solid?.coarse,
  };
}

function compressorFor({
  compression = "quantised",
  errorDb = DEFAULT_ERROR_DB,
  threshold,
}: ImportOptions): (space: Workspace, matrix: Matrix, order: number, kR: number) => CompressedBand {
  const kind = checkChoice("--compression", compression, ["quantised", "energy", "svd", "none"]);
  const share = checkNumber("--threshold", threshold ?? (kind === "svd" ? 0.99 : 0.9), 0.01, 1);
  checkNumber("--error", errorDb, -40, -6);
  return (space, matrix, order, kR) => {
    if (kind === "quantised") return quantiseBand(space, { order, kR, core: matrix }, errorDb, false);
    return kind === "svd" ? compressBySvd(space, matrix, share) : compressByEnergy(matrix, kind === "none" ? 1 : share);
  };
}

/** For a lossless object, what a wave loses is what is scattered: this ratio is then 1, and for any other it is less. */
const scatteredOverLost = (matrix: Matrix): number => -matrix.energy() / matrix.trace();

async function run(paths: readonly string[], outputPath: string, options: ImportOptions): Promise<AssetSummary> {
  const compress = compressorFor(options);
  const note = options.onNote ?? (() => {});
  const { samples, settings, header, coarse } = await prepare(paths, options);
  const bands: StoredBand[] = [];
  const frequencies: number[] = [];
  const balances: number[] = [];
  for (const [index, hertz] of samples.frequencies.entries()) {
    const k = wavenumberOf(hertz, header.speedOfSound);
    const kR = k * header.radius;
    const order = Math.max(orderFor(kR), settings.regularisation && nearFieldOrder(kR));
    const data = samples.band(index);
    if (order > LIMITS.order || modeCount(order) > 4500) break;
    if (Math.min(data.sources.length, data.receivers.length) < 12) {
      note(`${Math.round(hertz)} Hz has too many gaps, and is left out.`);
      continue;
    }
    const band = withWorkspace(8, (space) => {
      const fit = fitBand(space, data, settings, order, k);
      if (!(decibels(fit.heldOut) < USELESS || (options.regularisation !== undefined && fit.heldOut >= 0)))
        return undefined;
      const compressed = space.scoped((inner) => compress(inner, fit.matrix, order, kR));
      const stored = { ...compressed, index: bands.length };
      if (kR > 1 && decibels(fit.heldOut) < GOOD) balances.push(scatteredOverLost(fit.matrix));
      return {
        ...stored,
        errors: {
          ...stored.errors,
          heldOut: decibels(fit.heldOut),
          samples: decibels(fit.errorOf(expandBand(space, stored, kR))),
        },
      };
    });
    if (!band) break;
    bands.push(band);
    frequencies.push(hertz);
  }
  if (bands.length < 2)
    throw new InputError(
      "its samples do not fit this object: even the lowest bands fail to predict the samples left out. Check --up, --unit and --mesh, and the number of directions.",
    );
  const balance = balances.sort((a, b) => a - b)[balances.length >> 1];
  if (!header.sector && (balance > 1.5 || balance < 0))
    throw new InputError(
      `it scatters ${balance.toFixed(1)} times the energy that it takes from the wave, which cannot be. Check --amplitude and --time.`,
    );
  if (!header.sector && balance < 0.3)
    note(
      `It scatters only ${balance.toFixed(2)} of what it takes from the wave. Unless it absorbs strongly, check --amplitude.`,
    );
  const poor = bands.findIndex((band) => band.errors.heldOut! > GOOD);
  const top = frequencies[(poor < 0 ? bands.length : poor) - 1];
  note(
    top
      ? `The data is good up to ${Math.round(top)} Hz: samples left out are predicted to ${GOOD} dB.`
      : `No band predicts the samples left out to ${GOOD} dB: use more directions.`,
  );
  if (frequencies.at(-1)! < samples.frequencies.at(-1)!)
    note(`Bands above ${Math.round(frequencies.at(-1)!)} Hz could not be fitted, and are left out.`);
  const asset = { header: { ...header, frequencies }, mesh: coarse, bands };
  writeWhole(outputPath, writeAsset(asset));
  return summarise(asset);
}

/** Fits an asset to a solver's results. */
export async function importResults(
  paths: string | readonly string[],
  outputPath: string,
  options: ImportOptions = {},
): Promise<AssetSummary> {
  return named([paths].flat(), run([paths].flat(), checkOutput(outputPath), options));
}

/** Reads a solver's results and tells `onNote` what they hold, with no fit. */
export async function inspectResults(paths: string | readonly string[], options: ImportOptions): Promise<void> {
  await named([paths].flat(), prepare([paths].flat(), options));
}
