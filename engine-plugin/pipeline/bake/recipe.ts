// From a bake's options to its header and its bands' jobs. It holds none of the solver, so a page's main thread can use it.
import { checkNumber, refuse } from "../../basics/checks.js";
import { type Vector, clamp, length, unit } from "../../basics/vectors.js";
import { octaveAbsorption, surfaceOf } from "../../rooms/materials.js";
import { type AssetHeader, type Sector, DEFAULT_ERROR_DB } from "../../scattering/asset.js";
import type { Solid } from "../meshes/repair.js";
import { SPEED_OF_SOUND } from "./band-cost.js";
import type { BandJob } from "./solve-band.js";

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

export const errorDbOf = ({ errorDb = DEFAULT_ERROR_DB }: SolverOptions): number =>
  checkNumber("--error", errorDb, -40, -6);
export const memoryOf = ({ memoryGb = 6 }: SolverOptions): number => 1e9 * checkNumber("--memory", memoryGb, 0.2);

/** Hertz between bands that resolve a response four radii long. */
export const bandSpacing = (radius: number): number => SPEED_OF_SOUND / (6.7 * radius);

/** `count` spacings, with two more bands where scattering rises steeply from nothing. */
export function evenBands(count: number, top: number): number[] {
  const steps = [0.5, 1, 1.5, ...Array.from({ length: count - 1 }, (_, i) => i + 2)];
  return steps.map((step) => Number(((step * top) / count).toFixed(2)));
}

export const bandFrequencies = (radius: number, top: number): number[] =>
  evenBands(Math.max(4, Math.ceil(top / bandSpacing(radius))), top);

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

export function sectorOf(sector: SolverOptions["sector"], apex: Vector): Sector | undefined {
  if (sector === undefined) return undefined;
  const { axis, angleDegrees } = sector === "upper" ? { axis: [0, 1, 0] as const, angleDegrees: 90 } : sector;
  if (!(axis?.length === 3 && length(axis) > 0)) refuse("--sector", '"upper", or X,Y,Z,DEGREES', sector);
  return { apex, axis: unit(axis), angle: (checkNumber("The sector's angle", angleDegrees, 10, 180) * Math.PI) / 180 };
}

export function headerOf({ centre, radius }: Solid, frequencies: number[], options: SolverOptions): AssetHeader {
  const { material = 0 } = options;
  const sector = sectorOf(options.sector, centre);
  const absorption = material === 0 ? undefined : surfaceOf(material).absorption;
  return { centre, radius, speedOfSound: SPEED_OF_SOUND, frequencies, sector, absorption };
}

export function bandJobOf(
  { mesh }: Solid,
  area: number,
  header: AssetHeader,
  index: number,
  options: SolverOptions,
): BandJob {
  const admittance = admittanceFor(absorptionAt(options.material ?? 0, header.frequencies[index]));
  return { index, header, mesh, area, errorDb: errorDbOf(options), admittance };
}
