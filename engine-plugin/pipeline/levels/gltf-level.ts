// The meshes of a glTF scene, each with its materials' names and the places where it stands.
import type { Mesh, Node } from "@gltf-transform/core";
import { InputError, checkList, checkVersion, describe } from "../../basics/checks.js";
import { MOST_LEVEL_INSTANCES } from "../../renderer/protocol/level-messages.js";
import { type AcousticMaterial, surfaceOf } from "../../rooms/materials.js";
import { EXTENSION_NAME, EXTENSION_VERSION, type NodeExtension } from "../../scattering/gltf-extension.js";
import type { GltfFile } from "../meshes/gltf-file.js";
import {
  type Place,
  addPrimitive,
  instancesOf,
  openGltf,
  through,
  topNodesOf,
  transformOf,
  unmoved,
} from "../meshes/gltf.js";
import { hasOwnPose } from "../meshes/gltf-pose.js";
import { MeshBuilder } from "../meshes/mesh-builder.js";
import { type FileMesh, fileMeshOf } from "./file-mesh.js";

interface Visit {
  node: Node;
  /** From its parent's frame to the scene's. */
  outer: Place;
  /** The material embedded in its nearest ancestor that has one. */
  inherited?: AcousticMaterial;
}

interface Shape extends FileMesh {
  /** For each slot. */
  primitives: number[];
}

/** Gives nothing for a mesh of points or lines. */
function shapeOf({ json }: GltfFile, node: Node, index: number): Shape | undefined {
  const builder = new MeshBuilder();
  for (const [i, primitive] of node.getMesh()!.listPrimitives().entries()) {
    builder.useMaterial(String(i));
    addPrimitive(builder, node, primitive, unmoved);
  }
  if (builder.triangleCount === 0) return undefined;
  const mesh = fileMeshOf(builder.finish());
  const primitives = mesh.materialNames.map(Number);
  const nameOf = (i: number): string =>
    String(json.materials?.[json.meshes![index].primitives[i].material ?? -1]?.name ?? "");
  return { ...mesh, primitives, materialNames: primitives.map(nameOf) };
}

function extensionOf({ json }: GltfFile, node: Node, index: number): NodeExtension {
  const extension = (json.nodes![index].extensions?.[EXTENSION_NAME] ?? {}) as NodeExtension;
  const name = `The material of node ${describe(node.getName() || index)}`;
  for (const material of [extension.material, ...checkList(name, extension.materials ?? [])])
    if (material !== undefined) surfaceOf(material, name);
  return extension;
}

const indicesOf = <Item>(items: Item[]): Map<Item, number> => new Map(items.map((item, i) => [item, i]));

/** One for each node of the default scene that has triangles. Nodes that share a mesh share its arrays. */
export async function readGltfLevel(file: GltfFile): Promise<FileMesh[]> {
  checkVersion(EXTENSION_NAME, file.json.extensions?.[EXTENSION_NAME], EXTENSION_VERSION);
  const document = await openGltf(file);
  // The document has lost its materials and our extension, but lists its nodes and meshes in the file's order.
  const nodeIndices = indicesOf(document.getRoot().listNodes());
  const meshIndices = indicesOf(document.getRoot().listMeshes());
  const shapes = new Map<Mesh | Node, Shape | undefined>();
  const found: FileMesh[] = [];
  let instanceCount = 0;
  const visits: Visit[] = topNodesOf(document).map((node) => ({ node, outer: unmoved }));
  for (const { node, outer, inherited } of visits) {
    if (visits.length > nodeIndices.size) throw new InputError("its nodes form a loop.");
    const place = through(node.getMatrix(), outer);
    const { material = inherited, materials, silent } = extensionOf(file, node, nodeIndices.get(node)!);
    for (const child of node.listChildren()) visits.push({ node: child, outer: place, inherited: material });
    const mesh = node.getMesh();
    if (!mesh || silent) continue;
    const key = hasOwnPose(node) ? node : mesh;
    if (!shapes.has(key)) shapes.set(key, shapeOf(file, node, meshIndices.get(mesh)!));
    const shape = shapes.get(key);
    if (!shape) continue;
    const places = instancesOf(node, place);
    instanceCount += places.length;
    if (instanceCount > MOST_LEVEL_INSTANCES)
      throw new InputError(`it has more than ${MOST_LEVEL_INSTANCES} instances, which is the limit.`);
    const { primitives, ...triangles } = shape;
    const embedded = primitives.map((primitive) => materials?.[primitive] ?? material);
    found.push({ ...triangles, embedded, instances: places.map(transformOf) });
  }
  if (instanceCount === 0) throw new InputError("it has no triangles.");
  return found;
}
