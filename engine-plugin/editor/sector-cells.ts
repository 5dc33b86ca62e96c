// Where the sectors lie on the map, as Voronoi cells: on a Mollweide map, or round a disc for a 2D bank.
import { type Vector, directionOf, nearestDirection } from "../basics/vectors.js";
import { fromMollweide, toMollweide } from "../sectors/map.js";

/** Pixels. A Mollweide map is twice as wide as it is high. */
export const WIDTH = 400;
export const HEIGHT = 200;
/** The cell of a pixel that is off the map. */
const NO_SECTOR = -1;
/** How far out on the disc the labels lie, as a share of its radius. */
const LABEL_RADIUS = 0.74;
/** Labels are drawn in to this share of the width, so that those at the map's ends are not cut off. */
const LABEL_WIDTH = 0.97;

/** Pixels, to the right and down. */
export type Pixel = [x: number, y: number];

/** Between directions and the map, on which x and y go from -1 to 1, and y is up. */
interface Projection {
  directionAt(x: number, y: number): Vector | undefined;
  labelOf(direction: Vector): [x: number, y: number];
}

const SPHERE: Projection = { directionAt: fromMollweide, labelOf: toMollweide };

/** The disc is as high as the map, and so half as wide. */
const DISC: Projection = {
  directionAt: (x, y) => (Math.hypot(2 * x, y) < 1 ? directionOf(Math.atan2(-2 * x, y), 0) : undefined),
  labelOf: ([x, , z]) => [(LABEL_RADIUS / 2) * x, -LABEL_RADIUS * z],
};

export interface SectorCells {
  /** The sector of each pixel, row by row. Negative off the map. */
  cells: Int16Array;
  /** Of each sector's label. */
  centres: Pixel[];
}

export function layOutSectors(directions: readonly Vector[], dimensions: 2 | 3): SectorCells {
  const projection = dimensions === 2 ? DISC : SPHERE;
  const cells = Int16Array.from({ length: WIDTH * HEIGHT }, (_, pixel) => {
    const x = (2 * ((pixel % WIDTH) + 0.5)) / WIDTH - 1;
    const y = 1 - (2 * (Math.floor(pixel / WIDTH) + 0.5)) / HEIGHT;
    const direction = projection.directionAt(x, y);
    return direction ? nearestDirection(directions, direction) : NO_SECTOR;
  });
  const centres = directions.map((direction): Pixel => {
    const [x, y] = projection.labelOf(direction);
    return [((1 + LABEL_WIDTH * x) * WIDTH) / 2, ((1 - y) * HEIGHT) / 2];
  });
  return { cells, centres };
}
