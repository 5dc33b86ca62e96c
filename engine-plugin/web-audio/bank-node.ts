// The filter bank with its effects as Web Audio nodes. A sector with an FIR or an insert leaves the worklet for them.
import { modeCount } from "../harmonics/real-harmonics.js";
import { type FilterBank, createFilterBank } from "../sectors/filter-bank.js";
import type { Preset, SectorSettings } from "../sectors/preset.js";
import { engineSettings, flipped, kernelMatrix } from "../sectors/strip-settings.js";
import { type AudioGraph, filterBuffer } from "./convolution-matrix.js";
import { Crossfader } from "./crossfader.js";
import { EffectsNode, createMatrixNode } from "./matrix-node.js";
import { discrete } from "./scripts.js";

export interface SectorMeters {
  /** Each sector's peak since the last reading, before and after its effects. */
  before: number[];
  after: number[];
}

interface Detour {
  fader: Crossfader;
  returning: EffectsNode;
  fir: SectorSettings["fir"];
  insert?: AudioGraph;
}

export class BankNode implements AudioGraph {
  readonly input: AudioNode;
  readonly output: AudioNode;
  readonly started: Promise<void>;
  bank: FilterBank;
  private readonly node: EffectsNode;
  private readonly detours = new Map<number, Detour>();
  private readonly readings: ((meters: SectorMeters) => void)[] = [];
  private selectivity: number;

  constructor(
    private readonly context: BaseAudioContext,
    preset: Preset,
  ) {
    const channels = modeCount(preset.order);
    const sectors = preset.sectors.length;
    this.selectivity = preset.selectivity;
    this.bank = createFilterBank({ ...preset, pattern: preset.selectivity });
    const settings = engineSettings(
      preset,
      this.bank,
      context.sampleRate,
      preset.sectors.map(() => false),
    );
    this.node = new EffectsNode(context, "scatterfield-bank", channels, [channels, ...Array(sectors).fill(1)], {
      channels,
      sectors,
      settings,
    });
    this.input = this.node.input;
    this.output = this.node.output.connect(new GainNode(context, discrete(channels)));
    this.started = this.node.started;
    this.node.input.port.addEventListener("message", ({ data }) => {
      if (data.type === "meters") this.report(data.peaks);
    });
  }

  configure(preset: Preset, inserts: ReadonlyMap<number, AudioGraph>): void {
    if (preset.selectivity !== this.selectivity) {
      this.selectivity = preset.selectivity;
      this.bank = createFilterBank({ ...preset, pattern: preset.selectivity });
    }
    const sent = preset.sectors.map(({ fir }, sector) =>
      preset.bypass ? this.route(sector, null) : this.route(sector, fir, inserts.get(sector)),
    );
    this.node.send({ type: "settings", settings: engineSettings(preset, this.bank, this.context.sampleRate, sent) });
  }

  /** Returns whether the sector now leaves the worklet. */
  private route(sector: number, fir: SectorSettings["fir"], insert?: AudioGraph): boolean {
    const { context } = this;
    const isSent = Boolean(fir ?? insert);
    if (!isSent && !this.detours.has(sector)) return false;
    const gains = kernelMatrix(flipped([this.bank.synthesis[sector]]));
    if (!this.detours.has(sector)) {
      const returning = createMatrixNode(context, 1, modeCount(this.bank.order), gains);
      const mono = new GainNode(context, { channelCount: 1, channelCountMode: "explicit" });
      mono.connect(returning.input).connect(this.output);
      this.detours.set(sector, { fader: new Crossfader(this.node.output, mono, 1 + sector), returning, fir: null });
    }
    const detour = this.detours.get(sector)!;
    detour.returning.send({ type: "matrix", gains });
    if (detour.fir === fir && detour.insert === insert) return isSent;
    detour.fir = fir;
    detour.insert = insert;
    const convolver =
      fir &&
      new ConvolverNode(context, {
        buffer: filterBuffer(context, [Float32Array.from(fir.taps)], fir.sampleRate),
        disableNormalization: true,
      });
    if (convolver && insert) convolver.connect(insert.input);
    // A new node starts some blocks late, and must not join a fade that is half done.
    const graph = convolver ? { input: convolver, output: insert?.output ?? convolver } : insert;
    void detour.returning.started.then(() => detour.fader.use(graph));
    return isSent;
  }

  readMeters(): Promise<SectorMeters> {
    this.node.send({ type: "meters" });
    return new Promise((resolve) => this.readings.push(resolve));
  }

  private report(peaks: ArrayLike<number>): void {
    // For each four sectors there are four peaks before the effects, then four after.
    const peaksFrom = (offset: number): number[] =>
      this.bank.directions.map((_, i) => peaks[8 * (i >> 2) + (i & 3) + offset] ?? 0);
    this.readings.shift()?.({ before: peaksFrom(0), after: peaksFrom(4) });
  }

  dispose(): void {
    this.node.dispose();
    for (const { returning } of this.detours.values()) returning.dispose();
    while (this.readings.length) this.report([]);
  }
}
