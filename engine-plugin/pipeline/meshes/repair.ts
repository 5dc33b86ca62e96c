import type { Manifold, ManifoldToplevel } from "manifold-3d";
import { MeshoptSimplifier } from "meshoptimizer";
import { InputError } from "../../basics/checks.js";
import { type Vector, length } from "../../basics/vectors.js";
import { type TriangleMesh, boundingSphere } from "../../scattering/asset.js";
import { type GapLimits, closeGaps } from "./contacts.js";
import { manifoldLibrary } from "./manifold.js";
import { areaOf, closePatch, findPatches, piecesOf, volumeOf, weld } from "./shells.js";
import { coarsen, lighten, simplify } from "./simplify.js";
import { splitTouching } from "./touching.js";
import { wrap } from "./wrap.js";

const MENDABLE_TRIANGLES = 30000;
const MENDABLE_PATCHES = 600;
/** Gaps are closed up to this width, in metres or in radii, whichever is less. Elements are several times wider. */
const WIDEST_GAP = { metres: 0.0055, radii: 0.03 };
/** Lengths that count as nothing: in radii, and as a share of the coordinates, which is a few steps of a 32-bit float. */
const NOISE = { radii: 2e-5, coordinates: 3e-7 };
/** Steps and slivers up to this many times the noise are what is left where parts were pushed together. */
const DEBRIS = 2;
/** The thickness that a sheet is given, in radii. */
const SHEET_THICKNESS = 0.01;

export interface Solid {
  /** Closed, and facing outward. */
  mesh: TriangleMesh;
  coarse: TriangleMesh;
  centre: Vector;
  radius: number;
  wasRemeshed: boolean;
}

function unionOf({ Manifold, Mesh }: ManifoldToplevel, shells: TriangleMesh[], tolerance: number): TriangleMesh {
  const made: Manifold[] = [];
  try {
    for (const { positions, indices } of shells)
      made.push(new Manifold(new Mesh({ numProp: 3, vertProperties: positions, triVerts: indices })));
    const whole = Manifold.union(made);
    made.push(whole);
    const clean = whole.simplify(tolerance);
    made.push(clean);
    const { vertProperties, triVerts } = clean.getMesh();
    return { positions: vertProperties, indices: triVerts };
  } finally {
    for (const solid of made) solid.delete();
  }
}

/** Fills what no sound can reach. Manifold's own `decompose` takes seconds over a few hundred pieces. */
function withoutVoids(library: ManifoldToplevel, mesh: TriangleMesh): TriangleMesh {
  const pieces = piecesOf(mesh);
  const outer = pieces.filter((piece) => volumeOf(piece) > 0);
  return outer.length === pieces.length ? mesh : unionOf(library, outer, 0);
}

function unite(library: ManifoldToplevel, mesh: TriangleMesh, radius: number, noise: number): TriangleMesh | undefined {
  if (mesh.indices.length > 3 * MENDABLE_TRIANGLES) return undefined;
  const { closed, rest } = splitTouching(mesh);
  const patches = [...closed, ...findPatches(rest)];
  if (patches.length === 0 || patches.length > MENDABLE_PATCHES) return undefined;
  const limits: GapLimits = { widest: Math.min(WIDEST_GAP.metres, WIDEST_GAP.radii * radius), overlap: noise };
  const shells = patches.map((patch) => closePatch(patch, SHEET_THICKNESS * radius));
  const parts = closeGaps(shells, limits);
  if (!parts) return undefined;
  let whole: TriangleMesh;
  try {
    whole = withoutVoids(library, unionOf(library, parts, DEBRIS * noise));
  } catch {
    return undefined; // a patch that has no inside, such as a twisted band
  }
  return lighten(simplify(whole, 0, noise / radius));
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

function solidOf(mesh: TriangleMesh, wasRemeshed: boolean): Solid {
  const coarse = coarsen(mesh);
  if (coarse.indices.length === 0) throw new InputError("The mesh has no part large enough to scatter sound.");
  return { mesh, coarse, ...boundingSphere(mesh.positions), wasRemeshed };
}

/** Any triangles to one closed solid, as like them as can be. */
export async function repairMesh(soup: TriangleMesh): Promise<Solid> {
  const { centre, radius } = checkSize(soup);
  const library = await manifoldLibrary();
  await MeshoptSimplifier.ready;
  const noise = Math.max(NOISE.radii * radius, NOISE.coordinates * length(centre));
  const welded = weld(soup, noise);
  if (!(areaOf(welded) > 1e-5 * radius ** 2)) throw new InputError("The mesh has no area.");
  const united = unite(library, simplify(welded, MENDABLE_TRIANGLES / 3, 0.003), radius, noise);
  return solidOf(united ?? wrap(library, welded, { ballRadius: 0, isStout: false }), !united);
}

/** A plainer solid: its thin walls are thicker, and what a ball of this radius cannot enter is filled. */
export async function fillSolid({ mesh }: Solid, ballRadius: number): Promise<Solid> {
  return solidOf(wrap(await manifoldLibrary(), mesh, { ballRadius, isStout: true }), true);
}
