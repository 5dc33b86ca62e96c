// Chooses a bake's bands, and foresees its time and memory. The choice depends on the mesh and the options alone, so
// that every shard makes the same one.
import { InputError, checkNumber } from "../../basics/checks.js";
import { type AssetHeader, LIMITS, wavenumberOf } from "../../scattering/asset.js";
import type { Solid } from "../meshes/repair.js";
import { areaOf } from "../meshes/shells.js";
import { type BandCost, SPEED_OF_SOUND, THREAD_BYTES, bandCost, orderFor } from "./band-cost.js";
import { type SolverOptions, bandFrequencies, bandJobOf, headerOf, memoryOf } from "./recipe.js";
import { type BandJob, elementsFor } from "./solve-band.js";

export interface PlannedBand extends BandCost {
  job: BandJob;
}

const DEFAULT_CORE_SECONDS = 240;

export function planBake(solid: Solid, options: SolverOptions): { header: AssetHeader; bands: PlannedBand[] } {
  const { mesh, radius } = solid;
  const area = areaOf(mesh);
  const memory = memoryOf(options);
  const sizeOf = (hertz: number): BandCost => {
    const elements = elementsFor(mesh, area, wavenumberOf(hertz, SPEED_OF_SOUND)).length;
    return bandCost({ area, radius }, hertz, elements, options.sector !== undefined);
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
  const header = headerOf(solid, bandFrequencies(radius, top), options);
  const bands = header.frequencies.map((hertz, index) => ({
    ...sizeOf(hertz),
    job: bandJobOf(solid, area, header, index, options),
  }));
  return { header, bands };
}
