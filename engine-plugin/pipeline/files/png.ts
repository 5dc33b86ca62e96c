import { deflateSync } from "node:zlib";
import { crc32 } from "../../scattering/asset-reader.js";
import { joinBytes } from "../../scattering/asset-writer.js";
import { heatColour } from "../../sectors/map.js";

const bigEndian = (...words: number[]): Uint8Array => Buffer.from(Uint32Array.from(words).buffer).swap32();

/** A picture of values from 0 to 1. Where there is none, it is clear. */
export function heatPng(
  width: number,
  height: number,
  valueAt: (x: number, y: number) => number | undefined,
): Uint8Array {
  const rows = new Uint8Array(height * (4 * width + 1));
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = valueAt(x, y);
      if (value !== undefined) rows.set([...heatColour(value), 255], y * (4 * width + 1) + 1 + 4 * x);
    }
  }
  const chunk = (tag: string, ...parts: Uint8Array[]): Uint8Array[] => {
    const body = joinBytes([Buffer.from(tag), ...parts]);
    return [bigEndian(body.length - 4), body, bigEndian(crc32(body))];
  };
  const header = chunk("IHDR", bigEndian(width, height), Uint8Array.of(8, 6, 0, 0, 0));
  return joinBytes([
    bigEndian(0x89504e47, 0x0d0a1a0a),
    ...header,
    ...chunk("IDAT", deflateSync(rows)),
    ...chunk("IEND"),
  ]);
}
