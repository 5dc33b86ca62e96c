// Makes the mixer's decoder, for headphones or for loudspeakers.
import type { BinauralFilters } from "../../dsp/binaural-filters.js";
import { resampleFilter } from "../../dsp/resample.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { BLOCK } from "../../kernels/layout.js";
import { OCTET } from "../protocol/decoding.js";
import type { DecoderMessage, RenderSettings } from "../protocol/messages.js";
import { type Layout, loudspeakerGains } from "./loudspeakers.js";

export const DECODERS = ["kemar", "omnitone"] as const;
export type DecoderName = (typeof DECODERS)[number];
export const SPEAKERS = ["headphones", "stereo", "5.1", "7.1"] as const;
export type Speakers = (typeof SPEAKERS)[number];

/** `filters` is by output, and then by channel. */
function laidOut(filters: Float32Array[][], order: number, isBinaural: boolean): DecoderMessage {
  const partitions = Math.ceil(Math.max(...filters.flat().map(({ length }) => length)) / BLOCK);
  const rows = OCTET * Math.ceil(modeCount(order) / OCTET);
  const taps = new Float32Array(filters.length * partitions * rows * BLOCK);
  filters.forEach((channels, output) =>
    channels.forEach((filter, channel) => {
      for (let part = 0; part < partitions; part++) {
        const row = (output * partitions + part) * rows + channel;
        taps.set(filter.subarray(part * BLOCK, (part + 1) * BLOCK), row * BLOCK);
      }
    }),
  );
  return { type: "decoder", taps, outputs: filters.length, partitions, isBinaural };
}

/** Channels that only the bus or only the filters have are left out. */
export function headphoneDecoder(head: BinauralFilters, { order, sampleRate }: RenderSettings): DecoderMessage {
  const filters = [head.left, head.right].map((ear) =>
    ear.slice(0, modeCount(order)).map((taps) => resampleFilter(taps, head.sampleRate, sampleRate)),
  );
  return laidOut(filters, order, true);
}

export function loudspeakerDecoder(layout: Layout, { order }: RenderSettings): DecoderMessage {
  const filters = loudspeakerGains(layout, order).map((gains) => Array.from(gains, (gain) => Float32Array.of(gain)));
  return laidOut(filters, order, false);
}
