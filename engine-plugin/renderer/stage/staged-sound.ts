import {
  type Controls,
  DEFAULT_CONTROLS,
  type PlayRequest,
  type PlayerMessage,
  type VoiceDescription,
} from "../protocol/messages.js";
import { Fader } from "./fader.js";
import type { Clip, Stage } from "./stage.js";

export interface Signal {
  channels: number;
  /** A clip, or the first channel of a live input. */
  signal: Clip | number;
}

/** A sound as the mixer plays it. By itself it has no place, and goes straight to the ears. */
export class StagedSound {
  readonly id: number;
  readonly fader: Fader;
  controls = DEFAULT_CONTROLS;
  /** Counts what its player has been told, to tell a reply that is out of date. */
  turn = 0;

  constructor(
    protected readonly stage: Stage,
    { channels, signal }: Signal,
    volume: number,
    body: number = 0,
    voices: VoiceDescription[] = [],
  ) {
    this.fader = new Fader(stage, volume);
    this.id = stage.newId();
    const from = typeof signal === "number" ? { input: signal } : { clip: signal.id };
    stage.outlets.toMixer({ type: "addSource", id: this.id, body, fader: this.fader.index, channels, voices, ...from });
  }

  private tell(message: PlayerMessage): void {
    this.turn++;
    this.stage.outlets.toMixer(message);
  }

  steer(controls: Controls): void {
    if (JSON.stringify(controls) === JSON.stringify(this.controls)) return;
    this.controls = controls;
    this.tell({ type: "steer", id: this.id, controls });
  }

  /** Returns the number of the run. */
  play(request: Omit<PlayRequest, "run">): number {
    const run = this.turn;
    this.tell({ type: "play", id: this.id, run, ...request });
    return run;
  }

  /** By this frame, or now. */
  stop(when: number = 0): void {
    this.tell({ type: "stop", id: this.id, when });
  }

  dispose(): void {
    this.stage.outlets.toMixer({ type: "removeSource", id: this.id });
    this.fader.dispose();
  }
}
