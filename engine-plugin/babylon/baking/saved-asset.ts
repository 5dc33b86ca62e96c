// A bake is at the object's real size. A saved one must be in its node's own frame, like any other asset.
import { type Vector, vectorOf } from "../../basics/vectors.js";
import type { Asset } from "../../scattering/asset.js";

/**
 * `stretch` is the metres that each of the node's axes has. A band depends only on size times frequency, so only the header
 * and the mesh change. The renderer takes an uneven scale as its geometric mean, about the centre.
 */
export function inNodeFrame({ header, mesh, bands }: Asset, stretch: Vector): Asset {
  const scale = Math.cbrt(stretch[0] * stretch[1] * stretch[2]);
  const centre = vectorOf((axis) => header.centre[axis] / stretch[axis]);
  const frequencies = header.frequencies.map((hertz) => hertz * scale);
  const positions = mesh!.positions.map((value, i) => centre[i % 3] + (value - header.centre[i % 3]) / scale);
  return {
    header: { ...header, centre, radius: header.radius / scale, frequencies },
    mesh: { positions, indices: mesh!.indices },
    bands,
  };
}
