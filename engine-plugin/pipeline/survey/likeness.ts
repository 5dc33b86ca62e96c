// Finds whether two meshes are one shape, moved, turned, mirrored or scaled, however each is cut into triangles.
import {
  type Frame,
  type Vector,
  AXES,
  ORIGIN,
  centroid,
  composeFrames,
  cross,
  dot,
  fromFrame,
  inverseFrame,
  length,
  minus,
  plus,
  times,
  unit,
  vectorAt,
} from "../../basics/vectors.js";
import { symmetricEigen } from "../../harmonics/eigen.js";
import type { Transform } from "../../renderer/stage/placement.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { spanOf, trianglesOf } from "../../scattering/panels.js";
import { sampleSurface } from "./sampling.js";
import { UNMOVED, mapFrame } from "./transforms.js";

/** Of the radius: a centimetre on a chair. Surfaces within half of it always match, and those thrice as far never. */
const CELL = 0.015;
/** The share by which the spreads of copies may differ, as when each was simplified by itself. */
const MOST_DIFFERENCE = 0.02;
/** The most by which a copy's size may differ. Its bands shift by as much, and with them its material's absorption. */
const MOST_SCALE = 1.5;
/** Faces whose corners and middles must lie on the other mesh. */
const TESTED_FACES = 500;
/** Poses tried. A round shape offers thousands, and if the first of them fail so will the rest. */
const MOST_TRIES = 300;

/** Cells along an axis of a grid that holds a mesh with room to spare. */
const ACROSS = Math.ceil(4 / CELL);
const cellAt = (x: number, y: number, z: number, shift: number): number =>
  Math.floor(x / CELL + shift) + ACROSS * (Math.floor(y / CELL + shift) + ACROSS * Math.floor(z / CELL + shift));
const BLOCK = Array.from({ length: 8 }, (_, i) => (i & 1) + ACROSS * (((i >> 1) & 1) + ACROSS * (i >> 2)));

/** The surface's principal axes about its centre, and its mean square reach along each, rising. */
function spreadOf(faces: Vector[][], area: number): { axes: Frame; spreads: number[] } {
  const moments = new Float64Array(9);
  for (const [a, b, c] of faces) {
    const weight = length(spanOf(a, b, c)) / (24 * area);
    for (const point of [a, b, c, plus(plus(a, b), c)])
      for (let i = 0; i < 9; i++) moments[i] += weight * point[i % 3] * point[Math.floor(i / 3)];
  }
  const { values, vectors } = symmetricEigen(moments, 3);
  const [x, y, z] = [0, 1, 2].sort((a, b) => values[a] - values[b]);
  return {
    axes: [vectorAt(vectors, x), vectorAt(vectors, y), vectorAt(vectors, z)],
    spreads: [x, y, z].map((i) => values[i]),
  };
}

/** A mesh about its centre of area, in units of its farthest vertex. */
export class Outline {
  readonly centre: Vector;
  readonly size: number;
  readonly axes: Frame;
  readonly spreads: number[];
  readonly tested: Vector[];
  private readonly faces: Vector[][];
  private cells?: Set<number>;

  constructor(readonly mesh: TriangleMesh) {
    const faces = trianglesOf(mesh);
    let moment = ORIGIN;
    let area = 0;
    for (const face of faces) {
      const share = length(spanOf(...face)) / 2;
      moment = plus(moment, centroid(face), share);
      area += share;
    }
    this.centre = times(moment, 1 / area);
    this.size = faces.flat().reduce((most, point) => Math.max(most, length(minus(point, this.centre))), 0);
    this.faces = faces.map((face) => face.map((point) => times(minus(point, this.centre), 1 / this.size)));
    ({ axes: this.axes, spreads: this.spreads } = spreadOf(this.faces, area / this.size ** 2));
    const step = Math.ceil(faces.length / TESTED_FACES);
    this.tested = this.faces.filter((_, i) => i % step === 0).flatMap((face) => [...face, centroid(face)]);
  }

  /** Each once. */
  get vertices(): Vector[] {
    return [...new Map(this.faces.flat().map((point) => [cellAt(...point, 0), point])).values()];
  }

  has(point: Vector): boolean {
    if (!this.cells) {
      const cells = new Set<number>();
      sampleSurface(this.faces, CELL, (x, y, z) => cells.add(cellAt(x, y, z, 0)));
      this.cells = cells;
    }
    const first = cellAt(...point, -0.5);
    return BLOCK.some((step) => this.cells!.has(first + step));
  }
}

function frameThrough(first: Vector, second: Vector, hand: number): Frame {
  const x = unit(first);
  const z = unit(cross(first, second));
  return [x, cross(z, x), times(z, hand)];
}

const mostOf = (points: Vector[], measure: (point: Vector) => number): Vector =>
  points.reduce((best, point) => (measure(point) > measure(best) ? point : best));

function* turnsByAxes(shape: Outline, copy: Outline): Generator<Frame> {
  for (let signs = 0; signs < 8; signs++) {
    const [x, y, z] = copy.axes.map((axis, i) => times(axis, (signs >> i) & 1 ? -1 : 1));
    yield composeFrames([x, y, z], inverseFrame(shape.axes));
  }
}

/** A square or round shape has no principal axes. So two far vertices of it are taken to two of the copy's that lie alike. */
function* turnsByVertices(shape: Outline, copy: Outline): Generator<Frame> {
  const ours = shape.vertices;
  const theirs = copy.vertices;
  const first = mostOf(ours, length);
  const second = mostOf(ours, (point) => length(cross(point, first)));
  const back = inverseFrame(frameThrough(first, second, 1));
  const asFarAs = (point: Vector): Vector[] => {
    const miss = (other: Vector): number => Math.abs(length(other) - length(point));
    return theirs.filter((other) => miss(other) < CELL).sort((a, b) => miss(a) - miss(b));
  };
  const seconds = asFarAs(second);
  for (const a of asFarAs(first)) {
    for (const b of seconds) {
      if (Math.abs(dot(a, b) - dot(first, second)) > CELL) continue;
      for (const hand of [1, -1]) yield composeFrames(frameThrough(a, b, hand), back);
    }
  }
}

function* turnsBetween(shape: Outline, copy: Outline): Generator<Frame> {
  yield AXES;
  yield* turnsByAxes(shape, copy);
  yield* turnsByVertices(shape, copy);
}

const covers = (shape: Outline, turn: Frame, copy: Outline): boolean =>
  shape.tested.every((point) => copy.has(fromFrame(turn, point)));

function mayBeAlike(shape: Outline, copy: Outline): boolean {
  const scale = copy.size / shape.size;
  const margin = MOST_DIFFERENCE * shape.spreads[2];
  const spreadsAgree = shape.spreads.every((spread, i) => Math.abs(spread - copy.spreads[i]) < margin);
  return Math.max(scale, 1 / scale) <= MOST_SCALE && spreadsAgree;
}

const areEqual = (a: TriangleMesh, b: TriangleMesh): boolean =>
  (["positions", "indices"] as const).every(
    (key) => a[key].length === b[key].length && a[key].every((value, i) => value === b[key][i]),
  );

/** The map that lays the shape on the copy, if there is one. */
export function likeness(shape: Outline, copy: Outline): Transform | undefined {
  if (!mayBeAlike(shape, copy)) return undefined;
  if (areEqual(shape.mesh, copy.mesh)) return UNMOVED;
  let tries = 0;
  for (const turn of turnsBetween(shape, copy)) {
    if (covers(shape, turn, copy) && covers(copy, inverseFrame(turn), shape)) {
      const axes = mapFrame(turn, (axis) => times(axis, copy.size / shape.size));
      return { position: minus(copy.centre, fromFrame(axes, shape.centre)), axes };
    }
    tries++;
    if (tries > MOST_TRIES) break;
  }
  return undefined;
}
