// Props put together from simple parts, as lists of triangles, and how well they solve.
import { frameOf, fromFrame, plus } from "../../engine-plugin/basics/vectors.ts";
import { solveBand } from "../../engine-plugin/pipeline/bake/solve-band.ts";
import { areaOf } from "../../engine-plugin/pipeline/meshes/shells.ts";
import { range, turn } from "./signals.js";

const QUADS = [
  [0, 1, 3, 2],
  [4, 6, 7, 5],
  [0, 4, 5, 1],
  [2, 3, 7, 6],
  [0, 2, 6, 4],
  [1, 5, 7, 3],
];
const halves = ([a, b, c, d]) => [
  [a, b, c],
  [a, c, d],
];

export function box(low, high) {
  const cornerAt = (corner) => range(3).map((axis) => ((corner >> (2 - axis)) & 1 ? high : low)[axis]);
  return QUADS.flatMap((quad) => halves(quad.map(cornerAt)));
}

/** Turns a profile of [radius, height] pairs about the y axis. */
export function lathe(profile, sides) {
  const pointAt = ([radius, height], side) => {
    const [x, z] = turn((2 * Math.PI * (side % sides)) / sides, radius);
    return [x, height, z];
  };
  return profile
    .slice(1)
    .flatMap((to, i) =>
      range(sides).flatMap((side) =>
        halves([pointAt(profile[i], side), pointAt(to, side), pointAt(to, side + 1), pointAt(profile[i], side + 1)]),
      ),
    );
}

/** Turned at random, and moved by up to `reach` metres along each axis. */
export function tossed(triangles, random, reach) {
  const frame = frameOf(range(4).map(() => random() - 0.5));
  const position = range(3).map(() => reach * (2 * random() - 1));
  return triangles.map((face) => face.map((point) => plus(fromFrame(frame, point), position)));
}

export const soupOf = (triangles) => ({
  positions: Float32Array.from(triangles.flat(2)),
  indices: Uint32Array.from(range(3 * triangles.length)),
});

/** The worse of reciprocity and energy balance in one band of a rigid solid, in decibels. */
export function worstCheck({ mesh, centre, radius }, kR) {
  const header = { centre, radius, speedOfSound: 343, frequencies: [(343 * kR) / (2 * Math.PI * radius)] };
  const { errors } = solveBand({ index: 0, header, mesh, area: areaOf(mesh), admittance: 0, errorDb: -24 });
  return Math.max(errors.reciprocity, errors.energy);
}
