// A shape's bands as the rungs of a ladder. They are evenly spaced from the bottom, so a bake may stop at any of them.
import { LIMITS, wavenumberOf } from "../../scattering/asset.js";
import { type BodySize, SPEED_OF_SOUND, bandCost, orderFor } from "./band-cost.js";
import { type SolverOptions, bandFrequencies, bandSpacing, evenBands } from "./recipe.js";

/** Hertz. The default quality uses no band above this. */
const HIGHEST_HERTZ = 5000;
/** Rungs that are climbed at one go, to a kR of nearly 4. Fewer would add little to physical optics. */
export const FIRST_RUNGS = 6;
/** Elements in a square wavelength, which is 30 for rectangles and up to 60 for slender triangles. */
const ELEMENT_DENSITY = 45;
/** Of the fewest elements: those of faces so small that no wavelength cuts them. */
const FIXED_SHARE = 0.7;
/** The kR at which physical optics errs half as much as at the bottom, and a band is worth half as much. */
const OPTICS_KR = 10;

export interface Rung {
  hertz: number;
  /** On the nominal machine. */
  seconds: number;
  /** For each square metre that the shape catches: its share of an octave, and how much it improves on optics. */
  worth: number;
}

export interface LadderOptions extends SolverOptions {
  /** The most that one band may take. */
  bytes: number;
}

function frequenciesOf(radius: number, top?: number): number[] {
  if (top !== undefined) return bandFrequencies(radius, top);
  const spacing = bandSpacing(radius);
  const count = Math.max(4, Math.ceil(HIGHEST_HERTZ / spacing));
  return evenBands(count, count * spacing);
}

/** `fewest` are the elements of the lowest bands, where the mesh and not the wavelength decides. */
export function ladderOf(size: BodySize, fewest: number, options: LadderOptions): Rung[] {
  const rungs: Rung[] = [];
  for (const hertz of frequenciesOf(size.radius, options.maxFrequency)) {
    const kR = wavenumberOf(hertz, SPEED_OF_SOUND) * size.radius;
    const byWavelength = ELEMENT_DENSITY * size.area * (hertz / SPEED_OF_SOUND) ** 2;
    const elements = Math.max(fewest, byWavelength + FIXED_SHARE * fewest);
    const { seconds, bytes } = bandCost(size, hertz, elements, options.sector !== undefined);
    if (bytes > options.bytes || orderFor(kR) > LIMITS.order) break;
    const below = rungs.at(-1)?.hertz ?? hertz;
    rungs.push({ hertz, seconds, worth: Math.log2(hertz / below) / (1 + kR / OPTICS_KR) });
  }
  return rungs;
}
