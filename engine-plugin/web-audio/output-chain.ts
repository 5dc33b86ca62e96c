// From the mixer to the headphones or loudspeakers: inserts on the bus, the choice of decoder, the volume and a last guard.
import { InputError, checkChoice } from "../basics/checks.js";
import type { BinauralFilters } from "../dsp/binaural-filters.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import type { RenderSettings } from "../renderer/protocol/messages.js";
import { type Speakers, SPEAKERS, headphoneDecoder, loudspeakerDecoder } from "../renderer/stage/decoders.js";
import { LAYOUTS } from "../renderer/stage/loudspeakers.js";
import type { AudioGraph } from "./convolution-matrix.js";
import { claimChannels } from "./device-channels.js";
import { glide } from "./glide.js";
import { discrete } from "./scripts.js";
import type { Threads } from "./threads.js";

/** The guard is straight up to this, and bends to 1 by four times full scale. */
const KNEE = 0.9;
const HEADROOM = 4;
/** Points of the guard's curve on each side of zero. One more lies at zero, so that silence stays silent. */
const CURVE_STEPS = 1024;
/** Milliseconds after which channels that are no longer used have fallen silent, even on a busy machine. */
const FADE_MS = 400;

function guarded(sample: number): number {
  const excess = Math.abs(sample) - KNEE;
  if (excess <= 0) return sample;
  return Math.sign(sample) * (KNEE + (1 - KNEE) * Math.tanh(excess / (1 - KNEE)));
}

const channelsOf = (speakers: Speakers): number => (speakers === "headphones" ? 2 : LAYOUTS[speakers].length);

/** In the scene's frame, the turn to the head, and in the head's frame. */
const STAGES = ["scene", "turn", "head"] as const;
export type BusStage = (typeof STAGES)[number];

export class OutputChain {
  readonly output: AudioNode;
  speakers: Speakers = "headphones";
  private head: BinauralFilters;
  private readonly level: GainNode;
  private busNode?: AudioNode;
  private branch?: GainNode;
  /** The mixer decodes by itself, until inserts or more than two channels call for this node. */
  private decoder?: AudioNode;
  private inserts: { stage: BusStage; graph: AudioGraph }[] = [];
  private narrowing?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly threads: Threads,
    private readonly settings: RenderSettings,
    private readonly defaultHead: BinauralFilters,
    volume: number,
  ) {
    const { node } = threads;
    const curve = Float32Array.from({ length: 2 * CURVE_STEPS + 1 }, (_, i) =>
      guarded(HEADROOM * (i / CURVE_STEPS - 1)),
    );
    this.level = new GainNode(node.context, { ...discrete(2), gain: volume / HEADROOM });
    this.output = new WaveShaperNode(node.context, { curve });
    this.head = defaultHead;
    node.connect(this.level).connect(this.output);
    this.sendDecoder();
  }

  /** A branch beside the decoder. It is made when first asked for, since the browser copies every channel that is connected. */
  get bus(): GainNode {
    this.branch ??= this.last.connect(new GainNode(this.output.context, discrete(this.channels))) as GainNode;
    return this.branch;
  }

  private get channels(): number {
    return modeCount(this.settings.order);
  }

  private get first(): AudioNode {
    this.busNode ??= this.threads.createBusNode(this.channels);
    return this.busNode;
  }

  private get last(): AudioNode {
    return this.inserts.at(-1)?.graph.output ?? this.first;
  }

  get availableSpeakers(): Speakers[] {
    const { maxChannelCount, channelCount } = this.output.context.destination;
    return SPEAKERS.filter((speakers) => channelsOf(speakers) <= Math.max(maxChannelCount, channelCount, 2));
  }

  setVolume(volume: number): void {
    glide(this.level.gain, volume / HEADROOM, this.level.context);
  }

  /** Loudspeakers play on, and the head waits for headphones. */
  setHead(head: BinauralFilters = this.defaultHead): void {
    this.head = head;
    if (this.speakers === "headphones") this.sendDecoder();
  }

  setSpeakers(wanted: Speakers): void {
    const speakers = checkChoice("speakers", wanted, SPEAKERS);
    const count = channelsOf(speakers);
    if (speakers === this.speakers) return;
    if (!this.availableSpeakers.includes(speakers)) {
      const { maxChannelCount } = this.output.context.destination;
      throw new InputError(`${speakers} needs ${count} channels, and this device has ${maxChannelCount}.`);
    }
    clearTimeout(this.narrowing);
    if (count >= this.level.channelCount) this.setChannels(count);
    else this.narrowing = setTimeout(() => this.setChannels(count), FADE_MS);
    if (count > 2) this.decodeAfter(this.last);
    this.speakers = speakers;
    this.sendDecoder();
  }

  private sendDecoder(): void {
    const { speakers, head, settings } = this;
    const isBinaural = speakers === "headphones";
    this.threads.toMixer(isBinaural ? headphoneDecoder(head, settings) : loudspeakerDecoder(speakers, settings));
  }

  private setChannels(count: number): void {
    this.level.channelCount = count;
    claimChannels(this.output.context.destination, this, count);
  }

  /** Returns what takes it out again. */
  insert(stage: BusStage, graph: AudioGraph): () => void {
    this.rewire([...this.inserts, { stage, graph }].sort((a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage)));
    return () => this.rewire(this.inserts.filter((insert) => insert.graph !== graph));
  }

  private rewire(inserts: OutputChain["inserts"]): void {
    let last = this.first;
    for (const node of [last, ...this.inserts.map(({ graph }) => graph.output)]) node.disconnect(0);
    this.inserts = inserts;
    this.threads.toMixer({ type: "inserts", count: inserts.length });
    for (const { graph } of inserts) {
      last.connect(graph.input);
      last = graph.output;
    }
    if (this.branch) last.connect(this.branch);
    this.decodeAfter(last);
  }

  /** The node takes over when it gets its input, so its output is connected first. */
  private decodeAfter(source: AudioNode): void {
    this.decoder ??= this.threads.createDecoderNode(this.channels);
    this.decoder.connect(this.level);
    source.connect(this.decoder);
  }

  dispose(): void {
    clearTimeout(this.narrowing);
    this.busNode?.disconnect();
    this.branch?.disconnect();
    this.output.disconnect();
    this.setChannels(2);
  }
}
