import type { AudioGraph } from "./convolution-matrix.js";

/** The time constant of a fade, and how long one takes to end. */
const GLIDE_SECONDS = 0.012;
const FADE_MS = 400;
const LEAD_SECONDS = 0.04;
const targets = new WeakMap<AudioParam, number>();

/**
 * Firefox jumps into the middle of a glide that should already have begun, and its clock stands still during a task. So
 * a glide is timed in a task of its own, and a little ahead.
 */
export function glide(parameter: AudioParam, value: number, context: BaseAudioContext): void {
  const start = (lead: number): AudioParam =>
    parameter.setTargetAtTime(targets.get(parameter)!, context.currentTime + lead, GLIDE_SECONDS);
  targets.set(parameter, value);
  if (context.state === "running") setTimeout(start, 0, LEAD_SECONDS);
  else start(0);
}

/** Holds one graph between two nodes, and changes it for another with no click. */
export class Crossfader {
  private current?: { entry: AudioNode; exit: GainNode };

  /** The graph is fed by this output of `source`. */
  constructor(
    private readonly source: AudioNode,
    private readonly destination: AudioNode,
    private readonly output: number = 0,
  ) {}

  /** A graph fades in at its input and out at its output, so that neither end of its filters meets a step. */
  use(graph: AudioGraph | undefined, isInstant: boolean = false): void {
    const { context } = this.source,
      old = this.current;
    if (old) {
      glide(old.exit.gain, 0, context);
      setTimeout(() => {
        this.release(old.entry, old.exit);
      }, FADE_MS);
    }
    this.current = undefined;
    if (!graph) return;
    const exit = new GainNode(context),
      fade = isInstant ? undefined : new GainNode(context, { gain: 0, channelInterpretation: "discrete" });
    this.current = { entry: fade ?? graph.input, exit };
    this.source.connect(this.current.entry, this.output);
    graph.output.connect(exit).connect(this.destination);
    if (!fade) return;
    fade.connect(graph.input);
    glide(fade.gain, 1, context);
  }

  private release(entry: AudioNode, exit: GainNode): void {
    exit.disconnect();
    try {
      this.source.disconnect(entry);
    } catch {
      // The source was disposed during the fade, and has no connections left.
    }
  }
}
