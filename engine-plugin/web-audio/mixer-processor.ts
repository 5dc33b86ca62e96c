import { modeCount } from "../harmonics/real-harmonics.js";
import { BLOCK } from "../kernels/layout.js";
import { BANK_CHANNELS } from "../renderer/protocol/messages.js";
import { Mixer, copyRows } from "../renderer/mixer/mixer.js";
import { type Ports, type Render, contextBlockSize, inAnyBlockSize } from "./any-block-size.js";
import { Governor } from "./governor.js";
import type { Acknowledgement, BudgetShare, CatchUp, FromWorklet, Hush, MixerOptions, ToWorklet } from "./protocol.js";

/** Plans' buffers go back this many at a time, since each message wakes the worker. */
const RETURNED_TOGETHER = 6;
/** Seconds of silence after which the main thread is told. Footsteps and the like come sooner, and keep it awake. */
const HUSH_SECONDS = 2;

const mixers = new Map<number, MixerProcessor>();

class MixerProcessor extends AudioWorkletProcessor {
  mixer?: Mixer;
  /** Until a decoder node takes that over. */
  isDecoding = true;
  /** The last block's bus, which is kept only once a bus node wants it, and its stereo sound. */
  readonly ports: Ports = [[], []];
  private name = 0;
  private planner?: MessagePort;
  private readonly spent: ArrayBuffer[] = [];
  private readonly render: Render;
  private governor?: Governor;
  private readonly hushBlocks = Math.ceil((HUSH_SECONDS * sampleRate) / contextBlockSize()) | 0;
  private silentBlocks = this.hushBlocks;
  /** These two are posted again and again, so that a block makes no objects. */
  private readonly hush: Hush = { type: "hush", isHushed: true };
  private readonly budgetShare: BudgetShare = { type: "share", share: 1 };

  constructor(options: AudioWorkletNodeOptions) {
    super();
    const render: Render = (frame, inputs, outputs) => {
      this.mixer?.render(frame, inputs, outputs[0]);
      this.mixer?.writeStereo(outputs[1], this.isDecoding);
    };
    const outputChannelCount = [modeCount(options.processorOptions.settings.order), 2];
    this.render = inAnyBlockSize(render, { ...options, outputChannelCount }, BANK_CHANNELS);
    this.port.onmessage = (event) => this.guard(this.receive, event.data);
    this.guard(this.start, options.processorOptions);
  }

  private start({ binary, settings, name, callSeconds }: MixerOptions): void {
    this.name = name;
    mixers.set(name, this);
    this.mixer = new Mixer(binary, settings, (reply) => this.reply(reply));
    if (callSeconds !== undefined)
      this.governor = new Governor((1000 * contextBlockSize()) / sampleRate, 1000 * callSeconds);
    this.reply({ type: "ready" });
  }

  private reply(message: FromWorklet): void {
    this.port.postMessage(message, message.type === "capture" ? message.buffers.map(({ buffer }) => buffer) : []);
  }

  private guard<Input>(work: (input: Input) => void, input: Input): void {
    try {
      work.call(this, input);
    } catch (error) {
      this.reply({ type: "error", message: String(error) });
    }
  }

  private follow(plan: Float32Array<ArrayBuffer> | CatchUp): void {
    if (!(plan instanceof Float32Array)) return this.reply(plan);
    this.mixer?.applyPlan(plan);
    this.spent.push(plan.buffer);
    if (this.spent.length < RETURNED_TOGETHER) return;
    this.planner?.postMessage(this.spent satisfies Acknowledgement, this.spent);
    this.spent.length = 0;
  }

  private receive(message: ToWorklet): void {
    if (message instanceof Float32Array) return this.mixer?.receive(message);
    if (message.type === "close") {
      this.planner?.close();
      this.port.close();
      this.mixer = undefined;
      mixers.delete(this.name);
    } else if (message.type === "catchUp") {
      this.reply(message);
    } else if (message.type === "planner") {
      this.planner = message.port;
      this.planner.onmessage = (event) => this.guard(this.follow, event.data);
    } else {
      this.mixer?.receive(message);
      // Plans come by another port, and the first may have come too early.
      if (message.type === "addSource") this.planner?.postMessage(message.id satisfies Acknowledgement);
    }
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    const { mixer, governor } = this;
    if (!mixer) return false;
    const isTimed = governor && (mixer.isSounding || governor.share < 1);
    const start = isTimed ? Date.now() : 0;
    this.ports[1] = outputs[0];
    this.render(currentFrame, inputs, this.ports);
    if (isTimed && governor.observe(start, Date.now())) this.tellShare(governor.share);
    this.followSilence(mixer.isSounding);
    return true;
  }

  /** It goes straight to the planner, since the main thread may be held up. */
  private tellShare(share: number): void {
    this.budgetShare.share = share;
    this.planner?.postMessage(this.budgetShare satisfies Acknowledgement);
  }

  private followSilence(isSounding: boolean): void {
    const { hush, hushBlocks } = this;
    this.silentBlocks = isSounding ? 0 : Math.min(this.silentBlocks + 1, hushBlocks);
    const isHushed = this.silentBlocks === hushBlocks;
    if (isHushed === hush.isHushed) return;
    hush.isHushed = isHushed;
    this.port.postMessage(hush satisfies FromWorklet);
  }
}

/** The browser copies all of a node's outputs, connected or not. So the bus leaves by a node of its own, which runs after the mixer's. */
class BusProcessor extends AudioWorkletProcessor {
  private readonly owner?: MixerProcessor;

  constructor({ processorOptions, outputChannelCount }: AudioWorkletNodeOptions) {
    super();
    const rows = Array.from({ length: outputChannelCount![0] }, () => new Float32Array(contextBlockSize()));
    this.owner = mixers.get(processorOptions.name);
    if (this.owner) this.owner.ports[0] = rows;
  }

  process(_: Ports, outputs: Ports): boolean {
    const { owner } = this;
    if (!owner?.mixer) return false;
    copyRows(owner.ports[0], outputs[0]);
    return true;
  }
}

/** A graph cannot lead back into a node. So after effects on the bus, this one runs the mixer's own decoder. */
class DecoderProcessor extends AudioWorkletProcessor {
  private readonly owner?: MixerProcessor;
  private readonly render: Render;

  constructor(options: AudioWorkletNodeOptions) {
    super();
    const owner = mixers.get(options.processorOptions.name);
    const isLate = contextBlockSize() !== BLOCK;
    const render: Render = (_, inputs, outputs) => owner?.mixer?.decode(outputs[0], inputs[0], isLate);
    this.owner = owner;
    this.render = inAnyBlockSize(render, options, BANK_CHANNELS);
    if (owner && currentFrame === 0) owner.isDecoding = false;
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    const { owner } = this;
    if (!owner?.mixer) return false;
    // In the first block with an input, the mixer has already decoded. So no block is lost, and none is heard twice.
    if (!owner.isDecoding) this.render(currentFrame, inputs, outputs);
    else if (inputs[0].length > 0) owner.isDecoding = false;
    return true;
  }
}

registerProcessor("scatterfield-mixer", MixerProcessor);
registerProcessor("scatterfield-bus", BusProcessor);
registerProcessor("scatterfield-decoder", DecoderProcessor);
