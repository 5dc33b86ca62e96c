// The globals of an AudioWorklet, which TypeScript's DOM library lacks.
declare const currentFrame: number;
declare const sampleRate: number;
/** Only where a context can have blocks of another size than 128. */
declare const renderQuantumSize: number | undefined;
declare function registerProcessor(
  name: string,
  processor: new (options: AudioWorkletNodeOptions) => AudioWorkletProcessor,
): void;
declare abstract class AudioWorkletProcessor {
  readonly port: MessagePort;
  abstract process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean;
}
