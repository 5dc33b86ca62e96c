// Writes a glTF file with all of its buffers, as .glb or .gltf, in any folder.
import type { GLTF } from "@gltf-transform/core";
import { InputError } from "../../basics/checks.js";
import { joinBytes } from "../../scattering/asset-writer.js";
import { writeWhole } from "../files/output.js";
import { type GltfFile, glbBytes, loadBuffer } from "../meshes/gltf-file.js";
import { added, spansOf } from "./gltf-buffers.js";
import { addressFrom, dataUri, isLocal } from "./linked-files.js";

/** Bytes that fit as base64 in the longest string that Node and browsers can hold. */
const MOST_TEXT_BYTES = 380e6;

/** Nothing for a buffer that only stands in for compressed data. */
function bytesOf(file: GltfFile, buffer: GLTF.IBuffer, index: number): Uint8Array | undefined {
  const own = index === 0 ? file.binary : undefined;
  const bytes = added.get(buffer) ?? (buffer.uri ? loadBuffer(file, buffer.uri) : own);
  return bytes?.subarray(0, buffer.byteLength);
}

/** Joins all buffers that have bytes into the first. */
function binaryOf(file: GltfFile): Uint8Array {
  const { json } = file;
  const parts: Uint8Array[] = [];
  const standIns: GLTF.IBuffer[] = [];
  let length = 0;
  const homes = json.buffers!.map((buffer, index) => {
    const bytes = bytesOf(file, buffer, index);
    if (!bytes) return { buffer: standIns.push(buffer), start: 0 };
    const padding = new Uint8Array(-length & 3);
    const start = length + padding.length;
    parts.push(padding, bytes);
    length = start + bytes.length;
    return { buffer: 0, start };
  });
  for (const span of spansOf(json)) {
    const { buffer, start } = homes[span.buffer];
    span.buffer = buffer;
    if (start > 0) span.byteOffset = start + (span.byteOffset ?? 0);
  }
  json.buffers = [{ byteLength: length }, ...standIns];
  return joinBytes(parts);
}

function textOf(file: GltfFile, outputPath: string): string {
  let packed = 0;
  file.json.buffers!.forEach((buffer, index) => {
    const address = buffer.uri && isLocal(buffer.uri) ? addressFrom(outputPath, file, buffer.uri) : undefined;
    const bytes = address === undefined ? bytesOf(file, buffer, index) : undefined;
    packed += bytes?.length ?? 0;
    if (packed > MOST_TEXT_BYTES)
      throw new InputError(`${outputPath}: the scene is too large for one .gltf file. Write a .glb.`);
    buffer.uri = bytes ? dataUri(bytes, "application/octet-stream") : address;
  });
  return JSON.stringify(file.json);
}

export function saveGltf(file: GltfFile, outputPath: string, isBinary: boolean): void {
  writeWhole(outputPath, isBinary ? glbBytes({ ...file, binary: binaryOf(file) }) : textOf(file, outputPath));
}
