import { TransformNode, Vector3 } from "@babylonjs/core";
import { startDemo } from "../shared/demo.js";
import { DESK_HEIGHT, addObject, createRadio, createTalker } from "../shared/furniture.js";
import { showLevelMap } from "../shared/level-map.js";
import { addSwitch } from "../shared/panel.js";
import { VOICES, createTune } from "../shared/sounds.js";

const demo = await startDemo(new Vector3(2.6, 1.9, -3.4), new Vector3(0.3, 0.6, -0.2));
const { scene, acoustics, movables } = demo;
const centre = Object.assign(new TransformNode("room", scene), { position: new Vector3(0, 1.5, 0) });
acoustics.addRoom(centre, {
  dimensions: { width: 9, height: 3, depth: 10 },
  materials: {
    left: "glass-thick",
    right: "plaster-smooth",
    front: "curtain-heavy",
    back: "sheet-rock",
    up: "acoustic-ceiling-tiles",
    down: 0.25,
  },
});

const placed = [-1, 1.2].flatMap((z) =>
  [-1.4, 0, 1.4].flatMap((x) => [addObject(demo, "desk", x, z), addObject(demo, "chair", x, z - 0.6, Math.PI + x / 4)]),
);
placed.push(
  addObject(demo, "partition", -1.4, -0.5),
  addObject(demo, "partition", 1.4, 1.7),
  addObject(demo, "partition", 0, 1.7),
  addObject(demo, "pillar", -2.7, 0.3),
);
const talkers = [
  { voice: VOICES.meeting, x: -1.3, z: 2.4, turn: 0 },
  { voice: VOICES.phone, x: 2.5, z: 0.6, turn: 1.2 },
  { voice: VOICES.news, x: -2.5, z: -1.6, turn: -1.5 },
];
for (const { voice, x, z, turn } of talkers) {
  placed.push(addObject(demo, "person", x, z, turn));
  const mouth = Object.assign(createTalker(demo, new Vector3(0, 1.62, -0.14), 0, 0.06), {
    parent: await placed.at(-1),
  });
  await acoustics.createSourceAsync(mouth, voice, { loop: true, autoplay: true, directivity: "voice", volume: 0.8 });
}
for (const mesh of await Promise.all(placed)) movables.set(mesh, "slides");

const radio = createRadio(demo, new Vector3(1.25, DESK_HEIGHT + 0.07, -1.13));
await acoustics.createSourceAsync(radio, createTune(acoustics.audioContext), { loop: true, autoplay: true });
addSwitch("Headset quality", false, (isOn) => (acoustics.quality = isOn ? "headset" : "balanced"));
showLevelMap(demo, radio, new Vector3(0, 0.95, 0.3), [7, 7], 1400);
