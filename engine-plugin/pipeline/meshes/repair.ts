import type { Manifold, ManifoldToplevel } from "manifold-3d";
import { MeshoptSimplifier } from "meshoptimizer";
import { InputError } from "../../basics/checks.js";
import type { Vector } from "../../basics/vectors.js";
import { LIMITS, type TriangleMesh, boundingSphere } from "../../scattering/asset.js";
import { manifoldLibrary } from "./manifold.js";
import { areaOf, buriedShare, closePatch, findPatches, weld } from "./shells.js";
import { voxelise } from "./voxels.js";

/** Triangles that the solver starts from, and that an asset keeps. */
const SOLID_TRIANGLES = 2400;
const COARSE_TRIANGLES = 500;
const MENDABLE_TRIANGLES = 30000;
const MENDABLE_PATCHES = 1500;

export interface Solid {
  /** Closed, and facing outward. */
  mesh: TriangleMesh;
  coarse: TriangleMesh;
  centre: Vector;
  radius: number;
  wasRemeshed: boolean;
}

/** `error` is a share of the mesh's size. */
function simplify(mesh: TriangleMesh, triangles: number, error: number): TriangleMesh {
  if (mesh.indices.length <= 3 * triangles) return mesh;
  return weld(
    {
      positions: mesh.positions,
      indices: MeshoptSimplifier.simplify(mesh.indices, mesh.positions, 3, 3 * triangles, error, ["Prune"])[0],
    },
    0,
  );
}

/** Takes over the solid's memory. Hollows inside it are filled. */
function meshOf({ Manifold }: ManifoldToplevel, solid: Manifold): TriangleMesh {
  const parts = solid.decompose();
  const whole = Manifold.union(parts.filter((part) => part.volume() > 0));
  const { vertProperties, triVerts } = whole.getMesh();
  const mesh = { positions: vertProperties.slice(), indices: triVerts.slice() };
  for (const used of [solid, whole, ...parts]) used.delete();
  return mesh;
}

function unite(library: ManifoldToplevel, mesh: TriangleMesh, radius: number): TriangleMesh | undefined {
  const patches = mesh.indices.length <= 3 * MENDABLE_TRIANGLES ? findPatches(mesh) : [];
  const parts: Manifold[] = [];
  if (patches.length === 0 || patches.length > MENDABLE_PATCHES) return undefined;
  try {
    for (const patch of patches) {
      const { positions, indices } = closePatch(patch, 0.01 * radius);
      parts.push(new library.Manifold(new library.Mesh({ numProp: 3, vertProperties: positions, triVerts: indices })));
    }
    const solid = simplify(simplify(meshOf(library, library.Manifold.union(parts)), 0, 1e-5), SOLID_TRIANGLES, 0.02);
    return solid.indices.length > 0 && solid.indices.length <= 4 * SOLID_TRIANGLES && buriedShare(solid) < 0.02
      ? solid
      : undefined;
  } catch {
    return undefined; // a patch that has no inside, such as a twisted band
  } finally {
    for (const part of parts) part.delete();
  }
}

function remesh(library: ManifoldToplevel, mesh: TriangleMesh, centre: Vector, radius: number): TriangleMesh {
  const { inside, cell } = voxelise(mesh, centre, radius);
  const [min, max] = [
    [Infinity, Infinity, Infinity],
    [-Infinity, -Infinity, -Infinity],
  ] as [number, number, number][];
  mesh.positions.forEach((value, i) => {
    min[i % 3] = Math.min(min[i % 3], value - 2 * cell);
    max[i % 3] = Math.max(max[i % 3], value + 2 * cell);
  });
  return simplify(meshOf(library, library.Manifold.levelSet(inside, { min, max }, cell)), SOLID_TRIANGLES, 0.02);
}

/** Refuses a size that suggests the wrong unit. */
function checkSize({ positions }: TriangleMesh): { centre: Vector; radius: number } {
  const sphere = boundingSphere(positions);
  const across = `The mesh is ${Number((2 * sphere.radius).toPrecision(3))} m across`;
  if (sphere.radius > 6)
    throw new InputError(
      `${across}, and the limit is 12 m. If it is not in metres, give --unit ${sphere.radius > 150 ? "mm" : "cm"}. A room needs no bake.`,
    );
  if (sphere.radius < 0.01)
    throw new InputError(`${across}, too small to scatter sound. Check --unit and its node's scale.`);
  return sphere;
}

/** Any triangles to one solid that a boundary-element solver can use. */
export async function repairMesh(soup: TriangleMesh): Promise<Solid> {
  const { centre, radius } = checkSize(soup);
  const library = await manifoldLibrary();
  await MeshoptSimplifier.ready;
  const welded = simplify(weld(soup, 2e-5 * radius), MENDABLE_TRIANGLES / 3, 0.003);
  if (!(areaOf(welded) > 1e-5 * radius ** 2)) throw new InputError("The mesh has no area.");
  const united = unite(library, welded, radius);
  const mesh = united ?? remesh(library, welded, centre, radius);
  let coarse = simplify(simplify(mesh, 0, 0.002), COARSE_TRIANGLES, 0.03);
  if (coarse.indices.length > 3 * LIMITS.triangles) {
    coarse = weld(
      {
        positions: coarse.positions,
        indices: MeshoptSimplifier.simplifySloppy(
          coarse.indices,
          coarse.positions,
          3,
          null,
          3 * COARSE_TRIANGLES,
          1,
        )[0],
      },
      0,
    );
  }
  if (coarse.indices.length === 0) throw new InputError("The mesh has no part large enough to scatter sound.");
  return { mesh, coarse, ...boundingSphere(mesh.positions), wasRemeshed: !united };
}
