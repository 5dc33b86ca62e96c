// Triangles that a scatterer stands for at the moment, which the level must not count a second time.
import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { SceneLink } from "../scene-link.js";
import { wholeOf } from "./ancestry.js";
import { hasSurface } from "./mesh-layout.js";
import { countThinInstances } from "./thin-instances.js";

export interface MeshClaim {
  mesh: Node;
  /** One of its thin instances, or 0. */
  instance: number;
  /** One of its geometry's carvings. All of it if left out. */
  carving?: string;
}

const claims = new WeakMap<Node, Set<MeshClaim>>();
const observables = new WeakMap<SceneLink, Observable<Node>>();

/** Tells of each mesh whose claims have changed, or that has left the scene or come back. */
export function onMeshChanged(link: SceneLink): Observable<Node> {
  if (!observables.has(link)) observables.set(link, new Observable());
  return observables.get(link)!;
}

export function setClaim(link: SceneLink, claim: MeshClaim, isInForce: boolean): void {
  const own = claims.get(claim.mesh) ?? new Set();
  claims.set(claim.mesh, own);
  if (isInForce) own.add(claim);
  else own.delete(claim);
  onMeshChanged(link).notifyObservers(claim.mesh);
}

/** Of all of a mesh's thin instances. */
export const wholeClaims = (mesh: Node): MeshClaim[] =>
  Array.from({ length: countThinInstances(mesh) || 1 }, (_, instance) => ({ mesh, instance }));

export const hasClaims = (mesh: Node): boolean => Boolean(claims.get(mesh)?.size);

/** The instances in which the triangles that lie in these carvings are claimed. */
export function claimedInstances(mesh: Node, carvings: readonly string[]): Set<number> {
  const own = [...(claims.get(mesh) ?? [])];
  const covering = own.filter(({ carving }) => carving === undefined || carvings.includes(carving));
  return new Set(covering.map(({ instance }) => instance));
}

/** The meshes that a node draws: itself, or those that the glTF loader made of its primitives. */
export const meshesOf = (node: Node): Node[] =>
  [node, ...node.getChildren().filter((child) => wholeOf(child) === node)].filter(hasSurface);

export function isClaimedWhole(node: Node): boolean {
  const meshes = meshesOf(node);
  return meshes.length > 0 && meshes.every((mesh) => claimedInstances(mesh, []).size > 0);
}
