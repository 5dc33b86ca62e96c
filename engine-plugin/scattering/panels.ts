// Cutting a triangle mesh into flat panels of a given size. They need not meet corner to corner.
import {
  type Vector,
  between,
  cross,
  distance,
  dot,
  length,
  minus,
  plus,
  times,
  unit,
  vectorAt,
} from "../basics/vectors.js";
import type { TriangleMesh } from "./asset.js";

/** A triangle repeats its last corner. */
type Quad = [Vector, Vector, Vector, Vector];

export interface Panel {
  corners: Quad;
  centre: Vector;
  normal: Vector;
  area: number;
}

export function trianglesOf({ positions, indices }: TriangleMesh): [Vector, Vector, Vector][] {
  return Array.from({ length: indices.length / 3 }, (_, i) => [
    vectorAt(positions, indices[3 * i]),
    vectorAt(positions, indices[3 * i + 1]),
    vectorAt(positions, indices[3 * i + 2]),
  ]);
}

/** Twice the area, along the normal. */
export const spanOf = (a: Vector, b: Vector, c: Vector): Vector => cross(minus(b, a), minus(c, a));

/** Joins triangles into flat convex quadrilaterals across their longest edges, and turns the rest to stand on their shortest. */
function facetsOf({ positions, indices }: TriangleMesh): Quad[] {
  const corner = (edge: number, step: number): number => indices[edge - (edge % 3) + ((edge + step) % 3)];
  const at = (edge: number, step: number): Vector => vectorAt(positions, corner(edge, step));
  const size = (edge: number): number => distance(at(edge, 0), at(edge, 1));
  const edges = new Map(
    Array.from(indices.keys(), (edge) => [corner(edge, 0) * positions.length + corner(edge, 1), edge]),
  );
  const [used, facets] = [new Set<number>(), [] as Quad[]];
  for (let first = 0; first < indices.length; first += 3) {
    if (used.has(first)) continue;
    used.add(first);
    const [shortest, , longest] = [first, first + 1, first + 2].sort((a, b) => size(a) - size(b));
    const twin = edges.get(corner(longest, 1) * positions.length + corner(longest, 0));
    if (twin !== undefined && !used.has(twin - (twin % 3))) {
      const quad: Quad = [at(longest, 0), at(twin, 2), at(longest, 1), at(longest, 2)];
      const turns = quad.map((point, i) => spanOf(point, quad[(i + 1) % 4], quad[(i + 3) % 4]));
      if (turns.every((turn) => length(turn) > 0.05 * length(turns[3]) && dot(unit(turn), unit(turns[3])) > 0.99999)) {
        used.add(twin - (twin % 3));
        const isWide = distance(quad[0], quad[1]) > distance(quad[1], quad[2]);
        facets.push(isWide ? [quad[1], quad[2], quad[3], quad[0]] : quad);
        continue;
      }
    }
    facets.push([at(shortest, 0), at(shortest, 1), at(shortest, 2), at(shortest, 2)]);
  }
  return facets;
}

function panelOf(corners: Quad): Panel {
  const [a, b, c, d] = corners;
  const [first, second] = [spanOf(a, b, c), spanOf(a, c, d)];
  const share = length(second) / (length(first) + length(second));
  return {
    corners,
    centre: times(plus(plus(a, c), between(b, d, share)), 1 / 3),
    normal: unit(plus(first, second)),
    area: length(plus(first, second)) / 2,
  };
}

/** Panels of about `size`. `grading`, from 0 to 1, shrinks those at a rectangle's edges, where the field bends most. */
export function cutPanels(mesh: TriangleMesh, size: number, grading: number = 0): Panel[] {
  const panels: Panel[] = [];
  for (const [a, b, c, d] of facetsOf(mesh)) {
    const cuts = (span: number): number[] => {
      const count = Math.max(1, Math.ceil(span / size - 0.2));
      const bend = c === d ? 0 : grading / (2 * Math.PI);
      return Array.from({ length: count + 1 }, (_, i) => i / count - bend * Math.sin((2 * Math.PI * i) / count));
    };
    const rows = cuts((distance(a, d) + distance(b, c)) / 2);
    for (let row = 1; row < rows.length; row++) {
      const [left, right] = [between(a, d, rows[row - 1]), between(b, c, rows[row - 1])];
      const [nextLeft, nextRight] = [between(a, d, rows[row]), between(b, c, rows[row])];
      const columns = cuts((distance(left, right) + distance(nextLeft, nextRight)) / 2);
      for (let column = 1; column < columns.length; column++) {
        const [from, to] = [columns[column - 1], columns[column]];
        const panel = panelOf([
          between(left, right, from),
          between(left, right, to),
          between(nextLeft, nextRight, to),
          between(nextLeft, nextRight, from),
        ]);
        if (panel.area > 1e-5 * size * size) panels.push(panel);
      }
    }
  }
  return panels;
}
