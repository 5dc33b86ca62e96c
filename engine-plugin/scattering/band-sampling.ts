// Which of an asset's bands give each sample of a spectrum. Low bands cost little, so all of them are interpolated.
// Higher up a sample takes the nearest band as it is, and where bands cost most two samples share one.
import { type AssetHeader, wavenumberOf } from "./asset.js";
import { type Term, interpolationTerms } from "./interpolation.js";

/** Of kR. Up to the first, samples are interpolated, from the bands up to the second. Bands lie closer than samples beyond. */
const INTERPOLATED_KR = 8;
const INTERPOLATING_KR = 10;
/** Beyond this kR, three bands serve an octave. A band's cost grows as the fourth power of kR. */
const SHARED_KR = 22;
/** The top band serves frequencies up to this ratio above its own: about half the gap to the next that would be taken. */
const TOP_REACH = 1.07;

export interface SampleRecipe {
  /** `Term`s, laid end to end. Here they name places in `bands`. */
  terms: Float64Array;
  /** The wavenumber of the band that stands in for the sample, less the sample's. Zero if it is interpolated. */
  miss: number;
  /** How many of `bands` this sample and those below it need. */
  needed: number;
}

export interface BandSampling {
  /** The asset's bands that are used, rising. */
  bands: number[];
  /** For the samples that the asset covers, from the lowest. */
  recipes: SampleRecipe[];
  /** The first sample that shares its band. */
  firstShared: number;
}

/** How many of an asset's bands may be used for sound up to this frequency, at the asset's own size. */
export function bandsNeeded({ frequencies, radius, speedOfSound }: AssetHeader, hertz: number): number {
  const isBeyond = (frequency: number): boolean =>
    frequency > TOP_REACH * hertz && wavenumberOf(frequency, speedOfSound) * radius > INTERPOLATING_KR;
  // The first band beyond may still be the nearest to a sample.
  return frequencies.findIndex(isBeyond) + 1 || frequencies.length;
}

function nearestBand(wavenumbers: readonly number[], wanted: number): number {
  const gaps = wavenumbers.map((k) => Math.abs(k - wanted));
  return gaps.indexOf(Math.min(...gaps));
}

/** `wavenumbers` are the bands', and `samples` the spectrum's, both at the asset's own size. */
export function sampleBands(wavenumbers: readonly number[], radius: number, samples: readonly number[]): BandSampling {
  const sampling: BandSampling = { bands: [], recipes: [], firstShared: Infinity };
  if (wavenumbers.length < 2) return sampling;
  const { bands, recipes } = sampling;
  const top = wavenumbers.at(-1)!;
  // An asset with few bands needs one above the last sample that is interpolated, wherever it lies.
  const beyond = wavenumbers.findIndex((k) => k * radius > INTERPOLATED_KR);
  const low = wavenumbers.filter((k, band) => k * radius <= INTERPOLATING_KR || band === beyond);
  bands.push(...low.keys());
  for (const [sample, k] of samples.entries()) {
    const isShared = k * radius > SHARED_KR;
    const wanted = isShared ? Math.sqrt(k * samples[sample ^ 1]) : k;
    if (wanted > TOP_REACH * top) break;
    if (isShared) sampling.firstShared = Math.min(sampling.firstShared, sample);
    const isInterpolated = k * radius <= INTERPOLATED_KR && k <= top;
    const band = nearestBand(wavenumbers, wanted);
    if (!isInterpolated && !bands.includes(band)) bands.push(band);
    const terms: Term[] = isInterpolated ? interpolationTerms(low, radius, k) : [[bands.indexOf(band), 1, 1]];
    recipes.push({
      terms: Float64Array.from(terms.flat()),
      miss: isInterpolated ? 0 : wavenumbers[band] - k,
      needed: Math.max(recipes.at(-1)?.needed ?? 0, ...terms.map(([place]) => place + 1)),
    });
  }
  return sampling;
}
