import type { MixerKernels } from "./generated/mixer.js";
import type { Heap } from "../../kernels/heap.js";
import { BLOCK } from "../../kernels/layout.js";
import {
  BANK_CHANNELS,
  type Controls,
  DEFAULT_CONTROLS,
  type MixerMessage,
  type PlayerMessage,
  type PlayerReply,
} from "../protocol/messages.js";
import type { HeldClip } from "./clips.js";
import { Play } from "./play.js";
import { FADE_FRAMES, UNIT_GAIN } from "./playing.js";

/** What all players use in turn. The numbers are addresses. */
export interface Workbench {
  heap: Heap<MixerKernels>;
  /** The sum of a sound's plays, and each play after the first. */
  rows: number;
  spareRows: number;
  excerpt: number;
  reply(message: PlayerReply): void;
}

export type Inputs = readonly (readonly Float32Array[])[];

/** Feeds the plays of one clip or live input to its voices or, if it has none, to the ears. */
export class Player {
  readonly voices: number[];
  private readonly channels: number;
  private readonly fader: number;
  private readonly bank: number;
  private readonly firstChannel: number;
  private readonly report: PlayerReply;
  /** In the order in which they start. */
  private readonly plays: Play[] = [];
  private controls: Controls = DEFAULT_CONTROLS;
  /** The frame from which it has been held, or -1. */
  private heldFrom = -1;
  private wasFeeding = false;
  private owesSilence = false;
  private isRemoved = false;

  constructor(
    private readonly bench: Workbench,
    { id, voices, channels, fader, input = 0 }: Extract<MixerMessage, { type: "addSource" }>,
    readonly clip?: HeldClip,
  ) {
    this.voices = voices.map((voice) => voice.index);
    this.channels = channels;
    this.fader = fader;
    this.bank = Math.floor(input / BANK_CHANNELS);
    this.firstChannel = input % BANK_CHANNELS;
    this.report = { type: "silent", id, run: 0, turn: 0, position: 0, frame: 0 };
  }

  receive(message: PlayerMessage): void {
    const { plays } = this;
    this.report.turn++;
    this.owesSilence = true;
    if (message.type === "steer") this.controls = message.controls;
    if (message.type === "play") {
      const later = plays.findIndex((play) => !play.isStarted && play.when > message.when);
      plays.splice(later < 0 ? plays.length : later, 0, new Play(message, this.clip));
    }
    for (const play of plays) {
      play.setRate(this.controls.rate);
      if (message.type !== "stop") continue;
      if (message.when) play.until = message.when;
      else play.stop();
    }
  }

  remove(): void {
    for (const play of this.plays) play.stop();
    this.isRemoved = true;
    for (const voice of this.voices) this.bench.heap.kernels.removeVoice(voice);
  }

  /** Returns false once it has been removed and has faded. */
  feed(frame: number, inputs: Inputs): boolean {
    const { plays } = this;
    if (plays.length === 0 && !this.owesSilence) return !this.isRemoved;
    this.followHold(frame);
    const { isHeld } = this.controls;
    if (!isHeld) this.startDue(frame);
    let isRunning = false;
    for (let i = 0; i < plays.length; i++) isRunning ||= this.isRunning(plays[i]);
    if (isRunning) this.mix(frame, inputs);
    else this.wasFeeding = false;
    this.dropFinished();
    if (!isRunning && (isHeld || plays.length === 0)) this.awaitSilence();
    return !this.isRemoved || plays.length > 0;
  }

  private tell(type: PlayerReply["type"], play?: Play, frame: number = 0): void {
    const { report } = this;
    report.type = type;
    report.run = play?.run ?? 0;
    report.position = play?.position ?? 0;
    report.frame = frame;
    if (!this.isRemoved) this.bench.reply(report);
  }

  private isRunning(play: Play): boolean {
    return play.isStarted && play.left > 0 && (play.risen > 0 || !this.controls.isHeld);
  }

  /** What is booked waits for as long as the sound is held. */
  private followHold(frame: number): void {
    const { plays, heldFrom } = this;
    if (this.controls.isHeld === heldFrom >= 0) return;
    this.heldFrom = heldFrom < 0 ? frame : -1;
    for (let i = 0; heldFrom >= 0 && i < plays.length; i++) {
      const play = plays[i];
      play.until += frame - heldFrom;
      if (!play.isStarted && play.when > heldFrom) play.when += frame - heldFrom;
      play.awaitsSignal = !this.clip && play.risen === 0;
      if (play.isStarted) this.tell("running", play, frame);
    }
  }

  private startDue(frame: number): void {
    const { plays, voices } = this;
    for (let i = 0; i < plays.length; i++) {
      const play = plays[i];
      if (play.isStarted || play.left <= 0) continue;
      if (play.until <= play.when || play.until <= frame) play.stop();
      if (play.left <= 0 || play.when >= frame + BLOCK) continue;
      if (voices.length > 0 && !this.bench.heap.kernels.isVoiceReady(voices[0])) return;
      this.makeRoom();
      play.isStarted = true;
      this.tell("running", play, Math.max(play.when, frame));
    }
  }

  /** The oldest plays give way to one more. */
  private makeRoom(): void {
    const { plays } = this;
    let count = 1;
    for (let i = plays.length - 1; i >= 0; i--) {
      if (!plays[i].isStarted || plays[i].isStopping) continue;
      count++;
      if (count > this.controls.mostPlays) plays[i].stop();
    }
  }

  private mix(frame: number, inputs: Inputs): void {
    const { plays, voices, channels, fader } = this;
    const { rows, heap } = this.bench;
    const { group } = this.controls;
    // A live input that is silent lets its voices sleep.
    const hasSignal = this.clip !== undefined || this.readInput(inputs[this.bank], rows);
    const isStart = Number(!this.wasFeeding);
    let isWanted = Number(hasSignal && voices.length === 0);
    for (let i = 0; hasSignal && i < voices.length; i++)
      isWanted |= heap.kernels.wakeVoice(voices[i], isStart, fader, group);
    this.wasFeeding = hasSignal;
    let target = isWanted ? rows : 0;
    for (let i = 0; i < plays.length; i++) {
      const play = plays[i];
      if (!this.isRunning(play)) continue;
      if (!this.clip && target > 0 && target !== rows) this.readInput(inputs[this.bank], target);
      play.awaitsSignal &&= !hasSignal;
      this.addPlay(play, frame, target);
      if (target) target = this.bench.spareRows;
    }
    if (!isWanted) return;
    if (voices.length === 0) heap.kernels.feedEars(rows, channels, isStart, fader, group);
    for (let i = 0; i < voices.length; i++) heap.kernels.feedVoice(voices[i], rows, channels, fader, group);
  }

  /** Plays a block by way of the rows at `target`, or only keeps time if that is 0. */
  private addPlay(play: Play, frame: number, target: number): void {
    const { heap, rows, excerpt } = this.bench;
    const { channels, controls } = this;
    const skipped = play.when > frame ? (play.when - frame) | 0 : 0;
    const direction = controls.isHeld ? -1 : 1;
    play.foresee(heap.kernels, frame + skipped);
    const { gain, risen, left } = play;
    if (target && skipped && this.clip) heap.floats.fill(0, target >> 2, (target >> 2) + channels * BLOCK);
    play.advance(heap, excerpt, controls, target, BLOCK - skipped);
    if (!play.awaitsSignal) play.risen = Math.min(Math.max(risen + direction * (BLOCK - skipped), 0), FADE_FRAMES);
    const isWhole = risen === FADE_FRAMES && direction > 0;
    const isUntouched = target === rows && isWhole && gain === UNIT_GAIN && left > BLOCK + FADE_FRAMES;
    if (!target || isUntouched) return;
    const fall = Math.min(left, BLOCK + FADE_FRAMES) + skipped;
    heap.kernels.addPlay(target, channels, rows, gain, risen - direction * skipped, direction, fall);
  }

  /** Returns whether there is any sound in it. */
  private readInput(bank: readonly Float32Array[] | undefined, rows: number): boolean {
    const { firstChannel, channels } = this;
    const { floats, kernels } = this.bench.heap;
    if (!bank || bank.length < firstChannel + channels) return false;
    for (let channel = 0; channel < channels; channel++)
      floats.set(bank[firstChannel + channel], (rows >> 2) + channel * BLOCK);
    return !kernels.isSilent(rows, channels);
  }

  private dropFinished(): void {
    const { plays } = this;
    let kept = 0;
    for (let i = 0; i < plays.length; i++) {
      if (plays[i].left > 0) plays[kept++] = plays[i];
      else this.tell("ended", plays[i]);
    }
    while (plays.length > kept) plays.pop();
  }

  private awaitSilence(): void {
    const { voices } = this;
    if (!this.owesSilence) return;
    for (let i = 0; i < voices.length; i++) if (this.bench.heap.kernels.isVoiceAwake(voices[i])) return;
    this.owesSilence = false;
    this.tell("silent");
  }
}
