import { legendre } from "./real-harmonics.js";
import { type Vector, directionOf } from "../basics/vectors.js";

/** Gauss-Legendre nodes on [-1, 1], largest first: exact to degree 2 count - 1. */
export function gaussLegendre(count: number): { node: number; weight: number }[] {
  return Array.from({ length: count }, (_, i) => {
    let node = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let step = 0; step < 6; step++) {
      const values = legendre(count, node);
      slope = (count * (node * values[count] - values[count - 1])) / (node * node - 1);
      node -= values[count] / slope;
    }
    return { node, weight: 2 / ((1 - node * node) * slope * slope) };
  });
}

/** A rule over the sphere, exact to this degree. Its weights sum to 4 pi. */
export function sphereQuadrature(degree: number): { direction: Vector; weight: number }[] {
  const step = (2 * Math.PI) / (degree + 1);
  return gaussLegendre(Math.ceil((degree + 1) / 2)).flatMap(({ node, weight }) =>
    Array.from({ length: degree + 1 }, (_, i) => ({
      direction: directionOf(i * step, Math.asin(node)),
      weight: weight * step,
    })),
  );
}
