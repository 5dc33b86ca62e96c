// Which camera hears.
import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { WebXRSessionManager } from "@babylonjs/core/XR/webXRSessionManager.js";

/** Babylon keeps the way from a headset's camera to its session private. */
const sessionOf = (camera: Camera | null): WebXRSessionManager | undefined =>
  (camera as { _xrSessionManager?: WebXRSessionManager } | null)?._xrSessionManager;

const areaOf = ({ viewport }: Camera): number => viewport.width * viewport.height;

/** With several, `activeCamera` is merely the one drawn last, and a frame graph has none. */
export function mainCameraOf(scene: Scene): Camera | null {
  const { activeCamera, cameraToUseForPointers, frameGraph } = scene;
  const cameras = scene.activeCameras ?? [];
  if (frameGraph) {
    // Babylon finds none while the graph has no meshes to draw.
    const task = (frameGraph.tasks as { camera?: Camera }[]).find(({ camera }) => camera);
    return frameGraph.findMainCamera() ?? task?.camera ?? scene.cameras[0] ?? null;
  }
  if (cameras.length === 0 || sessionOf(activeCamera)) return activeCamera;
  const chosen = cameras.find(sessionOf) ?? cameras.find((camera) => camera === cameraToUseForPointers);
  return chosen ?? cameras.reduce((main, camera) => (areaOf(camera) > areaOf(main) ? camera : main));
}

/** Units of the scene in one metre of the player's room, if a headset has been told so. */
export function worldScalingOf(camera: Camera | null): number | undefined {
  const factor = sessionOf(camera)?.worldScalingFactor ?? 1;
  return factor > 0 && factor !== 1 ? factor : undefined;
}
