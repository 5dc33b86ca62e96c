// The depth of each point of a grid within any heap of triangles. Outside is wherever a ball can roll from afar.
import { type Vector, between, distance, vectorAt, vectorOf } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { faceAt } from "./shells.js";

/** These take a few tenths of a second. */
const MOST_NODES = 300000;
/** Along the longest side. More would only give a flat object's wrap more triangles. */
const MOST_CELLS = 112;
/** In cells. A smaller ball could slip through a surface between two nodes. */
const SMALLEST_BALL = 1.5;
/** Cells between the points that stand for a triangle. They are set wider if there would be over `MOST_SAMPLES`. */
const SAMPLE_SPACING = 0.5;
const MOST_SAMPLES = 3e6;
/** Cells of free air round the ball's path. The outermost nodes are never updated. */
const MARGIN = 3;

export interface DepthField {
  /** Metres, and negative outside. */
  depthAt: (point: Vector) => number;
  cell: number;
  /** The corners of the mesh's box. */
  low: Vector;
  high: Vector;
}

/** For each node of a grid, the nearest of some balls. All lengths are in cells. */
class NearestBalls {
  /** To the ball's surface, and negative within it. */
  readonly distances: Float32Array;
  /** Each node's ball, as x, y, z and radius. */
  private readonly balls: Float32Array;

  constructor(private readonly counts: Vector) {
    this.distances = new Float32Array(counts[0] * counts[1] * counts[2]).fill(Infinity);
    this.balls = new Float32Array(4 * this.distances.length);
  }

  /** Offers a point to the corners of its cell. */
  addPoint([x, y, z]: Vector): void {
    const { counts, distances } = this;
    for (let corner = 0; corner < 8; corner++) {
      const i = Math.floor(x) + (corner & 1);
      const j = Math.floor(y) + ((corner >> 1) & 1);
      const k = Math.floor(z) + (corner >> 2);
      const node = i + counts[0] * (j + counts[1] * k);
      const apart = Math.sqrt((x - i) ** 2 + (y - j) ** 2 + (z - k) ** 2);
      if (apart < distances[node]) this.keep(node, apart, x, y, z, 0);
    }
  }

  addBall(node: number, radius: number): void {
    const [width, height] = this.counts;
    const row = Math.floor(node / width);
    this.keep(node, -radius, node % width, row % height, Math.floor(row / height), radius);
  }

  /** Hands the balls on from neighbour to neighbour, in a sweep forward and a sweep back. */
  spread(): void {
    const [width, height, depth] = this.counts;
    const earlier = Int32Array.from(
      { length: 13 },
      (_, i) => (i % 3) - 1 + width * ((Math.floor(i / 3) % 3) - 1 + height * (Math.floor(i / 9) - 1)),
    );
    const later = earlier.map((step) => -step);
    for (let k = 1; k < depth - 1; k++)
      for (let j = 1; j < height - 1; j++) for (let i = 1; i < width - 1; i++) this.gather(i, j, k, earlier);
    for (let k = depth - 2; k > 0; k--)
      for (let j = height - 2; j > 0; j--) for (let i = width - 2; i > 0; i--) this.gather(i, j, k, later);
  }

  private gather(i: number, j: number, k: number, steps: Int32Array): void {
    const { counts, distances, balls } = this;
    const node = i + counts[0] * (j + counts[1] * k);
    for (let step = 0; step < steps.length; step++) {
      const other = node + steps[step];
      if (distances[other] === Infinity) continue;
      const x = balls[4 * other];
      const y = balls[4 * other + 1];
      const z = balls[4 * other + 2];
      const radius = balls[4 * other + 3];
      const apart = Math.sqrt((x - i) * (x - i) + (y - j) * (y - j) + (z - k) * (z - k)) - radius;
      if (apart < distances[node]) this.keep(node, apart, x, y, z, radius);
    }
  }

  private keep(node: number, apart: number, x: number, y: number, z: number, radius: number): void {
    this.distances[node] = apart;
    this.balls[4 * node] = x;
    this.balls[4 * node + 1] = y;
    this.balls[4 * node + 2] = z;
    this.balls[4 * node + 3] = radius;
  }
}

/** Visits points all over a mesh, no further apart than `spacing` unless they would be too many. */
function samplePoints(mesh: TriangleMesh, spacing: number, visit: (point: Vector) => void): void {
  const faces = mesh.indices.length / 3;
  const onShortestSide = (face: number): Vector[] => {
    const corners = faceAt(mesh, face);
    const sides = corners.map((corner, i) => distance(corner, corners[(i + 1) % 3]));
    const first = sides.indexOf(Math.min(...sides));
    return corners.map((_, i) => corners[(first + i) % 3]);
  };
  let covered = 0;
  for (let face = 0; face < faces; face++) {
    const [a, b, c] = onShortestSide(face);
    covered += (distance(a, c) * (distance(a, b) + spacing)) / 2;
  }
  const step = Math.max(spacing, Math.sqrt(covered / MOST_SAMPLES));
  for (let face = 0; face < faces; face++) {
    const [a, b, c] = onShortestSide(face);
    const rows = Math.ceil(Math.max(distance(a, c), distance(b, c)) / step) || 1;
    for (let row = 0; row <= rows; row++) {
      const from = between(a, c, row / rows);
      const to = between(b, c, row / rows);
      const count = Math.ceil(distance(from, to) / step) || 1;
      for (let i = 0; i <= count; i++) visit(between(from, to, i / count));
    }
  }
}

/** Floods the grid from a corner with the largest empty ball round each node, where that is at least `radius`. */
function ballsOutside(clearances: Float32Array, counts: Vector, radius: number): NearestBalls {
  const outside = new NearestBalls(counts);
  const steps = [1, counts[0], counts[0] * counts[1]].flatMap((stride) => [stride, -stride]);
  const isReached = new Uint8Array(clearances.length);
  const front = [0];
  while (front.length > 0) {
    const node = front.pop()!;
    if (clearances[node] < Infinity) outside.addBall(node, clearances[node]);
    for (const step of steps) {
      const next = node + step;
      if (next < 0 || next >= clearances.length || isReached[next] || clearances[next] < radius) continue;
      isReached[next] = 1;
      front.push(next);
    }
  }
  return outside;
}

function interpolate(values: Float32Array, counts: Vector, [x, y, z]: Vector): number {
  const i = Math.floor(x);
  const j = Math.floor(y);
  const k = Math.floor(z);
  if (Math.min(i, j, k) < 1 || i > counts[0] - 3 || j > counts[1] - 3 || k > counts[2] - 3) return -MARGIN;
  const alongX = (at: number): number => values[at] + (x - i) * (values[at + 1] - values[at]);
  const alongY = (at: number): number => (1 - y + j) * alongX(at) + (y - j) * alongX(at + counts[0]);
  const node = i + counts[0] * (j + counts[1] * k);
  return (1 - z + k) * alongY(node) + (z - k) * alongY(node + counts[0] * counts[1]);
}

/** Gaps, holes and hollows that a ball of this radius cannot enter count as inside. */
export function depthField(mesh: TriangleMesh, ballRadius: number): DepthField {
  let low = vectorAt(mesh.positions, 0);
  let high = low;
  for (let i = 0; i < mesh.positions.length / 3; i++) {
    const point = vectorAt(mesh.positions, i);
    low = vectorOf((axis) => Math.min(low[axis], point[axis]));
    high = vectorOf((axis) => Math.max(high[axis], point[axis]));
  }
  const sides = vectorOf((axis) => high[axis] - low[axis]);
  const ballIn = (cell: number): number => Math.max(ballRadius / cell, SMALLEST_BALL);
  const countsFor = (cell: number): Vector =>
    vectorOf((axis) => Math.ceil(sides[axis] / cell + 2 * (ballIn(cell) + MARGIN)) + 1);
  let cell = Math.max(...sides) / MOST_CELLS;
  while (countsFor(cell).reduce((product, count) => product * count) > MOST_NODES) cell *= 1.02;
  const counts = countsFor(cell);
  const border = ballIn(cell) + MARGIN;
  const onGrid = ([x, y, z]: Vector): Vector => [
    (x - low[0]) / cell + border,
    (y - low[1]) / cell + border,
    (z - low[2]) / cell + border,
  ];
  const surface = new NearestBalls(counts);
  samplePoints(mesh, SAMPLE_SPACING * cell, (point) => surface.addPoint(onGrid(point)));
  surface.spread();
  const outside = ballsOutside(surface.distances, counts, ballIn(cell));
  outside.spread();
  return { depthAt: (point) => cell * interpolate(outside.distances, counts, onGrid(point)), cell, low, high };
}
