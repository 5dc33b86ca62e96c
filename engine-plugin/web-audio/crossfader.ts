import type { AudioGraph } from "./convolution-matrix.js";

/** The time constant of a fade, and how long one takes to end. */
const GLIDE_SECONDS = 0.012;
const FADE_MS = 400;
/** How far ahead a glide is timed, so that it has not begun when the audio thread learns of it. */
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
  private exit?: GainNode;
  /** Of the graph that plays, and of any that are fading out. */
  private readonly entries = new Map<GainNode, AudioNode>();

  /** The graph is fed by this output of `source`, and heard at `level`. */
  constructor(
    private source: AudioNode,
    private readonly destination: AudioNode,
    private readonly output: number = 0,
    private level: number = 1,
  ) {}

  setLevel(level: number): void {
    this.level = level;
    if (this.exit) glide(this.exit.gain, level, this.source.context);
  }

  /** For when the last source has been disconnected. */
  feedFrom(source: AudioNode): void {
    this.source = source;
    for (const entry of this.entries.values()) source.connect(entry, this.output);
  }

  /** A graph fades in at its input and out at its output, so that neither end of its filters meets a step. */
  use(graph: AudioGraph | undefined, isInstant: boolean = false): void {
    const { context } = this.source;
    const old = this.exit;
    if (old) {
      glide(old.gain, 0, context);
      setTimeout(() => this.release(old), FADE_MS);
    }
    this.exit = undefined;
    if (!graph) return;
    const fade = isInstant ? undefined : new GainNode(context, { gain: 0, channelInterpretation: "discrete" });
    this.exit = new GainNode(context, { gain: this.level });
    this.entries.set(this.exit, fade ?? graph.input);
    this.source.connect(fade ?? graph.input, this.output);
    graph.output.connect(this.exit).connect(this.destination);
    if (!fade) return;
    fade.connect(graph.input);
    glide(fade.gain, 1, context);
  }

  private release(exit: GainNode): void {
    exit.disconnect();
    try {
      this.source.disconnect(this.entries.get(exit)!);
    } catch {
      // The source was disposed during the fade, and has no connections left.
    }
    this.entries.delete(exit);
  }
}
