// From triangle soup to closed shells that face outward.
import {
  type Vector,
  ORIGIN,
  centroid,
  cross,
  distance,
  dot,
  length,
  minus,
  plus,
  unit,
  vectorAt,
} from "../../basics/vectors.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { spanOf, trianglesOf } from "../../scattering/panels.js";

/** The side of a bucket of points, in tolerances. Few points then lie so near a wall that the next bucket is searched. */
const BUCKET_SIDE = 16;
/** Points at which a mesh is probed, which find a buried share of 1% nineteen times in twenty. */
const PROBES = 300;
/** A probe's height over its face, as a share of the mesh's size: far less than any gap that is left open. */
const PROBE_LIFT = 1e-5;

export function addTo(lists: Map<number, number[]>, key: number, item: number): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** Adds points to a list, and gives their numbers. One within `tolerance` of an earlier point takes that one's. */
function pointKeeper(points: number[], tolerance: number): (point: Vector) => number {
  const buckets = new Map<number, number[]>();
  const slotOf = (value: number): number => Math.round(value / (BUCKET_SIDE * tolerance));
  const keyOf = (x: number, y: number, z: number): number => (x & 1023) | ((y & 1023) << 10) | ((z & 1023) << 20);
  return (point) => {
    const [x, y, z] = point;
    for (let i = slotOf(x - tolerance); i <= slotOf(x + tolerance); i++)
      for (let j = slotOf(y - tolerance); j <= slotOf(y + tolerance); j++)
        for (let k = slotOf(z - tolerance); k <= slotOf(z + tolerance); k++) {
          const near = buckets
            .get(keyOf(i, j, k))
            ?.find((index) => distance(vectorAt(points, index), point) <= tolerance);
          if (near !== undefined) return near;
        }
    const index = points.push(x, y, z) / 3 - 1;
    addTo(buckets, keyOf(slotOf(x), slotOf(y), slotOf(z)), index);
    return index;
  };
}

/** Joins vertices within `tolerance` of each other, or none if it is 0. Drops unused ones, and faces that vanish. */
export function weld({ positions, indices }: TriangleMesh, tolerance: number): TriangleMesh {
  const renamed = new Map<number, number>();
  const points: number[] = [];
  const faces: number[] = [];
  const keep = tolerance ? pointKeeper(points, tolerance) : (point: Vector): number => points.push(...point) / 3 - 1;
  const rename = (index: number): number => {
    const name = renamed.get(index) ?? keep(vectorAt(positions, index));
    renamed.set(index, name);
    return name;
  };
  for (let i = 0; i < indices.length; i += 3) {
    const [a, b, c] = [rename(indices[i]), rename(indices[i + 1]), rename(indices[i + 2])];
    if (a !== b && b !== c && c !== a) faces.push(a, b, c);
  }
  return { positions: Float32Array.from(points), indices: Uint32Array.from(faces) };
}

/** The corners of one triangle. */
export const faceAt = ({ positions, indices }: TriangleMesh, face: number): [Vector, Vector, Vector] => [
  vectorAt(positions, indices[3 * face]),
  vectorAt(positions, indices[3 * face + 1]),
  vectorAt(positions, indices[3 * face + 2]),
];

export function areaOf(mesh: TriangleMesh): number {
  let area = 0;
  for (let face = 0; face < mesh.indices.length / 3; face++) area += length(spanOf(...faceAt(mesh, face))) / 2;
  return area;
}

export function volumeOf(mesh: TriangleMesh): number {
  const origin = vectorAt(mesh.positions, 0);
  let volume = 0;
  for (let face = 0; face < mesh.indices.length / 3; face++) {
    const corners = faceAt(mesh, face);
    volume += dot(minus(corners[0], origin), spanOf(...corners)) / 6;
  }
  return volume;
}

/** The parts of a mesh that share no vertex. */
export function piecesOf({ positions, indices }: TriangleMesh): TriangleMesh[] {
  const leaders = Array.from({ length: positions.length / 3 }, (_, i) => i);
  const leaderOf = (vertex: number): number => {
    let at = vertex;
    while (leaders[at] !== at) {
      leaders[at] = leaders[leaders[at]];
      at = leaders[at];
    }
    return at;
  };
  indices.forEach((vertex, i) => (leaders[leaderOf(vertex)] = leaderOf(indices[i - (i % 3)])));
  const pieces = new Map<number, number[]>();
  for (const vertex of indices) addTo(pieces, leaderOf(vertex), vertex);
  return [...pieces.values()].map((piece) => weld({ positions, indices: Uint32Array.from(piece) }, 0));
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
  faces.forEach((face, index) => face.forEach((_, i) => addTo(around, keyOf(face, i), index)));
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

/** How many times a closed mesh surrounds a point: its solid angle, by Van Oosterom and Strackee's formula, over 4 pi. */
function windingAt({ positions, indices }: TriangleMesh, point: Vector): number {
  const rays = Array.from({ length: positions.length / 3 }, (_, i) => unit(minus(vectorAt(positions, i), point)));
  let angle = 0;
  for (let i = 0; i < indices.length; i += 3) {
    const a = rays[indices[i]];
    const b = rays[indices[i + 1]];
    const c = rays[indices[i + 2]];
    angle += 2 * Math.atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
  }
  return angle / (4 * Math.PI);
}

/** Up to `count` points just over a mesh's faces, each with the share of the area that it stands for. */
export function probesOn(mesh: TriangleMesh, count: number): { point: Vector; normal: Vector; share: number }[] {
  const area = areaOf(mesh);
  const lift = PROBE_LIFT * Math.sqrt(area);
  let passed = 0.5;
  return trianglesOf(mesh).flatMap((face) => {
    const span = spanOf(...face);
    passed += (count * length(span)) / (2 * area);
    const due = Math.floor(passed);
    passed -= due;
    const normal = unit(span);
    return due > 0 ? [{ point: plus(centroid(face), normal, lift), normal, share: due / count }] : [];
  });
}

/** The share of a closed mesh's area that lies within it, as where it passes through itself. */
export function buriedShare(mesh: TriangleMesh): number {
  const buried = probesOn(mesh, PROBES).filter(({ point }) => Math.abs(windingAt(mesh, point)) > 0.5);
  return buried.reduce((sum, { share }) => sum + share, 0);
}
