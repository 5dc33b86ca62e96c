// Values in three bands, at the samples of a spectrum.
import { type Bands, placeAmongBands, valueAt } from "../../../rooms/materials.js";
import { type Spectrum, SAMPLES, hertzOf } from "../../../scattering/spectrum.js";

const SAMPLE_PLACES = Array.from({ length: SAMPLES }, (_, sample) => placeAmongBands(hertzOf(sample)));

export const bandsAt = (values: Bands, sample: number): number => valueAt(values, SAMPLE_PLACES[sample]);

export const withBandGains = (spectrum: Spectrum, gains: Bands): Spectrum =>
  spectrum.map((value, i) => value * bandsAt(gains, i % SAMPLES));
