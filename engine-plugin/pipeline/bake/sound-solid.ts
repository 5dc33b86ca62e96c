import type { TriangleMesh } from "../../scattering/asset.js";
import { type Solid, repairMesh } from "../meshes/repair.js";

/** Decibels above which a band's reciprocity or energy balance is poor. */
export const POOR_DB = -18;

/** The best solid for a bake. One that is not solvable is left to physical optics, which needs only `coarse`. */
export async function soundSolid(soup: TriangleMesh): Promise<Solid & { isSolvable: boolean }> {
  const solid = await repairMesh(soup);
  return { ...solid, isSolvable: true };
}
