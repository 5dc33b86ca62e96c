import type { EffectsKernels } from "../sectors/generated/effects.js";
import { Heap, instantiate } from "../kernels/heap.js";
import { EffectsEngine, Rows } from "../sectors/effects-engine.js";
import type { ToEffects } from "./protocol.js";

abstract class Processor extends AudioWorkletProcessor {
  protected isOpen = true;

  constructor() {
    super();
    this.port.onmessage = ({ data }: MessageEvent<ToEffects>) => {
      if (data.type === "close") this.isOpen = false;
      else this.receive(data);
    };
    this.port.postMessage({ type: "ready" });
  }

  protected abstract receive(message: ToEffects): void;
}

class BankProcessor extends Processor {
  private readonly engine: EffectsEngine;

  constructor({ processorOptions: { binary, channels, sectors, settings } }: AudioWorkletNodeOptions) {
    super();
    this.engine = new EffectsEngine(binary, channels, sectors, sampleRate);
    this.engine.configure(settings);
  }

  protected receive(message: ToEffects): void {
    if (message.type === "settings") return this.engine.configure(message.settings);
    this.port.postMessage({ type: "meters", peaks: this.engine.meters.slice() });
    this.engine.meters.fill(0);
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    this.engine.process(inputs[0], outputs[0], outputs, 1);
    return this.isOpen;
  }
}

class MatrixProcessor extends Processor {
  private readonly heap: Heap<EffectsKernels>;
  private readonly matrix: number;
  private readonly input: Rows;
  private readonly output: Rows;
  private readonly results: Float32Array[];

  constructor({ processorOptions: { binary, inputs, outputs, glideSeconds, gains } }: AudioWorkletNodeOptions) {
    super();
    this.heap = new Heap(instantiate<EffectsKernels>(binary));
    this.matrix = this.heap.kernels.createMatrix(inputs, outputs, glideSeconds * sampleRate);
    this.input = new Rows(this.heap, inputs);
    this.output = new Rows(this.heap, outputs);
    this.input.bind();
    this.results = this.output.bind();
    this.receive({ type: "matrix", gains });
  }

  protected receive(message: ToEffects): void {
    if (message.type === "matrix")
      this.heap.floats.set(message.gains, this.heap.kernels.matrixAddress(this.matrix) / 4);
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    this.input.fill(inputs[0]);
    this.heap.kernels.applyMatrix(this.matrix, this.input.address, this.output.address);
    for (let i = 0; i < this.results.length; i++) outputs[0][i].set(this.results[i]);
    return this.isOpen;
  }
}

registerProcessor("scatterfield-bank", BankProcessor);
registerProcessor("scatterfield-matrix", MatrixProcessor);
