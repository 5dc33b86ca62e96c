import { InputError } from "../../basics/checks.js";
import { type Vector, ORIGIN, cross, dot, minus, plus, vectorAt } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { spanOf } from "../../scattering/panels.js";

export const MOST_TRIANGLES = 5e6;

export interface BuiltMesh extends TriangleMesh {
  /** The name of the material that is drawn from each triangle on. The first is empty, and starts at 0. */
  materialRuns: { name: string; firstTriangle: number }[];
}

export class MeshBuilder {
  private readonly positions: number[] = [];
  private readonly indices: number[] = [];
  private readonly materialRuns = [{ name: "", firstTriangle: 0 }];

  get vertexCount(): number {
    return this.positions.length / 3;
  }

  get triangleCount(): number {
    return this.indices.length / 3;
  }

  /** For the faces that follow. */
  useMaterial(name: string): void {
    this.materialRuns.push({ name, firstTriangle: this.triangleCount });
  }

  addVertex(point: Vector): number {
    if (!(Math.abs(point[0]) + Math.abs(point[1]) + Math.abs(point[2]) < 1e12))
      throw new InputError(`vertex ${this.vertexCount + 1} is not a finite point.`);
    if (this.vertexCount >= 3 * MOST_TRIANGLES)
      throw new InputError(`it has more than ${3 * MOST_TRIANGLES} vertices. Simplify it first.`);
    return this.positions.push(point[0], point[1], point[2]) / 3 - 1;
  }

  /** A polygon, which may be concave. */
  addFace(corners: number[]): void {
    if (corners.some((corner) => !(corner >= 0 && corner < this.vertexCount)))
      throw new InputError("a face names a vertex that does not exist.");
    if (this.indices.length >= 3 * MOST_TRIANGLES)
      throw new InputError(`it has more than ${MOST_TRIANGLES} triangles. Simplify it first.`);
    const left = [...corners];
    while (left.length >= 3) {
      const ear =
        left.length === 3 || left.length > 200
          ? 1
          : this.findEar(left.map((corner) => vectorAt(this.positions, corner)));
      this.indices.push(left.at(ear - 1)!, left[ear], left[(ear + 1) % left.length]);
      left.splice(ear, 1);
    }
  }

  private findEar(points: Vector[]): number {
    const normal = points.reduce(
      (sum, point, i) => plus(sum, cross(minus(points.at(i - 1)!, points[0]), minus(point, points[0]))),
      ORIGIN,
    );
    const turns = (a: Vector, b: Vector, c: Vector): number => dot(spanOf(a, b, c), normal);
    const isEar = (b: Vector, i: number): boolean => {
      const [a, c] = [points.at(i - 1)!, points[(i + 1) % points.length]];
      return (
        turns(a, b, c) > 0 &&
        !points.some(
          (p) => p !== a && p !== b && p !== c && turns(a, b, p) >= 0 && turns(b, c, p) >= 0 && turns(c, a, p) >= 0,
        )
      );
    };
    return Math.max(points.findIndex(isEar), 0);
  }

  finish(): BuiltMesh {
    if (this.indices.length === 0) throw new InputError("it has no triangles.");
    return {
      positions: Float32Array.from(this.positions),
      indices: Uint32Array.from(this.indices),
      materialRuns: this.materialRuns,
    };
  }
}
