import { Color3, type HemisphericLight, PointLight, Vector3 } from "@babylonjs/core";
import type { Demo } from "../shared/types.js";

const DUSK = Color3.FromHexString("#34456e");
/** The lamp hangs this far above the eyes. */
const LAMP_OFFSET = new Vector3(0, 0.5, 0);

/** Dusk outside, and inside one lamp that goes with the visitor, which costs less than one in each room. */
export function lightFlat({ scene, shadows }: Demo): void {
  scene.clearColor = DUSK.toColor4();
  scene.fogColor = DUSK;
  scene.fogDensity = 0.03;
  const sun = shadows.getLight();
  // Things upstairs would cast their shadows through the floor.
  sun.shadowEnabled = false;
  sun.intensity = 0.2;
  const sky = scene.getLightByName("sky") as HemisphericLight;
  sky.intensity = 0.5;
  sky.groundColor = Color3.FromHexString("#d9cdbd");
  const lamp = new PointLight("lamp", Vector3.Zero(), scene);
  lamp.diffuse = Color3.FromHexString("#ffe6c4");
  lamp.intensity = 0.5;
  lamp.range = 13;
  scene.onBeforeRenderObservable.add(() => scene.activeCamera!.globalPosition.addToRef(LAMP_OFFSET, lamp.position));
}
