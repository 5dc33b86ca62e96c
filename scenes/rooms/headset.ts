import type { Camera, WebXRDefaultExperience } from "@babylonjs/core";
import type { Flat } from "./build-flat.js";
import type { Material } from "./layout.js";
import { EYE_HEIGHT } from "./walking.js";

/** What a headset can teleport onto. All else stops its ray. */
const FLOORS: Material[] = ["parquet", "floor tiles", "carpet", "oak stair", "rug"];

/** A headset starts where the visitor stands, on either storey, and teleports about the floors and the stair. */
export function fitHeadset(xr: WebXRDefaultExperience, camera: Camera, { meshes, doors }: Flat): void {
  const { baseExperience, teleportation } = xr;
  baseExperience.onInitialXRPoseSetObservable.add((headset) => {
    headset.position.copyFrom(camera.position);
    headset.position.y -= EYE_HEIGHT;
  });
  for (const [material, mesh] of meshes) {
    if (FLOORS.includes(material)) teleportation.addFloorMesh(mesh);
    else teleportation.addBlockerMesh(mesh);
  }
  for (const mesh of doors.flatMap(({ hinge }) => hinge.getChildMeshes())) teleportation.addBlockerMesh(mesh);
}
