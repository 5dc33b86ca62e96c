// The mixer's inputs for sounds that come from the audio graph, of which there is a fixed number.
import { InputError } from "../basics/checks.js";
import { LIVE_SOUNDS, inputOf } from "../renderer/protocol/messages.js";
import type { AudioGraph } from "../web-audio/convolution-matrix.js";
import { type LiveSignal, RUN_ON_MS } from "../web-audio/live-signals.js";

export interface LiveInput {
  /** The number by which the mixer knows it. */
  signal: number;
  release(): void;
}

export class LiveInputs {
  private readonly free = {
    mono: Array.from({ length: LIVE_SOUNDS.mono }, (_, i) => i),
    ambisonic: Array.from({ length: LIVE_SOUNDS.ambisonic }, (_, i) => LIVE_SOUNDS.mono + i),
  };
  private monoSounds?: ChannelMergerNode;

  constructor(private readonly mixer: AudioNode) {}

  /** Mono sounds share the mixer's first input, with one channel each. */
  private entryOf(liveSound: number): { entry: AudioNode; input: number } {
    const { mixer } = this;
    const input = inputOf(liveSound);
    if (input > 0) return { entry: mixer, input };
    this.monoSounds ??= new ChannelMergerNode(mixer.context, { numberOfInputs: LIVE_SOUNDS.mono });
    this.monoSounds.connect(mixer);
    return { entry: this.monoSounds, input: liveSound };
  }

  /** Takes `live` over: it is disposed on release, or at once if no input is free. */
  connect(live: LiveSignal, through?: AudioGraph): LiveInput {
    const free = this.free[live.channels === 1 ? "mono" : "ambisonic"];
    const signal = free.shift();
    if (signal === undefined) {
      live.dispose();
      throw new InputError(
        `A scene holds at most ${LIVE_SOUNDS.mono} live or streamed mono sounds, and ${LIVE_SOUNDS.ambisonic} Ambisonic ones. Files and buffers have no such limit.`,
      );
    }
    if (through) live.node.connect(through.input);
    const last = through?.output ?? live.node;
    const { entry, input } = this.entryOf(signal);
    last.connect(entry, 0, input);
    const unplug = (): void => {
      live.node.disconnect();
      try {
        if (through) last.disconnect(entry, 0, input);
      } catch {
        // Its owner has disconnected it already.
      }
      live.dispose();
      free.push(signal);
    };
    const release = (): void => {
      setTimeout(unplug, RUN_ON_MS);
    };
    return { signal, release };
  }
}
