// Triangles as they lie in the world: a patch is from one instance of one node, and a thing is patches that go together.
import { length, vectorAt } from "../../basics/vectors.js";
import { spanOf } from "../../scattering/panels.js";
import { type Box, boxOf, boxRound, middleOf } from "./boxes.js";
import type { DrawnNode } from "./drawn-scene.js";
import type { Member } from "./islands.js";
import { applyInto } from "./transforms.js";

/** Floats in a triangle. */
export const TRIANGLE = 9;
/** Triangles that follow each other mostly lie together, so a box round each so many lets a search skip most. */
export const CHUNK_TRIANGLES = 32;
/** Metres. Past this a bake covers little of the spectrum, and a listener is often within the bounding sphere. */
const LARGEST_RADIUS = 1.5;
/** Under either, as a book or a cord is, a thing casts no shadow below the treble. The area is a 30 cm ball's. */
const SMALLEST = { radius: 0.15, area: 0.3 };

export interface Patch {
  node: number;
  instance: number;
  members: Member[];
  corners: Float32Array;
  chunks: Box[];
  box: Box;
  area: number;
}

export interface Thing {
  patches: Patch[];
  box: Box;
  area: number;
  /** About the middle of its box. */
  radius: number;
}

export const areaAt = (corners: Float32Array, triangle: number): number => {
  const first = 3 * triangle;
  return length(spanOf(vectorAt(corners, first), vectorAt(corners, first + 1), vectorAt(corners, first + 2))) / 2;
};

export function patchOf(nodes: readonly DrawnNode[], node: number, instance: number, members: Member[]): Patch {
  const { primitives, places } = nodes[node];
  const count = members.reduce((sum, { triangles }) => sum + triangles.length, 0);
  const corners = new Float32Array(TRIANGLE * count);
  let filled = 0;
  let area = 0;
  for (const { primitive, triangles } of members) {
    const { positions, indices } = primitives[primitive];
    for (const triangle of triangles) {
      for (let corner = 0; corner < 3; corner++)
        applyInto(places[instance], positions, indices[3 * triangle + corner], corners, TRIANGLE * filled + 3 * corner);
      area += areaAt(corners, filled);
      filled++;
    }
  }
  const step = TRIANGLE * CHUNK_TRIANGLES;
  const chunks = Array.from({ length: Math.ceil(count / CHUNK_TRIANGLES) }, (_, i) =>
    boxOf(corners, i * step, Math.min((i + 1) * step, corners.length)),
  );
  return { node, instance, members, corners, chunks, box: boxRound(chunks), area };
}

export function thingOf(patches: Patch[]): Thing {
  const box = boxRound(patches.map((patch) => patch.box));
  const [x, y, z] = middleOf(box);
  let farthest = 0;
  for (const { corners } of patches)
    for (let at = 0; at < corners.length; at += 3)
      farthest = Math.max(farthest, (corners[at] - x) ** 2 + (corners[at + 1] - y) ** 2 + (corners[at + 2] - z) ** 2);
  const area = patches.reduce((sum, patch) => sum + patch.area, 0);
  return { patches, box, area, radius: Math.sqrt(farthest) };
}

export const mergeThings = (things: readonly Thing[]): Thing => thingOf(things.flatMap(({ patches }) => patches));
export const isLarge = ({ radius }: Pick<Thing, "radius">): boolean => radius > LARGEST_RADIUS;
export const isSmall = ({ radius, area }: Thing): boolean => radius < SMALLEST.radius || area < SMALLEST.area;
