// From triangle soup to closed shells that face outward.
import {
  type Vector,
  ORIGIN,
  centroid,
  cross,
  dot,
  length,
  minus,
  plus,
  unit,
  vectorAt,
} from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { spanOf, trianglesOf } from "../../scattering/panels.js";

/** Joins vertices that fall in the same cell, and drops unused ones and faces that vanish. */
export function weld({ positions, indices }: TriangleMesh, cell: number): TriangleMesh {
  const known = new Map<string, number>();
  const renamed = new Int32Array(positions.length / 3).fill(-1);
  const points: number[] = [];
  const faces: number[] = [];
  const rename = (index: number): number => {
    if (renamed[index] < 0) {
      const point = vectorAt(positions, index);
      const key = cell
        ? `${Math.round(point[0] / cell)} ${Math.round(point[1] / cell)} ${Math.round(point[2] / cell)}`
        : `${index}`;
      if (!known.has(key)) known.set(key, points.push(...point) / 3 - 1);
      renamed[index] = known.get(key)!;
    }
    return renamed[index];
  };
  for (let i = 0; i < indices.length; i += 3) {
    const [a, b, c] = [rename(indices[i]), rename(indices[i + 1]), rename(indices[i + 2])];
    if (a !== b && b !== c && c !== a) faces.push(a, b, c);
  }
  return { positions: Float32Array.from(points), indices: Uint32Array.from(faces) };
}

export const areaOf = (mesh: TriangleMesh): number =>
  trianglesOf(mesh).reduce((sum, face) => sum + length(spanOf(...face)) / 2, 0);

function volumeOf(mesh: TriangleMesh): number {
  const origin = vectorAt(mesh.positions, 0);
  return trianglesOf(mesh).reduce((sum, face) => sum + dot(minus(face[0], origin), spanOf(...face)) / 6, 0);
}

/** Patches that hang together across edges with exactly two faces, each wound one way. A doubled face counts once. */
export function findPatches({ positions, indices }: TriangleMesh): TriangleMesh[] {
  const unique = new Map<string, number[]>();
  for (let i = 0; i < indices.length / 3; i++)
    unique.set(vectorAt(indices, i).toSorted().join(), [...vectorAt(indices, i)]);
  const faces = [...unique.values()];
  const around = new Map<number, number[]>();
  const seen = new Set<number>();
  const patches: TriangleMesh[] = [];
  const keyOf = (face: number[], i: number): number =>
    Math.min(face[i], face[(i + 1) % 3]) * positions.length + Math.max(face[i], face[(i + 1) % 3]);
  faces.forEach((face, index) =>
    face.forEach((_, i) => around.set(keyOf(face, i), [...(around.get(keyOf(face, i)) ?? []), index])),
  );
  for (const start of faces.keys()) {
    const members = seen.has(start) ? [] : [start];
    seen.add(start);
    for (const index of members) {
      faces[index].forEach((from, i, face) => {
        const pair = around.get(keyOf(face, i))!;
        const other = pair[0] === index ? pair[1] : pair[0];
        if (pair.length !== 2 || seen.has(other)) return;
        if (faces[other][(faces[other].indexOf(from) + 1) % 3] === face[(i + 1) % 3]) faces[other].reverse();
        seen.add(other);
        members.push(other);
      });
    }
    if (members.length)
      patches.push(weld({ positions, indices: Uint32Array.from(members.flatMap((index) => faces[index])) }, 0));
  }
  return patches;
}

function rimOf({ positions, indices }: TriangleMesh): [number, number][] {
  const edges = Array.from(indices, (from, i): [number, number] => [from, indices[i % 3 === 2 ? i - 2 : i + 1]]);
  const present = new Set(edges.map(([from, to]) => from * positions.length + to));
  return edges.filter(([from, to]) => !present.has(to * positions.length + from));
}

function capHoles(patch: TriangleMesh, rim: [number, number][]): TriangleMesh {
  const [positions, indices, left] = [[...patch.positions], [...patch.indices], new Set(rim)];
  for (const first of left) {
    const loop: [number, number][] = [];
    for (
      let edge: [number, number] | undefined = first;
      edge;
      edge = edge[1] === first[0] ? undefined : rim.find((next) => next[0] === edge![1] && left.has(next))
    ) {
      left.delete(edge);
      loop.push(edge);
    }
    const middle = positions.push(...centroid(loop.map(([from]) => vectorAt(positions, from)))) / 3 - 1;
    for (const [from, to] of loop) indices.push(to, from, middle);
  }
  return { positions: Float32Array.from(positions), indices: Uint32Array.from(indices) };
}

/** Makes a sheet into a plate. */
function thicken(patch: TriangleMesh, rim: [number, number][], thickness: number): TriangleMesh {
  const count = patch.positions.length / 3;
  const normals: Vector[] = Array(count).fill(ORIGIN);
  trianglesOf(patch).forEach((face, i) =>
    vectorAt(patch.indices, i).forEach((index) => (normals[index] = plus(normals[index], spanOf(...face)))),
  );
  const side = (sign: number): number[] =>
    normals.flatMap((normal, i) => plus(vectorAt(patch.positions, i), unit(normal), (sign * thickness) / 2));
  const back = [...patch.indices].reverse().map((index) => index + count);
  const walls = rim.flatMap(([from, to]) => [to, from, from + count, to, from + count, to + count]);
  return {
    positions: Float32Array.from([...side(1), ...side(-1)]),
    indices: Uint32Array.from([...patch.indices, ...back, ...walls]),
  };
}

/** Caps a patch whose holes are small beside it, and gives any other a thickness. */
export function closePatch(patch: TriangleMesh, thickness: number): TriangleMesh {
  const rim = rimOf(patch);
  const area = areaOf(patch);
  const capped = capHoles(patch, rim);
  const volume = volumeOf(capped);
  if (rim.length > 0 && (areaOf(capped) > 1.45 * area || Math.abs(volume) < 0.1 * area * thickness))
    return thicken(patch, rim, thickness);
  return volume > 0 ? capped : { positions: capped.positions, indices: capped.indices.reverse() };
}

/** The share of a closed mesh's area that lies within it, as where it passes through itself. */
export function buriedShare(mesh: TriangleMesh): number {
  const faces = trianglesOf(mesh);
  const step = Math.ceil(faces.length / 300);
  let [buried, all] = [0, 1e-30];
  for (let i = 0; i < faces.length; i += step) {
    const span = spanOf(...faces[i]);
    const point = plus(centroid(faces[i]), unit(span), 1e-3 * Math.sqrt(length(span)));
    let angle = 0;
    for (const face of faces) {
      const [a, b, c] = face.map((corner) => unit(minus(corner, point)));
      angle += 2 * Math.atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
    }
    all += length(span);
    if (Math.abs(angle) > 2 * Math.PI) buried += length(span);
  }
  return buried / all;
}
