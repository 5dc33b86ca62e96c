// Warns of an asset that does not lie on its node's meshes. They may have parts that it lacks, such as a desk's legs.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { type Vector, cross, distance, dot, fromFrame, minus, plus, unit, vectorAt } from "../basics/vectors.js";
import type { TriangleMesh } from "../scattering/asset.js";
import type { LoadingAsset } from "../web-audio/asset-loader.js";
import { transformOf } from "./frames.js";
import { seemsMetric } from "./scatterer.js";
import type { SceneLink } from "./scene-link.js";

/** Of the asset's vertices. With this many, a part that has a tenth of them is still met several times. */
const SAMPLES = 64;
/** Of the asset's radius, times the norm of its axes, which is √3 at a scale of 1. Twice what remeshing moves a surface. */
const TOLERANCE = 0.035;
/** Samples that may stray in a right asset, such as those on the lid with which a hole was mended. */
const STRAYS = 4;
/** Where no mirror explains them, it takes this many strays to warn, since a mesh may be drawn simpler than it was baked. */
const MANY_STRAYS = 12;
/** A mirror explains the strays if it leaves at most one in this many. */
const MIRROR_GAIN = 4;
/** Babylon may copy a mesh's vertices to hand them over, and more than these would hold up a frame. */
const MOST_VERTICES = 500000;
/** Indices between pauses: a thousand triangles, which take a millisecond or two. */
const SLICE = 3000;

type PointMap = (point: Vector) => Vector;

const MIRRORS: [fault: string, option: string, mirror: PointMap][] = [
  ["is mirrored in x, as OBJ is in a left-handed scene", "x", ([x, y, z]) => [-x, y, z]],
  ["has y and z swapped, as STL has", "yz", ([x, y, z]) => [x, z, y]],
  ["is mirrored in z, as STL is with --up z", "yz", ([x, y, z]) => [x, y, -z]],
];

/** By a geometry, which instances and clones share, the asset's mesh that it was last checked against. */
const checked = new WeakMap<object, TriangleMesh>();

/** From a node's coordinates to the scene's, as it stands now. */
function placeOf(node: Node, scale: number = 1): PointMap {
  const { position, axes } = transformOf(node, node.computeWorldMatrix(true).m, "object");
  return (point) => plus(position, fromFrame(axes, point), scale);
}

/** The points that are outside the triangle, once that has grown by `margin` on all sides. */
function awayFrom(corners: Vector[], points: Vector[], margin: number): Vector[] {
  const [a, b, c] = corners;
  const reach = distance(a, b) + distance(a, c) + margin;
  const normal = unit(cross(minus(b, a), minus(c, a)));
  const isPastEdge = (point: Vector, corner: Vector, i: number): boolean =>
    dot(minus(point, corner), unit(cross(minus(corners[(i + 1) % 3], corner), normal))) > margin;
  return points.filter(
    (point) =>
      distance(point, a) > reach ||
      Math.abs(dot(minus(point, a), normal)) > margin ||
      corners.some((corner, i) => isPastEdge(point, corner, i)),
  );
}

/** Where a mesh's vertices or indices do not tell where its triangles are drawn. */
const isObscure = (mesh: AbstractMesh): unknown => mesh.skeleton || mesh.hasThinInstances || mesh.material?.fillMode;

export async function checkFit({ units, stage }: SceneLink, node: Node, asset: LoadingAsset): Promise<void> {
  const coarse = asset.mesh;
  const meshes = [node as AbstractMesh, ...node.getChildMeshes()].filter((mesh) => mesh.geometry);
  const geometry = meshes.find((mesh) => mesh.isVisible)?.geometry;
  const vertexCount = meshes.reduce((sum, mesh) => sum + mesh.getTotalVertices(), 0);
  if (!coarse || !geometry || checked.get(geometry) === coarse) return;
  if (vertexCount > MOST_VERTICES || meshes.some(isObscure)) return;
  checked.set(geometry, coarse);

  // All is read before the first pause, during which the node may move or go.
  const parts = meshes.map((mesh) => [placeOf(mesh), mesh.getVerticesData("position")!, mesh.getIndices()!] as const);
  const scale = seemsMetric(node, units) ? units.zoom / units.metres : 1;
  const placeAsset = placeOf(node, scale);
  const { axes } = transformOf(node, node.getWorldMatrix().m, "object");
  const margin = TOLERANCE * asset.staged.header.radius * scale * Math.hypot(...axes.flat());
  const samples = Array.from({ length: SAMPLES }, (_, i) =>
    vectorAt(coarse.positions, Math.floor((i * coarse.positions.length) / 3 / SAMPLES)),
  );
  let work = 0;
  const countStrays = async (points: Vector[]): Promise<number> => {
    let strays = points.map(placeAsset);
    for (const [place, positions, indices] of parts) {
      const count = indices.length || positions.length / 3;
      for (let at = 0; at < count && strays.length; at += 3) {
        const corners = [at, at + 1, at + 2].map((i) => place(vectorAt(positions, indices[i] ?? i)));
        strays = awayFrom(corners, strays, margin);
        work += 3;
        if (work % SLICE === 0) await new Promise((resume) => setTimeout(resume));
      }
    }
    return strays.length;
  };
  const warn = (fault: string): void => {
    if (asset.mesh) stage.outlets.warn(`The asset on "${node.name}" does not fit its mesh: it ${fault}.`);
    asset.mesh = undefined;
  };

  const strays = await countStrays(samples);
  if (strays <= STRAYS) return;
  for (const [fault, option, mirror] of MIRRORS) {
    const left = await countStrays(samples.map(mirror));
    if (left * MIRROR_GAIN <= strays) return warn(`${fault}. Bake with --mirror ${option}, or without if it had that`);
  }
  if (strays >= MANY_STRAYS)
    warn("has another size or place. Check --unit, --up and --node, or add it to an unscaled parent of all its meshes");
}
