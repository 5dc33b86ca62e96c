// Named numeric arrays, as NumPy and MATLAB hold them, and our layout of them.
import { Inflate, Unzlib } from "fflate";
import { viewOf } from "../../../dsp/audio-container.js";
import { InputError } from "../../../basics/checks.js";
import { type Vector, vectorOf } from "../../../basics/vectors.js";
import { DATA_LIMITS, type SolverData, checkCounts } from "../solver-data.js";

export interface NumericArray {
  shape: number[];
  /** The first index runs fastest. */
  isColumnMajor: boolean;
  re: Float32Array | Float64Array;
  im?: Float32Array | Float64Array;
}

/** Arrays of other kinds are listed, with no value. */
export type NamedArrays = Map<string, NumericArray | undefined>;

/** Large arrays are held in single precision. `bytesLeft` bounds what a header may claim. */
export function allocateValues(shape: number[], bytesLeft: number): Float32Array | Float64Array {
  const count = shape.reduce((a, b) => a * b, 1);
  if (!(count <= DATA_LIMITS.samples))
    throw new InputError(`it has an array of ${count} values, and the limit is ${DATA_LIMITS.samples}.`);
  if (count > bytesLeft || shape.some((size) => size < 0))
    throw new InputError("it is truncated: an array is larger than the file.");
  return count > 1e5 ? new Float32Array(count) : new Float64Array(count);
}

export function* inflated(chunks: Iterable<Uint8Array>, isZlib: boolean): Generator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const stream = new (isZlib ? Unzlib : Inflate)((bytes: Uint8Array) => ready.push(bytes));
  for (const chunk of chunks) {
    try {
      stream.push(chunk);
    } catch {
      throw new InputError("it is corrupt: its compressed data cannot be unpacked.");
    }
    yield* ready.splice(0);
  }
}

const GETTERS = {
  i1: "getInt8",
  u1: "getUint8",
  i2: "getInt16",
  u2: "getUint16",
  i4: "getInt32",
  u4: "getUint32",
  i8: "getBigInt64",
  u8: "getBigUint64",
  f4: "getFloat32",
  f8: "getFloat64",
} as const;
/** A kind and a size in bytes, as NumPy writes them. */
export type NumberType = keyof typeof GETTERS;
export const isNumberType = (type: string): type is NumberType => Object.hasOwn(GETTERS, type);

export class ByteStream {
  private chunk: Uint8Array = new Uint8Array(0);

  constructor(private readonly chunks: Iterator<Uint8Array>) {}

  take(length: number): Uint8Array {
    if (length > 1 << 24) throw new InputError("it is corrupt: a header is impossibly long.");
    const out = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      if (this.chunk.length === 0) {
        const next = this.chunks.next();
        if (next.done) throw new InputError("it is truncated.");
        this.chunk = next.value;
      }
      const piece = this.chunk.subarray(0, length - filled);
      out.set(piece, filled);
      filled += piece.length;
      this.chunk = this.chunk.subarray(piece.length);
    }
    return out;
  }

  /** Fills the arrays with values that are stored in turn. */
  numbers(type: NumberType, isLittle: boolean, targets: (Float32Array | Float64Array)[]): void {
    const size = Number(type[1]);
    const stride = size * targets.length;
    for (let start = 0; start < targets[0].length; start += 65536) {
      const count = Math.min(65536, targets[0].length - start);
      const view = viewOf(this.take(count * stride));
      const read = view[GETTERS[type]].bind(view);
      targets.forEach((target, part) => {
        for (let i = 0; i < count; i++) target[start + i] = Number(read(i * stride + part * size, isLittle));
      });
    }
  }
}

function stridesOf({ shape, isColumnMajor }: NumericArray): number[] {
  return shape.map((_, axis) =>
    (isColumnMajor ? shape.slice(0, axis) : shape.slice(axis + 1)).reduce((a, b) => a * b, 1),
  );
}

function pointsOf(name: string, array: NumericArray): Vector[] {
  const { shape, re } = array;
  const along = shape[1] === 3 ? 0 : 1;
  const strides = stridesOf(array);
  if (shape.length !== 2 || shape[1 - along] !== 3)
    throw new InputError(`"${name}" has shape (${shape.join(", ")}), and must be (N, 3).`);
  checkCounts(1, 1, shape[along]);
  return Array.from({ length: shape[along] }, (_, i) =>
    vectorOf((axis) => re[i * strides[along] + axis * strides[1 - along]]),
  );
}

export function dataOfArrays(format: string, given: NamedArrays): SolverData {
  const arrays = new Map([...given].map(([name, array]) => [name.toLowerCase(), array]));
  const sourceName = arrays.has("sources") ? "sources" : "arrivals";
  const missing = ["frequencies", sourceName, "receivers", "pressure"].filter((name) => !arrays.get(name));
  if (missing.length) {
    const held = [...given]
      .slice(0, 12)
      .map(
        ([name, array]) =>
          `${name} (${array ? `${array.im ? "complex " : ""}${array.shape.join(" x ")}` : "not a plain numeric array"})`,
      );
    throw new InputError(
      `it is not a scattering data set: it has no array named ${missing.join(", ")}. It holds ${held.join(", ") || "nothing"}.`,
    );
  }
  const pressure = arrays.get("pressure")!;
  const [sources, receivers] = [sourceName, "receivers"].map((name) => pointsOf(name, arrays.get(name)!));
  const wanted = [arrays.get("frequencies")!.re.length, receivers.length, sources.length];
  checkCounts(wanted[0], sources.length, receivers.length);
  if (pressure.shape.join() !== wanted.join())
    throw new InputError(
      `"pressure" has shape (${pressure.shape.join(", ")}), and must be (${wanted.join(", ")}): frequencies, receivers, ${sourceName}.`,
    );
  const { re, im } = pressure;
  const [perFrequency, perReceiver, perSource] = stridesOf(pressure);
  const amplitude = arrays.get("amplitude");
  if (!im) throw new InputError('"pressure" is real, so it has no phase. Save it as complex numbers.');
  return {
    format,
    frequencies: [...arrays.get("frequencies")!.re],
    sourceKind: sourceName === "sources" ? "point" : "plane",
    sources,
    receivers,
    pressureAt(frequency) {
      const out = new Float32Array(2 * sources.length * receivers.length);
      for (let receiver = 0, to = 0; receiver < receivers.length; receiver++) {
        for (
          let source = 0, from = frequency * perFrequency + receiver * perReceiver;
          source < sources.length;
          source++, from += perSource
        ) {
          out[to++] = re[from];
          out[to++] = im[from];
        }
      }
      return out;
    },
    stated: {
      speedOfSound: arrays.get("speed_of_sound")?.re[0],
      amplitude: amplitude && [amplitude.re[0], amplitude.im?.[0] ?? 0],
    },
    usual: { time: format.startsWith("NumPy") ? "plus" : undefined, amplitude: [1, 0] },
  };
}
