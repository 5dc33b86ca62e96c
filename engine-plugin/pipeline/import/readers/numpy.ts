import { type ByteSource, latin, viewOf } from "../../../dsp/audio-container.js";
import { InputError } from "../../../basics/checks.js";
import { chunksOf } from "../../files/input.js";
import { ByteStream, type NamedArrays, type NumericArray, allocateValues, inflated, isNumberType } from "./arrays.js";

/** Deflate shrinks nothing by more than this. */
export const BEST_RATIO = 1100;

export function readNpy(chunks: Iterator<Uint8Array>, mostBytes: number): NumericArray | undefined {
  const stream = new ByteStream(chunks);
  const start = stream.take(8);
  if (latin(start, 1, 5) !== "NUMPY") throw new InputError("it is corrupt: an array is not in NumPy's format.");
  const length = start[6] === 1 ? viewOf(stream.take(2)).getUint16(0, true) : viewOf(stream.take(4)).getUint32(0, true);
  const header = new TextDecoder().decode(stream.take(length));
  const [, order, kind, size] = /'descr': *'([<>|=])([a-z])(\d+)'/.exec(header) ?? [];
  const shape = /'shape': *\(([\d, ]*)\)/.exec(header)?.[1].match(/\d+/g)?.map(Number) ?? [];
  const type = kind === "c" ? `f${Number(size) / 2}` : kind + size;
  if (!isNumberType(type)) return undefined;
  const parts = Array.from({ length: kind === "c" ? 2 : 1 }, () => allocateValues(shape, mostBytes));
  stream.numbers(type, order !== ">", parts);
  return { shape, isColumnMajor: /'fortran_order': *True/.test(header), re: parts[0], im: parts[1] };
}

function readDirectory(source: ByteSource): Uint8Array {
  const tail = Buffer.from(source.read(Math.max(0, source.size - 66000), 66000));
  const end = tail.lastIndexOf("PK\x05\x06", undefined, "latin1");
  if (end < 0 || end + 22 > tail.length) throw new InputError("it is truncated: its ZIP directory is missing.");
  const long = tail.lastIndexOf("PK\x06\x06", undefined, "latin1");
  const isLong = tail.readUInt32LE(end + 16) === 0xffffffff && long >= 0 && long + 56 <= tail.length;
  return source.read(
    isLong ? Number(tail.readBigUInt64LE(long + 48)) : tail.readUInt32LE(end + 16),
    Math.min(tail.readUInt32LE(end + 12), 1 << 20),
  );
}

export function readNpz(source: ByteSource): NamedArrays {
  const directory = readDirectory(source);
  const view = viewOf(directory);
  const arrays: NamedArrays = new Map();
  for (let at = 0; at + 46 <= directory.length && latin(directory, at, 2) === "PK";) {
    const [nameLength, extraLength, commentLength] = [28, 30, 32].map((offset) => view.getUint16(at + offset, true));
    let extra = at + 46 + nameLength + 4;
    const [, packed, offset] = [24, 20, 42].map((field) => {
      const value = view.getUint32(at + field, true);
      return value === 0xffffffff && extra + 8 <= directory.length
        ? Number(view.getBigUint64((extra += 8) - 8, true))
        : value;
    });
    const local = source.read(offset, 30);
    const isStored = view.getUint16(at + 10, true) === 0;
    if (local.length < 30) throw new InputError("it is truncated.");
    const start = offset + 30 + viewOf(local).getUint16(26, true) + viewOf(local).getUint16(28, true);
    const chunks = chunksOf(source, start, start + packed, 1 << 16);
    const name = latin(directory, at + 46, nameLength);
    const held = Math.min(packed, source.size);
    arrays.set(
      name.replace(/\.npy$/, ""),
      name.endsWith(".npy")
        ? readNpy(isStored ? chunks : inflated(chunks, false), isStored ? held : BEST_RATIO * held)
        : undefined,
    );
    at += 46 + nameLength + extraLength + commentLength;
  }
  return arrays;
}
