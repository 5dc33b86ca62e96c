// The meshes of a glTF scene, each with its materials' names and the places where it stands.
import type { Mesh, Node } from "@gltf-transform/core";
import { InputError, checkVersion, describe } from "../../basics/checks.js";
import { AXES, ORIGIN, minus } from "../../basics/vectors.js";
import { MOST_LEVEL_INSTANCES } from "../../renderer/protocol/level-messages.js";
import type { Transform } from "../../renderer/stage/placement.js";
import { type AcousticMaterial, surfaceOf } from "../../rooms/materials.js";
import { EXTENSION_NAME, EXTENSION_VERSION, type NodeExtension } from "../../scattering/gltf-extension.js";
import type { GltfFile } from "../meshes/gltf-file.js";
import { type Place, addPrimitive, instancesOf, openGltf, through, topNodesOf } from "../meshes/gltf.js";
import { MeshBuilder } from "../meshes/mesh-builder.js";
import { type FileMesh, fileMeshOf } from "./file-mesh.js";

interface Visit {
  node: Node;
  /** From its parent's frame to the scene's. */
  outer: Place;
  /** The material embedded in its nearest ancestor that has one. */
  inherited?: AcousticMaterial;
}

const unmoved: Place = (point) => point;

function transformOf(place: Place): Transform {
  const position = place(ORIGIN);
  const [x, y, z] = AXES.map((axis) => minus(place(axis), position));
  return { position, axes: [x, y, z] };
}

/** Gives nothing for a mesh of points or lines. */
function shapeOf({ json }: GltfFile, mesh: Mesh, index: number): FileMesh | undefined {
  const builder = new MeshBuilder();
  mesh.listPrimitives().forEach((primitive, i) => {
    const { material = -1 } = json.meshes![index].primitives[i];
    builder.useMaterial(String(json.materials?.[material]?.name ?? ""));
    addPrimitive(builder, primitive, unmoved);
  });
  return builder.triangleCount > 0 ? fileMeshOf(builder.finish()) : undefined;
}

function embeddedIn({ json }: GltfFile, node: Node, index: number): AcousticMaterial | undefined {
  const extension = json.nodes![index].extensions?.[EXTENSION_NAME] as NodeExtension | undefined;
  const material = extension?.material;
  if (material !== undefined) surfaceOf(material, `The material of node ${describe(node.getName() || index)}`);
  return material;
}

const indicesOf = <Item>(items: Item[]): Map<Item, number> => new Map(items.map((item, i) => [item, i]));

/** One for each node of the default scene that has triangles. Nodes that share a mesh share its arrays. */
export async function readGltfLevel(file: GltfFile): Promise<FileMesh[]> {
  checkVersion(EXTENSION_NAME, file.json.extensions?.[EXTENSION_NAME], EXTENSION_VERSION);
  const document = await openGltf(file);
  // The document has lost its materials and our extension, but lists its nodes and meshes in the file's order.
  const nodeIndices = indicesOf(document.getRoot().listNodes());
  const meshIndices = indicesOf(document.getRoot().listMeshes());
  const shapes = new Map<Mesh, FileMesh | undefined>();
  const found: FileMesh[] = [];
  let instanceCount = 0;
  const visits: Visit[] = topNodesOf(document).map((node) => ({ node, outer: unmoved }));
  for (const { node, outer, inherited } of visits) {
    if (visits.length > nodeIndices.size) throw new InputError("its nodes form a loop.");
    const place = through(node.getMatrix(), outer);
    const embedded = embeddedIn(file, node, nodeIndices.get(node)!) ?? inherited;
    for (const child of node.listChildren()) visits.push({ node: child, outer: place, inherited: embedded });
    const mesh = node.getMesh();
    if (!mesh) continue;
    if (!shapes.has(mesh)) shapes.set(mesh, shapeOf(file, mesh, meshIndices.get(mesh)!));
    const shape = shapes.get(mesh);
    if (!shape) continue;
    const places = instancesOf(node, place);
    instanceCount += places.length;
    if (instanceCount > MOST_LEVEL_INSTANCES)
      throw new InputError(`it has more than ${MOST_LEVEL_INSTANCES} instances, which is the limit.`);
    found.push({ ...shape, embedded, instances: places.map(transformOf) });
  }
  if (instanceCount === 0) throw new InputError("it has no triangles.");
  return found;
}
