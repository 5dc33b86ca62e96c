// What the start of a compressed file says, and a browser keeps to itself.
import { latin, viewOf } from "./audio-container.js";

export interface CodedHeader {
  sampleRate: number;
  channels?: number;
  /** For each channel as stored, its place in WAV's order, to which most decoders move those of a surround file. */
  places?: number[];
  isVorbis?: boolean;
  /** FFmpeg moves them the other way when it encodes, so its files mostly decode as they went in. */
  isByFfmpeg?: boolean;
}

/** By channel count, from section 4.3.9 of the Vorbis specification. */
const VORBIS_PLACES: Record<number, number[]> = {
  3: [0, 2, 1],
  5: [0, 2, 1, 3, 4],
  6: [0, 2, 1, 4, 5, 3],
  7: [0, 2, 1, 5, 6, 4, 3],
  8: [0, 2, 1, 6, 7, 4, 5, 3],
};
/** Of MPEG-1. The later versions have a half and a quarter of them. */
const MPEG_RATES = [44100, 48000, 32000];
const MPEG_DIVISORS = [4, 0, 2, 1];
/** Bytes that hold a codec's first header and the encoder's name. */
const HEAD_BYTES = 256;

/** Ogg Vorbis, Ogg Opus, FLAC and MP3. Gives nothing for any other file. */
export function readCodedHeader(bytes: Uint8Array): CodedHeader | undefined {
  const tagBytes = bytes.subarray(6, 10).reduce((size, byte) => 128 * size + byte, 0);
  const start = latin(bytes, 0, 3) === "ID3" ? 10 + tagBytes : 0;
  const head = new Uint8Array(HEAD_BYTES);
  head.set(bytes.subarray(start, start + HEAD_BYTES));
  const text = latin(head, 0, HEAD_BYTES);
  const view = viewOf(head);
  const isByFfmpeg = /Lav[fc]|ffmpeg/.test(text);
  if (/^OggS.{25}vorbis/s.test(text))
    return {
      sampleRate: view.getUint32(40, true),
      channels: head[39],
      places: VORBIS_PLACES[head[39]],
      isVorbis: true,
      isByFfmpeg,
    };
  if (/^OggS.{24}OpusHead/s.test(text)) {
    const isSurround = head[46] === 1;
    return {
      sampleRate: 48000,
      channels: head[37],
      places: isSurround ? VORBIS_PLACES[head[37]] : undefined,
      isByFfmpeg,
    };
  }
  if (text.startsWith("fLaC")) return { sampleRate: view.getUint32(18) >>> 12, channels: ((head[20] >> 1) & 7) + 1 };
  const isLayerThree = (view.getUint16(0) & 0xffe6) === 0xffe2;
  const sampleRate = MPEG_RATES[(head[2] >> 2) & 3] / MPEG_DIVISORS[(head[1] >> 3) & 3];
  return isLayerThree && Number.isFinite(sampleRate) ? { sampleRate } : undefined;
}
