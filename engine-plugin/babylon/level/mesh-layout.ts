// Which of a mesh's vertices make triangles, and with which of its materials.
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";

export type Topology = "list" | "strip" | "fan";

/** By Babylon's fill mode. 1 is a wireframe, as colliders are often shown. The modes left out are points and lines. */
const TOPOLOGIES: Partial<Record<number, Topology>> = { 0: "list", 1: "list", 7: "strip", 8: "fan" };
/** Classes of mesh whose indices, or whose triangles, stand for lines or points. */
const NO_SURFACE = /LinesMesh|GreasedLine|GaussianSplatting/;

/** A stretch of indices, or of vertices if the mesh has no indices. */
export interface Run {
  start: number;
  count: number;
  topology: Topology;
  /** An index into the layout's `names`. */
  slot: number;
}

export interface MeshLayout {
  /** The mesh that holds the vertices: for an instance, its source. */
  source: Mesh;
  isIndexed: boolean;
  runs: Run[];
  /** Of the materials that the runs are drawn with. */
  names: string[];
}

export const sourceOf = (mesh: AbstractMesh): Mesh =>
  mesh.isAnInstance ? (mesh as InstancedMesh).sourceMesh : (mesh as Mesh);

/** A level of detail is "blocked", and only stands in for another mesh. */
export function hasSurface(node: Node): node is AbstractMesh {
  const mesh = node as AbstractMesh;
  if (!mesh.getTotalVertices?.() || mesh.isBlocked || mesh.isDisposed()) return false;
  return !NO_SURFACE.test(sourceOf(mesh).getClassName());
}

export const isDeformed = (mesh: Mesh): boolean => Boolean(mesh.skeleton ?? mesh.morphTargetManager);

/** The same for layouts that have the same triangles. */
export const keyOfLayout = ({ source, isIndexed, runs }: MeshLayout): string =>
  JSON.stringify([source.geometry?.uniqueId, isDeformed(source) && source.uniqueId, isIndexed, runs]);

function materialAt({ material }: Mesh, index: number): Material | null {
  return material && "getSubMaterial" in material ? (material as MultiMaterial).getSubMaterial(index) : material;
}

export function layoutOf(mesh: AbstractMesh): MeshLayout {
  const source = sourceOf(mesh);
  const indexCount = source.isUnIndexed ? 0 : (source.getIndices()?.length ?? 0);
  const isIndexed = indexCount > 0;
  const total = isIndexed ? indexCount : source.getTotalVertices();
  const whole = { materialIndex: 0, indexStart: 0, indexCount, verticesStart: 0, verticesCount: total };
  const materials: (Material | null)[] = [];
  const runs: Run[] = [];
  for (const subMesh of source.subMeshes?.length ? source.subMeshes : [whole]) {
    const material = materialAt(source, subMesh.materialIndex);
    const topology = TOPOLOGIES[source.overrideRenderingFillMode ?? material?.fillMode ?? 0];
    const start = isIndexed ? subMesh.indexStart : subMesh.verticesStart;
    const count = Math.min(isIndexed ? subMesh.indexCount : subMesh.verticesCount, total - start);
    if (!topology || count < 3) continue;
    if (!materials.includes(material)) materials.push(material);
    runs.push({ start, count, topology, slot: materials.indexOf(material) });
  }
  return { source, isIndexed, runs, names: materials.map((material) => material?.name ?? "") };
}
