// Physical optics for the pressure alone. It is not reciprocal, so it is always lit from the source, as a filter's is.
import { type Vector, distance, length } from "../basics/vectors.js";
import { type LitObject, MOST_PATCHES, PATCH_BYTES } from "./lit-object.js";
import type { Triangles } from "./loaded-asset.js";
import type { Response } from "./response-sampler.js";
import type { Scatterer } from "./scatterer.js";
import type { ScatteringHeap } from "./scattering-heap.js";

/** Metres between the samples of a response: a sixth of the wavelength at 8 kHz. */
const STEP = 0.007;
/** Samples by which a response starts early, since a patch's pulse is moved to its mean delay. */
const LEAD = 2;
/** Samples in a response at most, and floats that the kernel may write beyond them. */
const LONGEST_RESPONSE = 4096;
const OVERRUN = 8;
/** The least size of a patch, in tolerances. */
const FINEST_PATCH = 5;

/** Points are in the object's frame and size. */
export interface OpticsRequest {
  scatterer: Scatterer;
  /** The object lit from the source, and the listener's place. */
  source: LitObject;
  listener: Vector;
  /** Metres by which a patch may depart from a linear delay, for an object of up to a metre's radius. */
  tolerance: number;
}

/** By the object's centre. */
export const detourOf = (from: Vector, to: Vector): number => length(from) + length(to) - distance(from, to);

/** Each response starts with its first sound, and is overwritten by the next. */
export class QuickOptics {
  private readonly patches: number;
  private readonly response: number;
  private readonly hearer: number;

  constructor(private readonly heap: ScatteringHeap) {
    this.patches = heap.allocate(PATCH_BYTES * MOST_PATCHES);
    this.response = heap.allocate(8 * (LONGEST_RESPONSE + OVERRUN));
    this.hearer = heap.allocate(16);
  }

  ofMesh(request: OpticsRequest): Response {
    return this.trace(request, request.source.patches(this.patches));
  }

  /** Of some faces that lie in one plane, and so do not shade each other. */
  ofSide(request: OpticsRequest, { address, count }: Triangles): Response {
    const { heap, patches } = this;
    const light = heap.put(heap.point, request.source.point);
    const litCount = heap.kernels.findLitPatches(address, count, light, Infinity, patches, MOST_PATCHES);
    return this.trace(request, { address: patches, count: litCount });
  }

  private trace({ scatterer, source, listener, tolerance }: OpticsRequest, patches: Triangles): Response {
    const { heap, response } = this;
    const { asset, scale, radius } = scatterer;
    const direct = distance(source.point, listener);
    const detour = detourOf(source.point, listener);
    const step = STEP / scale;
    // The direct sound falls on the edge of a sample, since a shadow is a sharp step there.
    const skipped = Math.max(Math.floor((detour - 2 * asset.header.radius) / step), 0) - LEAD;
    const room = Math.min(Math.ceil((detour + 2 * asset.header.radius) / step) - skipped, LONGEST_RESPONSE);
    const ownTolerance = (tolerance * Math.max(1, radius)) / scale;
    const written = heap.kernels.hearPatches(
      patches.address,
      patches.count,
      heap.put(heap.point, source.point),
      heap.put(this.hearer, listener),
      direct + skipped * step,
      1 / step,
      ownTolerance,
      FINEST_PATCH * ownTolerance,
      response,
      room,
    );
    const { floats } = heap;
    let silent = 0;
    while (silent < written && floats[response / 4 + silent] === 0) silent++;
    const start = (skipped + silent) * STEP;
    return { address: response + 4 * silent, length: written - silent, step: STEP, start, gain: direct };
  }
}
