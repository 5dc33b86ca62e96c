import { closeSync, existsSync, openSync, renameSync, rmSync, statSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../../basics/checks.js";
import { joinBytes } from "../../scattering/asset-writer.js";

/** Codes of a WAV file's format. An extensible one names its samples' kind by a GUID. */
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const FLOAT_GUID = [FLOAT, 0x00100000, 0xaa000080, 0x719b3800];

/** Refuses a path that cannot be written, before any long work. */
export function checkOutput(path: string): string {
  if (!existsSync(dirname(path))) throw new InputError(`${path}: its folder does not exist.`);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new InputError(`${path}: it is a folder.`);
  return path;
}

/** The file appears whole or not at all. */
export function writeWhole(path: string, content: Uint8Array | string | Iterable<Uint8Array>): void {
  const temporary = `${checkOutput(path)}.${process.pid}.tmp`;
  const descriptor = openSync(temporary, "w");
  try {
    try {
      for (const piece of typeof content === "string"
        ? [Buffer.from(content)]
        : content instanceof Uint8Array
          ? [content]
          : content) {
        for (let at = 0; at < piece.length;) at += writeSync(descriptor, piece, at);
      }
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** The bytes of a 32-bit float WAV file of exactly this many frames: RF64 past 4 GB. `speakers` is its mask of loudspeakers, if it needs one. */
export function* wavBytes(
  sampleRate: number,
  channels: number,
  frames: number,
  blocks: Iterable<readonly Float32Array[]>,
  speakers?: number,
): Generator<Uint8Array> {
  const size = 4 * channels * frames;
  const isLong = size > 0xffffff00;
  const tag = (text: string): Uint8Array => Buffer.from(text);
  const extension = Uint32Array.from(speakers ? [22 | (32 << 16), speakers, ...FLOAT_GUID] : []);
  const long = isLong
    ? [
        tag("ds64"),
        Uint32Array.of(28),
        BigUint64Array.from([size + 72 + extension.byteLength, size, frames], BigInt),
        Uint32Array.of(0),
      ]
    : [];
  const format = Uint32Array.of(
    16 + extension.byteLength,
    (speakers ? EXTENSIBLE : FLOAT) | (channels << 16),
    sampleRate,
    4 * channels * sampleRate,
    (4 * channels) | (32 << 16),
  );
  yield joinBytes([
    tag(isLong ? "RF64" : "RIFF"),
    Uint32Array.of(isLong ? -1 : size + 36 + extension.byteLength),
    tag("WAVE"),
    ...long,
    tag("fmt "),
    format,
    extension,
    tag("data"),
    Uint32Array.of(isLong ? -1 : size),
  ]);
  for (const block of blocks) {
    const count = Math.min(frames, block[0].length);
    const woven = new Float32Array(count * channels);
    block.forEach((samples, channel) => {
      for (let i = 0; i < count; i++) woven[i * channels + channel] = samples[i];
    });
    yield new Uint8Array(woven.buffer);
    if ((frames -= count) === 0) return;
  }
}

export function writeWav(path: string, sampleRate: number, channels: readonly Float32Array[]): void {
  writeWhole(path, wavBytes(sampleRate, channels.length, channels[0].length, [channels]));
}
