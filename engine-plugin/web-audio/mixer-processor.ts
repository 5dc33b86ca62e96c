import type { RenderSettings } from "../renderer/protocol/messages.js";
import { Mixer } from "../renderer/mixer/mixer.js";
import type { Acknowledgement, FromWorklet, ToWorklet } from "./protocol.js";

/** Plans' buffers go back this many at a time, since each message wakes the worker. */
const RETURNED_TOGETHER = 6;

class MixerProcessor extends AudioWorkletProcessor {
  private mixer?: Mixer;
  private planner?: MessagePort;
  private readonly spent: ArrayBuffer[] = [];

  constructor({ processorOptions }: AudioWorkletNodeOptions) {
    super();
    this.port.onmessage = (event) => this.guard(this.receive, event.data);
    this.guard(this.start, processorOptions);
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

  private follow(plan: Float32Array<ArrayBuffer>): void {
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
    this.mixer.render(currentFrame, inputs, outputs[0]);
    return true;
  }
}

registerProcessor("scatterfield-mixer", MixerProcessor);
