// Spherical t-designs: directions over which every harmonic of degree 1 to t sums to zero.
import { pseudoInverse, stack, timesTransposed, transpose } from "./linear-algebra.js";
import { seededRandom } from "../basics/random.js";
import { modeCount, realHarmonics } from "./real-harmonics.js";
import { type Vector, AXES, frameAlong, plus, spiral, times, unit } from "../basics/vectors.js";

const SIZES = [4, 4, 4, 6, 12, 12, 24, 24, 36, 48, 60, 72, 84, 96, 108, 132];
const designs = new Map<string, readonly Vector[]>();

/** A point's images under the tetrahedron's twelve rotations. Small designs exist only with such symmetry. */
function tetrahedralOrbit([x, y, z]: Vector): Vector[] {
  return [
    [x, y, z],
    [y, z, x],
    [z, x, y],
  ].flatMap(([a, b, c]): Vector[] => [
    [a, b, c],
    [a, -b, -c],
    [-a, b, -c],
    [-a, -b, c],
  ]);
}

/** Levenberg-Marquardt on the sums of the harmonics. Returns nothing if it stalls short of a design. */
function relax(start: Vector[], degree: number, orbit: (point: Vector) => Vector[]): Vector[] | undefined {
  const sumOver = (points: Vector[]): Float64Array => {
    const [sums, values] = [new Float64Array(modeCount(degree)), new Float64Array(modeCount(degree))];
    for (const point of points.flatMap(orbit))
      realHarmonics(degree, point, values).forEach((value, i) => (sums[i] += i ? value : 0));
    return sums;
  };
  const misfit = (points: Vector[]): number => Math.hypot(...sumOver(points));
  let points = start;
  let error = misfit(points);
  for (let step = 0, damping = 1; step < 80 && error > 1e-12; step++) {
    const tangents = points.map(frameAlong);
    const slopes = points.flatMap((point, i) =>
      [0, 1].map((axis) => {
        const [ahead, behind] = [1e-6, -1e-6].map((nudge) => sumOver([plus(point, tangents[i][axis], nudge)]));
        return ahead.map((value, mode) => (value - behind[mode]) / 2e-6);
      }),
    );
    const inverse = pseudoInverse(transpose(stack(slopes), modeCount(degree)), slopes.length, damping * error + 1e-8);
    const move = timesTransposed(inverse, sumOver(points), modeCount(degree));
    const moved = points.map((point, i) =>
      unit(plus(plus(point, tangents[i][0], -move[2 * i]), tangents[i][1], -move[2 * i + 1])),
    );
    const next = misfit(moved);
    if (next < error && next > 0.999 * error) return undefined;
    damping *= next < error ? 0.4 : 6;
    if (next < error) [points, error] = [moved, next];
  }
  return error <= 1e-12 ? points.flatMap(orbit) : undefined;
}

function search(degree: number, count: number): Vector[] {
  if (count === 4 && degree <= 2) return tetrahedralOrbit(unit([1, 1, 1])).slice(0, 4);
  if (count === 6 && degree <= 3) return AXES.flatMap((axis) => [axis, times(axis, -1)]);
  const random = seededRandom(degree);
  const isSymmetric = count % 12 === 0;
  const jitter = (): Vector => [random() - 0.5, random() - 0.5, random() - 0.5];
  for (let attempt = 0; attempt < 2000; attempt++) {
    const found = isSymmetric
      ? relax(
          Array.from({ length: count / 12 }, () => unit(jitter())),
          degree,
          tetrahedralOrbit,
        )
      : relax(
          spiral(count).map((point) => unit(plus(point, jitter(), 0.1))),
          degree,
          (point) => [point],
        );
    if (found) return found;
  }
  throw new RangeError(`Found no spherical ${degree}-design of ${count} points.`);
}

/** From the top down, in an order that must never change: presets name sectors by index. */
function inOrder(points: Vector[]): Vector[] {
  const compare = (a: number, b: number): number => (Math.abs(a - b) > 1e-6 ? b - a : 0);
  return points.sort((a, b) => compare(a[1], b[1]) || compare(b[2], a[2]) || compare(b[0], a[0]));
}

/** Always the same directions. */
export function sphericalDesign(degree: number, count: number = SIZES[degree]): readonly Vector[] {
  if (count === undefined) throw new RangeError(`Spherical designs go up to degree 15, not ${degree}.`);
  const key = `${degree} ${count}`;
  if (!designs.has(key)) designs.set(key, inOrder(search(degree, count)));
  return designs.get(key)!;
}

/** For each of three degrees, a point of each orbit that the search finds. */
const SEEDS: Record<5 | 7 | 9, Vector[]> = {
  "5": [[-0.525731112119, 0.850650808352, 0]],
  "7": [
    [0.266635401517, 0.866246818108, -0.422518653761],
    [-0.422518653761, 0.866246818108, -0.266635401517],
  ],
  "9": [
    [0, 0.973853967008, -0.22717493467],
    [-0.421637759288, 0.812309559324, -0.402957540908],
    [0.421637759288, 0.812309559324, -0.402957540908],
    [-0.652168900108, 0.75807369413, 0],
  ],
};

/** The same as `sphericalDesign`, for the degrees that every game needs. It keeps the search out of their bundles. */
export const tabledDesign = (degree: keyof typeof SEEDS): Vector[] => inOrder(SEEDS[degree].flatMap(tetrahedralOrbit));
