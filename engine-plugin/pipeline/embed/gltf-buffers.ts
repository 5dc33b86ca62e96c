// Adds bytes to a glTF file in memory, and takes them out. New bytes wait in `added` until the file is saved.
import type { GLTF } from "@gltf-transform/core";
import type { GltfFile } from "../meshes/gltf-file.js";

/** The bytes of buffers that have neither an address nor a place in a GLB yet. */
export const added = new WeakMap<GLTF.IBuffer, Uint8Array>();

/** Returns the new buffer view. */
export function appendView({ json }: GltfFile, bytes: Uint8Array): number {
  const record = { byteLength: bytes.length };
  added.set(record, bytes);
  json.buffers ??= [];
  json.bufferViews ??= [];
  const buffer = json.buffers.push(record) - 1;
  return json.bufferViews.push({ buffer, byteLength: bytes.length }) - 1;
}

export interface Span {
  buffer: number;
  byteOffset?: number;
  byteLength: number;
}

/** All that points into a buffer: the views, and their compressed forms. */
export function spansOf({ bufferViews = [] }: GLTF.IGLTF): Span[] {
  const all = bufferViews.flatMap((view) => [view, ...Object.values(view.extensions ?? {})]) as Span[];
  return all.filter((span) => Number.isInteger(span?.buffer));
}

/** Only views at the list's end can go, since any extension may count on the others' numbers. Their bytes go with them. */
export function dropLastViews({ json }: GltfFile, unwanted: ReadonlySet<number>): void {
  const { bufferViews = [], buffers = [] } = json;
  while (unwanted.has(bufferViews.length - 1)) {
    const { buffer } = bufferViews.pop()!;
    const ends = spansOf(json)
      .filter((span) => span.buffer === buffer)
      .map(({ byteOffset = 0, byteLength }) => byteOffset + byteLength);
    if (ends.length > 0) buffers[buffer].byteLength = ends.reduce((last, end) => Math.max(last, end));
    else if (buffer === buffers.length - 1) buffers.pop();
  }
}
