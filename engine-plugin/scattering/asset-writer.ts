import { MAGIC, crc32 } from "./asset-reader.js";
import { type Asset, FORMAT_VERSION } from "./asset.js";

export function joinBytes(parts: readonly ArrayBufferView[]): Uint8Array<ArrayBuffer> {
  const out = new Uint8Array(parts.reduce((sum, part) => sum + part.byteLength, 0));
  let at = 0;
  for (const part of parts) {
    out.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), at);
    at += part.byteLength;
  }
  return out;
}

const text = (value: string): Uint8Array => new TextEncoder().encode(value);

function chunk(tag: string, ...parts: ArrayBufferView[]): Uint8Array[] {
  const payload = joinBytes(parts);
  const bytes = joinBytes([text(tag), Uint32Array.of(payload.length), payload]);
  return [bytes, joinBytes([Uint32Array.of(crc32(bytes))])];
}

export function writeAsset({ header, mesh, bands }: Asset): Uint8Array<ArrayBuffer> {
  return joinBytes([
    text(MAGIC),
    Uint32Array.of(FORMAT_VERSION),
    ...chunk("HEAD", text(JSON.stringify(header))),
    ...(mesh
      ? chunk("MESH", Uint32Array.of(mesh.positions.length / 3), mesh.positions, Uint16Array.from(mesh.indices))
      : []),
    ...bands.flatMap(({ index, order, rank, form, errors, body }) => {
      const description = text(JSON.stringify({ index, order, rank, form, errors }));
      return chunk("BAND", Uint32Array.of(description.length), description, body);
    }),
    ...chunk("DONE"),
  ]);
}
