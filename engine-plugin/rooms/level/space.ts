// Asks the kernels about the level's geometry.
import { type Vector, ORIGIN, distance } from "../../basics/vectors.js";
import { decodeBinary } from "../../kernels/binary.js";
import { Heap, instantiate } from "../../kernels/heap.js";
import type { Bands } from "../materials.js";
import { type LevelKernels, levelBinary } from "./generated/level.js";
import { Answer, HullField, MOST_AVOIDED, POINT_SIZE } from "./layout.js";

export interface Mesh {
  positions: Float32Array;
  indices: Uint32Array;
  /** Each triangle's surface. All have the first if it is left out. */
  slots?: Uint16Array;
}

export interface Hit {
  metres: number;
  /** Toward the side that the ray came from. */
  normal: Vector;
  /** Shares of energy. */
  reflected: Bands;
  scattered: Bands;
  owner: number;
}

/** A point on an edge, and the edge's direction. */
export interface Catch {
  apex: Vector;
  along: Vector;
}

/** An edge of a way that is already known. `gap` is the metres of free air `outward` from it. */
export interface Avoided extends Catch {
  outward: Vector;
  gap: number;
}

export class Space extends Heap<LevelKernels> {
  private readonly answer = this.kernels.answerAddress() / 4;
  private readonly points = this.kernels.pointsAddress() / 4;

  constructor() {
    super(instantiate(decodeBinary(levelBinary)));
    this.kernels.arrange(0, 0);
  }

  /** Three floats from this index of the memory. */
  tripleAt(index: number): Vector {
    const { floats } = this;
    return [floats[index], floats[index + 1], floats[index + 2]];
  }

  sees(from: Vector, to: Vector): boolean {
    return this.kernels.sees(from[0], from[1], from[2], to[0], to[1], to[2]) !== 0;
  }

  /** Whether each point sees the next. */
  seesAlong(points: readonly Vector[]): boolean {
    for (let i = 1; i < points.length; i++) if (!this.sees(points[i - 1], points[i])) return false;
    return true;
  }

  /** Metres of free air along a unit direction, up to `most`. */
  freeRun(from: Vector, direction: Vector, most: number): number {
    const metres = this.kernels.castRay(from[0], from[1], from[2], direction[0], direction[1], direction[2], most);
    return metres < 0 ? most : metres;
  }

  cast(from: Vector, direction: Vector, most: number): Hit | undefined {
    const metres = this.freeRun(from, direction, most);
    if (metres >= most) return undefined;
    return {
      metres,
      normal: this.tripleAt(this.answer + Answer.Normal),
      reflected: this.tripleAt(this.answer + Answer.Reflected),
      scattered: this.tripleAt(this.answer + Answer.Scattered),
      owner: this.floats[this.answer + Answer.Owner],
    };
  }

  /** The share of energy that the walls on a straight line let through. */
  transmission(from: Vector, to: Vector): Bands {
    this.kernels.transmit(from[0], from[1], from[2], to[0], to[1], to[2]);
    return this.tripleAt(this.answer + Answer.Transmitted);
  }

  /** The edges that would hold a string between two points, if it were let go at its corner. */
  pullCorner(from: Vector, corner: Vector, to: Vector): Catch[] {
    this.putPoints([from, corner, to]);
    const catches: Catch[] = [];
    for (let at = this.points, left = this.kernels.pullCorner(); left > 0; at += HullField.Size, left--)
      catches.push({ apex: this.tripleAt(at + HullField.Point), along: this.tripleAt(at + HullField.Along) });
    return catches;
  }

  /** The corners of a slack way of up to `metres`, in order from the source. It keeps off `avoided` where it can. */
  findWay(source: Vector, listener: Vector, avoided: readonly Avoided[], metres: number): Vector[] | undefined {
    const kept = avoided.slice(0, MOST_AVOIDED);
    this.putPoints([
      listener,
      source,
      ...kept.flatMap(({ apex, along, outward, gap }) => [apex, along, gap < Infinity ? ORIGIN : outward]),
    ]);
    const count = this.kernels.findWay(kept.length, metres);
    if (count < 2) return undefined;
    const way = Array.from({ length: count }, (_, i) => this.tripleAt(this.points + POINT_SIZE * i));
    if (distance(way[0], source) > distance(way[0], listener)) way.reverse();
    return way.slice(1, -1);
  }

  /** Returns the address of the mesh's tree, or 0 if it has no usable triangle. */
  createShape({ positions, indices, slots }: Mesh): number {
    const inputs = [this.store(positions), this.store(indices), slots ? this.store(slots) : 0];
    const vertices = Math.floor(positions.length / 3);
    const address = this.kernels.createShape(inputs[0], vertices, inputs[1], Math.floor(indices.length / 3), inputs[2]);
    for (const input of inputs) if (input) this.kernels.release(input);
    return address;
  }

  /** `matrix` holds the images of the axes and of the origin. */
  placeInstance(instance: number, matrix: Float32Array): void {
    this.floats.set(matrix, this.points);
    this.kernels.placeInstance(instance);
  }

  private putPoints(points: readonly Vector[]): void {
    const { floats } = this;
    points.forEach((point, i) => {
      const at = this.points + POINT_SIZE * i;
      floats[at] = point[0];
      floats[at + 1] = point[1];
      floats[at + 2] = point[2];
      floats[at + 3] = 0;
    });
  }
}
