// Knows the meshes that have been taken out of the scene, as an asset container's are. One that was never in it may be
// meant for the ears alone, and so is not among them.
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { SceneLink } from "../scene-link.js";
import { onMeshChanged } from "./claims.js";

const removed = new WeakSet<Node>();
const watched = new WeakSet<SceneLink>();

export const isRemoved = (mesh: Node): boolean => removed.has(mesh);

/** For a mesh that is added to the level while it is out of the scene. */
export const forgetRemoval = (mesh: Node): boolean => removed.delete(mesh);

export function watchRemovals(link: SceneLink): void {
  if (watched.has(link)) return;
  watched.add(link);
  const { scene } = link;
  const onRemoved = (mesh: AbstractMesh): void => {
    removed.add(mesh);
    onMeshChanged(link).notifyObservers(mesh);
  };
  // Babylon tells of a new mesh later, by when it may have left again.
  const onAdded = (mesh: AbstractMesh): void => {
    if (!removed.has(mesh) || !scene.meshes.includes(mesh)) return;
    removed.delete(mesh);
    onMeshChanged(link).notifyObservers(mesh);
  };
  const observers = [scene.onMeshRemovedObservable.add(onRemoved), scene.onNewMeshAddedObservable.add(onAdded)];
  link.onDispose(() => observers.forEach((observer) => observer.remove(true)));
}
