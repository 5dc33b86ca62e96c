import {
  type Document,
  type GLTF,
  type Node,
  type Primitive,
  type mat4,
  type vec3,
  type vec4,
  GLB_BUFFER,
  Logger,
  MathUtils,
  NodeIO,
} from "@gltf-transform/core";
import {
  EXTMeshGPUInstancing,
  EXTMeshoptCompression,
  type InstancedMesh,
  KHRDracoMeshCompression,
  KHRMeshQuantization,
} from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptDecoder } from "meshoptimizer";
import { InputError, describe, nearestNames } from "../../basics/checks.js";
import { type Vector, AXES, ORIGIN, minus, vectorOf } from "../../basics/vectors.js";
import type { Transform } from "../../renderer/stage/placement.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { isCollider } from "../../scattering/colliders.js";
import { type GltfFile, loadBuffer } from "./gltf-file.js";
import { drawnVertices } from "./gltf-pose.js";
import { MOST_TRIANGLES, MeshBuilder } from "./mesh-builder.js";

/** No real file nests its nodes so deeply. */
const MOST_DEPTH = 256;
const GEOMETRY = [KHRDracoMeshCompression, EXTMeshoptCompression, KHRMeshQuantization, EXTMeshGPUInstancing];

/** Reads the geometry alone. */
export async function openGltf(file: GltfFile): Promise<Document> {
  const text = JSON.stringify(file.json).replaceAll("KHR_meshopt_compression", "EXT_meshopt_compression");
  const json: GLTF.IGLTF = { ...JSON.parse(text), images: [], textures: [], materials: [], animations: [] };
  for (const { primitives } of json.meshes ?? []) for (const primitive of primitives) delete primitive.material;
  if (json.accessors?.some(({ count }) => !(count <= 3 * MOST_TRIANGLES)))
    throw new InputError(`it has more than ${MOST_TRIANGLES} triangles. Simplify it first.`);
  json.extensionsRequired = [];
  json.extensionsUsed = json.extensionsUsed?.filter((name) =>
    GEOMETRY.some((extension) => extension.EXTENSION_NAME === name),
  );
  const resources: Record<string, Uint8Array> = file.binary ? { [GLB_BUFFER]: file.binary } : {};
  json.buffers?.forEach((buffer, i) => {
    if (!buffer.uri) return;
    resources[`${i}.bin`] = loadBuffer(file, buffer.uri);
    buffer.uri = `${i}.bin`;
  });
  await MeshoptDecoder.ready;
  const io = new NodeIO().setLogger(new Logger(Logger.Verbosity.SILENT)).registerExtensions(GEOMETRY);
  const needsDraco = json.extensionsUsed?.includes(KHRDracoMeshCompression.EXTENSION_NAME);
  io.registerDependencies({
    "meshopt.decoder": MeshoptDecoder,
    "draco3d.decoder": needsDraco && (await draco.createDecoderModule()),
  });
  return io.readJSON({ json, resources: resources as Record<string, Uint8Array<ArrayBuffer>> });
}

export type Place = (point: Vector) => Vector;

export const through =
  (matrix: mat4, outer: Place): Place =>
  ([x, y, z]) =>
    outer(vectorOf((i) => matrix[i] * x + matrix[4 + i] * y + matrix[8 + i] * z + matrix[12 + i]));

export function addPrimitive(builder: MeshBuilder, node: Node, primitive: Primitive, place: Place): void {
  const positions = primitive.getAttribute("POSITION");
  const mode = primitive.getMode();
  const first = builder.vertexCount;
  if (!positions || mode < 4) return;
  const vertexAt = drawnVertices(node, primitive);
  for (let i = 0; i < positions.getCount(); i++) builder.addVertex(place(vertexAt(i)));
  const indices = primitive.getIndices()?.getArray();
  const count = indices?.length ?? positions.getCount();
  for (let i = 0; i + 2 < count; i += mode === 4 ? 3 : 1)
    builder.addFace([mode === 6 ? 0 : i, i + 1, i + 2].map((at) => first + (indices?.[at] ?? at)));
}

export function instancesOf(node: Node, place: Place): Place[] {
  const instancing = node.getExtension<InstancedMesh>(EXTMeshGPUInstancing.EXTENSION_NAME);
  if (!instancing) return [place];
  return Array.from({ length: instancing.listAttributes()[0]?.getCount() ?? 0 }, (_, i) => {
    const part = <Value extends vec3 | vec4>(name: string, plain: Value): Value =>
      instancing.getAttribute(name)?.getElement(i, plain) ?? plain;
    return through(
      MathUtils.compose(
        part("TRANSLATION", [0, 0, 0]),
        part("ROTATION", [0, 0, 0, 1]),
        part("SCALE", [1, 1, 1]),
        Array(16).fill(0) as mat4,
      ),
      place,
    );
  });
}

export const unmoved: Place = (point) => point;

export function transformOf(place: Place): Transform {
  const position = place(ORIGIN);
  const [x, y, z] = AXES.map((axis) => minus(place(axis), position));
  return { position, axes: [x, y, z] };
}

export const isColliderNode = (node: Node): boolean => isCollider(node.getName(), node.getExtras());

/** The meshes at and below these nodes, each of which `placeOf` places. */
function meshBelow(tops: Node[], placeOf: (top: Node) => Place, onNote?: (message: string) => void): TriangleMesh {
  const drawn = new MeshBuilder();
  const standIns = new MeshBuilder();
  const leftOut: string[] = [];
  const add = (node: Node, place: Place, outer: MeshBuilder, depth: number): void => {
    if (depth > MOST_DEPTH) throw new InputError("its nodes form a loop.");
    const builder = isColliderNode(node) ? standIns : outer;
    if (builder !== outer) leftOut.push(describe(node.getName()));
    for (const instance of instancesOf(node, place))
      for (const primitive of node.getMesh()?.listPrimitives() ?? []) addPrimitive(builder, node, primitive, instance);
    for (const child of node.listChildren()) add(child, through(child.getMatrix(), place), builder, depth + 1);
  };
  for (const top of tops) add(top, placeOf(top), drawn, 0);
  if (drawn.triangleCount === 0) return standIns.finish();
  if (standIns.triangleCount > 0)
    onNote?.(`Left out as colliders: ${leftOut.join(", ")}. Name one with --node to bake it.`);
  return drawn.finish();
}

/** With its children, in its own frame. Colliders count only where nothing else is drawn. */
export const meshOfNode = (node: Node, onNote?: (message: string) => void): TriangleMesh =>
  meshBelow([node], () => unmoved, onNote);

export function findNode(document: Document, name: string): Node {
  const nodes = document.getRoot().listNodes();
  const found = nodes.find((node) => node.getName() === name);
  if (found) return found;
  throw new InputError(
    `it has no node ${describe(name)}. The nearest names are ${nearestNames(
      name,
      nodes.map((node) => node.getName()),
    ).join(", ")}.`,
  );
}

/** Of the default scene, or else the first. */
export function topNodesOf(document: Document): Node[] {
  const root = document.getRoot();
  const scene = root.getDefaultScene() ?? root.listScenes()[0];
  return scene?.listChildren() ?? [];
}

export const meshOfScene = (document: Document, onNote?: (message: string) => void): TriangleMesh =>
  meshBelow(topNodesOf(document), (top) => through(top.getMatrix(), unmoved), onNote);
