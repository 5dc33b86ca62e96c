// What one object adds to the pressure between two points, against the direct sound, as a spectrum. It has no direction,
// and costs a small part of a filter. The asset's bands give the low end, and physical optics the rest.
import { type Vector, distance, length, plus, unit } from "../basics/vectors.js";
import { followedDetour } from "../kernels/layout.js";
import { sectorWeight } from "./asset.js";
import { type BandSampling, sampleBands } from "./band-sampling.js";
import { type Medium, reflectanceOf } from "./filter-designer.js";
import { type LitObject, aimAt } from "./lit-object.js";
import type { LoadedAsset } from "./loaded-asset.js";
import { type OpticsRequest, QuickOptics, detourOf } from "./quick-optics.js";
import { type Response, ResponseSampler } from "./response-sampler.js";
import type { Scatterer, Sole } from "./scatterer.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import { type Spectrum, SAMPLES, addTo, clear, sampleWavenumbers, turnSample, zeroSpectrum } from "./spectrum.js";
import { OUTER_EDGE } from "./viewpoint.js";

/** Scales of one asset whose samplings are kept. An object that grows would otherwise pile them up. */
const MOST_SAMPLINGS = 64;

export interface QuickRequest extends OpticsRequest {
  /** The object lit from the listener or near there, and the source's place to match, if many paths share that. */
  reversed?: { lit: LitObject; other: Vector };
  /** Gives the object lit from the listener. It is needed only if both ends are inside the bounding sphere. */
  litFromListener(): LitObject;
  /** If the source lights it from under the floor. */
  sole?: Sole;
  /** Up to which the bands are used, and the same with an end inside the bounding sphere, where they cost more. */
  wavenumber: number;
  innerWavenumber: number;
}

export interface QuickSound {
  ratio: Spectrum;
  /** Metres by which the first of it comes after the direct sound. */
  late: number;
}

/** Says how many of some bands can be used now, from the first. */
export type ReadyBands = (asset: LoadedAsset, bands: readonly number[], count: number, isInside: boolean) => number;

/** The samples that came from bands, and how far those hold in the asset's sector. */
interface BandUse {
  sampling: BandSampling;
  fromBands: number;
  weight: number;
}

/** Whether a point is too near for the series. With no mesh there is nothing better. */
const isInside = (asset: LoadedAsset, point: Vector): boolean =>
  asset.hasMesh && length(point) < OUTER_EDGE * asset.header.radius;

export class QuickScattering {
  readonly wavenumbers: number[];
  /** By an asset's wavenumbers. */
  private readonly samplings = new WeakMap<number[], Map<number, BandSampling>>();
  private readonly sampler: ResponseSampler;
  private readonly optics: QuickOptics;
  /** The wavenumber of the band that stands in for each sample. */
  private readonly ofBands = zeroSpectrum();

  constructor(
    private readonly heap: ScatteringHeap,
    { sampleRate, speedOfSound }: Medium,
    private readonly readyBands: ReadyBands,
  ) {
    this.wavenumbers = sampleWavenumbers(sampleRate, speedOfSound);
    this.sampler = new ResponseSampler(heap);
    this.optics = new QuickOptics(heap);
  }

  /** Overwrites `sound`. */
  hear(request: QuickRequest, sound: QuickSound): void {
    const { ratio } = sound;
    const { scatterer, source, listener, sole } = request;
    const { sector, centre } = scatterer.asset.header;
    const weight = sector
      ? sectorWeight(sector, plus(source.point, centre)) * sectorWeight(sector, plus(listener, centre))
      : 1;
    const sampling = this.samplingOf(scatterer);
    const fromBands = weight > 0 ? this.readySamples(request, sampling) : 0;
    const use = { sampling, fromBands, weight };
    clear(ratio);
    if (fromBands > 0) this.hearBands(ratio, request, use);
    const detour = scatterer.scale * detourOf(source.point, listener);
    if (!scatterer.asset.hasMesh) {
      const byNearestPoint = detour - scatterer.radius * length(plus(unit(source.point), unit(listener)));
      sound.late = Math.max(byNearestPoint, 0);
      return;
    }
    if (sole) addTo(ratio, this.hearSole(request, sole, detour), -sole.share);
    const response = this.optics.ofMesh(request);
    this.addOptics(ratio, scatterer, response, detour, use);
    sound.late = Math.max(response.start, 0);
  }

  private samplingOf({ asset, scale }: Scatterer): BandSampling {
    let known = this.samplings.get(asset.wavenumbers);
    if (!known || known.size > MOST_SAMPLINGS) {
      known = new Map();
      this.samplings.set(asset.wavenumbers, known);
    }
    // To the nearest hundredth, which is a small part of the gap between samples.
    const key = Math.round(100 * Math.log(scale));
    if (!known.has(key)) {
      const samples = this.wavenumbers.map((k) => k * Math.exp(key / 100));
      known.set(key, sampleBands(asset.wavenumbers, asset.header.radius, samples));
    }
    return known.get(key)!;
  }

  /** How many samples have bands that are both granted and ready. */
  private readySamples(request: QuickRequest, { bands, recipes }: BandSampling): number {
    const { asset } = request.scatterer;
    const { source, listener, reversed } = request;
    const shared = reversed?.lit.point ?? listener;
    const hasInnerEnd = isInside(asset, source.point) || isInside(asset, listener) || isInside(asset, shared);
    const top = hasInnerEnd ? request.innerWavenumber : request.wavenumber;
    let samples = recipes.length;
    while (samples > 0 && this.wavenumbers[samples - 1] > top) samples--;
    const ready = samples > 0 ? this.readyBands(asset, bands, recipes[samples - 1].needed, hasInnerEnd) : 0;
    while (samples > 0 && recipes[samples - 1].needed > ready) samples--;
    return samples;
  }

  private hearBands(ratio: Spectrum, request: QuickRequest, { sampling, fromBands, weight }: BandUse): void {
    const { bands, recipes } = sampling;
    const { scatterer, source, listener, reversed } = request;
    const { asset, scale } = scatterer;
    // The series can be heard only outside the sphere, so an end that is inside must be the one that lights.
    const { lit, other } = reversed && !isInside(asset, source.point) ? reversed : { lit: source, other: listener };
    const count = recipes[fromBands - 1].needed;
    const isOtherInside = lit === source && isInside(asset, other);
    const heard = isOtherInside ? request.litFromListener() : undefined;
    const values =
      (heard ? this.hearByModes(asset, lit, heard, bands, count) : this.hearByWaves(asset, lit, other, bands, count)) /
      4;
    const direct = distance(lit.point, heard?.point ?? other);
    const detour = detourOf(lit.point, heard?.point ?? other);
    const { floats } = this.heap;
    // A band that stands in for a sample keeps its phase against the direct sound, so that a shadow still cancels that.
    const held = detour - followedDetour(detour * scale, scatterer.radius) / scale;
    for (let sample = 0; sample < fromBands; sample++) {
      const { terms, miss } = recipes[sample];
      let re = 0;
      let im = 0;
      for (let term = 0; term < terms.length; term += 3) {
        const at = values + 2 * Math.trunc(terms[term]);
        re += terms[term + 1] * floats[at];
        im += terms[term + 2] * floats[at + 1];
      }
      ratio[sample] = re;
      ratio[SAMPLES + sample] = im;
      turnSample(ratio, sample, -this.wavenumbers[sample] * scale * detour - miss * held, weight * direct);
    }
  }

  /** Returns the address of each band's scattered pressure, with the delay by the centre taken out. */
  private hearByWaves(asset: LoadedAsset, lit: LitObject, other: Vector, bands: number[], count: number): number {
    const { heap } = this;
    const litBands = lit.expand(bands, count);
    aimAt(heap, asset, other, bands, count);
    for (let place = 0; place < count; place++) {
      const { k, order, inverseWeights } = asset.bands[bands[place]];
      const { outgoing, plane } = litBands[place];
      heap.kernels.hearWaves(k, order, inverseWeights, outgoing, plane, heap.folded + 8 * place);
    }
    return heap.folded;
  }

  /** The same, where the series does not hold. */
  private hearByModes(asset: LoadedAsset, lit: LitObject, other: LitObject, bands: number[], count: number): number {
    const { heap } = this;
    const sent = lit.project(bands, count);
    const heard = other.project(bands, count);
    const { floats } = heap;
    for (let place = 0; place < count; place++) {
      const { k, rank } = asset.bands[bands[place]];
      const out = heap.folded + 8 * place;
      heap.kernels.dotProduct(sent[place].response, heard[place].incident, rank, sent[place].plane, out);
      // An incident field holds a source's factor 4 pi k / i, which hearing does not.
      const re = floats[out / 4];
      floats[out / 4] = -floats[out / 4 + 1] / (4 * Math.PI * k);
      floats[out / 4 + 1] = re / (4 * Math.PI * k);
    }
    return heap.folded;
  }

  /**
   * Adds what the bands leave: all of the samples above theirs, and the rest of their `weight` below. Where samples share a
   * band, it also adds how each differs from that band's frequency, so that the ripple between bands is not lost.
   */
  private addOptics(ratio: Spectrum, scatterer: Scatterer, response: Response, detour: number, use: BandUse): void {
    const { fromBands, weight } = use;
    const { recipes, firstShared } = use.sampling;
    const { wavenumbers, sampler, ofBands } = this;
    const reflected = reflectanceOf(scatterer, detour);
    const add = (optics: Spectrum, sample: number, share: number): void => {
      const gain = share * reflected(wavenumbers[sample]);
      ratio[sample] += gain * optics[sample];
      ratio[SAMPLES + sample] += gain * optics[SAMPLES + sample];
    };
    const ownBands = Math.min(fromBands, firstShared);
    const first = weight < 1 ? 0 : ownBands;
    const optics = sampler.spectrumOf(response, wavenumbers, first, SAMPLES);
    for (let sample = first; sample < SAMPLES; sample++) add(optics, sample, sample < ownBands ? 1 - weight : 1);
    if (firstShared >= fromBands) return;
    for (let sample = firstShared; sample < fromBands; sample++)
      ofBands[sample] = wavenumbers[sample] + recipes[sample].miss / scatterer.scale;
    const standing = sampler.spectrumOf(response, ofBands, firstShared, fromBands);
    const followed = followedDetour(detour, scatterer.radius);
    for (let sample = firstShared; sample < fromBands; sample++) {
      turnSample(standing, sample, (ofBands[sample] - wavenumbers[sample]) * followed, weight);
      add(standing, sample, -1);
    }
  }

  private hearSole(request: QuickRequest, { triangles }: Sole, detour: number): Spectrum {
    const { wavenumbers } = this;
    const spectrum = this.sampler.spectrumOf(this.optics.ofSide(request, triangles), wavenumbers, 0, SAMPLES);
    const reflected = reflectanceOf(request.scatterer, detour);
    for (let i = 0; i < 2 * SAMPLES; i++) spectrum[i] *= reflected(wavenumbers[i % SAMPLES]);
    return spectrum;
  }
}
