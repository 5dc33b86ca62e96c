import type { MixerKernels } from "./generated/mixer.js";
import type { Heap } from "../../kernels/heap.js";
import { BLOCK } from "../../kernels/layout.js";
import { LIVE_SOUNDS, type MixerMessage, type MixerReply, inputOf } from "../protocol/messages.js";
import { FADE_STEPS } from "./fade.js";

type Play = Extract<MixerMessage, { type: "play" }>;

/** `subarray` would make an object. */
function copy(source: Float32Array, from: number, target: Float32Array, to: number, count: number): void {
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const a = (from + i) | 0;
    const b = (to + i) | 0;
    target[b] = source[a];
    target[(b + 1) | 0] = source[(a + 1) | 0];
    target[(b + 2) | 0] = source[(a + 2) | 0];
    target[(b + 3) | 0] = source[(a + 3) | 0];
  }
  for (; i < count; i++) target[to + i] = source[from + i];
}

/** Feeds one source's clip or live input to its voices. */
export class Player {
  readonly voices: number[];
  private readonly channels: number;
  private readonly input: number;
  private readonly firstChannel: number;
  private readonly ended: Extract<MixerReply, { type: "ended" }>;
  private next?: Play;
  private nextClip?: Float32Array[];
  private clip?: Float32Array[];
  private position = 0;
  private fade = 0;
  private loop = false;
  private isPlaying = false;
  private isStopping = false;
  private isRemoved = false;

  constructor(
    private readonly heap: Heap<MixerKernels>,
    private readonly rows: number,
    source: Extract<MixerMessage, { type: "addSource" }>,
    private readonly reply: (message: MixerReply) => void,
  ) {
    this.voices = source.voices.map((voice) => voice.index);
    this.channels = source.channels;
    const { input = 0 } = source;
    this.input = inputOf(input);
    this.firstChannel = input < LIVE_SOUNDS.mono ? input : 0;
    this.ended = { type: "ended", id: source.id, run: 0 };
  }

  /** What is playing fades out first. */
  play(play: Play, clip?: Float32Array[]): void {
    this.stop();
    this.next = play;
    this.nextClip = clip;
  }

  setLoop(loop: boolean): void {
    this.loop = loop;
    if (this.next) this.next.loop = loop;
  }

  stop(): void {
    this.next = undefined;
    this.nextClip = undefined;
    this.isStopping = true;
  }

  remove(): void {
    this.stop();
    this.isRemoved = true;
    for (const voice of this.voices) this.heap.kernels.removeVoice(voice);
  }

  /** Returns false once it has been removed and has faded. */
  feed(frame: number, inputs: readonly (readonly Float32Array[])[]): boolean {
    const { kernels } = this.heap;
    const { voices, next } = this;
    if (this.isStopping && this.fade === 0) this.isPlaying = false;
    let skipped = 0;
    let isStart = 0;
    if (!this.isPlaying) {
      if (!next || next.when >= frame + BLOCK || !kernels.isVoiceReady(voices[0])) return !this.isRemoved;
      skipped = Math.max(next.when - frame, 0) | 0;
      isStart = 1;
      this.start(next);
    }
    const from = this.fade;
    this.fade = this.isStopping ? from - 1 : Math.min(from + 1, FADE_STEPS);
    let isWanted = 0;
    for (let i = 0; i < voices.length; i++) isWanted |= kernels.wakeVoice(voices[i], isStart);
    if (this.clip) this.readClip(this.clip, skipped, isWanted);
    else if (isWanted) this.readInput(inputs[this.input]);
    if (!isWanted) return true;
    kernels.cleanInput(this.rows, this.channels);
    for (let i = 0; i < voices.length; i++) kernels.feedVoice(voices[i], this.rows, this.channels, from, this.fade);
    return true;
  }

  private start(play: Play): void {
    this.clip = this.nextClip;
    this.position = play.offset | 0;
    this.loop = play.loop;
    this.fade = this.clip && play.offset === 0 ? FADE_STEPS : 0;
    this.ended.run = play.run;
    this.isPlaying = true;
    this.isStopping = false;
    this.next = undefined;
    this.nextClip = undefined;
  }

  private readClip(clip: Float32Array[], skipped: number, isWanted: number): void {
    const floats = this.heap.floats;
    const start = this.rows >> 2;
    const length = clip[0].length;
    let filled = skipped;
    if (isWanted && (skipped > 0 || this.position + BLOCK > length))
      floats.fill(0, start, start + this.channels * BLOCK);
    while (filled < BLOCK && length > 0) {
      if (this.position >= length) {
        if (!this.loop) break;
        this.position %= length;
      }
      const count = Math.min(BLOCK - filled, length - this.position);
      for (let channel = 0; isWanted && channel < this.channels; channel++) {
        copy(clip[channel], this.position, floats, start + channel * BLOCK + filled, count);
      }
      this.position += count;
      filled += count;
    }
    if (filled === BLOCK) return;
    this.isPlaying = false;
    this.reply(this.ended);
  }

  private readInput(input: readonly Float32Array[] | undefined): void {
    const floats = this.heap.floats;
    for (let channel = 0; channel < this.channels; channel++) {
      const at = (this.rows >> 2) + channel * BLOCK;
      if (input && this.firstChannel + channel < input.length) floats.set(input[this.firstChannel + channel], at);
      else floats.fill(0, at, at + BLOCK);
    }
  }
}
