import { Tools, TransformNode, Vector3 } from "@babylonjs/core";
import { CreateDebugLayer } from "scatterfield/debug";
import { startDemo } from "../shared/demo.js";
import { addObject, createRadio, createTalker } from "../shared/furniture.js";
import { addSwitch } from "../shared/panel.js";
import { VOICES, createTune } from "../shared/sounds.js";
import { buildFlat } from "./build-flat.js";
import { enableDoors } from "./doors.js";
import { fitHeadset } from "./headset.js";
import { SCATTERERS, UPSTAIRS } from "./layout.js";
import { lightFlat } from "./lighting.js";
import { createStreetSound } from "./street-sound.js";
import { EYE_HEIGHT, enableWalking } from "./walking.js";

const TALKERS = [
  { voice: VOICES.phone, at: new Vector3(8.2, 0, 1.3), turnDegrees: 120 }, // in the kitchen
  { voice: VOICES.meeting, at: new Vector3(8.8, UPSTAIRS, 5.6), turnDegrees: 90 }, // on the landing
  { voice: VOICES.news, at: new Vector3(8.8, 0, 5.9), turnDegrees: 60 }, // in the bathroom
];
const MOUTH = new Vector3(0, 1.62, -0.14);

const demo = await startDemo(
  new Vector3(1.35, EYE_HEIGHT, 3.2),
  new Vector3(5, 1.25, 1),
  "Drag to look. W A S D walk.",
);
const { scene, acoustics, camera, xr } = demo;
demo.floor.setEnabled(false);
lightFlat(demo);
const flat = buildFlat(scene);
enableDoors(scene, flat.doors);
enableWalking(camera, flat.doors);
if (xr) fitHeadset(xr, camera, flat);

// This is all that the acoustics are told of the walls, the stair, the doors and the street.
await acoustics.addGeometryAsync(flat.root);

const playing = { loop: true, autoplay: true };
for (const { voice, at, turnDegrees } of TALKERS) {
  const person = await addObject(demo, "person", at.x, at.z, Tools.ToRadians(turnDegrees), at.y);
  const mouth = createTalker(demo, MOUTH.clone(), 0, 0.06);
  mouth.parent = person;
  await acoustics.createSourceAsync(mouth, voice, { ...playing, directivity: "voice" });
}

const radio = createRadio(demo, new Vector3(5.68, 0.77, 0.8));
radio.rotation.y = Math.PI / 2;
await acoustics.createSourceAsync(radio, createTune(acoustics.audioContext), { ...playing, volume: 0.25 });

const street = new TransformNode("street", scene);
street.position.set(3.2, 1.5, -1.5);
await acoustics.createFieldAsync(street, createStreetSound(acoustics.audioContext), { ...playing, tiedToPlace: true });

const layer = CreateDebugLayer(acoustics, {
  spheres: false,
  paths: false,
  directivity: false,
  sectors: false,
  intensity: false,
});
addSwitch("Show the ways", layer.show.ways, (isOn) => (layer.show.ways = isOn));

await Promise.all(
  SCATTERERS.map(({ name, at: [x, y, z], turnDegrees }) =>
    addObject(demo, name, x, z, Tools.ToRadians(turnDegrees), y),
  ),
);
