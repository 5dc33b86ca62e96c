// Chooses a bake's bands, and foresees its time and memory. The choice depends on the mesh and the options alone, so
// that every shard makes the same one.
import { InputError, checkNumber, refuse } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { type Vector, clamp, length, unit } from "../../basics/vectors.js";
import { octaveAbsorption, surfaceOf } from "../../rooms/materials.js";
import { type AssetHeader, LIMITS, type Sector, wavenumberOf } from "../../scattering/asset.js";
import { DEFAULT_ERROR_DB } from "../compression/quantise.js";
import type { Solid } from "../meshes/repair.js";
import { areaOf } from "../meshes/shells.js";
import { type BandJob, elementsFor, orderFor } from "./solve-band.js";

export interface SolverOptions {
  /** Hertz. By default, what takes about two minutes on two cores. */
  maxFrequency?: number;
  /** A Resonance Audio material's name, or an absorption coefficient. Rigid by default. */
  material?: string | number;
  /** "upper", or a cone round the object's centre with half its opening in degrees. */
  sector?: "upper" | { axis: Vector; angleDegrees: number };
  /** What compression may cost, against the scattered field. Default -24. */
  errorDb?: number;
  /** Gigabytes for all threads. Default 6. */
  memoryGb?: number;
}

export interface PlannedBand {
  job: BandJob;
  elements: number;
  seconds: number;
  bytes: number;
}

const SPEED_OF_SOUND = 343;
const DEFAULT_CORE_SECONDS = 240;
/** What one thread's WebAssembly memory can hold. */
const THREAD_BYTES = 3e9;

/** Bands that resolve a response four radii long, with two more where scattering rises steeply from nothing. */
export function bandFrequencies(radius: number, top: number): number[] {
  const count = Math.max(4, Math.ceil((top * 6.7 * radius) / SPEED_OF_SOUND));
  return [0.5, 1, 1.5, ...Array.from({ length: count - 1 }, (_, i) => i + 2)].map((step) =>
    Number(((step * top) / count).toFixed(2)),
  );
}

/** The real admittance that absorbs this share of a diffuse field (Paris's formula). No such surface absorbs over 0.95. */
export function admittanceFor(absorption: number): number {
  const absorbed = (y: number): number => 8 * y * (1 + y / (1 + y) - 2 * y * Math.log(1 + 1 / y));
  let [low, high] = [0, 0.64];
  while (high - low > 1e-5)
    [low, high] = absorbed((low + high) / 2) < absorption ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return low;
}

function absorptionAt(material: string | number, hertz: number): number {
  if (typeof material === "number") return material;
  const octaves = octaveAbsorption(material);
  const position = clamp(Math.log2(hertz / 31.25), 0, 7.999);
  const below = Math.floor(position);
  return octaves[below] + (position - below) * (octaves[below + 1] - octaves[below]);
}

function sectorOf(sector: SolverOptions["sector"], apex: Vector): Sector | undefined {
  if (sector === undefined) return undefined;
  const { axis, angleDegrees } = sector === "upper" ? { axis: [0, 1, 0] as const, angleDegrees: 90 } : sector;
  if (!(axis?.length === 3 && length(axis) > 0)) refuse("--sector", '"upper", or X,Y,Z,DEGREES', sector);
  return { apex, axis: unit(axis), angle: (checkNumber("The sector's angle", angleDegrees, 10, 180) * Math.PI) / 180 };
}

export function planBake(
  { mesh, centre, radius }: Solid,
  options: SolverOptions,
): { header: AssetHeader; bands: PlannedBand[] } {
  const { material = 0 } = options;
  const area = areaOf(mesh);
  const { absorption } = surfaceOf(material);
  const errorDb = checkNumber("--error", options.errorDb ?? DEFAULT_ERROR_DB, -40, -6);
  const memory = 1e9 * checkNumber("--memory", options.memoryGb ?? 6, 0.2);
  const sizeOf = (hertz: number): Omit<PlannedBand, "job"> => {
    const k = wavenumberOf(hertz, SPEED_OF_SOUND);
    const modes = modeCount(orderFor(k * radius));
    const n = elementsFor(mesh, area, k).length;
    const rank = Math.min(modes, 60 + 0.14 * area * k * k);
    const flops =
      2 * n ** 3 +
      6 * n * n * rank +
      4 * n * modes ** 2 +
      260 * rank ** 3 +
      800 * n * n +
      (options.sector ? 20 * rank * modes ** 2 + 500 * rank ** 3 : 0);
    return {
      elements: n,
      seconds: flops / 30e9,
      bytes: 1.5e8 + 8 * n * (n + 3 * rank) + 12 * n * modes + (options.sector ? 16 : 8) * modes ** 2 + 160 * rank ** 2,
    };
  };
  const fits = (hertz: number): boolean => {
    const fewest = (area * (5 * hertz) ** 2) / SPEED_OF_SOUND ** 2;
    return (
      orderFor(wavenumberOf(hertz, SPEED_OF_SOUND) * radius) <= LIMITS.order &&
      fewest < 3e4 &&
      sizeOf(hertz).bytes <= Math.min(memory, THREAD_BYTES)
    );
  };
  const highest = (isFine: (hertz: number) => boolean): number => {
    let [low, high] = [0, 400];
    while (high - low > 1)
      [low, high] = isFine(50 * ((low + high) >> 1)) ? [(low + high) >> 1, high] : [low, (low + high) >> 1];
    return 50 * low;
  };
  const totalSeconds = (top: number): number =>
    (bandFrequencies(radius, top).length / 5) *
    [0.1, 0.3, 0.5, 0.7, 0.91].reduce((sum, share) => sum + sizeOf(share * top).seconds, 0);
  const top = checkNumber(
    "--max-frequency",
    options.maxFrequency ??
      Math.max(
        50,
        highest((hertz) => fits(hertz) && totalSeconds(hertz) <= DEFAULT_CORE_SECONDS),
      ),
    20,
    20000,
  );
  if (!fits(top)) {
    const most = highest(fits);
    const limit = `${Math.min(memory, THREAD_BYTES) / 1e9} GB a thread and order ${LIMITS.order}`;
    const cures = [
      ...(most ? [`--max-frequency ${most}`] : []),
      ...(memory < THREAD_BYTES ? ["a larger --memory"] : []),
    ];
    throw new InputError(
      `A bake to ${top} Hz of this ${(2 * radius).toFixed(2)} m mesh is past the limit of ${limit}. Use ${cures.join(", or ") || "a simpler mesh"}.`,
    );
  }
  const frequencies = bandFrequencies(radius, top);
  const sector = sectorOf(options.sector, centre);
  const header: AssetHeader = {
    centre,
    radius,
    speedOfSound: SPEED_OF_SOUND,
    frequencies,
    sector,
    absorption: material === 0 ? undefined : absorption,
  };
  return {
    header,
    bands: frequencies.map((hertz, index) => ({
      ...sizeOf(hertz),
      job: { index, header, mesh, area, errorDb, admittance: admittanceFor(absorptionAt(material, hertz)) },
    })),
  };
}
