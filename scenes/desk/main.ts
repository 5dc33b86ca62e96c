import { TransformNode, Vector3 } from "@babylonjs/core";
import type { Scatterer } from "scatterfield";
import { CreateDebugLayer, type DebugLayer } from "scatterfield/debug";
import { startDemo } from "../shared/demo.js";
import { assetUrl, createObject, createTalker } from "../shared/furniture.js";
import { showLevelMap } from "../shared/level-map.js";
import { addSwitch } from "../shared/panel.js";
import { VOICES, createAmbience } from "../shared/sounds.js";

const demo = await startDemo(new Vector3(1.15, 1.5, -1.35), new Vector3(0.15, 0.8, 0.1));
const { scene, acoustics, movables } = demo;
const desk = createObject(demo, "desk", 0, 0);
const talker = createTalker(demo, new Vector3(-0.1, 0.98, 1));
movables.set(desk, "slides").set(talker, "slides");

// A room that is open on all sides but one is a floor.
const centre = Object.assign(new TransformNode("floor", scene), { position: new Vector3(0, 10, 0) });
const floor = acoustics.addRoom(centre, { dimensions: { width: 60, height: 20, depth: 60 }, materials: {} });
const CARPET = { absorption: [0.1, 0.4, 0.65] } as const;
const state = { hasWaves: true, hasFloor: true };

function layFloor(change: Partial<typeof state>): void {
  const { hasWaves, hasFloor } = Object.assign(state, change);
  floor.configure({ materials: hasWaves && hasFloor ? { down: CARPET } : {} });
}

let scatterer: Promise<Scatterer> | undefined;
function useWaves(isOn: boolean): void {
  void scatterer?.then((old) => old.dispose());
  scatterer = isOn ? acoustics.addScattererAsync(desk, assetUrl("desk")) : undefined;
  layFloor({ hasWaves: isOn });
  // A hard corridor opens off to +X, and curtains hang at -X.
  const regions = [
    { direction: [1, 0, 0], decaySeconds: [1.6, 1.4, 0.8], levelDb: -7 },
    { direction: [-1, 0, 0], decaySeconds: 0.25, levelDb: -18 },
  ] as const;
  acoustics.setReverb(isOn ? { decaySeconds: [0.6, 0.5, 0.3], levelDb: -13, regions: [...regions] } : null);
}
useWaves(true);
await scatterer;
await acoustics.createSourceAsync(talker, VOICES.news, { loop: true, autoplay: true, directivity: "voice" });
const ambience = await acoustics.createFieldAsync(
  new TransformNode("ambience", scene),
  createAmbience(acoustics.audioContext),
  { loop: true, autoplay: true },
);

let layer: DebugLayer | undefined;
addSwitch("Plain panning, to compare", false, (isPlain) => useWaves(!isPlain));
addSwitch("Floor", true, (isOn) => layFloor({ hasFloor: isOn }));
addSwitch("Ambience", true, (isOn) => (ambience.volume = Number(isOn)));
addSwitch("Debug layer", false, (isOn) => (layer = isOn ? CreateDebugLayer(acoustics) : void layer?.dispose()));
showLevelMap(demo, talker, new Vector3(0, 0.95, -0.3), [3.6, 3.6], 4000, state);
