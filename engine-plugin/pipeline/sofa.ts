// What SOFA files, which are HDF5, have in common. Nothing here needs Node, so the browser's HRTF import shares it.
import type { Dataset, File as Hdf5File } from "h5wasm";
import { InputError } from "../basics/checks.js";
import { type Vector, directionOf, times, toAmbix, vectorAt } from "../basics/vectors.js";

const MOST_POINTS = 1e6;

export const isHdf5 = (head: Uint8Array): boolean =>
  head[0] === 0x89 && head[1] === 0x48 && head[2] === 0x44 && head[3] === 0x46;

export function datasetOf(file: Hdf5File, name: string): Dataset | undefined {
  const entry = file.get(name);
  return entry && "shape" in entry ? (entry as Dataset) : undefined;
}

export function requireDataset(file: Hdf5File, name: string): Dataset & { shape: number[] } {
  const dataset = datasetOf(file, name);
  if (!dataset?.shape) throw new InputError(`it has no ${name}.`);
  return dataset as Dataset & { shape: number[] };
}

export const attributeOf = (owner: Hdf5File | Dataset, name: string): string => String(owner.attrs[name]?.value ?? "");

/** Reads a slab at a time. With two targets, the values are pairs. */
export function readValues(dataset: Dataset, targets: (Float32Array | Float64Array)[]): void {
  const rows = dataset.shape![0] ?? 1;
  const each = targets[0].length / rows;
  const step = Math.max(1, Math.floor(5e5 / each));
  for (let row = 0; row < rows && each > 0; row += step) {
    const slab = (
      dataset.shape!.length ? dataset.slice([[row, Math.min(rows, row + step)]]) : [dataset.value]
    ) as ArrayLike<number | number[]>;
    for (let i = 0; i < slab.length; i++)
      for (let part = 0; part < targets.length; part++)
        targets[part][row * each + i] = Number(targets.length > 1 ? (slab[i] as number[])[part] : slab[i]);
  }
}

export function smallValues(file: Hdf5File, name: string): Float64Array {
  const dataset = requireDataset(file, name);
  const count = dataset.shape.reduce((a, b) => a * b, 1);
  if (count > 3 * MOST_POINTS)
    throw new InputError(`its ${name} has ${count} values, and the limit is ${3 * MOST_POINTS}.`);
  const values = new Float64Array(count);
  readValues(dataset, [values]);
  return values;
}

/** In SOFA's own axes: x front, y left, z up. Some datasets take the type of their coordinates from another. */
export function readPositions(file: Hdf5File, name: string, typeFrom: string = name): Vector[] {
  const values = smallValues(file, name);
  const isSpherical = /spherical/i.test(attributeOf(requireDataset(file, typeFrom), "Type"));
  return Array.from({ length: values.length / 3 }, (_, i) => {
    const [a, b, c] = vectorAt(values, i);
    return isSpherical ? times(toAmbix(directionOf((a * Math.PI) / 180, (b * Math.PI) / 180)), c) : [a, b, c];
  });
}

/** What the conventions hold that are neither a head's responses in free air nor scattered pressure. */
const CONTENTS: [RegExp, string][] = [
  [/Directivity/i, "how a source radiates"],
  [/Headphone/i, "the responses of headphones, which have no directions"],
  [/SOS/i, "second-order filter sections, not responses"],
  [/Audio/i, "recordings, not responses"],
  [/BRIR/i, "a head's responses to loudspeakers in a room"],
  [/Room/i, "the responses of a room"],
];

/** Says what a file holds, if its convention's name tells. */
export function contentsOf(file: Hdf5File): string | undefined {
  const convention = attributeOf(file, "SOFAConventions");
  const contents = CONTENTS.find(([pattern]) => pattern.test(convention))?.[1];
  return contents && `it holds ${contents} (${convention})`;
}
