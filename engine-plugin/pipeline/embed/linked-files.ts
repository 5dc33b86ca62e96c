// The pictures and sounds that a glTF file names, which a copy in another folder must still reach.
import { existsSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { latin } from "../../dsp/audio-container.js";
import { type GltfFile, loadBuffer } from "../meshes/gltf-file.js";
import { appendView } from "./gltf-buffers.js";

interface Link {
  uri?: string;
  mimeType?: string;
  bufferView?: number;
}

/** By a file's first bytes. Nothing else is packed, since a scene from a stranger could name any file. */
const MEDIA: [RegExp, string][] = [
  [/^\x89PNG/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^RIFF....WEBP/s, "image/webp"],
  [/^\xabKTX 20/, "image/ktx2"],
  [/^....ftypavi/s, "image/avif"],
  [/^(RIFF|RF64)....WAVE/s, "audio/wav"],
  [/^OggS/, "audio/ogg"],
  [/^fLaC/, "audio/flac"],
  [/^caff/, "audio/x-caf"],
  [/^....ftyp/s, "audio/mp4"],
  [/^.E\xdf\xa3/s, "audio/webm"],
  [/^\xff[\xf0\xf1\xf8\xf9]/, "audio/aac"],
  [/^(ID3|\xff[\xe0-\xfd])/, "audio/mpeg"],
];
const HEAD_BYTES = 12;

export const isLocal = (uri: string): boolean => !/^[a-z][a-z\d+.-]*:/i.test(uri);

export const dataUri = (bytes: Uint8Array, type: string): string =>
  `data:${type};base64,${Buffer.from(bytes).toString("base64")}`;

const pathOf = (file: GltfFile, uri: string): string => resolve(dirname(file.path), decodeURIComponent(uri));

/** The address from the output's folder. Babylon refuses any with ".." in it, so there is none then. */
export function addressFrom(outputPath: string, file: GltfFile, uri: string): string | undefined {
  const path = relative(dirname(outputPath), pathOf(file, uri));
  if (path.includes("..") || isAbsolute(path)) return undefined;
  return path.split(/[\\/]/).map(encodeURIComponent).join("/");
}

/** Wherever in an extension they lie. Extras are the author's own. */
function linksIn(value: unknown): Link[] {
  if (typeof value !== "object" || value === null) return [];
  const inner = Object.entries(value).flatMap(([key, part]) => (key === "extras" ? [] : linksIn(part)));
  const { uri } = value as Link;
  return typeof uri === "string" && isLocal(uri) ? [value, ...inner] : inner;
}

/** A GLB takes them all in. A glTF file takes in those that it could not name. */
export function relink(
  file: GltfFile,
  outputPath: string,
  isBinary: boolean,
  onNote?: (message: string) => void,
): void {
  const { json } = file;
  for (const link of linksIn([json.images, json.extensions])) {
    const uri = link.uri!;
    const address = addressFrom(outputPath, file, uri);
    const isWanted = isBinary || address === undefined;
    const bytes = isWanted && existsSync(pathOf(file, uri)) ? loadBuffer(file, uri) : undefined;
    const type = bytes && MEDIA.find(([head]) => head.test(latin(bytes, 0, HEAD_BYTES)))?.[1];
    if (bytes && type && isBinary) {
      delete link.uri;
      Object.assign(link, { mimeType: type, bufferView: appendView(file, bytes) });
    } else if (bytes && type) {
      link.uri = dataUri(bytes, type);
    } else if (address !== undefined) {
      link.uri = address;
    } else {
      const cause = bytes ? "is no picture or sound" : "is missing";
      onNote?.(`Warning: ${uri} ${cause}, and was not packed. The output names it as the scene does.`);
    }
  }
}
