// Runs a filter bank with its effects, on the audio thread or offline. It adds to the input only what the effects
// change, so with none the output is the input exactly.
import type { EffectsKernels } from "./generated/effects.js";
import { Heap, instantiate } from "../kernels/heap.js";
import { BLOCK } from "../kernels/layout.js";
import type { EngineSettings } from "./strip-settings.js";

const ROW_BYTES = 4 * BLOCK;
const GLIDE_SECONDS = 0.01;
/** Blocks over which a sector moves between the bank and its own output. */
const SEND_STEPS = 16;

/** Rows in the kernels' memory, padded to a multiple of four. */
export class Rows {
  readonly address: number;
  private views: Float32Array[] = [];

  constructor(
    private readonly heap: Heap,
    readonly count: number,
  ) {
    this.address = heap.allocate(ROW_BYTES * 4 * Math.ceil(count / 4));
  }

  /** Call once all memory has been taken. */
  bind(): Float32Array[] {
    return (this.views = Array.from({ length: this.count }, (_, i) =>
      this.heap.floatsAt(this.address + i * ROW_BYTES, BLOCK),
    ));
  }

  fill(channels: readonly Float32Array[]): void {
    for (let i = 0; i < this.count; i++) {
      if (i < channels.length) this.views[i].set(channels[i]);
      else this.views[i].fill(0);
    }
  }
}

export class EffectsEngine {
  /** For each four sectors: four peaks before the effects, then four after. Clear it after reading. */
  readonly meters: Float32Array;
  private readonly heap: Heap<EffectsKernels>;
  private readonly input: Rows;
  private readonly sectors: Rows;
  private readonly change: Rows;
  private readonly views: Float32Array[][];
  private readonly dry: Float32Array[];
  private readonly handles: { analysis: number; synthesis: number; strips: number; record: number; meters: number };
  private readonly kept: Int32Array;
  private sent: boolean[] = [];

  constructor(binary: BufferSource, channels: number, count: number, sampleRate: number) {
    const heap = (this.heap = new Heap(instantiate<EffectsKernels>(binary)));
    const { kernels } = heap;
    const glide = GLIDE_SECONDS * sampleRate;
    [this.input, this.sectors, this.change] = [channels, count, channels].map((rows) => new Rows(heap, rows));
    this.handles = {
      analysis: kernels.createMatrix(channels, count, glide),
      synthesis: kernels.createMatrix(count, channels, glide),
      strips: kernels.createStrips(count, sampleRate),
      record: heap.allocate(256),
      meters: heap.allocate(8 * count + 32),
    };
    this.views = [this.input, this.sectors, this.change].map((rows) => rows.bind());
    this.meters = heap.floatsAt(this.handles.meters, 8 * Math.ceil(count / 4));
    this.dry = this.views[1].map(() => new Float32Array(BLOCK));
    this.kept = new Int32Array(count);
  }

  configure({ analysis, synthesis, strips, sent }: EngineSettings): void {
    const { kernels, floats } = this.heap;
    const { handles } = this;
    floats.set(analysis, kernels.matrixAddress(handles.analysis) / 4);
    floats.set(synthesis, kernels.matrixAddress(handles.synthesis) / 4);
    strips.forEach((strip, sector) => {
      floats.set(strip, handles.record / 4);
      kernels.setStrip(handles.strips, sector, handles.record);
      if (this.sent.length === 0) this.kept[sector] = sent[sector] ? 0 : SEND_STEPS;
    });
    this.sent = sent;
  }

  /** Sector i's own signal goes to sends[firstSend + i][0] while it is sent. */
  process(
    input: readonly Float32Array[],
    output: readonly Float32Array[],
    sends: readonly (readonly Float32Array[])[],
    firstSend: number,
  ): void {
    const { kernels } = this.heap;
    const { handles, dry } = this;
    const inputs = this.views[0];
    const sectors = this.views[1];
    const changes = this.views[2];
    this.input.fill(input);
    kernels.applyMatrix(handles.analysis, this.input.address, this.sectors.address);
    for (let i = 0; i < dry.length; i++) dry[i].set(sectors[i]);
    kernels.runStrips(handles.strips, this.sectors.address, handles.meters);
    for (let sector = 0; sector < dry.length; sector++) {
      const wet = sectors[sector];
      const before = dry[sector];
      const from = this.kept[sector];
      const to = (this.kept[sector] = this.sent[sector] ? Math.max(from - 1, 0) : Math.min(from + 1, SEND_STEPS));
      if (from + to < 2 * SEND_STEPS) {
        const send = sends[firstSend + sector][0];
        for (let i = 0; i < BLOCK; i++) {
          send[i] = wet[i] * (1 - (from + ((to - from) * (i + 1)) / BLOCK) / SEND_STEPS);
          wet[i] -= send[i];
        }
      }
      for (let i = 0; i < BLOCK; i++) wet[i] -= before[i];
    }
    kernels.applyMatrix(handles.synthesis, this.sectors.address, this.change.address);
    for (let channel = 0; channel < output.length; channel++) {
      const out = output[channel];
      const plain = inputs[channel];
      const change = changes[channel];
      for (let i = 0; i < BLOCK; i++) out[i] = plain[i] + change[i];
    }
  }
}
