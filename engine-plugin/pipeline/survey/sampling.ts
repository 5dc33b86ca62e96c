// Points spread over a surface.
import { type Vector, between, distance } from "../../basics/vectors.js";

type Visitor = (x: number, y: number, z: number) => void;

/** The share of a grid's cell by which points lie apart, so that they miss no cell that the surface crosses widely. */
const SPACING = 0.9;

/** In rows along the shortest edge, so that a needle costs no more than its length. */
function sampleTriangle(corners: Vector[], spacing: number, visit: Visitor): void {
  const edges = corners.map((corner, i) => distance(corner, corners[(i + 1) % 3]));
  const shortest = edges.indexOf(Math.min(...edges));
  const [a, b, apex] = [0, 1, 2].map((step) => corners[(shortest + step) % 3]);
  const rows = Math.ceil(Math.max(...edges) / spacing) || 1;
  for (let row = 0; row <= rows; row++) {
    const from = between(a, apex, row / rows);
    const to = between(b, apex, row / rows);
    const count = Math.ceil((edges[shortest] * (1 - row / rows)) / spacing);
    for (let i = 0; i <= count; i++) {
      const share = i / (count || 1);
      visit(
        from[0] + share * (to[0] - from[0]),
        from[1] + share * (to[1] - from[1]),
        from[2] + share * (to[2] - from[2]),
      );
    }
  }
}

/** For a grid of this `cell`. The polygons are convex. */
export function sampleSurface(polygons: readonly Vector[][], cell: number, visit: Visitor): void {
  for (const polygon of polygons)
    for (let i = 2; i < polygon.length; i++)
      sampleTriangle([polygon[0], polygon[i - 1], polygon[i]], SPACING * cell, visit);
}
