// Lifts a thing out of the world, as a mesh in a frame of its own.
import { length } from "../../basics/vectors.js";
import type { Transform } from "../../renderer/stage/placement.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import { boxOf, middleOf } from "./boxes.js";
import type { BakeMaterial, Claim, DrawnNode, FoundShape } from "./drawn-scene.js";
import { wholeOf } from "./islands.js";
import { type Patch, type Thing, areaAt, patchOf, thingOf } from "./things.js";
import { UNMOVED, applyInto, compose, invert, rigidPartOf, rounded } from "./transforms.js";
import { groupBy } from "./unions.js";

/** Radii from its node's origin, past which a mesh is centred, so that its floats stay fine. */
const FARTHEST_RADII = 3;

export interface LiftedThing {
  mesh: TriangleMesh;
  /** The patch whose node it moves with. */
  anchor: Patch;
  /** From the mesh's frame to the anchor's. */
  pose: Transform;
  material: BakeMaterial;
  claims: Claim[];
}

/** With only the vertices that it uses. `placeOf` gives each patch's map to the mesh's frame. */
function meshOf(nodes: readonly DrawnNode[], patches: Patch[], placeOf: (patch: Patch) => Transform): TriangleMesh {
  const positions = new Float32Array(patches.reduce((sum, { corners }) => sum + corners.length, 0));
  const indices = new Uint32Array(positions.length / 3);
  let vertexCount = 0;
  let filled = 0;
  for (const patch of patches) {
    const place = placeOf(patch);
    for (const { primitive, triangles } of patch.members) {
      const source = nodes[patch.node].primitives[primitive];
      const renamed = new Map<number, number>();
      for (let at = 0; at < 3 * triangles.length; at++) {
        const vertex = source.indices[3 * triangles[Math.floor(at / 3)] + (at % 3)];
        if (!renamed.has(vertex)) {
          applyInto(place, source.positions, vertex, positions, 3 * vertexCount);
          renamed.set(vertex, vertexCount++);
        }
        indices[filled++] = renamed.get(vertex)!;
      }
    }
  }
  return { positions: positions.slice(0, 3 * vertexCount), indices };
}

/** A bake has one material: that of the most surface. */
function materialOf(nodes: readonly DrawnNode[], patches: Patch[]): BakeMaterial {
  const areas = new Map<BakeMaterial, number>();
  for (const { node, members, corners } of patches) {
    let at = 0;
    for (const { primitive, triangles } of members) {
      const { materials, slots } = nodes[node].primitives[primitive];
      for (const triangle of triangles) {
        const material = materials[slots?.[triangle] ?? 0];
        areas.set(material, (areas.get(material) ?? 0) + areaAt(corners, at++));
      }
    }
  }
  return [...areas].sort((a, b) => b[1] - a[1])[0][0];
}

function runsOf(triangles: number[]): number[] {
  const runs: number[] = [];
  triangles.forEach((triangle, i) => {
    if (triangle === triangles[i - 1] + 1) runs[runs.length - 1]++;
    else runs.push(triangle, 1);
  });
  return runs;
}

function claimsOf(nodes: readonly DrawnNode[], patches: Patch[]): Claim[] {
  const members = patches.flatMap(({ node, instance, members }) => members.map((own) => ({ node, instance, ...own })));
  return groupBy(members, ({ node, instance, primitive }) => `${node} ${instance} ${primitive}`).map((group) => {
    const { node, instance, primitive } = group[0];
    const triangles = group.flatMap((member) => member.triangles).sort((a, b) => a - b);
    const isWhole = 3 * triangles.length === nodes[node].primitives[primitive].indices.length;
    return { node, instance, primitive, runs: isWhole ? undefined : runsOf(triangles) };
  });
}

/** The mesh has the axes of the node with most of its surface, and is in metres. */
export function liftThing(nodes: readonly DrawnNode[], { patches, radius }: Thing): LiftedThing {
  const placeOf = ({ node, instance }: Patch): Transform => nodes[node].places[instance];
  const anchor = patches.reduce((best, patch) => (patch.area > 1.001 * best.area ? patch : best));
  const intoFrame = invert(rigidPartOf(placeOf(anchor)));
  const mapOf = (patch: Patch): Transform => rounded(compose(intoFrame, placeOf(patch)));
  const mesh = meshOf(nodes, patches, mapOf);
  const middle = middleOf(boxOf(mesh.positions));
  let pose = invert(mapOf(anchor));
  if (length(middle) > FARTHEST_RADII * radius) {
    mesh.positions = mesh.positions.map((value, i) => value - middle[i % 3]);
    pose = compose(pose, { ...UNMOVED, position: middle });
  }
  return { mesh, anchor, pose, material: materialOf(nodes, patches), claims: claimsOf(nodes, patches) };
}

/** All of the nodes' triangles as one mesh, in the frame that their places are in. */
export function joinNodes(nodes: readonly DrawnNode[]): Pick<FoundShape, "mesh" | "radius" | "area"> {
  const patches = nodes.flatMap(({ primitives, places }, node) =>
    primitives.length > 0 ? places.map((_, instance) => patchOf(nodes, node, instance, wholeOf(primitives))) : [],
  );
  const { radius, area } = thingOf(patches);
  return { mesh: meshOf(nodes, patches, ({ node, instance }) => rounded(nodes[node].places[instance])), radius, area };
}
