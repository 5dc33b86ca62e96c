// The audio thread's side of the renderer. `render` makes no objects and passes only integers to the kernels.
import { modeCount } from "../../harmonics/real-harmonics.js";
import type { MixerKernels } from "./generated/mixer.js";
import { Heap, Scratch, instantiate } from "../../kernels/heap.js";
import { BLOCK, MAX_LANES } from "../../kernels/layout.js";
import {
  type MixerMessage,
  type MixerReply,
  type RenderSettings,
  type VoiceDescription,
  capacityOf,
} from "../protocol/messages.js";
import { MOST_OUTPUTS } from "../protocol/decoding.js";
import { NewVoiceRecord, PoseRecord } from "../protocol/records.js";
import { Clips } from "./clips.js";
import { type Inputs, Player, type Workbench } from "./player.js";

/** Seconds that a new or teleported voice waits for the planner before it plays without. */
const PATIENCE = 0.08;
/** Floats reserved for what is delivered: several times the planner's largest live plan, so that memory need not grow. */
const INBOX_FLOATS = 1 << 18;

function recordOf({ direction, weights }: VoiceDescription): number[] {
  const record = new Array<number>(NewVoiceRecord.Size).fill(0);
  if (direction) {
    record[NewVoiceRecord.DirectionX] = direction[0];
    record[NewVoiceRecord.DirectionY] = direction[1];
    record[NewVoiceRecord.DirectionZ] = direction[2];
  }
  return record.concat(weights);
}

type Rows = readonly Float32Array[];

export function copyRows(from: Rows, to: Rows): void {
  for (let channel = 0; channel < to.length; channel++) to[channel].set(from[channel]);
}

export class Mixer {
  /** Whether a voice or a tail sounded in the last block. */
  isSounding = false;
  private readonly heap: Heap<MixerKernels>;
  private readonly inbox: Scratch;
  private readonly bus: number;
  private readonly bench: Workbench;
  private readonly players: Player[] = [];
  private readonly byId = new Map<number, Player>();
  private readonly clips: Clips;
  private readonly captures: { request: Extract<MixerMessage, { type: "capture" }>; filled: number }[] = [];
  private readonly channels: number;
  private busRows: Float32Array[] = [];
  private stereoRows: Float32Array[] = [];
  private decodedRows: Float32Array[] = [];
  private hasInserts = false;

  constructor(
    binary: BufferSource,
    settings: RenderSettings,
    private readonly reply: (message: MixerReply) => void,
  ) {
    const { order, sampleRate, speedOfSound, isLive } = settings;
    const { lines, paths } = capacityOf(isLive);
    this.heap = new Heap(instantiate<MixerKernels>(binary));
    this.bus = this.heap.kernels.prepare(order, sampleRate, speedOfSound, lines, paths, Number(isLive));
    this.heap.kernels.setPatience(isLive ? Math.ceil((PATIENCE * sampleRate) / BLOCK) : 0);
    this.bench = {
      heap: this.heap,
      rows: this.heap.allocate(4 * BLOCK * MAX_LANES),
      spareRows: this.heap.allocate(4 * BLOCK * MAX_LANES),
      excerpt: this.heap.kernels.prepareResampler(),
      reply,
    };
    this.clips = new Clips(this.heap);
    this.inbox = new Scratch(this.heap, this.heap.kernels.reserve);
    this.channels = modeCount(order);
    this.inbox.reserve(4 * INBOX_FLOATS);
    this.bindRows();
  }

  /** Copies floats into the kernels' memory. A live plan always fits in what was reserved at the start. */
  private deliver(values: ArrayLike<number>): number {
    const address = this.inbox.reserve(4 * values.length);
    this.heap.floats.set(values, address / 4);
    this.bindRows();
    return address;
  }

  /** Views are lost when the memory grows. */
  private bindRows(): void {
    if (this.busRows[0]?.length) return;
    this.busRows = this.rowsAt(this.bus, this.channels);
    this.stereoRows = this.rowsAt(this.heap.kernels.stereoAddress(), 2);
    this.decodedRows = this.rowsAt(this.heap.kernels.decodedAddress(), MOST_OUTPUTS);
  }

  private rowsAt(address: number, count: number): Float32Array[] {
    return Array.from({ length: count }, (_, i) => this.heap.floatsAt(address + 4 * BLOCK * i, BLOCK));
  }

  applyPlan(records: Float32Array): void {
    this.heap.kernels.applyPlan(this.deliver(records), records.length);
  }

  receive(message: MixerMessage): void {
    const { kernels } = this.heap;
    if (message instanceof Float32Array)
      return kernels.setPoses(this.deliver(message), message.length / PoseRecord.Size);
    switch (message.type) {
      case "leaveUnturned":
        return kernels.leaveUnturned();
      case "addSource": {
        for (const voice of message.voices)
          kernels.addVoice(voice.index, message.body, this.deliver(recordOf(voice)), message.channels);
        const player = new Player(this.bench, message, this.clips.take(message.clip ?? -1));
        this.players.push(player);
        this.byId.set(message.id, player);
        return;
      }
      case "configure":
        return this.byId
          .get(message.id)
          ?.voices.forEach((voice) => kernels.configureVoice(voice, this.deliver(message.record)));
      case "addClip":
        this.clips.add(message.clip, message);
        return this.bindRows();
      case "removeClip":
        return this.clips.remove(message.clip);
      case "play":
      case "steer":
      case "stop":
        return this.byId.get(message.id)?.receive(message);
      case "fade":
        return kernels.setFader(message.fader, this.deliver(message.record));
      case "shiftBodies":
        return kernels.shiftBodies(this.deliver(message.by));
      case "removeSource":
        this.byId.get(message.id)?.remove();
        this.byId.delete(message.id);
        return;
      case "dropPlans":
        return kernels.dropPlans();
      case "decoder":
        kernels.setDecoder(this.deliver(message.taps), message.outputs, message.partitions, Number(message.isBinaural));
        return this.bindRows();
      case "inserts":
        this.hasInserts = message.count > 0;
        return;
      case "ceiling":
        return kernels.setCeiling(message.peak);
      case "capture":
        this.captures.push({ request: message, filled: 0 });
        return;
    }
  }

  /** Writes the block that starts at `frame`. `inputs` are the live banks. */
  render(frame: number, inputs: Inputs, bus: Rows): void {
    const { players, heap } = this;
    heap.kernels.beginBlock();
    this.clips.moveSome();
    for (let i = players.length - 1; i >= 0; i--) {
      if (players[i].feed(frame, inputs)) continue;
      this.clips.giveBack(players[i].clip);
      players[i] = players[players.length - 1];
      players.pop();
    }
    this.isSounding = heap.kernels.mixBlock() !== 0;
    copyRows(this.busRows, bus);
    if (this.captures.length > 0) this.capture();
  }

  /** Decodes the block just rendered, or in its place the bus as it has come back. With `isLate`, that is an earlier block. */
  decode(outputs: Rows, returned?: Rows, isLate: boolean = false): void {
    for (let channel = 0; returned && channel < this.channels; channel++) {
      if (channel < returned.length) this.busRows[channel].set(returned[channel]);
      else this.busRows[channel].fill(0);
    }
    this.heap.kernels.decode(this.hasInserts || isLate ? 1 : 0);
    copyRows(this.decodedRows, outputs);
  }

  /** Writes the block's sounds that have no place, and with `isDecoding` adds the decoder's first two outputs. */
  writeStereo(stereo: Rows, isDecoding: boolean): void {
    if (isDecoding) {
      this.heap.kernels.decode(0);
      this.heap.kernels.joinStereo();
    }
    copyRows(this.stereoRows, stereo);
  }

  private capture(): void {
    const capture = this.captures[0];
    const { bodies, buffers } = capture.request;
    const floats = this.heap.floats;
    const frames = buffers[0].length / this.channels;
    for (let probe = 0; probe < bodies.length; probe++) {
      const rows = this.heap.kernels.mixProbe(bodies[probe]) >> 2;
      for (let channel = 0; channel < this.channels; channel++) {
        for (let i = 0; i < BLOCK; i++)
          buffers[probe][channel * frames + capture.filled + i] = floats[rows + channel * BLOCK + i];
      }
    }
    capture.filled += BLOCK;
    if (capture.filled >= frames) this.reply(this.captures.shift()!.request);
  }
}
