import { BLOCK } from "../../kernels/layout.js";
import { FadeRecord } from "../protocol/records.js";
import type { Stage } from "./stage.js";

/** AudioV2's names. An exponential fade is straight in decibels over 60 of them, and a logarithmic one bends the other way. */
export const FADE_CURVES = { linear: 0, exponential: Math.log(1000), logarithmic: -Math.log(1000), none: 0 };
export type FadeShape = keyof typeof FADE_CURVES;

/** The volume of a sound or a group. Times are in seconds, on the audio clock. */
export class Fader {
  readonly index: number;
  /** Where it is, or is fading to. */
  volume = 0;
  private fade = { peak: 0, endsAt: 0 };

  constructor(
    private readonly stage: Stage,
    volume: number,
  ) {
    [this.index] = stage.faders.take(1);
    this.set(volume);
  }

  set(volume: number, now: number = 0, seconds: number = 0, shape: FadeShape = "linear"): void {
    const lasting = shape === "none" ? 0 : seconds;
    const record = new Array<number>(FadeRecord.Size).fill(0);
    record[FadeRecord.Volume] = volume;
    record[FadeRecord.Blocks] = Math.round((lasting * this.stage.settings.sampleRate) / BLOCK);
    record[FadeRecord.Curve] = FADE_CURVES[shape];
    this.fade = { peak: Math.max(this.loudestFrom(now), volume), endsAt: now + lasting };
    this.volume = volume;
    this.stage.outlets.toMixer({ type: "fade", fader: this.index, record });
  }

  /** A sound is ranked by this, so that it is not dropped while it fades out. */
  loudestFrom(now: number): number {
    return now < this.fade.endsAt ? this.fade.peak : this.volume;
  }

  dispose(): void {
    this.stage.faders.give([this.index]);
  }
}
