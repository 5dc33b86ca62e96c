// Starts the mixer in an AudioWorklet and the planner in a Worker, and joins them.
import {
  BANKS,
  type MixerMessage,
  type MixerReply,
  type PlannerReply,
  type RenderSettings,
} from "../renderer/protocol/messages.js";
import { MOST_OUTPUTS } from "../renderer/protocol/decoding.js";
import type { CatchUp, FromWorker, FromWorklet, MixerOptions, ToWorker, ToWorklet, WorkerStatus } from "./protocol.js";
import { type ScriptHost, addWorklet, discrete, scriptUrl, whenStarted } from "./scripts.js";
import { type ThreadCode, unpackThreadCode } from "./thread-code.js";

/** A worker that is awake is lost after this many checks with no word from it. Counted, so that a frozen page blames nobody. */
const SILENT_CHECKS = 8;
const CHECK_MS = 1000;

/** The arrays that a message hands over. */
function transfersOf(message: Exclude<MixerMessage, Float32Array> | CatchUp): Transferable[] {
  if (message.type === "addClip") return message.channels.map(({ buffer }) => buffer);
  if (message.type === "capture") return message.buffers.map(({ buffer }) => buffer);
  return message.type === "decoder" ? [message.taps.buffer] : [];
}

let started = 0;

export class Threads {
  onReply: (reply: MixerReply | CatchUp | Exclude<PlannerReply, { type: "error" }>) => void = () => {};
  onError: (error: Error) => void = () => {};
  onWorkerLost: () => void = () => {};
  /** The worker's latest. */
  status: WorkerStatus = {
    type: "status",
    statistics: { voices: 0, virtualVoices: 0, reflections: 0, assetBytes: 0, paths: [], sectors: [] },
    workerLoad: 0,
    budgetShare: 1,
    poseSeconds: 0,
    isAsleep: false,
  };
  /** Whether the mixer has been silent for a while. */
  isHushed = true;
  private worker?: Worker;
  private silentChecks = 0;
  private watchdog?: ReturnType<typeof setInterval>;

  static async start(host: ScriptHost, settings: RenderSettings): Promise<Threads> {
    const code = await unpackThreadCode();
    await addWorklet(host, "mixer-processor", code.mixerScript);
    started++;
    const name = started;
    const { context } = host;
    const callSeconds = context instanceof AudioContext ? context.baseLatency || 0 : undefined;
    const node = new AudioWorkletNode(context, "scatterfield-mixer", {
      numberOfInputs: BANKS,
      outputChannelCount: [2],
      channelInterpretation: "discrete",
      processorOptions: { binary: code.mixerKernels, settings, name, callSeconds } satisfies MixerOptions,
    });
    await whenStarted(node);
    return new Threads(node, name, host, settings, code);
  }

  private constructor(
    readonly node: AudioWorkletNode,
    private readonly name: number,
    host: ScriptHost,
    settings: RenderSettings,
    { plannerScript, plannerKernels }: ThreadCode,
  ) {
    const { port1, port2 } = new MessageChannel();
    const receive = ({ data }: MessageEvent<FromWorklet | FromWorker>): void => this.receive(data);
    node.port.onmessage = receive;
    node.onprocessorerror = () => this.onError(new Error("Scatterfield's audio thread has stopped."));
    node.port.postMessage({ type: "planner", port: port1 } satisfies ToWorklet, [port1]);
    this.worker = new Worker(scriptUrl(host, "planner-worker", plannerScript), { name: "scatterfield" });
    this.worker.onmessage = receive;
    this.worker.onerror = (event) => {
      event.preventDefault();
      this.loseWorker(event.message || "it could not be loaded");
    };
    this.worker.postMessage({ type: "start", binary: plannerKernels, settings, port: port2 } satisfies ToWorker, [
      port2,
    ]);
    this.watchWorker();
  }

  private receive(message: FromWorklet | FromWorker): void {
    switch (message.type) {
      case "status":
        this.status = message;
        this.silentChecks = 0;
        return message.isAsleep ? this.stopWatching() : this.watchWorker();
      case "hush":
        this.isHushed = message.isHushed;
        return;
      case "lock":
        // A worker that sleeps says nothing, so its end is known only by its letting go.
        navigator.locks.request(message.name, () => this.loseWorker("it has been ended")).catch(() => {});
        return;
      case "error":
        return this.onError(new Error(message.message));
      case "ready":
        return;
      default:
        this.onReply(message);
    }
  }

  get hasWorker(): boolean {
    return this.worker !== undefined;
  }

  /** It gives the mixer's bus. Its input only has it run after the mixer. */
  createBusNode(channels: number): AudioNode {
    return this.node.connect(this.createHelper("bus", 2, channels));
  }

  /** Once it has an input, it decodes that in the mixer's place. */
  createDecoderNode(channels: number): AudioNode {
    return this.createHelper("decoder", channels, MOST_OUTPUTS);
  }

  private createHelper(kind: string, inputChannels: number, outputChannels: number): AudioNode {
    return new AudioWorkletNode(this.node.context, `scatterfield-${kind}`, {
      ...discrete(inputChannels),
      outputChannelCount: [outputChannels],
      processorOptions: { name: this.name },
    });
  }

  /** The arrays of a clip, a capture or a decoder are handed over. */
  toMixer(message: MixerMessage | CatchUp): void {
    if (message instanceof Float32Array) return this.node.port.postMessage(message);
    this.node.port.postMessage(message, transfersOf(message));
  }

  /** A band's bytes are handed over. */
  toPlanner(message: Exclude<ToWorker, { type: "start" }>): void {
    const isBand = "type" in message && message.type === "addBand";
    this.worker?.postMessage(message, isBand ? [message.band.body.buffer] : []);
    this.watchWorker();
  }

  private watchWorker(): void {
    if (this.worker) this.watchdog ??= setInterval(() => this.checkWorker(), CHECK_MS);
  }

  private stopWatching(): void {
    clearInterval(this.watchdog);
    this.watchdog = undefined;
  }

  private checkWorker(): void {
    this.silentChecks++;
    if (this.silentChecks > SILENT_CHECKS) this.loseWorker("it no longer answers");
  }

  private stopWorker(): void {
    this.stopWatching();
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
