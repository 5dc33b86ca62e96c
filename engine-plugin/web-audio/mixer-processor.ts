import { Mixer } from "../renderer/mixer.js";
import type { Acknowledgement, FromWorklet, ToWorklet } from "./protocol.js";

class MixerProcessor extends AudioWorkletProcessor {
  private mixer?: Mixer;
  private planner?: MessagePort;

  constructor({ processorOptions }: AudioWorkletNodeOptions) {
    super();
    this.port.onmessage = (event) => this.receive(event.data);
    this.guard(() => {
      this.mixer = new Mixer(processorOptions.binary, processorOptions.settings, (reply) => this.reply(reply));
      this.reply({ type: "ready" });
    });
  }

  private reply(message: FromWorklet): void {
    this.port.postMessage(message, message.type === "capture" ? message.buffers.map(({ buffer }) => buffer) : []);
  }

  private guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.reply({ type: "error", message: String(error) });
    }
  }

  private receive(message: ToWorklet): void {
    if (message.type === "close") {
      this.planner?.close();
      this.port.close();
      this.mixer = undefined;
    } else if (message.type === "planner") {
      this.planner = message.port;
      this.planner.onmessage = (event) => this.receive(event.data);
    } else {
      this.guard(() => this.mixer?.receive(message));
      if (message.type === "plan")
        this.planner?.postMessage(message.records satisfies Acknowledgement, [message.records.buffer]);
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
