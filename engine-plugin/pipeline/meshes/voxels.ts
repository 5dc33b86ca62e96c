// The last resort for a mesh that cannot be mended: wrap whatever a flood from outside cannot reach.
import { type Vector, between, distance } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { trianglesOf } from "../../scattering/panels.js";

const CELLS = 88;
const [UNKNOWN, SURFACE, OUTSIDE] = [0, 1, 2];

/** A function that is positive inside the wrapped mesh, and the size of its cells. */
export function voxelise(
  mesh: TriangleMesh,
  centre: Vector,
  radius: number,
): { inside: (point: Vector) => number; cell: number } {
  const cell = (2 * radius) / (CELLS - 8);
  const grid = new Uint8Array(CELLS ** 3);
  const strides = [1, CELLS, CELLS ** 2];
  const coordinate = (point: Vector, axis: number): number => (point[axis] - centre[axis]) / cell + CELLS / 2;
  for (const [a, b, c] of trianglesOf(mesh)) {
    const rows = Math.ceil((2.5 * Math.max(distance(a, c), distance(b, c))) / cell) || 1;
    for (let row = 0; row <= rows; row++) {
      const [from, to] = [between(a, c, row / rows), between(b, c, row / rows)];
      const count = Math.ceil((2.5 * distance(from, to)) / cell) || 1;
      for (let i = 0; i <= count; i++) {
        const point = between(from, to, i / count);
        grid[strides.reduce((at, stride, axis) => at + stride * Math.round(coordinate(point, axis)), 0)] = SURFACE;
      }
    }
  }
  for (const front = [0]; front.length > 0;) {
    const at = front.pop()!;
    if (grid[at] !== UNKNOWN) continue;
    grid[at] = OUTSIDE;
    for (const stride of strides) front.push(at - stride, at + stride);
  }
  const inside = (point: Vector): number => {
    const [x, y, z] = [coordinate(point, 0), coordinate(point, 1), coordinate(point, 2)];
    let filled = 0;
    for (let corner = 0; corner < 8; corner++) {
      const [i, j, k] = [
        Math.floor(x) + (corner & 1),
        Math.floor(y) + ((corner >> 1) & 1),
        Math.floor(z) + (corner >> 2),
      ];
      if ((grid[i + CELLS * (j + CELLS * k)] ?? OUTSIDE) !== OUTSIDE)
        filled += (1 - Math.abs(x - i)) * (1 - Math.abs(y - j)) * (1 - Math.abs(z - k));
    }
    return filled - 0.45;
  };
  return { inside, cell };
}
