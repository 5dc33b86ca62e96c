// The records by which the planner steers the mixer. kernels/assembly/plan-reader.ts reads them.
import { type Frame, type Vector, ORIGIN } from "../../basics/vectors.js";
import { DOORWAYS, RECORD_PATH, RECORD_REVERB, RECORD_VOICE } from "../../kernels/layout.js";
import type { Bands } from "../../rooms/materials.js";
import type { SectorReverb } from "../../rooms/reverb-settings.js";
import { groupCount } from "../../scattering/filter-designer.js";

/** A reflection, or with `isDetour` the way through a doorway at `offset`. */
export interface TapPlan {
  key: number;
  isDetour?: boolean;
  frame: Frame;
  offset: Vector;
  gains: Bands;
}

export interface VoicePlan {
  epoch: number;
  isVirtual: boolean;
  gains: Bands;
  send: number;
  doorway?: { index: number; send: number };
  /** Any tap that is left out fades away. */
  taps: TapPlan[];
}

export interface PathPlan {
  key: number;
  body: number;
  epoch: number;
  partitions: number;
  order: number;
  radius: number;
  gains: Bands;
  filter: Float32Array;
}

const finite = (value: number): number => (Number.isFinite(value) ? value : 0);

export class PlanWriter {
  length = 0;
  private records = new Float32Array(0);
  private readonly spare: Float32Array[] = [];

  voice(index: number, blocks: number, { epoch, isVirtual, gains, send, doorway, taps }: VoicePlan): void {
    const sends = Array.from({ length: DOORWAYS }, (_, i) => (doorway?.index === i ? doorway.send : 0));
    this.write(
      [RECORD_VOICE, index, epoch, blocks, Number(isVirtual), ...gains, send, ...sends, taps.length].map(finite),
    );
    for (const { key, isDetour, frame, offset, gains: tapGains } of taps) {
      this.write([key, isDetour ? 1 : 0, ...frame[0], ...frame[1], ...frame[2], ...offset, ...tapGains].map(finite));
    }
  }

  path(voice: number, blocks: number, { key, body, epoch, partitions, order, radius, gains, filter }: PathPlan): void {
    this.write(
      [RECORD_PATH, voice, key, body, epoch, blocks, partitions, groupCount(order), radius, ...gains].map(finite),
    );
    this.write(filter);
  }

  endPath(voice: number, blocks: number, key: number): void {
    this.path(voice, blocks, {
      key,
      body: 0,
      epoch: 0,
      partitions: 0,
      order: 0,
      radius: 0,
      gains: ORIGIN,
      filter: new Float32Array(0),
    });
  }

  /** Here `energy` is the reverberator's own. */
  reverb(unit: number, direction: Vector, { energy, decaySeconds, delaySeconds }: SectorReverb): void {
    this.write(
      [
        RECORD_REVERB,
        unit,
        ...direction,
        delaySeconds,
        ...decaySeconds.map((seconds) => (3 * Math.LN10) / seconds),
        Math.sqrt(energy),
      ].map(finite),
    );
  }

  /** Hands over what has been written. */
  take(): Float32Array {
    const taken = this.records.subarray(0, this.length);
    this.records = new Float32Array(0);
    this.length = 0;
    return taken;
  }

  /** Takes back a buffer that the mixer has read, so that neither thread has to collect it. */
  recycle(buffer: ArrayBufferLike): void {
    if (this.spare.length < 16) this.spare.push(new Float32Array(buffer));
  }

  private write(values: ArrayLike<number>): void {
    const needed = this.length + values.length;
    if (needed > this.records.length) {
      const index = this.spare.findIndex((buffer) => buffer.length >= needed);
      const larger = index >= 0 ? this.spare.splice(index, 1)[0] : new Float32Array(Math.max(2 * needed, 1 << 17));
      larger.set(this.records.subarray(0, this.length));
      this.records = larger as Float32Array<ArrayBuffer>;
    }
    this.records.set(values, this.length);
    this.length = needed;
  }
}
