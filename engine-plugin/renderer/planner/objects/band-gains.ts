// Values in three bands, at the samples of a spectrum.
import { type Bands, placeAmongBands, valueAt } from "../../../rooms/materials.js";
import { type Spectrum, SAMPLES, hertzOf } from "../../../scattering/spectrum.js";

const SAMPLE_PLACES = Array.from({ length: SAMPLES }, (_, sample) => placeAmongBands(hertzOf(sample)));

export const bandsAt = (values: Bands, sample: number): number => valueAt(values, SAMPLE_PLACES[sample]);

export function withBandGains(spectrum: Spectrum, gains: Bands): Spectrum {
  const scaled = spectrum.slice();
  for (let i = 0; i < 2 * SAMPLES; i++) scaled[i] *= bandsAt(gains, i % SAMPLES);
  return scaled;
}
