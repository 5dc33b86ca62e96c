import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { afterAll } from "vitest";
import { range } from "./signals.js";

export const CLI = resolve("dist/node/cli.js");

/** A folder for one test file. Gives a path in it, and writes any content there. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "scatterfield-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content !== undefined)
      writeFileSync(
        path,
        typeof content === "string" || ArrayBuffer.isView(content) ? content : JSON.stringify(content),
      );
    return path;
  };
}

export function execute(program, words, options = {}) {
  return new Promise((done) =>
    execFile(program, words.map(String), { maxBuffer: 1e8, ...options }, (error, out, err) =>
      done({ status: error ? (error.code ?? 1) : 0, out, err }),
    ),
  );
}

export const attempt = (...words) => execute(process.execPath, [CLI, ...words]);

export async function succeed(running) {
  const { status, out, err } = await running;
  if (status !== 0) throw new Error(err + out);
  return out;
}

export const cli = (...words) => succeed(attempt(...words));

export const bytesOf = (...parts) =>
  Buffer.concat(
    parts.map((part) =>
      typeof part === "string"
        ? Buffer.from(part, "latin1")
        : Buffer.from(part.buffer, part.byteOffset, part.byteLength),
    ),
  );

function samplesOf(channels, bits, isFloat, isLittle = true) {
  const size = bits / 8;
  const data = Buffer.alloc(channels.length * channels[0].length * size);
  const order = isLittle ? "LE" : "BE";
  channels.forEach((samples, channel) =>
    samples.forEach((value, i) => {
      const at = (i * channels.length + channel) * size;
      if (isFloat) data[`write${bits === 64 ? "Double" : "Float"}${order}`](value, at);
      else data[`writeInt${order}`](Math.round(value * 2 ** (bits - 1)), at, size);
    }),
  );
  return data;
}

export function wavOf(
  channels,
  {
    rate = 48000,
    bits = 32,
    isFloat = bits === 32,
    isExtensible = false,
    isAmb = false,
    speakers = 0,
    isRf64 = false,
  } = {},
) {
  const data = samplesOf(channels, bits, isFloat);
  const stride = (channels.length * bits) / 8;
  const code = isFloat ? 3 : 1;
  const guid = Uint32Array.of(code, ...(isAmb ? [0x11d30721, 0xc1c84486, 0xca] : [0x00100000, 0xaa000080, 0x719b3800]));
  const extension = isExtensible || isAmb ? bytesOf(Uint16Array.of(22, bits, speakers, 0), guid) : "";
  const format = bytesOf(
    Uint16Array.of(extension ? 0xfffe : code, channels.length),
    Uint32Array.of(rate, rate * stride),
    Uint16Array.of(stride, bits),
    extension,
  );
  const long = isRf64 ? bytesOf("ds64", Uint32Array.of(28, 0, 0, data.length, 0, 0, 0, 0)) : "";
  const body = bytesOf(
    "WAVE",
    long,
    "junk",
    Uint32Array.of(3),
    "odd\0",
    "fmt ",
    Uint32Array.of(format.length),
    format,
    "data",
    Uint32Array.of(isRf64 ? -1 : data.length),
    data,
  );
  return bytesOf(isRf64 ? "RF64" : "RIFF", Uint32Array.of(isRf64 ? -1 : body.length), body);
}

/** 24 bits in `bytes` bytes, the highest first. */
export function cafOf(channels, adaptor, { bytes = 3, isOldAmbix = false } = {}) {
  const big = (array) => Buffer.from(array.buffer)[array.BYTES_PER_ELEMENT === 8 ? "swap64" : "swap32"]();
  const chunk = (tag, body) => bytesOf(tag, big(Uint32Array.of(0, body.length)), body);
  const description = bytesOf(
    big(Float64Array.of(48000)),
    "lpcm",
    big(Uint32Array.of(0, bytes * channels.length, 1, channels.length, 24)),
  );
  const matrix =
    adaptor &&
    bytesOf(
      isOldAmbix ? "IEM.AT/AMBIX/XML" : Buffer.from("1ad318c300e55576be2d0dca2460bc89", "hex"),
      big(Uint32Array.of(adaptor.length, adaptor[0].length)),
      big(Float32Array.from(adaptor.flat())),
    );
  return bytesOf(
    "caff\0\x01\0\0",
    chunk("desc", description),
    matrix ? chunk("uuid", matrix) : "",
    chunk("data", bytesOf("\0\0\0\0", samplesOf(channels, 8 * bytes, false, false))),
  );
}

/** Reads the float WAV files that the product writes. */
export function readWav(path) {
  const file = readFileSync(path);
  const count = file.readUInt16LE(22);
  const values = new Float32Array(new Uint8Array(file.subarray(44)).buffer);
  return range(count).map((channel) =>
    new Float32Array(values.length / count).map((_, i) => values[i * count + channel]),
  );
}

/** The ways that people save the same text. */
export const SAVED_AS = {
  "a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "blank rows": (text) => text.replaceAll("\n", "\n\n"),
};
