import type { EffectsKernels } from "../sectors/generated/effects.js";
import { Heap, instantiate } from "../kernels/heap.js";
import { EffectsEngine, Rows } from "../sectors/effects-engine.js";
import { type Ports, type Render, inAnyBlockSize } from "./any-block-size.js";
import type { ToEffects } from "./protocol.js";

abstract class Processor extends AudioWorkletProcessor {
  private isOpen = true;
  private readonly renderAny: Render;

  constructor(options: AudioWorkletNodeOptions, channels: number) {
    super();
    this.renderAny = inAnyBlockSize((_, inputs, outputs) => this.render(inputs, outputs), options, channels);
    this.port.onmessage = ({ data }: MessageEvent<ToEffects>) => {
      if (data.type === "close") this.isOpen = false;
      else this.receive(data);
    };
    this.port.postMessage({ type: "ready" });
  }

  protected abstract receive(message: ToEffects): void;
  protected abstract render(inputs: Ports, outputs: Ports): void;

  process(inputs: Ports, outputs: Ports): boolean {
    this.renderAny(currentFrame, inputs, outputs);
    return this.isOpen;
  }
}

class BankProcessor extends Processor {
  private readonly engine: EffectsEngine;

  constructor(options: AudioWorkletNodeOptions) {
    const { binary, channels, sectors, settings } = options.processorOptions;
    super(options, channels);
    this.engine = new EffectsEngine(binary, channels, sectors, sampleRate);
    this.engine.configure(settings);
  }

  protected receive(message: ToEffects): void {
    if (message.type === "settings") return this.engine.configure(message.settings);
    this.port.postMessage({ type: "meters", peaks: this.engine.meters.slice() });
    this.engine.meters.fill(0);
  }

  protected render(inputs: Ports, outputs: Ports): void {
    this.engine.process(inputs[0], outputs[0], outputs, 1);
  }
}

class MatrixProcessor extends Processor {
  private readonly heap: Heap<EffectsKernels>;
  private readonly matrix: number;
  private readonly input: Rows;
  private readonly output: Rows;
  private readonly results: Float32Array[];

  constructor(options: AudioWorkletNodeOptions) {
    const { binary, inputs, outputs, glideSeconds, gains } = options.processorOptions;
    super(options, inputs);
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

  protected render(inputs: Ports, outputs: Ports): void {
    this.input.fill(inputs[0]);
    this.heap.kernels.applyMatrix(this.matrix, this.input.address, this.output.address);
    for (let i = 0; i < this.results.length; i++) outputs[0][i].set(this.results[i]);
  }
}

registerProcessor("scatterfield-bank", BankProcessor);
registerProcessor("scatterfield-matrix", MatrixProcessor);
