import { type Vector, between, dot, frameAlong, minus, spiral, vectorAt } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";

/** Views, and pixels across each. They give an area to within a few percent. */
const VIEWS = 7;
const PIXELS = 96;

/** Marks the pixels whose centres a triangle covers. */
function fill(image: Uint8Array, corners: Vector[]): void {
  const [top, middle, bottom] = corners.sort((a, b) => a[1] - b[1]);
  for (let row = Math.ceil(top[1]); row < bottom[1]; row++) {
    const crossing = (from: Vector, to: Vector): number => between(from, to, (row - from[1]) / (to[1] - from[1]))[0];
    const long = crossing(top, bottom);
    const short = row < middle[1] ? crossing(top, middle) : crossing(middle, bottom);
    image.fill(1, row * PIXELS + Math.ceil(Math.min(long, short)), row * PIXELS + Math.ceil(Math.max(long, short)));
  }
}

/** The mean area of a mesh's shadow. The sphere must hold the mesh. */
export function silhouetteOf(
  { positions, indices }: TriangleMesh,
  { centre, radius }: { centre: Vector; radius: number },
): number {
  const pixel = (2 * radius) / PIXELS;
  let covered = 0;
  for (const [right, up] of spiral(VIEWS).map(frameAlong)) {
    const image = new Uint8Array(PIXELS ** 2);
    const project = (index: number): Vector => {
      const point = minus(vectorAt(positions, index), centre);
      return [(dot(point, right) + radius) / pixel, (dot(point, up) + radius) / pixel, 0];
    };
    for (let i = 0; i < indices.length; i += 3)
      fill(image, [project(indices[i]), project(indices[i + 1]), project(indices[i + 2])]);
    covered += image.reduce((sum, value) => sum + value, 0);
  }
  return (covered * pixel ** 2) / VIEWS;
}
