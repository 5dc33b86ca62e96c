// Loaded on demand: Omnitone cannot be imported outside a browser.
import Omnitone from "omnitone/build/omnitone.esm.js";
import { defaultFilters, shortened } from "../dsp/default-filters.js";
import { type AudioGraph, filterBuffer } from "./convolution-matrix.js";

/** The highest order that Omnitone decodes. */
const HIGHEST_ORDER = 3;

/** Its convolver alone. Its rotator turns the field the wrong way, so the mixer turns it. */
export function createOmnitoneDecoder(context: BaseAudioContext, order: number): AudioGraph {
  const { left: whole, sampleRate } = defaultFilters(order);
  const left = whole.map(shortened);
  const pairs = Array.from({ length: Math.ceil(left.length / 2) }, (_, i) =>
    filterBuffer(context, [left[2 * i], left[2 * i + 1] ?? new Float32Array(left[2 * i].length)], sampleRate),
  );
  return Omnitone.createHOAConvolver(context, Math.min(order, HIGHEST_ORDER), pairs);
}
