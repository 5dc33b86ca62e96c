// From the mixer to the headphones: inserts on the bus, the binaural decoder, the volume and a last guard.
import type { BinauralFilters } from "../dsp/binaural-filters.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { type AudioGraph, createConvolutionMatrix } from "./convolution-matrix.js";
import { Crossfader, glide } from "./crossfader.js";
import { discrete } from "./scripts.js";

/** The guard is straight up to this, and bends to 1 by four times full scale. */
const KNEE = 0.9;
const HEADROOM = 4;
/** Points of the guard's curve on each side of zero. One more lies at zero, so that silence stays silent. */
const CURVE_STEPS = 1024;

function guarded(sample: number): number {
  const excess = Math.abs(sample) - KNEE;
  if (excess <= 0) return sample;
  return Math.sign(sample) * (KNEE + (1 - KNEE) * Math.tanh(excess / (1 - KNEE)));
}

/** In the scene's frame, the turn to the head, and in the head's frame. */
const STAGES = ["scene", "turn", "head"] as const;
export type BusStage = (typeof STAGES)[number];

export class OutputChain {
  /** A branch beside the decoder, so that it costs nothing until someone listens to it. */
  readonly bus: GainNode;
  readonly output: AudioNode;
  private readonly decoders: Crossfader;
  /** The volume of the sounds with no place, which pass the decoder by. */
  private stereo?: GainNode;
  private inserts: { stage: BusStage; graph: AudioGraph }[] = [];
  private requests = 0;

  constructor(
    private readonly mixer: AudioNode,
    private readonly order: number,
    private volume: number,
  ) {
    const { context } = mixer;
    const curve = Float32Array.from({ length: 2 * CURVE_STEPS + 1 }, (_, i) =>
      guarded(HEADROOM * (i / CURVE_STEPS - 1)),
    );
    this.bus = new GainNode(context, discrete(modeCount(order)));
    this.output = new WaveShaperNode(context, { curve });
    this.decoders = new Crossfader(mixer, this.output, 0, volume / HEADROOM);
    mixer.connect(this.bus);
  }

  /** It is left out until a sound needs it, since every connected node costs time. */
  connectStereo(): void {
    this.stereo ??= new GainNode(this.mixer.context, { gain: this.volume / HEADROOM });
    this.mixer.connect(this.stereo, 1).connect(this.output);
  }

  setVolume(volume: number): void {
    this.decoders.setLevel(volume / HEADROOM);
    this.volume = volume;
    if (this.stereo) glide(this.stereo.gain, volume / HEADROOM, this.mixer.context);
  }

  /** With no filters, Omnitone's. */
  async setDecoder(filters?: BinauralFilters): Promise<void> {
    const { context } = this.mixer;
    this.requests++;
    const request = this.requests;
    const graph = filters
      ? createConvolutionMatrix(
          context,
          [filters.left, filters.right].map((ear) => ear.slice(0, modeCount(this.order))),
          filters.sampleRate,
        )
      : (await import("./omnitone-decoder.js")).createOmnitoneDecoder(context, this.order);
    if (request === this.requests) this.decoders.use(graph, request === 1);
  }

  /** Returns what takes it out again. */
  insert(stage: BusStage, graph: AudioGraph): () => void {
    this.rewire([...this.inserts, { stage, graph }].sort((a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage)));
    return () => this.rewire(this.inserts.filter((insert) => insert.graph !== graph));
  }

  private rewire(inserts: OutputChain["inserts"]): void {
    for (const node of [this.mixer, ...this.inserts.map(({ graph }) => graph.output)]) node.disconnect(0);
    this.inserts = inserts;
    let last = this.mixer;
    for (const { graph } of inserts) {
      last.connect(graph.input);
      last = graph.output;
    }
    this.decoders.feedFrom(last);
    last.connect(this.bus);
  }

  dispose(): void {
    this.bus.disconnect();
    this.output.disconnect();
  }
}
