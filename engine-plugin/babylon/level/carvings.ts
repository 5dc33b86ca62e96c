// The furniture in a joined mesh. The level keeps each piece as a part of its own, which falls silent while it is claimed.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Triangles } from "./level-channel.js";
import { sourceOf } from "./mesh-layout.js";
import type { TimeSlices } from "./time-slices.js";

/** Pairs of a first triangle and a count, by their names. */
type Carvings = ReadonlyMap<string, readonly number[]>;

export interface Carved extends Triangles {
  /** Differs between pieces that have other triangles. */
  name: string;
  carvings: string[];
}

/** By geometry, which clones and instances share. */
const known = new WeakMap<Geometry, Map<string, readonly number[]>>();

export const carvingsOf = (mesh: AbstractMesh): Carvings => known.get(sourceOf(mesh).geometry!) ?? new Map();

/** Call it before the mesh is added to the level. Returns the carving's name. */
export function addCarving(mesh: AbstractMesh, runs: readonly number[]): string {
  const geometry = sourceOf(mesh).geometry!;
  const name = runs.join();
  known.set(geometry, new Map(carvingsOf(mesh)).set(name, runs));
  return name;
}

/** With only the vertices that they use. */
function copyOf({ positions, indices, slots }: Triangles, chosen: readonly number[]): Triangles {
  const renamed = new Int32Array(positions.length / 3).fill(-1);
  const ownPositions = new Float32Array(Math.min(positions.length, 9 * chosen.length));
  const ownIndices = new Uint32Array(3 * chosen.length);
  let count = 0;
  for (let at = 0; at < ownIndices.length; at++) {
    const vertex = indices[3 * chosen[Math.floor(at / 3)] + (at % 3)];
    if (renamed[vertex] < 0) {
      for (let axis = 0; axis < 3; axis++) ownPositions[3 * count + axis] = positions[3 * vertex + axis];
      renamed[vertex] = count++;
    }
    ownIndices[at] = renamed[vertex];
  }
  const ownSlots = slots && Uint16Array.from(chosen, (triangle) => slots[triangle]);
  return { positions: ownPositions.slice(0, 3 * count), indices: ownIndices, slots: ownSlots };
}

/** Gathers the triangles that lie in the same carvings. Those of a mesh's several copies may overlap. */
export async function carve(whole: Triangles, carvings: Carvings, slices: TimeSlices): Promise<Carved[]> {
  if (carvings.size === 0) return [{ ...whole, name: "", carvings: [] }];
  const labels = new Uint32Array(whole.indices.length / 3);
  const lists: string[][] = [[]];
  for (const [name, runs] of carvings) {
    const relabelled = new Map<number, number>();
    for (let at = 0; at < runs.length; at += 2) {
      const end = Math.min(runs[at] + runs[at + 1], labels.length);
      for (let triangle = runs[at]; triangle < end; triangle++) {
        const label = labels[triangle];
        if (!relabelled.has(label)) relabelled.set(label, lists.push([...lists[label], name]) - 1);
        labels[triangle] = relabelled.get(label)!;
      }
    }
  }
  const members = lists.map((): number[] => []);
  labels.forEach((label, triangle) => members[label].push(triangle));
  const pieces: Carved[] = [];
  for (const [label, chosen] of members.entries()) {
    await slices.pauseIfSpent();
    // Carvings are only ever added, so their number tells which there were.
    const name = `${carvings.size} ${label}`;
    if (chosen.length > 0) pieces.push({ ...copyOf(whole, chosen), name, carvings: lists[label] });
  }
  return pieces;
}
