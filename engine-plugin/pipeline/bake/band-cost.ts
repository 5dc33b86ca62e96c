// What a band costs, foreseen from a few numbers, so that a whole scene can be planned before any mesh is repaired.
import { modeCount } from "../../harmonics/real-harmonics.js";
import { wavenumberOf } from "../../scattering/asset.js";

export const SPEED_OF_SOUND = 343;
/** What one thread's WebAssembly memory can hold. */
export const THREAD_BYTES = 3e9;
/** Operations a second on the machine that `seconds` are for. */
const NOMINAL_FLOPS = 30e9;

export interface BodySize {
  area: number;
  radius: number;
}

export interface BandCost {
  elements: number;
  seconds: number;
  bytes: number;
}

export const orderFor = (kR: number): number => Math.ceil(kR) + 4;

export function bandCost({ area, radius }: BodySize, hertz: number, elements: number, hasSector: boolean): BandCost {
  const k = wavenumberOf(hertz, SPEED_OF_SOUND);
  const modes = modeCount(orderFor(k * radius));
  const rank = Math.min(modes, 60 + 0.14 * area * k * k);
  const solving = 2 * elements ** 3 + 6 * elements ** 2 * rank + 800 * elements ** 2;
  const compressing = 4 * elements * modes ** 2 + 260 * rank ** 3;
  const refitting = hasSector ? 20 * rank * modes ** 2 + 500 * rank ** 3 : 0;
  const systemBytes = 8 * elements * (elements + 3 * rank) + 12 * elements * modes;
  const modeBytes = (hasSector ? 16 : 8) * modes ** 2 + 160 * rank ** 2;
  return {
    elements,
    seconds: (solving + compressing + refitting) / NOMINAL_FLOPS,
    bytes: 1.5e8 + systemBytes + modeBytes,
  };
}
