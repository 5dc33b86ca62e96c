// Writes assets and acoustic materials into a copy of a glTF scene. All else in the file stays as it is.
import { rmSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { Node } from "@gltf-transform/core";
import { InputError, checkList, checkVersion, inFile } from "../../basics/checks.js";
import { type Vector, vectorOf } from "../../basics/vectors.js";
import { MATERIAL_NAMES, surfaceOf } from "../../rooms/materials.js";
import { joinBytes, writeAsset } from "../../scattering/asset-writer.js";
import { boundingSphere } from "../../scattering/asset.js";
import {
  EXTENSION_NAME,
  EXTENSION_VERSION,
  type NodeExtension,
  type RootExtension,
} from "../../scattering/gltf-extension.js";
import { withFile } from "../files/input.js";
import { checkOutput, writeWhole } from "../files/output.js";
import { type GltfFile, glbBytes } from "../meshes/gltf-file.js";
import { findNode, meshOfNode, openGltf } from "../meshes/gltf.js";
import { mapPoints, parseMesh } from "../meshes/read-mesh.js";
import { type BakeOptions, bakeMesh } from "./bake.js";

/** Bounding radii between which an unmarked mesh is baked. A larger one is a wall, and a smaller one is left out. */
const BAKED = { smallest: 0.1, largest: 1.5 };

/** Returns the new buffer view. */
function append(file: GltfFile, bytes: Uint8Array, isBinary: boolean): number {
  const buffers = (file.json.buffers ??= []);
  const views = (file.json.bufferViews ??= []);
  if (!isBinary || !file.binary) {
    const buffer =
      buffers.push({
        byteLength: bytes.length,
        uri: `data:application/octet-stream;base64,${Buffer.from(bytes).toString("base64")}`,
      }) - 1;
    return views.push({ buffer, byteLength: bytes.length }) - 1;
  }
  file.binary = joinBytes([file.binary, new Uint8Array(-file.binary.length & 3), bytes]);
  buffers[0].byteLength = file.binary.length;
  return views.push({ buffer: 0, byteOffset: file.binary.length - bytes.length, byteLength: bytes.length }) - 1;
}

function save(file: GltfFile, outputPath: string, isBinary: boolean): void {
  for (const item of [...(file.json.buffers ?? []), ...(file.json.images ?? [])]) {
    if (item.uri && !/^[a-z]+:/i.test(item.uri))
      item.uri = encodeURI(
        relative(dirname(outputPath), resolve(dirname(file.path), decodeURIComponent(item.uri))).replaceAll("\\", "/"),
      );
  }
  if (!isBinary && file.binary)
    file.json.buffers![0].uri = `data:application/octet-stream;base64,${Buffer.from(file.binary).toString("base64")}`;
  writeWhole(outputPath, isBinary ? glbBytes(file) : JSON.stringify(file.json));
}

/** A node's extras may hold `"scatterfield": { "bake": false, "material": "brick-bare" }`. */
function marksOf(node: Node): { bake?: boolean; material?: string | number } {
  return Object(node.getExtras().scatterfield);
}

export async function embed(
  scenePath: string,
  outputPath: string,
  options: BakeOptions = {},
): Promise<{ assets: number; walls: number }> {
  if (!/\.(glb|gltf)$/i.test(checkOutput(outputPath)))
    throw new InputError(`${outputPath}: --embed writes a .glb or .gltf file.`);
  if (options.shard || options.unit || options.up)
    throw new InputError("--embed takes no --shard, --unit or --up: a glTF scene is in metres with Y up.");
  const file = withFile(scenePath, (source) => parseMesh(scenePath, source));
  const isBinary = /b$/i.test(outputPath);
  const store = `${outputPath}.partial`;
  if ("indices" in file) throw new InputError(`${scenePath}: --embed needs a glTF or GLB scene.`);
  const root: RootExtension = { version: EXTENSION_VERSION, assets: [] };
  const baked = new Map<string, number>();
  let walls = 0;
  try {
    // Nodes that this run leaves alone keep the assets of an earlier one.
    const earlier = file.json.extensions?.[EXTENSION_NAME] as RootExtension | undefined;
    checkVersion(EXTENSION_NAME, earlier, EXTENSION_VERSION);
    root.assets = checkList(`${EXTENSION_NAME}.assets`, earlier?.assets ?? []) as RootExtension["assets"];
    const document = await openGltf(file);
    const only = options.node === undefined ? undefined : findNode(document, options.node);
    for (const [index, node] of document.getRoot().listNodes().entries()) {
      if (
        only
          ? node !== only
          : !node
              .getMesh()
              ?.listPrimitives()
              .some((primitive) => primitive.getMode() >= 4)
      )
        continue;
      const record = file.json.nodes![index];
      const marks = marksOf(node);
      const size = node.getWorldScale();
      const scale: Vector = vectorOf((axis) => Number(Math.abs(size[axis]).toPrecision(5)));
      const surfaceName =
        file.json.materials?.[file.json.meshes?.[record.mesh ?? -1]?.primitives[0].material ?? -1]?.name?.toLowerCase();
      const material = marks.material ?? MATERIAL_NAMES.find((name) => name === surfaceName) ?? options.material;
      surfaceOf(material ?? 0, `The material of node "${node.getName()}"`);
      const mesh = mapPoints(meshOfNode(node, node === only), (point) => vectorOf((axis) => point[axis] * scale[axis]));
      const { radius } = boundingSphere(mesh.positions);
      const entry: NodeExtension = { material };
      if (node === only || (marks.bake ?? (radius >= BAKED.smallest && radius <= BAKED.largest))) {
        const key = String([record.mesh, scale, material]);
        if (!baked.has(key)) {
          options.onNote?.(`Node "${node.getName()}":`);
          baked.set(
            key,
            root.assets.push({
              bufferView: append(file, writeAsset(await bakeMesh(mesh, store, { ...options, material })), isBinary),
              scale,
            }) - 1,
          );
        }
        entry.asset = baked.get(key);
      } else if (radius >= BAKED.smallest) {
        entry.material ??= "plaster-smooth";
        walls++;
      } else continue;
      record.extensions = { ...record.extensions, [EXTENSION_NAME]: entry };
    }
  } catch (error) {
    throw inFile(scenePath, error);
  }
  file.json.extensions = { ...file.json.extensions, [EXTENSION_NAME]: root };
  file.json.extensionsUsed = [...new Set([...(file.json.extensionsUsed ?? []), EXTENSION_NAME])];
  save(file, outputPath, isBinary);
  rmSync(store, { recursive: true, force: true });
  return { assets: baked.size, walls };
}
