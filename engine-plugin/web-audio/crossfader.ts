import type { AudioGraph } from "./convolution-matrix.js";
import { glide } from "./glide.js";
import { disconnectIfConnected } from "./scripts.js";

/** Milliseconds that a glide takes to end. */
const FADE_MS = 400;

/** Holds one graph between two nodes, and changes it for another with no click. */
export class Crossfader {
  private playing?: { entry: GainNode; exit: GainNode };

  /** The graph is fed by this output of `source`. */
  constructor(
    private readonly source: AudioNode,
    private readonly destination: AudioNode,
    private readonly output: number,
  ) {}

  /** A graph fades in at its input and out at its output, so that neither end of its filters meets a step. */
  use(graph: AudioGraph | undefined): void {
    const { context } = this.source;
    const old = this.playing;
    if (old) {
      glide(old.exit.gain, 0, context);
      setTimeout(() => {
        old.exit.disconnect();
        disconnectIfConnected(this.source, old.entry);
      }, FADE_MS);
    }
    this.playing = undefined;
    if (!graph) return;
    const entry = new GainNode(context, { gain: 0, channelInterpretation: "discrete" });
    const exit = new GainNode(context);
    this.source.connect(entry, this.output).connect(graph.input);
    graph.output.connect(exit).connect(this.destination);
    glide(entry.gain, 1, context);
    this.playing = { entry, exit };
  }
}
