import { CreateCylinder, CreatePolyhedron, CreateTorus, TransformNode, Vector3 } from "@babylonjs/core";
import { CreateProbes } from "scatterfield/analysis";
import { CreateSectorEditor } from "scatterfield/editor";
import { CreateFocusAsync, CreateSectorEffectsAsync } from "scatterfield/effects";
import { paint, startDemo } from "../shared/demo.js";
import { createTalker } from "../shared/furniture.js";
import { addSwitch, addText, panel } from "../shared/panel.js";
import { VOICES, createAmbience } from "../shared/sounds.js";

const demo = await startDemo(new Vector3(-0.8, 2.1, 4.6), new Vector3(-0.9, 1, 0));
const { scene, acoustics, movables, shadows } = demo;
acoustics.setReverb({ decaySeconds: 0.5, levelDb: -20 });
const talker = createTalker(demo, new Vector3(1, 1.5, 0), 0, 0.2);
scene.onBeforeRenderObservable.add(() => {
  const angle = performance.now() / 2500;
  talker.position.set(1.2 * Math.cos(angle), 1.5, Math.sin(angle));
  talker.rotation.y = Math.PI - angle;
});
await acoustics.createSourceAsync(talker, VOICES.meeting, { loop: true, autoplay: true });
await acoustics.createFieldAsync(new TransformNode("ambience", scene), createAmbience(acoustics.audioContext), {
  loop: true,
  autoplay: true,
});

const stands = [
  [-1.6, -1.6],
  [2, -1.2],
  [0.3, 2],
].map(([x, z]) => {
  const probe = Object.assign(CreatePolyhedron("probe", { type: 3, size: 0.08 }, scene), {
    position: new Vector3(x, 1.3, z),
  });
  Object.assign(CreateCylinder("stand", { diameter: 0.02, height: 1.3 }, scene), {
    parent: probe,
    position: new Vector3(0, -0.65, 0),
    material: paint(probe, "#5fd0c5", 0.3),
  });
  shadows.addShadowCaster(probe);
  movables.set(probe, "slides");
  return probe;
});
const probes = CreateProbes(acoustics, stands);
const estimate = CreateTorus("estimate", { diameter: 0.45, thickness: 0.025, tessellation: 40 }, scene);
const readout = addText("Listening…");
paint(estimate, "#9dff9d", 0.8);

const effects = await CreateSectorEffectsAsync(acoustics, { master: true });
const focus = await CreateFocusAsync(acoustics, { depthDb: 0 });
let following: { dispose(): void } | undefined;
addSwitch("Telephone the talker, wherever they walk", false, (isOn) => {
  following?.dispose();
  following = isOn
    ? effects.follow(
        talker,
        {
          eq: [
            { type: "highpass", frequency: 600 },
            { type: "lowpass", frequency: 2500 },
          ],
        },
        { angleDegrees: 55 },
      )
    : undefined;
});
addSwitch("Focus on what I look at", false, (isOn) => focus.configure({ depthDb: isOn ? 18 : 0 }));
CreateSectorEditor(effects, panel);

async function track(): Promise<void> {
  const { position, confidence, readings } = await probes.measureAsync({ weighting: "diffuseness" });
  if (confidence > 0.7 && readings.every(({ diffuseness }) => diffuseness < 0.3)) {
    estimate.position.set(position.x, position.y, position.z);
    readout.textContent = `The probes place the talker within ${(100 * Vector3.Distance(estimate.position, talker.position)).toFixed(0)} cm.`;
  }
  setTimeout(track, 80);
}
void track();
