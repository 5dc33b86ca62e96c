import { CreateSphere, type Node, PointerEventTypes, Scene, TransformNode, Vector3 } from "@babylonjs/core";
import { BakeSceneAsync, type BakedScene } from "scatterfield/bake";
import { EnableGltfAcoustics } from "scatterfield/gltf";
import { paint, startDemo } from "../shared/demo.js";
import { addButton, addChoice, addSwitch, addText, panel } from "../shared/panel.js";
import { VOICES, createTune } from "../shared/sounds.js";
import { createComparedSound } from "./compared-sound.js";
import { acceptFiles } from "./dropped-files.js";
import { loadLevel } from "./load-level.js";
import { buildSample } from "./sample-level.js";
import { enableWalking, findStand } from "./walking.js";

const BUDGETS = { "1 minute": 60, "5 minutes": 300, "15 seconds": 15 };
const UNITS = { metres: 1, centimetres: 0.01, millimetres: 0.001 };
/** Metres from a clicked surface at which the sound is put, and its height over a clicked floor. */
const CLEARANCE = { beside: 0.25, above: 1 };
/** Metres under the eyes from which a surface is taken for the floor. */
const FLOOR_DEPTH = 1.3;

const demo = await startDemo(
  new Vector3(0, 1.6, 2),
  new Vector3(0, 1.3, 0),
  "Drag to look. W A S D walk. Click to put the sound there.",
);
const { scene, camera, acoustics } = demo;
const context = acoustics.audioContext;
const enter = enableWalking(demo);
const settings = { budgetSeconds: BUDGETS["1 minute"], metres: UNITS.metres };
let current: { root: Node; baked: BakedScene; unload(): void } | undefined;
let opening = Promise.resolve();
demo.floor.setEnabled(false);
scene.fogMode = Scene.FOGMODE_NONE;
EnableGltfAcoustics(acoustics);

const speaker = CreateSphere("speaker", { diameter: 0.16 }, scene);
speaker.isPickable = false;
paint(speaker, "#ff4f6d", 0.6);
const sound = await createComparedSound(demo, speaker);
const voice = await context.decodeAudioData(await (await fetch(VOICES.news)).arrayBuffer());
sound.play(voice);

scene.onPointerObservable.add(() => {
  const { pickedPoint, ray } = scene.pick(scene.pointerX, scene.pointerY);
  if (!pickedPoint) return;
  const isFloor = camera.position.y - pickedPoint.y > FLOOR_DEPTH;
  const offset = isFloor ? new Vector3(0, CLEARANCE.above, 0) : ray!.direction.scale(-CLEARANCE.beside);
  speaker.position = pickedPoint.add(offset);
}, PointerEventTypes.POINTERTAP);

addSwitch("Browser's PannerNode, to compare", false, sound.usePanner);
addChoice("Sound", ["a voice", "a tune"], (name) => sound.play(name === "a voice" ? voice : createTune(context)));
addChoice(
  "The next file is in",
  Object.keys(UNITS) as (keyof typeof UNITS)[],
  (unit) => (settings.metres = UNITS[unit]),
);
addChoice(
  "Bake it for",
  Object.keys(BUDGETS) as (keyof typeof BUDGETS)[],
  (time) => (settings.budgetSeconds = BUDGETS[time]),
);
acceptFiles((files) => (opening = opening.then(async () => open(await files)).catch(showFault)));
const cancelButton = addButton("Stop baking", () => current?.baked.cancel());
const status = addText("");
const progress = panel.appendChild(document.createElement("progress"));
const notes = panel.appendChild(document.createElement("pre"));

function showBaking(isBaking: boolean): void {
  progress.hidden = !isBaking;
  cancelButton.disabled = !isBaking;
}

function showFault(error: unknown): void {
  status.textContent = `${error instanceof Error ? error.message : error} What was playing plays on.`;
}

/** The level before it stays until this one is heard, and for good if this one cannot be. */
async function show(name: string, root: Node, unload: () => void): Promise<void> {
  const lines: string[] = [];
  current?.baked.cancel();
  let baked: BakedScene;
  try {
    // This is all that the acoustics are told of the level.
    baked = await BakeSceneAsync(acoustics, {
      root,
      budgetSeconds: settings.budgetSeconds,
      onNote(message) {
        lines.push(message);
        notes.textContent = lines.join("\n");
      },
      onProgress({ bandsDone, bandCount }) {
        if (current?.root === root) progress.value = bandsDone / (bandCount || 1);
      },
    });
  } catch (error) {
    unload();
    throw error;
  }
  current?.unload();
  current = { root, baked, unload };
  const { eye, view } = findStand(root);
  enter(root, eye);
  camera.setTarget(eye.add(view).addInPlaceFromFloats(0, -0.1 * view.length(), 0));
  speaker.position = eye.add(view.scale(0.6)).addInPlaceFromFloats(0, -0.3, 0);
  notes.textContent = lines.join("\n");
  status.textContent = `${name}: the walls are heard, and the furniture is being baked.`;
  progress.removeAttribute("value");
  showBaking(true);
  const onEnd = (): void => {
    if (current?.root !== root) return;
    status.textContent = `${name}: the walls and ${baked.scatterers.length} baked objects are heard.`;
    showBaking(false);
  };
  baked.whenBakedAsync().then(onEnd, onEnd);
}

async function open(files: File[]): Promise<void> {
  const level = files.find(({ name }) => /\.(glb|gltf)$/i.test(name));
  const audio = files.find(({ type }) => type.startsWith("audio/"));
  const named =
    (file: File) =>
    (error: Error): never => {
      throw new Error(`${file.name} could not be opened. ${error.message}`, { cause: error });
    };
  if (!level && !audio) throw new Error("There was no .glb, .gltf or sound file among those.");
  if (!level) return sound.play(await context.decodeAudioData(await audio!.arrayBuffer()).catch(named(audio!)));
  status.textContent = `Loading ${level.name}…`;
  const container = await loadLevel(scene, level, files).catch(named(level));
  const root = new TransformNode(level.name, scene);
  root.scaling.setAll(settings.metres);
  container.addAllToScene();
  for (const node of container.rootNodes) node.parent = root;
  for (const light of container.lights) light.setEnabled(false);
  await show(level.name, root, () => {
    container.dispose();
    root.dispose();
  });
}

const sample = buildSample(demo);
opening = show("A sample", sample, () => sample.dispose()).catch(showFault);
