// The mixer's inputs for sounds that come from the audio graph: a few banks, in which each sound has a run of channels.
import { InputError } from "../../basics/checks.js";
import { BANKS, BANK_CHANNELS } from "../../renderer/protocol/messages.js";
import type { AudioGraph } from "../../web-audio/convolution-matrix.js";
import { type LiveSignal, RUN_ON_MS } from "../../web-audio/live-signals.js";
import { disconnectIfConnected } from "../../web-audio/scripts.js";

export interface LiveInput {
  /** Its first channel, counted through all banks. */
  signal: number;
  release(): void;
}

export class LiveInputs {
  private readonly taken = Array.from({ length: BANKS }, () => new Uint8Array(BANK_CHANNELS));
  /** Only a bank that is in use has one, so that the others cost nothing. */
  private readonly mergers = new Map<number, ChannelMergerNode>();

  constructor(private readonly mixer: AudioNode) {}

  private findRoom(channels: number): { bank: number; first: number } | undefined {
    for (const [bank, taken] of this.taken.entries()) {
      const first = taken.join("").indexOf("0".repeat(channels));
      if (first >= 0) return { bank, first };
    }
    return undefined;
  }

  private mergerOf(bank: number): ChannelMergerNode {
    const merger =
      this.mergers.get(bank) ?? new ChannelMergerNode(this.mixer.context, { numberOfInputs: BANK_CHANNELS });
    this.mergers.set(bank, merger);
    merger.connect(this.mixer, 0, bank);
    return merger;
  }

  /** Takes `live` over: it is disposed on release, or at once if there is no room. */
  connect(live: LiveSignal, through?: AudioGraph): LiveInput {
    const { channels } = live;
    const room = this.findRoom(channels);
    if (!room) {
      live.dispose();
      throw new InputError(
        `A scene holds at most ${BANKS * BANK_CHANNELS} channels of live or streamed sound, in ${BANKS} banks. Files and buffers have no such limit.`,
      );
    }
    const { bank, first } = room;
    const merger = this.mergerOf(bank);
    const { context } = merger;
    const entry =
      channels > 1 ? new ChannelSplitterNode(context, { numberOfOutputs: channels }) : new GainNode(context);
    const last = through?.output ?? live.node;
    this.taken[bank].fill(1, first, first + channels);
    if (through) live.node.connect(through.input);
    last.connect(entry);
    for (let channel = 0; channel < channels; channel++) entry.connect(merger, channel, first + channel);
    const unplug = (): void => {
      disconnectIfConnected(last, entry);
      live.node.disconnect();
      entry.disconnect();
      live.dispose();
      if (this.taken[bank].fill(0, first, first + channels).includes(1)) return;
      merger.disconnect();
      this.mergers.delete(bank);
    };
    const release = (): void => {
      setTimeout(unplug, RUN_ON_MS);
    };
    return { signal: bank * BANK_CHANNELS + first, release };
  }
}
