// Nodes that make an Ambisonic signal, to pass as a field's sound.
import { checkInteger } from "../basics/checks.js";
import { ambienceFilters } from "../sectors/diffuse-fields.js";
import { type EncoderOptions, type MicrophoneArray, encodingFilters } from "../sectors/microphone-arrays.js";
import type { DirectionalGain } from "../sectors/windows.js";
import { type AudioGraph, createConvolutionMatrix } from "../web-audio/convolution-matrix.js";

export interface FieldBuilder extends AudioGraph {
  /** Of the output. */
  readonly channels: number;
}

/** From a microphone array's capsules to AmbiX. */
export function CreateArrayEncoder(
  context: BaseAudioContext,
  array: MicrophoneArray,
  options?: EncoderOptions,
): FieldBuilder {
  const filters = encodingFilters(array, context.sampleRate, options);
  return { ...createConvolutionMatrix(context, filters, context.sampleRate), channels: filters.length };
}

/** From a mono sound to a diffuse field. `shape` gives the power from each direction in the field's frame. */
export function CreateDiffuseAmbience(
  context: BaseAudioContext,
  { order = 2, shape }: { order?: number; shape?: DirectionalGain } = {},
): FieldBuilder {
  const filters = ambienceFilters(checkInteger("order", order, 1, 4), context.sampleRate, shape);
  const matrix = filters.map((taps) => [taps]);
  return { ...createConvolutionMatrix(context, matrix, context.sampleRate), channels: filters.length };
}
