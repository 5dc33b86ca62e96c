import { resampleFilter } from "../dsp/resample.js";
import { discrete } from "./scripts.js";

export interface AudioGraph {
  input: AudioNode;
  output: AudioNode;
}

export function bufferOf(channels: readonly Float32Array[], sampleRate: number): AudioBuffer {
  const buffer = new AudioBuffer({
    numberOfChannels: channels.length,
    length: Math.max(channels[0].length, 1),
    sampleRate,
  });
  channels.forEach((samples, channel) => buffer.getChannelData(channel).set(samples));
  return buffer;
}

export function filterBuffer(
  context: BaseAudioContext,
  filters: readonly Float32Array[],
  sampleRate: number,
): AudioBuffer {
  return bufferOf(
    filters.map((taps) => resampleFilter(taps, sampleRate, context.sampleRate)),
    context.sampleRate,
  );
}

/** Filters, [output][input], between two multichannel nodes. */
export function createConvolutionMatrix(
  context: BaseAudioContext,
  filters: readonly (readonly Float32Array[])[],
  sampleRate: number,
): AudioGraph {
  const input = new GainNode(context, discrete(filters[0].length));
  const splitter = new ChannelSplitterNode(context, { numberOfOutputs: filters[0].length });
  const output = new ChannelMergerNode(context, { numberOfInputs: filters.length });
  input.connect(splitter);
  filters.forEach((row, to) =>
    row.forEach((taps, from) => {
      const convolver = new ConvolverNode(context, {
        buffer: filterBuffer(context, [taps], sampleRate),
        disableNormalization: true,
        channelCount: 1,
        channelCountMode: "explicit",
      });
      splitter.connect(convolver, from).connect(output, 0, to);
    }),
  );
  return { input, output };
}
