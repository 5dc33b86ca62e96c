// Fewer triangles for the same shape. Every error here is a share of the mesh's size.
import { MeshoptSimplifier } from "meshoptimizer";
import { LIMITS, type TriangleMesh } from "../../scattering/asset.js";
import { cutPanels } from "../../scattering/panels.js";
import { areaOf, buriedShare, volumeOf, weld } from "./shells.js";

/** Triangles for the solver to start from. The second number is tried if thin walls cross at the first. */
const SOLID_TRIANGLES = [1200, 1800];
export const MOST_SOLID_TRIANGLES = Math.max(...SOLID_TRIANGLES);
/** Up to this many are kept as drawn, if they make few panels. */
const PAIRED_TRIANGLES = 2400;
/** A mesh is first brought down to this many, so that each try starts from little. */
const DENSE_TRIANGLES = 8000;
/** Triangles that an asset keeps. */
const COARSE_TRIANGLES = 500;
/** No feature larger than this is lost to meet a count of triangles. */
const LARGEST_ERROR = 0.02;
/** Errors that are tried in turn on a mesh with slivers. The last is a fortieth of a wavelength at kR = 20. */
const SLIVER_ERRORS = [0.0005, 0.001, 0.002, 0.004];
/** A mesh has slivers if panels of a size that should make `planned` of them make over `most`. */
const PANELS = { planned: 325, most: 1500 };
/** The share of its area that a solid may have inside itself. */
const MOST_BURIED = 0.015;
/** The share of its volume, and of its area, that a solid may lose or gain with its slivers. */
const MOST_CHANGE = 0.04;

export function simplify(mesh: TriangleMesh, triangles: number, error: number): TriangleMesh {
  if (mesh.indices.length <= 3 * triangles) return mesh;
  const [indices] = MeshoptSimplifier.simplify(mesh.indices, mesh.positions, 3, 3 * triangles, error, ["Prune"]);
  return weld({ positions: mesh.positions, indices }, 0);
}

/** Also moves the vertices that stay, so that a curved surface does not shrink. */
export function refit(mesh: TriangleMesh, triangles: number): TriangleMesh {
  if (mesh.indices.length <= 3 * triangles) return mesh;
  const positions = mesh.positions.slice();
  const indices = mesh.indices.slice();
  const noAttributes = [new Float32Array(), 0, [] as number[], null] as const;
  const [count] = MeshoptSimplifier.simplifyWithUpdate(
    indices,
    positions,
    3,
    ...noAttributes,
    3 * triangles,
    LARGEST_ERROR,
    ["Prune"],
  );
  return weld({ positions, indices: indices.subarray(0, count) }, 0);
}

function hasSlivers(mesh: TriangleMesh): boolean {
  return cutPanels(mesh, Math.sqrt(areaOf(mesh) / PANELS.planned)).length > PANELS.most;
}

/** A bevel or a groove costs the solver a row of elements for each of its triangles, and sound does not notice it. */
function withoutSlivers(mesh: TriangleMesh): TriangleMesh {
  let best = mesh;
  for (const error of SLIVER_ERRORS) {
    if (!hasSlivers(best)) break;
    const next = simplify(mesh, 0, error);
    const isAlike = [volumeOf, areaOf].every((measure) => Math.abs(measure(next) / measure(mesh) - 1) < MOST_CHANGE);
    if (isAlike && buriedShare(next) < MOST_BURIED) best = next;
  }
  return best;
}

/** A closed mesh, made cheap to solve. Nothing, if it cannot be without passing through itself. */
export function lighten(mesh: TriangleMesh): TriangleMesh | undefined {
  // A regular mesh's triangles pair up into flat panels, which solve more truly than as many odd triangles.
  const isCheap = mesh.indices.length <= 3 * PAIRED_TRIANGLES && !hasSlivers(mesh);
  if (isCheap && mesh.indices.length > 0 && buriedShare(mesh) < MOST_BURIED) return mesh;
  const dense = refit(mesh, DENSE_TRIANGLES);
  for (const triangles of SOLID_TRIANGLES) {
    const light = refit(dense, triangles);
    if (light.indices.length === 0 || light.indices.length > 3 * MOST_SOLID_TRIANGLES) return undefined;
    if (buriedShare(light) < MOST_BURIED) return withoutSlivers(light);
    if (light === dense) break;
  }
  return undefined;
}

/** The mesh that an asset keeps, for physical optics and for listeners close by. */
export function coarsen(mesh: TriangleMesh): TriangleMesh {
  const coarse = simplify(simplify(mesh, 0, 0.002), COARSE_TRIANGLES, 0.03);
  if (coarse.indices.length <= 3 * LIMITS.triangles) return coarse;
  const [indices] = MeshoptSimplifier.simplifySloppy(
    coarse.indices,
    coarse.positions,
    3,
    null,
    3 * COARSE_TRIANGLES,
    1,
  );
  return weld({ positions: coarse.positions, indices }, 0);
}
