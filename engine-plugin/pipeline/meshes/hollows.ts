import { type Vector, cross, dot, frameAlong, fromFrame, minus, spiral } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { trianglesOf } from "../../scattering/panels.js";
import { probesOn } from "./shells.js";

const PROBES = 100;
/** Twenty directions above a surface, about +z. */
const RAYS = spiral(40).filter(([, , z]) => z > 0);
/** A point from which no more rays than these escape is in a hollow. Under a table or in a bowl, a third do. */
const FEW_RAYS = 1;

/** Tests rays from one point against a triangle: each must pass on the inner side of all three edges. */
function blockerOf(face: Vector[], point: Vector): (ray: Vector) => boolean {
  const [a, b, c] = face.map((corner) => minus(corner, point));
  const walls = [cross(a, b), cross(b, c), cross(c, a)];
  const sign = Math.sign(dot(walls[0], c));
  return (ray) => sign * dot(walls[0], ray) > 0 && sign * dot(walls[1], ray) > 0 && sign * dot(walls[2], ray) > 0;
}

/** The share of a closed mesh's area that lines jars, slots and cupboards, whose air rings. */
export function hollowShare(mesh: TriangleMesh): number {
  const faces = trianglesOf(mesh);
  let hollow = 0;
  for (const { point, normal, share } of probesOn(mesh, PROBES)) {
    const frame = frameAlong(normal);
    const free = new Set(RAYS.map((ray) => fromFrame(frame, ray)));
    for (const face of faces) {
      const blocks = blockerOf(face, point);
      for (const ray of free) if (blocks(ray)) free.delete(ray);
    }
    if (free.size <= FEW_RAYS) hollow += share;
  }
  return hollow;
}
