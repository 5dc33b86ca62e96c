// The default decoders: those in assets/decoders, as build/data.mjs has packed them.
import { type BinauralFilters, symmetricHead } from "./binaural-filters.js";
import { KEMAR } from "./generated/kemar.js";

export function kemarFilters(order: number): BinauralFilters {
  const { sampleRate, steps, firstCode, orders } = KEMAR;
  const tapOf = (character: string): number => {
    const code = character.charCodeAt(0) - firstCode;
    return (code % 2 ? -(code + 1) : code) / (2 * steps);
  };
  const left = orders[order - 1].map((text) => Float32Array.from(text, tapOf));
  return symmetricHead(left, sampleRate);
}
