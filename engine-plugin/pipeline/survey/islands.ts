// The parts of a node's mesh that hang together by their vertices.
import type { DrawnPrimitive } from "./drawn-scene.js";
import { Unions } from "./unions.js";

/** Some of one primitive's triangles, rising. */
export interface Member {
  primitive: number;
  triangles: number[];
}

/** Primes that spread a point's three coordinates over a table. */
const SPREADS = [73856093, 19349663, 83492791];

/** Exporters repeat a vertex for each normal, texture seam and material that meets there. */
function joinEqualVertices(positions: Float32Array, unions: Unions): void {
  const count = positions.length / 3;
  const bits = new Int32Array(positions.buffer);
  const mask = 2 ** Math.ceil(Math.log2(2 * count)) - 1;
  const table = new Int32Array(mask + 1).fill(-1);
  const areEqual = (a: number, b: number): boolean =>
    bits[3 * a] === bits[3 * b] && bits[3 * a + 1] === bits[3 * b + 1] && bits[3 * a + 2] === bits[3 * b + 2];
  for (let vertex = 0; vertex < count; vertex++) {
    let hash = 0;
    for (let axis = 0; axis < 3; axis++) {
      hash = Math.imul(hash ^ bits[3 * vertex + axis], SPREADS[axis]);
      hash ^= hash >>> 16;
    }
    let slot = hash & mask;
    while (table[slot] >= 0 && !areEqual(table[slot], vertex)) slot = (slot + 1) & mask;
    if (table[slot] < 0) table[slot] = vertex;
    else unions.join(table[slot], vertex);
  }
}

export const wholeOf = (primitives: readonly DrawnPrimitive[]): Member[] =>
  primitives.map(({ indices }, primitive) => ({
    primitive,
    triangles: Array.from({ length: indices.length / 3 }, (_, i) => i),
  }));

export function islandsOf(primitives: readonly DrawnPrimitive[]): Member[][] {
  // Primitives may share one list of vertices.
  const starts = new Map<Float32Array, number>();
  let count = 0;
  for (const { positions } of primitives) {
    if (starts.has(positions)) continue;
    starts.set(positions, count);
    count += positions.length / 3;
  }
  const all = new Float32Array(3 * count);
  for (const [positions, start] of starts) all.set(positions, 3 * start);
  const unions = new Unions(count);
  joinEqualVertices(all, unions);
  for (const { positions, indices } of primitives) {
    const start = starts.get(positions)!;
    indices.forEach((vertex, at) => unions.join(start + vertex, start + indices[at - (at % 3)]));
  }
  const islands = new Map<number, Member[]>();
  primitives.forEach(({ positions, indices }, primitive) => {
    const start = starts.get(positions)!;
    for (let triangle = 0; 3 * triangle < indices.length; triangle++) {
      const root = unions.find(start + indices[3 * triangle]);
      const members = islands.get(root) ?? [];
      islands.set(root, members);
      if (members.at(-1)?.primitive !== primitive) members.push({ primitive, triangles: [] });
      members.at(-1)!.triangles.push(triangle);
    }
  });
  return [...islands.values()];
}
