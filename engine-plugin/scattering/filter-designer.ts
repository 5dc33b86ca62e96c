// Makes the filter of one path: source, object, listener. The bands give the low end and physical optics the rest.
import { modeCount } from "../harmonics/real-harmonics.js";
import { type Vector, distance, handedness, minus, smoothStep } from "../basics/vectors.js";
import { Scratch } from "../kernels/heap.js";
import { BINS, BLOCK, LEAD, MAX_LANES, MAX_PARTITIONS, NEAREST, followedDetour } from "../kernels/layout.js";
import { LIMITS } from "./asset.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import type { Excitation } from "./excitation.js";
import { TERMS, interpolationTerms } from "./interpolation.js";
import type { LoadedAsset, Triangles } from "./loaded-asset.js";
import { ResponseSampler } from "./response-sampler.js";
import type { Scatterer, Sole } from "./scatterer.js";
import { type Spectrum, SAMPLES, sampleWavenumbers } from "./spectrum.js";
import type { Viewpoint } from "./viewpoint.js";

export const LONGEST_FILTER = BLOCK * MAX_PARTITIONS;

/** Vectors of four that hold the channels of an order. */
export const groupCount = (order: number): number => Math.ceil(modeCount(order) / 4);

export interface Medium {
  order: number;
  sampleRate: number;
  speedOfSound: number;
}

export interface PathRequest {
  scatterer: Scatterer;
  source: Vector;
  listener: Vector;
  /** AmbiX coefficients in the scene frame, padded to MAX_LANES. */
  pattern?: Float64Array;
  bands?: { excitation: Excitation; viewpoint: Viewpoint; count: number; weight: number };
  /** Of the bus's orders, and of the filter's blocks, those that are kept. */
  order: number;
  partitions: number;
  /** Metres by which a patch of the optical model may depart from a linear delay. */
  tolerance: number;
  /** If the source lights it from under the floor. */
  sole?: Sole;
  /** Complex factors for each bin of the longest filter: what other objects leave of the bands and of the optics. */
  shade?: { bands: Float32Array; optics: Float32Array };
}

/** Absorption weakens what an object reflects, but not the wave that makes its shadow. */
export function reflectanceOf(scatterer: Scatterer, detour: number): (wavenumber: number) => number {
  const { absorption } = scatterer.asset.header;
  if (!absorption) return () => 1;
  const share = smoothStep(0.5, 1.5, detour / scatterer.radius);
  return (k) =>
    1 - share * (1 - Math.sqrt(1 - absorption[1] - (absorption[2] - absorption[1]) * smoothStep(18, 110, k)));
}

export class FilterDesigner {
  private readonly triangles: number;
  private readonly spectra: number;
  private readonly soleSpectra: number;
  private readonly work: number;
  private readonly factors: number;
  /** One for each number of partitions. */
  private readonly windows: number[];
  private readonly filter: number;
  /** The last filter's first channel, as samples. */
  private readonly pressure: number;
  private readonly wavenumbers: number[];
  private readonly sampler: ResponseSampler;
  private readonly values: Scratch;
  private readonly recipe: Scratch;
  private readonly recipes = new WeakMap<LoadedAsset, Map<string, Float32Array>>();
  private readonly signal = new Float64Array(2 * MAX_LANES);
  private size = 0;

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly medium: Medium,
  ) {
    const groups = groupCount(medium.order);
    this.triangles = heap.allocate(48 * LIMITS.triangles);
    this.spectra = heap.allocate(32 * LONGEST_FILTER * groups);
    this.soleSpectra = heap.allocate(32 * LONGEST_FILTER * groups);
    this.work = heap.allocate(32 * LONGEST_FILTER * groups);
    this.factors = heap.allocate(8 * LONGEST_FILTER);
    this.windows = Array.from({ length: MAX_PARTITIONS + 1 }, (_, count) =>
      heap.store(
        Float32Array.from(
          { length: count * BLOCK },
          (_, i) => smoothStep(-1, 24, i) * smoothStep(count * BLOCK, count * BLOCK - 40, i),
        ),
      ),
    );
    this.filter = heap.allocate(32 * groups * BINS * MAX_PARTITIONS);
    this.pressure = heap.allocate(4 * LONGEST_FILTER);
    this.wavenumbers = sampleWavenumbers(medium.sampleRate, medium.speedOfSound);
    this.sampler = new ResponseSampler(heap);
    this.values = new Scratch(heap);
    this.recipe = new Scratch(heap);
  }

  partitionsFor(radius: number): number {
    return (6 * radius * this.medium.sampleRate) / this.medium.speedOfSound < 4 * BLOCK ? 4 : MAX_PARTITIONS;
  }

  /** Enough for what comes straight off the object, without its ringing. */
  fewestPartitions(radius: number, detour: number): number {
    const metres = detour - followedDetour(detour, radius) + 1.2 * radius;
    return Math.min(
      Math.ceil((LEAD + 48 + (metres * this.medium.sampleRate) / this.medium.speedOfSound) / BLOCK),
      this.partitionsFor(radius),
    );
  }

  /** The wavenumber between bins of a filter with this many taps. */
  binWidth(size: number): number {
    return (2 * Math.PI * this.medium.sampleRate) / (size * this.medium.speedOfSound);
  }

  /** The filter is relative to the delayed, attenuated signal that the mixer feeds it. It is overwritten by the next. */
  design(request: PathRequest): Float32Array {
    const { heap, spectra } = this;
    const groups = groupCount(request.order);
    const { scatterer, source, listener, bands, sole, shade, partitions } = request;
    const size = BLOCK * this.partitionsFor(scatterer.radius);
    const width = this.binWidth(size);
    const direct = distance(source, listener);
    const byCentre = distance(source, scatterer.centre) + distance(scatterer.centre, listener);
    const followed = direct + followedDetour(byCentre - direct, scatterer.radius);
    const gain = Math.max(followed, NEAREST);
    const start = followed - (LEAD * this.medium.speedOfSound) / this.medium.sampleRate;
    const top = bands ? scatterer.asset.wavenumbers[bands.count - 1] / scatterer.scale : 0;
    const fade = Math.max(2 * width, (scatterer.asset.hasMesh ? 0.04 : 0.15) * top);
    const bandShare = (bin: number): number =>
      bands ? bands.weight * smoothStep(top + 0.3 * width, top - fade, bin * width) : 0;
    const writeFactors = (
      bins: number,
      magnitude: (bin: number) => number,
      metres: number,
      by?: Float32Array,
    ): number => {
      const out = heap.floatsAt(this.factors, 2 * bins);
      const stride = (2 * LONGEST_FILTER) / size;
      for (let bin = 0; bin < bins; bin++) {
        const level = gain * magnitude(bin);
        const re = metres ? level * Math.cos(bin * width * metres) : level;
        const im = metres ? -level * Math.sin(bin * width * metres) : 0;
        out[2 * bin] = by ? re * by[stride * bin] - im * by[stride * bin + 1] : re;
        out[2 * bin + 1] = by ? re * by[stride * bin + 1] + im * by[stride * bin] : im;
      }
      return this.factors;
    };
    this.size = size;
    const reflected = reflectanceOf(scatterer, byCentre - direct);
    const writeOptics = (triangles: Triangles, share: (bin: number) => number, out: number): void => {
      this.traceOptics(request, triangles, start, out);
      const factors = writeFactors(size / 2 + 1, (bin) => share(bin) * reflected(bin * width), 0, shade?.optics);
      heap.kernels.scaleSpectra(out, size, groups, factors);
    };
    if (scatterer.asset.hasMesh) writeOptics(scatterer.asset.triangles, (bin) => 1 - bandShare(bin), spectra);
    else heap.floatsAt(spectra, 8 * size * groups).fill(0);
    if (sole) {
      writeOptics(sole.triangles, () => -sole.share, this.soleSpectra);
      heap.kernels.addSpectra(this.soleSpectra, size, groups, spectra);
    }
    if (bands) {
      const bins = Math.min(Math.ceil(top / width + 0.3), size / 2 + 1);
      const [values, recipe] = [
        this.hearBands(scatterer, bands, byCentre),
        this.recipeFor(scatterer, bands.count, bins),
      ];
      heap.kernels.addBands(
        spectra,
        size,
        groups,
        values,
        recipe,
        TERMS,
        bins,
        writeFactors(bins, bandShare, byCentre - start, shade?.bands),
      );
    }
    const energy = heap.kernels.partitionFilter(
      spectra,
      size,
      groups,
      partitions,
      this.windows[partitions],
      this.work,
      this.filter,
      this.pressure,
    );
    const filter = heap.floatsAt(this.filter, 8 * groups * BINS * partitions);
    if (energy < 1e4) return filter;
    heap.floatsAt(spectra, 8 * size).fill(0); // not finite, or far beyond physics
    heap.floatsAt(this.pressure, LONGEST_FILTER).fill(0);
    return filter.fill(0);
  }

  /** The last filter's pressure response with its lead taken out, on the bins of the longest filter. */
  lastPressure(): Float32Array {
    const { size } = this;
    const out = new Float32Array(LONGEST_FILTER + 2);
    const floats = this.heap.floatsAt(this.spectra, 8 * size);
    const step = LONGEST_FILTER / size;
    for (let bin = 0; bin <= size / 2; bin++) {
      const angle = (2 * Math.PI * bin * LEAD) / size;
      const cosine = Math.cos(angle);
      const sine = Math.sin(angle);
      const at = 2 * step * bin;
      out[at] = floats[8 * bin] * cosine - floats[8 * bin + 4] * sine;
      out[at + 1] = floats[8 * bin] * sine + floats[8 * bin + 4] * cosine;
      if (step > 1 && bin)
        for (let part = 0; part < 2; part++) out[at - 2 + part] = (out[at - 4 + part] + out[at + part]) / 2;
    }
    return out;
  }

  /** The same as a spectrum, against the direct sound, given the request that it was designed for. */
  lastRatio({ scatterer: { centre, radius }, source, listener, partitions }: PathRequest): Spectrum {
    const direct = distance(source, listener);
    const followed = followedDetour(distance(source, centre) + distance(centre, listener) - direct, radius);
    const step = this.medium.speedOfSound / this.medium.sampleRate;
    const gain = Math.max(direct, NEAREST) / Math.max(direct + followed, NEAREST);
    const response = { address: this.pressure, length: BLOCK * partitions, step, start: followed - LEAD * step, gain };
    return this.sampler.spectrumOf(response, this.wavenumbers, 0, SAMPLES);
  }

  private traceOptics(
    { scatterer, source, listener, pattern, tolerance, order }: PathRequest,
    triangles: Triangles,
    start: number,
    out: number,
  ): void {
    const { heap, medium, size } = this;
    scatterer.placeTriangles(heap, triangles, listener, this.triangles);
    const [at, shape] = [heap.put(heap.point, minus(source, listener)), pattern ? heap.put(heap.pattern, pattern) : 0];
    const finest = Math.max(5 * tolerance, scatterer.radius / 60);
    heap.kernels.traceOptics(
      this.triangles,
      triangles.count,
      handedness(scatterer.frame),
      at,
      shape,
      order,
      this.work,
      size,
      medium.sampleRate / medium.speedOfSound,
      start,
      tolerance * Math.max(1, scatterer.radius),
      finest,
    );
    heap.kernels.analyseResponse(this.work, size, groupCount(order), out);
  }

  /** Each band's signal with the delay by the centre taken out. */
  private hearBands(
    scatterer: Scatterer,
    { excitation, viewpoint, count }: NonNullable<PathRequest["bands"]>,
    byCentre: number,
  ): number {
    const address = this.values.reserve(8 * MAX_LANES * count);
    const { signal } = this;
    const { scale } = scatterer;
    for (let index = 0; index < count; index++) {
      viewpoint.hear(index, excitation.outgoing[index], excitation.amounts[index], signal);
      const angle = (scatterer.asset.wavenumbers[index] * byCentre) / scale;
      const cosine = Math.cos(angle) / scale;
      const sine = Math.sin(angle) / scale;
      const floats = this.heap.floats;
      const at = address / 4 + 2 * MAX_LANES * index;
      for (let i = 0; i < MAX_LANES; i++) {
        floats[at + i] = signal[i] * cosine - signal[MAX_LANES + i] * sine;
        floats[at + MAX_LANES + i] = signal[i] * sine + signal[MAX_LANES + i] * cosine;
      }
    }
    return address;
  }

  private recipeFor({ asset, scale }: Scatterer, count: number, bins: number): number {
    const known = this.recipes.get(asset) ?? this.recipes.set(asset, new Map()).get(asset)!;
    const key = `${scale.toPrecision(3)} ${count} ${bins} ${this.size}`;
    if (!known.has(key)) {
      if (known.size > 64) known.clear();
      const recipe = new Float32Array(3 * TERMS * bins);
      const wavenumbers = asset.wavenumbers.slice(0, count);
      for (let bin = 0; bin < bins; bin++)
        recipe.set(
          interpolationTerms(wavenumbers, asset.header.radius, bin * this.binWidth(this.size) * scale).flat(),
          3 * TERMS * bin,
        );
      known.set(key, recipe);
    }
    return this.heap.put(this.recipe.reserve(12 * TERMS * bins), known.get(key)!);
  }
}
