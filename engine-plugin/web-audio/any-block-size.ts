// The kernels work in blocks of 128 frames, and a context may have been asked for another size.
import { BLOCK } from "../kernels/layout.js";

/** For each input or output, its channels. */
export type Ports = Float32Array[][];
export type Render = (frame: number, inputs: Ports, outputs: Ports) => void;

const portsOf = (channelCounts: readonly number[]): Ports =>
  channelCounts.map((count) => Array.from({ length: count }, () => new Float32Array(BLOCK)));

function copyPorts(source: Ports, from: number, target: Ports, to: number, count: number): void {
  for (let port = 0; port < target.length; port++) {
    for (let channel = 0; channel < target[port].length; channel++) {
      const out = target[port][channel];
      if (channel >= source[port].length) out.fill(0, to, to + count);
      else for (let i = 0; i < count; i++) out[to + i] = source[port][channel][from + i];
    }
  }
}

export const contextBlockSize = (): number => (typeof renderQuantumSize === "undefined" ? BLOCK : renderQuantumSize);

/** Gives a function that takes the context's blocks. If those are of another size, inputs come out one of ours later. */
export function inAnyBlockSize(render: Render, options: AudioWorkletNodeOptions, mostInputChannels: number): Render {
  const size = contextBlockSize();
  if (size === BLOCK) return render;
  const gathered = portsOf(Array(options.numberOfInputs ?? 1).fill(mostInputChannels));
  const rendered = portsOf(options.outputChannelCount!);
  let used = BLOCK;
  return (frame, inputs, outputs) => {
    for (let done = 0; done < size;) {
      if (used === BLOCK) {
        render(frame + done, gathered, rendered);
        used = 0;
      }
      const count = Math.min(BLOCK - used, size - done);
      copyPorts(inputs, done, gathered, used, count);
      copyPorts(rendered, used, outputs, done, count);
      used += count;
      done += count;
    }
  };
}
