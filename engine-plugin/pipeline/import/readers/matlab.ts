// MAT files of version 5 (also called -v6 and -v7), and 7.3, which is HDF5.
import type { File as Hdf5File } from "h5wasm";
import { type ByteSource, latin, viewOf } from "../../../dsp/audio-container.js";
import { InputError } from "../../../basics/checks.js";
import { chunksOf } from "../../files/input.js";
import { datasetOf, readValues } from "../../sofa.js";
import {
  ByteStream,
  type NamedArrays,
  type NumberType,
  type NumericArray,
  allocateValues,
  inflated,
} from "./arrays.js";
import { BEST_RATIO } from "./numpy.js";

const TYPES: Record<number, NumberType> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
};
const [MATRIX, COMPRESSED, COMPLEX] = [14, 15, 0x800];

function readMatrix(stream: ByteStream, isLittle: boolean, mostBytes: number): [string, NumericArray | undefined] {
  const word = (): number => viewOf(stream.take(4)).getUint32(0, isLittle);
  /** A small element packs its size into its tag. */
  const element = <Value>(read: (type: number, size: number) => Value, isLast: boolean = false): Value => {
    const tag = word();
    const isSmall = tag >>> 16 > 0;
    const size = isSmall ? tag >>> 16 : word();
    const value = read(tag & 0xffff, size);
    if (!isLast) stream.take(-size & (isSmall ? 3 : 7));
    return value;
  };
  const words = (_: number, size: number): number[] => Array.from({ length: Math.min(size >> 2, 32) }, word);
  const [flags] = element(words);
  const shape = element(words);
  const name = element((_, size) => new TextDecoder().decode(stream.take(size)));
  if (!((flags & 255) >= 6 && (flags & 255) <= 15)) return [name, undefined];
  const part = (isLast: boolean): Float32Array | Float64Array =>
    element((type, size) => {
      const values = allocateValues(shape, mostBytes);
      if (!TYPES[type] || size !== values.length * Number(TYPES[type][1]))
        throw new InputError(`it is corrupt: "${name}" does not match its shape.`);
      stream.numbers(TYPES[type], isLittle, [values]);
      return values;
    }, isLast);
  return [
    name,
    { shape, isColumnMajor: true, re: part(!(flags & COMPLEX)), im: flags & COMPLEX ? part(true) : undefined },
  ];
}

export function readMat5(source: ByteSource): NamedArrays {
  const isLittle = latin(source.read(126, 2), 0, 2) === "IM";
  const arrays: NamedArrays = new Map();
  for (let at = 128; at + 8 <= source.size && arrays.size < 1000;) {
    const tag = viewOf(source.read(at, 8));
    const [type, size] = [tag.getUint32(0, isLittle), tag.getUint32(4, isLittle)];
    if (at + 8 + size > source.size) throw new InputError("it is truncated.");
    if (type !== COMPRESSED && type !== MATRIX)
      throw new InputError("it is corrupt: it holds something that is not a variable.");
    const chunks = chunksOf(source, at + 8, at + 8 + size, 1 << 16);
    const stream = new ByteStream(type === COMPRESSED ? inflated(chunks, true) : chunks);
    if (type === COMPRESSED) stream.take(8);
    arrays.set(...readMatrix(stream, isLittle, type === COMPRESSED ? BEST_RATIO * size : size));
    at += 8 + size;
  }
  return arrays;
}

export function readMat73(file: Hdf5File): NamedArrays {
  return new Map(
    file
      .keys()
      .filter((name) => !name.startsWith("#"))
      .map((name) => {
        const dataset = datasetOf(file, name);
        const members = dataset?.metadata.compound_type?.members;
        if (
          !dataset?.shape ||
          !/^(double|single|u?int\d+)$/.test(String(dataset.attrs.MATLAB_class?.value ?? "double"))
        )
          return [name, undefined];
        const parts = Array.from({ length: members ? 2 : 1 }, () => allocateValues(dataset.shape!, Infinity));
        readValues(dataset, parts);
        const [re, im] = members?.[0].name.startsWith("i") ? parts.reverse() : parts;
        return [name, { shape: dataset.shape.toReversed(), isColumnMajor: true, re, im }];
      }),
  );
}
