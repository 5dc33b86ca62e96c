// What every reader of solver results gives: the file's own numbers, and what it states about them.
import { InputError } from "../../basics/checks.js";
import type { Vector } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";

/** The scattering paper's study has 1062 arrivals, 1062 receivers and 48 frequencies: 54 million samples. */
export const DATA_LIMITS = { frequencies: 1024, sources: 8192, receivers: 32768, samples: 2.5e8 };

export interface Conventions {
  field?: "total" | "scattered";
  /** The sign in exp(+-iwt). */
  time?: "plus" | "minus";
  /** Of a plane wave, or of a point source at 1 m: real and imaginary parts. */
  amplitude?: [number, number];
  /** Metres in the file's unit. */
  unit?: number;
  speedOfSound?: number;
}

export interface SolverData {
  format: string;
  frequencies: number[];
  /** Plane waves point toward where they come from. "angles" holds a polar or elevation angle and an azimuth. */
  sourceKind: "plane" | "point" | "angles";
  sources: Vector[];
  receivers: Vector[];
  /** Real and imaginary parts at 2 (receiver * sources + source). NaN where there is none. */
  pressureAt(frequency: number): Float32Array;
  stated: Conventions;
  /** What the format's own description says, for when neither the file nor physics does. */
  usual?: Conventions;
  /** In the file's frame. */
  mesh?: TriangleMesh;
}

export function checkCounts(frequencies: number, sources: number, receivers: number): void {
  const counts = { frequencies, sources, receivers, samples: frequencies * sources * receivers };
  for (const [name, limit] of Object.entries(DATA_LIMITS) as [keyof typeof counts, number][]) {
    if (!(counts[name] <= limit)) throw new InputError(`it has ${counts[name]} ${name}, and the limit is ${limit}.`);
  }
}

class Index<Item> {
  readonly items: Item[] = [];
  private readonly known = new Map<string, number>();

  of(item: Item): number {
    const key = String(item);
    return this.known.get(key) ?? this.known.set(key, this.items.push(item) - 1).get(key)!;
  }
}

/** Gathers samples that come in any order, with gaps. */
export class SampleTable {
  readonly frequencies = new Index<number>();
  readonly sources = new Index<Vector>();
  readonly receivers = new Index<Vector>();
  private readonly columns: Float32Array[][] = [];

  set(frequency: number, source: number, receiver: number, re: number, im: number): void {
    const row = (this.columns[frequency] ??= []);
    if (!(row[source]?.length > 2 * receiver)) {
      checkCounts(this.frequencies.items.length, this.sources.items.length, this.receivers.items.length);
      const larger = new Float32Array(2 * Math.max(this.receivers.items.length, Math.ceil(1.25 * receiver) + 4)).fill(
        NaN,
      );
      larger.set(row[source] ?? []);
      row[source] = larger;
    }
    const column = row[source];
    const before = column[2 * receiver];
    if (Math.abs(before - re) > 1e-3 * Math.hypot(re, im))
      throw new InputError(
        `it has two different values for one receiver and source at ${this.frequencies.items[frequency]} Hz.`,
      );
    column[2 * receiver] = re;
    column[2 * receiver + 1] = im;
  }

  finish(): Pick<SolverData, "frequencies" | "sources" | "receivers" | "pressureAt"> {
    const [sources, receivers] = [this.sources.items, this.receivers.items];
    checkCounts(this.frequencies.items.length, sources.length, receivers.length);
    const pressureAt = (frequency: number): Float32Array => {
      const out = new Float32Array(2 * sources.length * receivers.length).fill(NaN);
      this.columns[frequency]?.forEach((column, source) => {
        for (let i = 0; i < Math.min(column.length, 2 * receivers.length); i++)
          out[2 * ((i >> 1) * sources.length + source) + (i & 1)] = column[i];
      });
      return out;
    };
    return { frequencies: this.frequencies.items, sources, receivers, pressureAt };
  }
}
