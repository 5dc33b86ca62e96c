// Tells apart closed parts that share edges or faces, as stacked boxes do once their corners are welded.
import { dot, frameAlong, minus, unit, vectorAt } from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { addTo, areaOf, volumeOf, weld } from "./shells.js";

/** Radians by which each face is turned toward its own inside, so that two in one plane have air between them. */
const NUDGE = 0.01;
/** A closed shell whose volume is under this share of its area to the power 1.5 is a sheet drawn from both sides. */
const FLATTEST = 1e-5;

/** A half-edge is a place in the list of indices, and runs from that corner to its face's next. */
const stepFrom = (half: number, steps: number): number => half - (half % 3) + ((half + steps) % 3);

function edgeKey({ positions, indices }: TriangleMesh, half: number): number {
  const ends = [indices[half], indices[stepFrom(half, 1)]];
  return Math.min(...ends) * positions.length + Math.max(...ends);
}

/** Pairs the faces round one edge that bound the same wedge of solid. */
function pairRound({ positions, indices }: TriangleMesh, halves: number[], twins: Int32Array): void {
  const start = vectorAt(positions, indices[halves[0]]);
  const end = vectorAt(positions, indices[stepFrom(halves[0], 1)]);
  const [across, up] = frameAlong(unit(minus(end, start)));
  const fan = halves.map((half) => {
    const isForward = indices[half] === indices[halves[0]];
    const spoke = minus(vectorAt(positions, indices[stepFrom(half, 2)]), start);
    const angle = Math.atan2(dot(spoke, up), dot(spoke, across)) + (isForward ? -NUDGE : NUDGE);
    return { half, isForward, angle: (angle + 2 * Math.PI) % (2 * Math.PI) };
  });
  fan.sort((a, b) => a.angle - b.angle);
  fan.forEach(({ half, isForward }, i) => {
    const next = fan[(i + 1) % fan.length];
    if (isForward || !next.isForward) return;
    twins[half] = next.half;
    twins[next.half] = half;
  });
}

/** Groups of half-edges, face by face, that hang together through their twins. */
function groupsOf(twins: Int32Array): number[][] {
  const left = new Set(Array.from({ length: twins.length / 3 }, (_, face) => face));
  const groups: number[][] = [];
  for (const first of left) {
    left.delete(first);
    const halves = [3 * first, 3 * first + 1, 3 * first + 2];
    for (const half of halves) {
      const face = Math.floor(twins[half] / 3);
      if (left.delete(face)) halves.push(3 * face, 3 * face + 1, 3 * face + 2);
    }
    groups.push(halves);
  }
  return groups;
}

/** Takes out the well-made closed parts that share an edge with other faces. `rest` has no copy of their faces. */
export function splitTouching(mesh: TriangleMesh): { closed: TriangleMesh[]; rest: TriangleMesh } {
  const { positions, indices } = mesh;
  const edges = new Map<number, number[]>();
  for (const half of indices.keys()) addTo(edges, edgeKey(mesh, half), half);
  const twins = new Int32Array(indices.length).fill(-1);
  for (const halves of edges.values()) pairRound(mesh, halves, twins);
  const faceKey = (half: number): string =>
    vectorAt(indices, Math.floor(half / 3))
      .toSorted()
      .join();
  const taken = new Set<string>();
  const closed: TriangleMesh[] = [];
  for (const halves of groupsOf(twins)) {
    const keys = new Set(halves.map((half) => edgeKey(mesh, half)));
    const isClosed = 2 * keys.size === halves.length && halves.every((half) => twins[half] >= 0);
    if (!isClosed || [...keys].every((key) => edges.get(key)!.length === 2)) continue;
    const part = weld({ positions, indices: Uint32Array.from(halves, (half) => indices[half]) }, 0);
    if (volumeOf(part) < FLATTEST * areaOf(part) ** 1.5) continue;
    closed.push(part);
    for (const half of halves) taken.add(faceKey(half));
  }
  const rest = taken.size > 0 ? indices.filter((_, half) => !taken.has(faceKey(half))) : indices;
  return { closed, rest: { positions, indices: rest } };
}
