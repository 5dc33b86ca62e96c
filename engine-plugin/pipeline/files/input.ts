import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import type { ByteSource } from "../../dsp/audio-container.js";
import { InputError, inFile } from "../../basics/checks.js";

export interface OpenFile extends ByteSource {
  close(): void;
}

export function isFolder(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new InputError(`${path}: there is no such file.`);
  return stats.isDirectory();
}

function openFile(path: string): OpenFile {
  if (isFolder(path)) throw new InputError(`${path}: it is a folder, not a file.`);
  const descriptor = openSync(path, "r");
  const { size } = fstatSync(descriptor);
  return {
    size,
    read(offset, length) {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, size - offset)));
      for (let filled = 0, count = 1; filled < bytes.length && count > 0; filled += count) {
        count = readSync(descriptor, bytes, filled, Math.min(bytes.length - filled, 2 ** 30), offset + filled);
      }
      return bytes;
    },
    close: () => closeSync(descriptor),
  };
}

/** Any fault found while `read` runs is reported with the file's name. */
export function withFile<Result>(path: string, read: (source: ByteSource) => Result): Result {
  const file = openFile(path);
  try {
    return read(file);
  } catch (error) {
    throw inFile(path, error);
  } finally {
    file.close();
  }
}

export function wholeOf(source: ByteSource, mostMegabytes: number): Uint8Array {
  if (source.size > mostMegabytes * 1e6)
    throw new InputError(
      `it is ${Math.round(source.size / 1e6)} MB, and the limit for its kind is ${mostMegabytes} MB.`,
    );
  return source.read(0, source.size);
}

export function* chunksOf(
  source: ByteSource,
  start: number = 0,
  end: number = source.size,
  step: number = 1 << 20,
): Generator<Uint8Array> {
  for (let at = start; at < Math.min(end, source.size); at += step) yield source.read(at, Math.min(step, end - at));
}
