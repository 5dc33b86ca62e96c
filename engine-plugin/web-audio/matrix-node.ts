import { effectsBinary } from "../sectors/generated/effects.js";
import { decodeBinary } from "../kernels/binary.js";
import { script } from "./generated/effects-processor.js";
import type { ToEffects } from "./protocol.js";
import { type ScriptHost, addWorklet, discrete, whenStarted } from "./scripts.js";

/** Seconds in which a matrix glides to a new one: enough not to click. */
const GLIDE_SECONDS = 0.01;

export const addEffectsWorklet = (host: ScriptHost): Promise<void> => addWorklet(host, "effects-processor", script);

/** A node of the effects worklet, which must have been added. */
export class EffectsNode {
  readonly input: AudioWorkletNode;
  readonly output: AudioWorkletNode;
  readonly started: Promise<void>;

  constructor(context: BaseAudioContext, name: string, inputs: number, outputChannelCount: number[], options: object) {
    const processorOptions = { binary: decodeBinary(effectsBinary), ...options };
    this.input = new AudioWorkletNode(context, name, {
      ...discrete(inputs),
      numberOfOutputs: outputChannelCount.length,
      outputChannelCount,
      processorOptions,
    });
    this.output = this.input;
    this.started = whenStarted(this.input);
  }

  send(message: ToEffects): void {
    this.input.port.postMessage(message);
  }

  dispose(): void {
    this.send({ type: "close" });
    this.output.disconnect();
  }
}

/** Mixes channels by a matrix that glides to each new one. `gains` are laid out by `kernelMatrix`. */
export function createMatrixNode(
  context: BaseAudioContext,
  inputs: number,
  outputs: number,
  gains: Float32Array,
  glideSeconds: number = GLIDE_SECONDS,
): EffectsNode {
  return new EffectsNode(context, "scatterfield-matrix", inputs, [outputs], { inputs, outputs, gains, glideSeconds });
}
