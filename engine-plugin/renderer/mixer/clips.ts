// The mixer's clips. A script can copy part of an array only sample by sample, if it is to make no object. So short clips,
// of which a game plays many at once, move into the kernels' memory. They go a little in each block, and play meanwhile.
import type { MixerKernels } from "./generated/mixer.js";
import type { Heap } from "../../kernels/heap.js";
import type { ClipData } from "../protocol/messages.js";

/** Bytes of the largest clip that moves (11 s of mono), and of all together. The kernels' memory is never given back. */
const LARGEST_MOVED = 2 ** 21;
const ROOM = 2 ** 24;
/** Samples that move in a block: what sixteen plays would read. */
const MOVED_AT_ONCE = 2048;
const NO_CHANNELS: Float32Array[] = [];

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

export class HeldClip {
  readonly channelCount: number;
  readonly frames: number;
  readonly step: number;
  readonly bytes: number;
  /** Of its room in the kernels' memory, where one channel follows another, or 0 if it has none. */
  address = 0;
  users = 1;
  /** None, once it has moved. */
  private channels: Float32Array[];
  private moved = 0;

  constructor(
    private readonly heap: Heap<MixerKernels>,
    { channels, step }: ClipData,
  ) {
    this.channels = channels;
    this.channelCount = channels.length;
    this.frames = channels[0].length;
    this.step = step;
    this.bytes = 4 * this.channelCount * this.frames;
  }

  /** It makes an object, so it is not for `render`. */
  samplesOf(channel: number): Float32Array {
    return this.channels[channel] ?? this.heap.floatsAt(this.addressOf(channel, 0), this.frames);
  }

  /** Copies frames of a channel to an address. */
  read(channel: number, first: number, count: number, out: number): void {
    const { channels, heap } = this;
    if (channels === NO_CHANNELS) heap.kernels.readClip(this.addressOf(channel, first), out, 4 * count);
    else copy(channels[channel], first, heap.floats, out >> 2, count);
  }

  /** Returns whether all of it has moved. */
  moveSome(): boolean {
    const first = this.moved % this.frames;
    const channel = (this.moved - first) / this.frames;
    const count = Math.min(MOVED_AT_ONCE, this.frames - first);
    this.read(channel, first, count, this.addressOf(channel, first));
    this.moved += count;
    if (4 * this.moved < this.bytes) return false;
    this.channels = NO_CHANNELS;
    return true;
  }

  private addressOf(channel: number, frame: number): number {
    return this.address + 4 * (channel * this.frames + frame);
  }
}

export class Clips {
  private readonly byId = new Map<number, HeldClip>();
  private readonly moving: HeldClip[] = [];
  private roomLeft = ROOM;

  constructor(private readonly heap: Heap<MixerKernels>) {}

  /** The kernels' memory may grow. */
  add(id: number, data: ClipData): void {
    const clip = new HeldClip(this.heap, data);
    this.byId.set(id, clip);
    if (clip.bytes === 0 || clip.bytes > Math.min(LARGEST_MOVED, this.roomLeft)) return;
    clip.address = this.heap.kernels.reserve(clip.bytes);
    clip.users++;
    this.roomLeft -= clip.bytes;
    this.moving.push(clip);
  }

  /** It stays until it is given back, though it be removed. */
  take(id: number): HeldClip | undefined {
    const clip = this.byId.get(id);
    if (clip) clip.users++;
    return clip;
  }

  giveBack(clip: HeldClip | undefined): void {
    if (!clip) return;
    clip.users--;
    if (clip.users > 0 || !clip.address) return;
    this.heap.kernels.release(clip.address);
    this.roomLeft += clip.bytes;
  }

  remove(id: number): void {
    this.giveBack(this.byId.get(id));
    this.byId.delete(id);
  }

  /** Call once a block. */
  moveSome(): void {
    const { moving } = this;
    if (moving.length > 0 && moving[moving.length - 1].moveSome()) this.giveBack(moving.pop());
  }
}
