// Starts the mixer in an AudioWorklet and the planner in a Worker, and joins them.
import { modeCount } from "../harmonics/real-harmonics.js";
import { fusedPatch } from "../renderer/mixer/generated/fused-patch.js";
import { mixerBinary } from "../renderer/mixer/generated/mixer.js";
import { fromBase64 } from "../basics/base64.js";
import { applyPatch } from "../kernels/patch.js";
import {
  BANKS,
  type MixerMessage,
  type MixerReply,
  type PlannerReply,
  type RenderSettings,
} from "../renderer/protocol/messages.js";
import { MOST_OUTPUTS } from "../renderer/protocol/decoding.js";
import { script as mixerScript } from "./generated/mixer-processor.js";
import { script as plannerScript } from "./generated/planner-worker.js";
import { type CatchUp, type FromWorklet, type MixerOptions, type ToWorker, type ToWorklet } from "./protocol.js";
import { type ScriptHost, addWorklet, discrete, scriptUrl, whenStarted } from "./scripts.js";

/** The worker is lost after this many checks in a row with no word from it. Counted, so that a frozen page blames nobody. */
const SILENT_CHECKS = 8;
const CHECK_MS = 1000;

/** The arrays that a message hands over. */
function transfersOf(message: Exclude<MixerMessage, Float32Array> | CatchUp): Transferable[] {
  if (message.type === "addClip") return message.channels.map(({ buffer }) => buffer);
  if (message.type === "capture") return message.buffers.map(({ buffer }) => buffer);
  return message.type === "decoder" ? [message.taps.buffer] : [];
}

/** The build with fused multiply-adds, unless the browser lacks relaxed SIMD. */
async function fastestMixer(): Promise<BufferSource> {
  // The browser inflates it, so that the page needs no code for that.
  const inflated = new Response(fromBase64(mixerBinary)).body!.pipeThrough(new DecompressionStream("deflate-raw"));
  const plain = new Uint8Array(await new Response(inflated).arrayBuffer());
  const fused = applyPatch(plain, fusedPatch);
  return WebAssembly.validate(fused) ? fused : plain;
}

let started = 0;

export class Threads {
  onReply: (reply: MixerReply | CatchUp | Exclude<PlannerReply, { type: "error" }>) => void = () => {};
  onError: (error: Error) => void = () => {};
  onWorkerLost: () => void = () => {};
  private worker?: Worker;
  private silentChecks = 0;
  private readonly watchdog: ReturnType<typeof setInterval>;

  static async start(host: ScriptHost, settings: RenderSettings): Promise<Threads> {
    await addWorklet(host, "mixer-processor", mixerScript);
    started++;
    const name = started;
    const node = new AudioWorkletNode(host.context, "scatterfield-mixer", {
      numberOfInputs: BANKS,
      numberOfOutputs: 2,
      outputChannelCount: [modeCount(settings.order), 2],
      channelInterpretation: "discrete",
      processorOptions: { binary: await fastestMixer(), settings, name } satisfies MixerOptions,
    });
    await whenStarted(node);
    return new Threads(node, name, host, settings);
  }

  private constructor(
    readonly node: AudioWorkletNode,
    private readonly name: number,
    host: ScriptHost,
    settings: RenderSettings,
  ) {
    const { port1, port2 } = new MessageChannel();
    const receive = ({ data }: MessageEvent<FromWorklet | PlannerReply>): void => {
      if (data.type === "statistics") this.silentChecks = 0;
      if (data.type === "error") this.onError(new Error(data.message));
      else if (data.type !== "ready") this.onReply(data);
    };
    node.port.onmessage = receive;
    node.onprocessorerror = () => this.onError(new Error("Scatterfield's audio thread has stopped."));
    node.port.postMessage({ type: "planner", port: port1 } satisfies ToWorklet, [port1]);
    this.worker = new Worker(scriptUrl(host, "planner-worker", plannerScript), { name: "scatterfield" });
    this.worker.onmessage = receive;
    this.worker.onerror = (event) => {
      event.preventDefault();
      this.loseWorker(event.message || "it could not be loaded");
    };
    this.worker.postMessage({ type: "start", settings, port: port2 } satisfies ToWorker, [port2]);
    this.watchdog = setInterval(() => this.checkWorker(), CHECK_MS);
  }

  get hasWorker(): boolean {
    return this.worker !== undefined;
  }

  /** Once it has an input, it decodes that in the mixer's place. */
  createDecoderNode(channels: number): AudioNode {
    return new AudioWorkletNode(this.node.context, "scatterfield-decoder", {
      ...discrete(channels),
      outputChannelCount: [MOST_OUTPUTS],
      processorOptions: { name: this.name },
    });
  }

  /** The arrays of a clip, a capture or a decoder are handed over. */
  toMixer(message: MixerMessage | CatchUp): void {
    if (message instanceof Float32Array) return this.node.port.postMessage(message);
    this.node.port.postMessage(message, transfersOf(message));
  }

  toPlanner(message: Exclude<ToWorker, { type: "start" }>): void {
    this.worker?.postMessage(message);
  }

  private checkWorker(): void {
    this.silentChecks++;
    if (this.silentChecks > SILENT_CHECKS) this.loseWorker("it no longer answers");
  }

  private stopWorker(): void {
    clearInterval(this.watchdog);
    this.worker?.terminate();
    this.worker = undefined;
  }

  private loseWorker(cause: string): void {
    if (!this.worker) return;
    this.stopWorker();
    this.toMixer({ type: "dropPlans" });
    this.onWorkerLost();
    this.onError(
      new Error(`Scatterfield's worker has stopped (${cause}). Direct sound plays on, without objects or rooms.`),
    );
  }

  dispose(): void {
    this.stopWorker();
    this.node.port.postMessage({ type: "close" } satisfies ToWorklet);
    this.node.port.onmessage = null;
    this.node.disconnect();
  }
}
