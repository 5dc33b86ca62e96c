import { BANK_CHANNELS, type RenderSettings } from "../renderer/protocol/messages.js";
import { Mixer } from "../renderer/mixer/mixer.js";
import { type Render, inAnyBlockSize } from "./any-block-size.js";
import type { Acknowledgement, CatchUp, FromWorklet, ToWorklet } from "./protocol.js";

/** Plans' buffers go back this many at a time, since each message wakes the worker. */
const RETURNED_TOGETHER = 6;

class MixerProcessor extends AudioWorkletProcessor {
  private mixer?: Mixer;
  private planner?: MessagePort;
  private readonly spent: ArrayBuffer[] = [];
  private readonly render: Render;

  constructor(options: AudioWorkletNodeOptions) {
    super();
    const render: Render = (frame, inputs, outputs) => this.mixer?.render(frame, inputs, outputs[0], outputs[1]);
    this.render = inAnyBlockSize(render, options, BANK_CHANNELS);
    this.port.onmessage = (event) => this.guard(this.receive, event.data);
    this.guard(this.start, options.processorOptions);
  }

  private start({ binary, settings }: { binary: BufferSource; settings: RenderSettings }): void {
    this.mixer = new Mixer(binary, settings, (reply) => this.reply(reply));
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
    if (!this.mixer) return false;
    this.render(currentFrame, inputs, outputs);
    return true;
  }
}

registerProcessor("scatterfield-mixer", MixerProcessor);
