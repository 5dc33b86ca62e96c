// The last resort for a mesh that cannot be mended: a new surface, made loose round it and then drawn tight.
import type { ManifoldToplevel, Vec3 } from "manifold-3d";
import { AXES, type Vector, clamp, plus, unit, vectorAt, vectorOf } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { MOST_SOLID_TRIANGLES, lighten, refit } from "./simplify.js";
import { type DepthField, depthField } from "./voxels.js";

/** Cells by which the loose surface stands off. With less, a wire could pass between the grid's nodes unseen. */
const SLACK = 0.8;
/** The share of the slack that may be taken in. With all of it, a rounded edge's triangles would fold over. */
const MOST_TAKEN = 0.92;
/** Cells of thickness that a sheet keeps. The second is tried if its two sides cross when they are simplified. */
const THINNEST = { tight: 0.7, stout: 2 * SLACK };
/** Cells between the points at which a thickness is measured. */
const PROBE_STEP = 0.2;

function looseSurface({ Manifold }: ManifoldToplevel, { depthAt, cell, low, high }: DepthField): TriangleMesh {
  const min = plus(low, [cell, cell, cell], -2) as Vec3;
  const max = plus(high, [cell, cell, cell], 2) as Vec3;
  const solid = Manifold.levelSet(depthAt, { min, max }, cell, -SLACK * cell);
  const { vertProperties, triVerts } = solid.getMesh();
  solid.delete();
  return { positions: vertProperties, indices: triVerts };
}

/** Moves a point of the loose surface in to the mesh, or as far as leaves `thinnest` cells to the other side. */
function drawIn({ depthAt, cell }: DepthField, point: Vector, thinnest: number): Vector {
  const slopeAlong = (axis: number): number =>
    depthAt(plus(point, AXES[axis], cell / 2)) - depthAt(plus(point, AXES[axis], -cell / 2));
  const inward = unit(vectorOf(slopeAlong));
  const isInside = (cells: number): boolean => depthAt(plus(point, inward, cells * cell)) > -SLACK * cell;
  let thickness = SLACK;
  while (thickness < thinnest + 2 * SLACK && isInside(thickness + PROBE_STEP / 2)) thickness += PROBE_STEP;
  return plus(point, inward, cell * clamp((thickness - thinnest) / 2, 0, MOST_TAKEN * SLACK));
}

export interface WrapOptions {
  /** Metres. Slots and hollows that such a ball cannot enter are filled. */
  ballRadius: number;
  /** Leaves thin parts thicker, which makes them easier to solve. */
  isStout: boolean;
}

/** The outside of any triangles. A tangle too fine to simplify comes back loose, and with many triangles. */
export function wrap(
  library: ManifoldToplevel,
  mesh: TriangleMesh,
  { ballRadius, isStout }: WrapOptions,
): TriangleMesh {
  const field = depthField(mesh, ballRadius);
  const loose = looseSurface(library, field);
  for (const thinnest of isStout ? [THINNEST.stout] : [THINNEST.tight, THINNEST.stout]) {
    const positions = new Float32Array(loose.positions.length);
    for (let i = 0; i < positions.length / 3; i++)
      positions.set(drawIn(field, vectorAt(loose.positions, i), thinnest), 3 * i);
    const light = lighten({ positions, indices: loose.indices });
    if (light) return light;
  }
  return refit(loose, MOST_SOLID_TRIANGLES);
}
