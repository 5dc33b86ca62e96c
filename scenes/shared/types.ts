import type { Mesh, Scene, ShadowGenerator, UniversalCamera, WebXRDefaultExperience } from "@babylonjs/core";
import type { Acoustics } from "scatterfield";

/** What `startDemo` gives a scene to build on. */
export interface Demo {
  scene: Scene;
  camera: UniversalCamera;
  acoustics: Acoustics;
  floor: Mesh;
  shadows: ShadowGenerator;
  /** What can be dragged, or picked up in a headset. A portable thing comes to rest on what is under the pointer. */
  movables: Map<Mesh, "slides" | "portable">;
  /** Where there is a headset. */
  xr?: WebXRDefaultExperience;
}
