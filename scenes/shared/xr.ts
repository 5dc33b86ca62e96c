import { type Mesh, Vector3, WebXRDefaultExperience, WebXRSessionManager } from "@babylonjs/core";
import { addButton } from "./panel.js";
import type { Demo } from "./types.js";

/** Metres within which a squeeze picks something up. */
const REACH = 0.8;

/** The sound needs nothing from this: it follows whichever camera is active. */
export async function enableXr({
  scene,
  acoustics,
  floor,
  movables,
}: Demo): Promise<WebXRDefaultExperience | undefined> {
  const modes = [
    ["Enter VR", "immersive-vr"],
    ["Enter AR", "immersive-ar"],
  ] as const;
  const supported = await Promise.all(modes.map(([, mode]) => WebXRSessionManager.IsSessionSupportedAsync(mode)));
  if (!supported.includes(true)) {
    const button = addButton("Enter VR", () => {});
    Object.assign(button, { disabled: true, title: "No headset was found." });
    return undefined;
  }
  // These options keep Babylon from fetching controller and hand models.
  const xr = await WebXRDefaultExperience.CreateAsync(scene, {
    disableDefaultUI: true,
    disableNearInteraction: true,
    disableHandTracking: true,
    floorMeshes: [floor],
    inputOptions: { doNotLoadControllerMeshes: true, disableOnlineControllerRepository: true },
  });
  modes.forEach(([label, mode], i) => {
    if (supported[i])
      addButton(label, () => {
        void xr.baseExperience.enterXRAsync(mode, "local-floor", xr.renderTarget);
      });
  });
  xr.teleportation?.onAfterCameraTeleport.add(() => acoustics.teleportListener());
  xr.baseExperience.sessionManager.onXRSessionInit.add((session) => {
    const held = new Map<XRInputSource, Mesh>();
    session.addEventListener("squeezestart", ({ inputSource }) => {
      const hand = xr.input.controllers.find((controller) => controller.inputSource === inputSource)?.pointer;
      const gap = (mesh: Mesh): number => Vector3.Distance(mesh.absolutePosition, hand!.absolutePosition);
      const [nearest] = hand
        ? [...movables.keys()].filter((mesh) => gap(mesh) < REACH).sort((a, b) => gap(a) - gap(b))
        : [];
      if (nearest) held.set(inputSource, nearest.setParent(hand!) as Mesh);
    });
    session.addEventListener("squeezeend", ({ inputSource }) => held.get(inputSource)?.setParent(null));
  });
  Object.assign(globalThis, { xr });
  return xr;
}
