// A glTF file as JSON and buffers. Its pictures are never opened, so they may be missing.
import { dirname, resolve } from "node:path";
import type { GLTF } from "@gltf-transform/core";
import { latin, viewOf } from "../../dsp/audio-container.js";
import { InputError } from "../../basics/checks.js";
import { joinBytes } from "../../scattering/asset-writer.js";
import { wholeOf, withFile } from "../files/input.js";
import { parseJson } from "../files/text.js";

/** For a file and for each of its buffers, which are read whole. */
export const MOST_GLTF_MEGABYTES = 2000;

export interface GltfFile {
  path: string;
  json: GLTF.IGLTF;
  /** A GLB's own buffer. */
  binary?: Uint8Array;
}

export function parseGltf(path: string, bytes: Uint8Array): GltfFile {
  const isBinary = latin(bytes, 0, 4) === "glTF";
  const view = viewOf(bytes);
  if (isBinary && (bytes.length < 20 || view.getUint32(8, true) > bytes.length))
    throw new InputError("it is truncated.");
  const end = isBinary ? 20 + view.getUint32(12, true) : bytes.length;
  const json = parseJson(bytes.subarray(isBinary ? 20 : 0, end)) as GLTF.IGLTF;
  if (!String(json?.asset?.version).startsWith("2")) throw new InputError("it is not glTF 2.");
  return {
    path,
    json,
    binary: end + 8 < bytes.length ? bytes.slice(end + 8, end + 8 + view.getUint32(end, true)) : undefined,
  };
}

export function loadBuffer({ path }: GltfFile, uri: string): Uint8Array {
  if (uri.startsWith("data:")) return new Uint8Array(Buffer.from(uri.slice(uri.indexOf(",") + 1), "base64"));
  if (/^[a-z]+:\/\//i.test(uri)) throw new InputError(`its buffer ${uri} is not a local file.`);
  return withFile(resolve(dirname(path), decodeURIComponent(uri)), (source) => wholeOf(source, MOST_GLTF_MEGABYTES));
}

export function glbBytes({ json, binary }: GltfFile): Uint8Array {
  const chunk = (tag: string, bytes: Uint8Array, filler: number): Uint8Array => {
    const padding = new Uint8Array(-bytes.length & 3).fill(filler);
    return joinBytes([Uint32Array.of(bytes.length + padding.length), Buffer.from(tag), bytes, padding]);
  };
  const body = joinBytes([
    chunk("JSON", Buffer.from(JSON.stringify(json)), 32),
    ...(binary ? [chunk("BIN\0", binary, 0)] : []),
  ]);
  return joinBytes([Buffer.from("glTF"), Uint32Array.of(2, 12 + body.length), body]);
}
