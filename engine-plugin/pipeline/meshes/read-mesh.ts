import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { unescape } from "node:querystring";
import { type ByteSource, latin, viewOf } from "../../dsp/audio-container.js";
import { InputError, checkChoice, inFile } from "../../basics/checks.js";
import { type Vector, vectorAt, vectorOf } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { binaryStlCount, refuseOtherFormats, refuseOtherScenes, refuseStandIn } from "../files/formats.js";
import { wholeOf, withFile } from "../files/input.js";
import { decodeText, linesOf, parseJson, parseNumber } from "../files/text.js";
import { type GltfFile, MOST_GLTF_MEGABYTES, parseGltf } from "./gltf-file.js";
import { type BuiltMesh, MOST_TRIANGLES, MeshBuilder } from "./mesh-builder.js";

export const UNITS = { m: 1, dm: 0.1, cm: 0.01, mm: 0.001, um: 1e-6, km: 1000, in: 0.0254, ft: 0.3048 };
export type Unit = keyof typeof UNITS;
export const metresIn = (unit: unknown, name: string = "--unit"): number =>
  UNITS[checkChoice(name, unit, Object.keys(UNITS) as Unit[])];

/** From a file's axes and unit to the scene frame. */
export function toSceneFrame(unit: unknown, up: unknown): (point: Vector) => Vector {
  const [size, isZUp] = [metresIn(unit), checkChoice("--up", up, ["y", "z"]) === "z"];
  return ([x, y, z]) => (isZUp ? [size * x, size * z, -size * y] : [size * x, size * y, size * z]);
}

export function mapPoints({ positions, indices }: TriangleMesh, map: (point: Vector) => Vector): TriangleMesh {
  const mapped = new Float32Array(positions.length);
  for (let i = 0; i < positions.length / 3; i++) mapped.set(map(vectorAt(positions, i)), 3 * i);
  return { positions: mapped, indices };
}

export interface MeshOptions {
  /** A glTF node, with its children. The asset is then in that node's own frame. */
  node?: string;
  /** Default "m". */
  unit?: Unit;
  /** Default "y". */
  up?: "y" | "z";
  /**
   * Mirrors the mesh as Babylon's loaders do: "x" negates x, for OBJ in a left-handed scene, and "yz" swaps y and z,
   * for STL. That swap stands a Z-up mesh upright, so it takes the place of `up`. Default: neither.
   */
  mirror?: "x" | "yz";
}

/** From a file's frame to its asset's. */
function converterFor({ unit = "m", up = "y", mirror }: MeshOptions): (mesh: TriangleMesh) => TriangleMesh {
  const turn = toSceneFrame(unit, up);
  if (mirror === undefined) return (mesh) => mapPoints(mesh, turn);
  const isSwap = checkChoice("--mirror", mirror, ["x", "yz"]) === "yz";
  const scale = toSceneFrame(unit, "y");
  const map = ([x, y, z]: Vector): Vector => (isSwap ? scale([x, z, y]) : turn([-x, y, z]));
  // A mirror turns faces inside out, unless their corners are taken in the other order.
  return ({ positions, indices }) => mapPoints({ positions, indices: indices.toReversed() }, map);
}

/** OBJ, or STL as text. */
function readTextMesh(source: ByteSource): BuiltMesh {
  const builder = new MeshBuilder();
  let carried = "";
  let isInSolid = false;
  for (const [line, number] of linesOf(source)) {
    const text = carried + line.replace(/#.*/, "");
    carried = text.endsWith("\\") ? `${text.slice(0, -1)} ` : "";
    if (carried) continue;
    const [word, ...cells] = text.trim().split(/\s+/);
    const keyword = word.toLowerCase();
    if (keyword === "vertex" || keyword === "endsolid") isInSolid = keyword === "vertex";
    if (keyword === "v" || keyword === "vertex") {
      const index = builder.addVertex(vectorOf((axis) => parseNumber(cells[axis], number)));
      if (keyword === "vertex" && index % 3 === 2) builder.addFace([index - 2, index - 1, index]);
    } else if (keyword === "usemtl") {
      builder.useMaterial(cells.join(" "));
    } else if (keyword === "f") {
      const corners = cells
        .map((cell) => parseNumber(cell.split("/")[0], number))
        .map((index) => (index < 0 ? builder.vertexCount + index : index - 1));
      if (
        corners.length < 3 ||
        corners.some((corner) => !Number.isInteger(corner) || corner < 0 || corner >= builder.vertexCount)
      ) {
        throw new InputError(`the face on line ${number} needs three or more vertices that exist.`);
      }
      builder.addFace(corners);
    }
  }
  if (isInSolid) throw new InputError("it is truncated: its last solid has no endsolid.");
  if (builder.vertexCount === 0)
    throw new InputError("it has no triangles: it is empty or truncated, or it is not glTF, GLB, OBJ or STL.");
  return builder.finish();
}

function readBinaryStl(source: ByteSource, count: number): BuiltMesh {
  if (count > MOST_TRIANGLES) throw new InputError(`it has more than ${MOST_TRIANGLES} triangles. Simplify it first.`);
  const view = viewOf(source.read(84, 50 * count));
  const builder = new MeshBuilder();
  for (let at = 0; at < 50 * count; at += 50)
    builder.addFace(
      [12, 24, 36].map((corner) =>
        builder.addVertex(vectorOf((axis) => view.getFloat32(at + corner + 4 * axis, true))),
      ),
    );
  return builder.finish();
}

/** The files that hold a glTF's buffers, whether they exist or not. */
function bufferPathsOf(parsed: BuiltMesh | GltfFile): string[] {
  if ("indices" in parsed) return [];
  const { path, json } = parsed;
  const uris = Array.isArray(json.buffers) ? json.buffers.map((buffer) => buffer?.uri) : [];
  return uris
    .filter((uri): uri is string => typeof uri === "string" && !/^data:|^[a-z]+:\/\//i.test(uri))
    .map((uri) => resolve(dirname(path), unescape(uri)));
}

const isGlb = (source: ByteSource): boolean => latin(source.read(0, 4), 0, 4) === "glTF";
const seemsGltf = (source: ByteSource): boolean => isGlb(source) || /^\s*\{/.test(decodeText(source.read(0, 512)));

function readGltf(path: string, source: ByteSource): GltfFile {
  const bytes = wholeOf(source, MOST_GLTF_MEGABYTES);
  try {
    return parseGltf(path, bytes);
  } catch (error) {
    if (!isGlb(source)) refuseOtherScenes(parseJson(bytes));
    throw error;
  }
}

function parseByContent(path: string, source: ByteSource): BuiltMesh | GltfFile {
  const count = binaryStlCount(source);
  try {
    if (count > 0) return readBinaryStl(source, count);
    return seemsGltf(source) ? readGltf(path, source) : readTextMesh(source);
  } catch (error) {
    // Only now, so that a mesh which happens to look like something else is still read.
    refuseOtherFormats(source, "mesh");
    throw error;
  }
}

export function parseMesh(path: string, source: ByteSource): BuiltMesh | GltfFile {
  const parsed = parseByContent(path, source);
  for (const buffer of bufferPathsOf(parsed).filter(existsSync)) withFile(buffer, refuseStandIn);
  return parsed;
}

/** The other files that a mesh's file draws on. */
export function dependenciesOf(path: string): string[] {
  return withFile(path, (source) => (seemsGltf(source) ? bufferPathsOf(parseByContent(path, source)) : []));
}

/** The format is told from the content. */
export async function readMesh(
  path: string,
  options: MeshOptions & { onNote?: (message: string) => void } = {},
): Promise<TriangleMesh> {
  const { node, onNote } = options;
  const convert = converterFor(options);
  const parsed = withFile(path, (source) => parseMesh(path, source));
  try {
    if ("indices" in parsed) {
      if (node !== undefined) throw new InputError("only glTF files have nodes for --node.");
      return convert(parsed);
    }
    const { findNode, meshOfNode, meshOfScene, openGltf } = await import("./gltf.js");
    const document = await openGltf(parsed);
    return convert(node === undefined ? meshOfScene(document, onNote) : meshOfNode(findNode(document, node), onNote));
  } catch (error) {
    throw inFile(path, error);
  }
}
