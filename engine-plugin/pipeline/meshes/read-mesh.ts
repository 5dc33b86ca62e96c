import { type ByteSource, latin, viewOf } from "../../dsp/audio-container.js";
import { InputError, checkChoice, inFile } from "../../basics/checks.js";
import { type Vector, vectorAt, vectorOf } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { wholeOf, withFile } from "../files/input.js";
import { decodeText, linesOf, parseNumber } from "../files/text.js";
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

export function parseMesh(path: string, source: ByteSource): BuiltMesh | GltfFile {
  const head = source.read(0, 512);
  const count = head.length >= 84 ? viewOf(head).getUint32(80, true) : 0;
  if (count > 0 && source.size === 84 + 50 * count) return readBinaryStl(source, count);
  return latin(head, 0, 4) === "glTF" || /^\s*\{/.test(decodeText(head))
    ? parseGltf(path, wholeOf(source, MOST_GLTF_MEGABYTES))
    : readTextMesh(source);
}

/** The format is told from the content. */
export async function readMesh(path: string, { node, unit = "m", up = "y" }: MeshOptions = {}): Promise<TriangleMesh> {
  const convert = toSceneFrame(unit, up);
  const parsed = withFile(path, (source) => parseMesh(path, source));
  try {
    if ("indices" in parsed) {
      if (node !== undefined) throw new InputError("only glTF files have nodes for --node.");
      return mapPoints(parsed, convert);
    }
    const { findNode, meshOfNode, meshOfScene, openGltf } = await import("./gltf.js");
    const document = await openGltf(parsed);
    return mapPoints(node === undefined ? meshOfScene(document) : meshOfNode(findNode(document, node), true), convert);
  } catch (error) {
    throw inFile(path, error);
  }
}
