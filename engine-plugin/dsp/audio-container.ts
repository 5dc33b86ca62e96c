// Uncompressed audio in WAV (plain, extensible, RF64, .amb) and CAF.
import { InputError, checkInteger, checkNumber } from "../basics/checks.js";

const MOST_CHANNELS = 256;
/** Over all channels, held in memory at once: about 11 minutes at order 3. */
export const MOST_SAMPLES = 5e8;

/** Random access to a file's bytes. A read past the end is short. */
export interface ByteSource {
  size: number;
  read(offset: number, length: number): Uint8Array;
}

export const bytesSource = (bytes: Uint8Array): ByteSource => ({
  size: bytes.length,
  read: (offset, length) => bytes.subarray(offset, offset + length),
});
export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
export const latin = (bytes: Uint8Array, start: number, length: number): string =>
  String.fromCharCode(...bytes.subarray(start, start + length));

export interface AudioLayout {
  sampleRate: number;
  channels: number;
  frames: number;
  dataOffset: number;
  sampleBytes: number;
  isFloat: boolean;
  isLittleEndian: boolean;
  /** For the 8-bit codes of telephony. */
  law?: "mu" | "a";
  /** The loudspeakers that its channels are for, as the bits of a WAV file's mask, if it names any. */
  speakers?: number;
  /** The file says that it is FuMa B-format. */
  isFuma: boolean;
  /** Extended AmbiX: [Ambisonic channel][stored channel]. */
  adaptor?: Float32Array[];
}

export const isPcmContainer = (head: Uint8Array): boolean =>
  /^(caff|(RIFF|RF64|BW64)....WAVE)/s.test(latin(head, 0, 12));

/** A container that we know holds something that we leave to a codec. */
export class CompressedAudioError extends InputError {}
export class ShortHeaderError extends InputError {}

function exactly(source: ByteSource, offset: number, length: number): DataView {
  const bytes = source.read(offset, length);
  if (bytes.length < length) throw new ShortHeaderError("it is truncated: its header is cut off.");
  return viewOf(bytes);
}

type Format = Omit<AudioLayout, "frames" | "dataOffset">;

function finish(
  source: ByteSource,
  format: Format | undefined,
  dataOffset: number,
  dataBytes: number | undefined,
): AudioLayout {
  if (!format) throw new InputError("it is corrupt: its samples come before their format.");
  checkInteger("its channel count", format.channels, 1, MOST_CHANNELS);
  checkNumber("its sample rate", format.sampleRate, 1000, 768000);
  if (!(format.isFloat ? [4, 8] : [1, 2, 3, 4]).includes(format.sampleBytes))
    throw new InputError(`its ${8 * format.sampleBytes}-bit samples are not supported.`);
  const held = source.size - dataOffset;
  if (dataBytes !== undefined && dataBytes > held)
    throw new InputError(`it is truncated: it holds ${held} of ${dataBytes} bytes of samples.`);
  return {
    ...format,
    dataOffset,
    frames: Math.max(0, Math.floor((dataBytes ?? held) / (format.sampleBytes * format.channels))),
  };
}

/** A program that writes to a pipe cannot go back to fill in the size, and leaves 0, or 2 or 4 GB less a little. */
function knownSize(source: ByteSource, at: number, size: number | undefined): number | undefined {
  const riffEnd = 8 + exactly(source, 4, 4).getUint32(0, true);
  const isTrulyEmpty = riffEnd > at && riffEnd === source.size && /^[\w ]{4}$/.test(latin(source.read(at, 4), 0, 4));
  if (size === 0 && !isTrulyEmpty) return undefined;
  const isPlaceholder = size !== undefined && [2 ** 31, 2 ** 32].some((limit) => Math.abs(size - limit) <= 2 ** 24);
  return isPlaceholder && size > source.size - at ? undefined : size;
}

const WAV_LAWS: Record<number, AudioLayout["law"]> = { 6: "a", 7: "mu" };

function readWav(source: ByteSource): AudioLayout {
  let format: Format | undefined, longSize: number | undefined;
  for (let at = 12, chunks = 0; chunks < 1000; chunks++) {
    const size = exactly(source, at, 8).getUint32(4, true);
    const tag = latin(source.read(at, 4), 0, 4);
    at += 8;
    if (tag === "ds64") longSize = Number(exactly(source, at, 16).getBigUint64(8, true));
    if (tag === "data") return finish(source, format, at, knownSize(source, at, size === 0xffffffff ? longSize : size));
    if (tag === "fmt ") {
      const view = exactly(source, at, size >= 40 ? 40 : 16);
      const isExtensible = size >= 40 && view.getUint16(0, true) === 0xfffe;
      const code = view.getUint16(isExtensible ? 24 : 0, true);
      if (code !== 1 && code !== 3 && !WAV_LAWS[code])
        throw new CompressedAudioError(`its samples are compressed (WAV format ${code}). Convert it to PCM.`);
      const [channels, sampleRate, sampleBytes] = [
        view.getUint16(2, true),
        view.getUint32(4, true),
        Math.ceil(view.getUint16(14, true) / 8),
      ];
      format = {
        channels,
        sampleRate,
        sampleBytes,
        isFloat: code === 3,
        isLittleEndian: true,
        law: WAV_LAWS[code],
        speakers: isExtensible ? view.getUint32(20, true) : 0,
        isFuma: isExtensible && view.getUint32(28, true) === 0x11d30721,
      };
    }
    at += size + (size % 2);
  }
  throw new InputError("it has no samples.");
}

/** The first half of each: today's, and the older one, which spells "IEM.AT/AMBIX/XML". */
const AMBIX_UUIDS = [0x1ad318c300e55576n, 0x49454d2e41542f41n];
const CAF_LAWS: Record<string, AudioLayout["law"]> = { alaw: "a", ulaw: "mu" };

function readAdaptor(source: ByteSource, at: number, format: Format): Float32Array[] {
  const head = exactly(source, at, 8);
  const isLittle = head.getUint32(0) > 0xffff;
  const rows = checkInteger("its adaptor's height", head.getUint32(0, isLittle), 1, MOST_CHANNELS);
  const columns = checkInteger("its adaptor's width", head.getUint32(4, isLittle), 1, format.channels);
  const view = exactly(source, at + 8, 4 * rows * columns);
  return Array.from({ length: rows }, (_, row) =>
    Float32Array.from({ length: columns }, (_, column) => view.getFloat32(4 * (row * columns + column), isLittle)),
  );
}

function readCaf(source: ByteSource): AudioLayout {
  let format: Format | undefined;
  for (let at = 8, chunks = 0; chunks < 1000; chunks++) {
    const size = Number(exactly(source, at, 12).getBigInt64(4));
    const tag = latin(source.read(at, 4), 0, 4);
    at += 12;
    if (tag === "data") return finish(source, format, at + 4, size < 0 ? undefined : size - 4);
    if (size < 0 || size > source.size) break;
    if (tag === "desc") {
      const view = exactly(source, at, 32);
      const flags = view.getUint32(12);
      const channels = checkInteger("its channel count", view.getUint32(24), 1, MOST_CHANNELS);
      const codec = latin(source.read(at + 8, 4), 0, 4);
      const law = CAF_LAWS[codec];
      if (codec !== "lpcm" && !law) throw new CompressedAudioError("its samples are compressed. Convert it to PCM.");
      format = {
        sampleRate: view.getFloat64(0),
        channels,
        // A sample may be stored wider than it is. It then fills the high bits.
        sampleBytes: view.getUint32(16) / channels || Math.ceil(view.getUint32(28) / 8),
        law,
        isFloat: !law && Boolean(flags & 1),
        isLittleEndian: Boolean(flags & 2),
        isFuma: false,
      };
    }
    if (tag === "uuid" && format && size >= 24 && AMBIX_UUIDS.includes(exactly(source, at, 8).getBigUint64(0)))
      format.adaptor = readAdaptor(source, at + 16, format);
    at += size;
  }
  throw new InputError("it has no samples.");
}

export function readAudioLayout(source: ByteSource): AudioLayout {
  const head = source.read(0, 12);
  if (isPcmContainer(head)) return head[0] === 0x63 ? readCaf(source) : readWav(source);
  const isCoded = /^(OggS|fLaC|ID3|.Eß£|....ftyp)/s.test(latin(head, 0, 12));
  throw new InputError(
    isCoded
      ? "it is compressed audio, which only the browser decodes. Convert it to WAV."
      : "it is not a WAV or CAF file.",
  );
}

/** ITU-T G.711: a sign, three bits of exponent and four of mantissa. */
function expand(code: number, law: "mu" | "a"): number {
  const bits = code ^ (law === "mu" ? 0x7f : 0x55);
  const exponent = (bits >> 4) & 7;
  const middle = 2 * (bits & 15) + 1;
  const size = law === "mu" ? ((middle + 32) << exponent) - 33 : (exponent ? middle + 32 : 2 * middle) << exponent;
  return (code & 0x80 ? size : -size) / 2 ** 13;
}

/** Whole frames, as one array for each channel. */
export function decodeFrames(
  bytes: Uint8Array,
  { channels, sampleBytes, isFloat, isLittleEndian: isLittle, law, adaptor }: AudioLayout,
): Float32Array[] {
  const view = viewOf(bytes);
  const stride = channels * sampleBytes;
  const frames = Math.floor(bytes.length / stride);
  const readers: ((at: number) => number)[] = [
    (at) => (isLittle ? view.getUint8(at) - 128 : view.getInt8(at)) / 128,
    (at) => view.getInt16(at, isLittle) / 2 ** 15,
    (at) => (view.getInt16(at + Number(isLittle), isLittle) * 256 + bytes[isLittle ? at : at + 2]) / 2 ** 23,
    (at) => (isFloat ? view.getFloat32(at, isLittle) : view.getInt32(at, isLittle) / 2 ** 31),
    (at) => view.getFloat64(at, isLittle),
  ];
  const read = law ? (at: number) => expand(bytes[at], law) : readers[Math.min(sampleBytes, 5) - 1];
  const stored = Array.from({ length: channels }, (_, channel) => {
    const samples = new Float32Array(frames);
    for (let i = 0; i < frames; i++) samples[i] = read(i * stride + channel * sampleBytes);
    return samples;
  });
  return adaptor ? mixChannels(stored, adaptor) : stored;
}

/** `matrix` is [output][input]. */
export function mixChannels(channels: readonly Float32Array[], matrix: readonly ArrayLike<number>[]): Float32Array[] {
  return matrix.map((row) => {
    const out = new Float32Array(channels[0].length);
    for (let input = 0; input < row.length; input++) {
      const gain = row[input];
      const samples = channels[input];
      for (let i = 0; gain !== 0 && i < out.length; i++) out[i] += gain * samples[i];
    }
    return out;
  });
}

export function readFrames(
  source: ByteSource,
  layout: AudioLayout,
  start: number = 0,
  count: number = layout.frames,
): Float32Array[] {
  const stride = layout.channels * layout.sampleBytes;
  return decodeFrames(
    source.read(layout.dataOffset + start * stride, Math.max(0, Math.min(count, layout.frames - start)) * stride),
    layout,
  );
}
