// A coarse mesh taken from a node's own geometry, so that an object can be heard before it is baked.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { InputError } from "../basics/checks.js";
import {
  type Vector,
  centroid,
  cross,
  dot,
  fromFrame,
  minus,
  plus,
  times,
  vectorAt,
  vectorOf,
} from "../basics/vectors.js";
import type { Transform } from "../renderer/stage/placement.js";
import { type AssetHeader, type TriangleMesh, boundingSphere } from "../scattering/asset.js";
import { isCollider } from "../scattering/colliders.js";
import { spanOf } from "../scattering/panels.js";
import { transformOf } from "./frames.js";

/** The planner's work on a shadow grows with the number of triangles. */
const MOST_TRIANGLES = 500;
/** Of the radius. Cells this small only weld the vertices that faces share. */
const WELD_CELL = 1e-4;
/** A mesh with too many triangles is tried with this many cells to its radius, and then with ever larger ones. */
const FINEST_CELLS = 20;
/** From one try to the next. A small step leaves the mesh little coarser than it has to be. */
const CELL_GROWTH = 1.3;
/** Metres a second. The header needs one, though there are no bands that were solved at it. */
const NOMINAL_SPEED_OF_SOUND = 343;

function inverseOf({ position, axes: [x, y, z] }: Transform): (point: Vector) => Vector {
  const rows = [cross(y, z), cross(z, x), cross(x, y)];
  const volume = dot(x, rows[0]);
  return (point) => vectorOf((axis) => dot(rows[axis], minus(point, position)) / volume);
}

/** Babylon winds faces either way, so each is turned to agree with its vertex normals. */
function facesOf(mesh: AbstractMesh, toLocal: (point: Vector) => Vector): Vector[][] {
  mesh.skeleton?.prepare(true);
  const positions = mesh.getPositionData?.(mesh.computeBonesUsingShaders, true);
  if (!positions) return [];
  const normals = mesh.getVerticesData("normal");
  const ownIndices = mesh.getIndices();
  const indices = ownIndices?.length ? ownIndices : Array.from({ length: positions.length / 3 }, (_, i) => i);
  const { position, axes } = transformOf(mesh, mesh.computeWorldMatrix(true).m, "object");
  const place = (point: Vector): Vector => toLocal(plus(position, fromFrame(axes, point)));
  return Array.from({ length: Math.floor(indices.length / 3) }, (_, face) => {
    const corners = vectorAt(indices, face);
    const [a, b, c] = corners.map((index) => place(vectorAt(positions, index)));
    if (!normals) return [a, b, c];
    const normal = centroid(corners.map((index) => vectorAt(normals, index)));
    const normalTip = place(plus(vectorAt(positions, corners[0]), normal));
    const outward = minus(normalTip, a);
    return dot(spanOf(a, b, c), outward) < 0 ? [a, c, b] : [a, b, c];
  });
}

/** Merges the vertices in each cell of a grid. */
function cluster(faces: Vector[][], cell: number): TriangleMesh {
  const cells = new Map<string, { index: number; sum: Vector; count: number }>();
  const kept = new Map<string, number[]>();
  for (const face of faces) {
    const corners = face.map((point) => {
      const key = point.map((value) => Math.round(value / cell)).join();
      const entry = cells.get(key) ?? { index: cells.size, sum: [0, 0, 0], count: 0 };
      cells.set(key, { index: entry.index, sum: plus(entry.sum, point), count: entry.count + 1 });
      return entry.index;
    });
    const first = corners.indexOf(Math.min(...corners));
    const turned = [0, 1, 2].map((i) => corners[(first + i) % 3]);
    if (new Set(corners).size === 3) kept.set(turned.join(), turned);
  }
  return {
    positions: Float32Array.from([...cells.values()].flatMap(({ sum, count }) => times(sum, 1 / count))),
    indices: Uint32Array.from([...kept.values()].flat()),
  };
}

export function unbakedMesh(node: Node): { header: AssetHeader; mesh: TriangleMesh } {
  const toLocal = inverseOf(transformOf(node, node.computeWorldMatrix(true).m, "object"));
  const facesIn = (meshes: Node[]): Vector[][] => meshes.flatMap((mesh) => facesOf(mesh as AbstractMesh, toLocal));
  const children = node.getChildMeshes();
  const drawn = facesIn([node, ...children.filter(({ name, metadata }) => !isCollider(name, metadata?.gltf?.extras))]);
  const faces = drawn.length > 0 ? drawn : facesIn(children);
  const sphere = boundingSphere(faces.flat(2));
  if (!(sphere.radius > 0))
    throw new InputError(`The node "${node.name}" has no triangles or no size, and no asset was given.`);
  let mesh = cluster(faces, WELD_CELL * sphere.radius);
  let cell = sphere.radius / FINEST_CELLS;
  while (mesh.indices.length > 3 * MOST_TRIANGLES) {
    mesh = cluster(faces, cell);
    cell *= CELL_GROWTH;
  }
  return { header: { ...sphere, speedOfSound: NOMINAL_SPEED_OF_SOUND, frequencies: [] }, mesh };
}
