import { type Camera, CreateSphere, type Mesh, Ray, TransformNode, Vector3 } from "@babylonjs/core";
import { paint, startDemo } from "../shared/demo.js";
import { assetUrl, createObject } from "../shared/furniture.js";
import { addText } from "../shared/panel.js";
import { createKart } from "./kart.js";
import { addPauseMenu } from "./menu.js";
import { STEPS, createSounds } from "./sounds.js";

const EYE_HEIGHT = 1.6;
const STRIDE_METRES = 0.8;
/** A burst is booked all at once, so its rhythm does not depend on the frames. */
const BURST = { shots: 3, seconds: 0.09 };
const TARGET_PLACES = [
  [0, -8],
  [-3, -11],
  [4, -13],
  [-1.5, -15],
  [8, -22],
];
/** Seconds. A longer frame is a hidden tab, not time in which the kart drove on. */
const LONGEST_FRAME = 0.25;

const demo = await startDemo(
  new Vector3(0, EYE_HEIGHT, 1),
  new Vector3(0, 1.5, -8),
  "Drag to aim. W A S D walk, Space fires, P pauses.",
);
const { scene, camera, acoustics, shadows } = demo;
const sounds = createSounds(acoustics.audioContext);
const world = acoustics.createGroup();
const music = acoustics.createGroup({ volume: 0 });
const nodeAt = (name: string, position: Vector3): TransformNode =>
  Object.assign(new TransformNode(name, scene), { position });

scene.fogDensity = 0.03;
acoustics.addRoom(nodeAt("ground", new Vector3(0, 10, 0)), {
  dimensions: { width: 120, height: 20, depth: 120 },
  materials: { down: 0.2 },
});
acoustics.setReverb({ decaySeconds: [1.1, 0.9, 0.4], levelDb: -26 });
for (const x of [-3.2, 3.2])
  await acoustics.addScattererAsync(createObject(demo, "partition", x, -2.5), assetUrl("partition"));

const kart = createKart(demo);
const targets = TARGET_PLACES.map(([x, z]): Mesh => {
  const target = CreateSphere("target", { diameter: 0.8 }, scene);
  target.position.set(x, 1.5, z);
  paint(target, "#e2565f", 0.4);
  shadows.addShadowCaster(target);
  return target;
});

const feet = nodeAt("feet", Vector3.Zero());
const muzzle = nodeAt("muzzle", new Vector3(0.25, -0.2, -0.7));
const steps = await acoustics.createSourceAsync(feet, sounds.steps, { group: world, maxInstances: 2 });
const gun = await acoustics.createSourceAsync(muzzle, sounds.shot, { group: world, maxInstances: 8, volume: 0.6 });
const engine = await acoustics.createSourceAsync(kart.mesh, sounds.engine, {
  group: world,
  loop: true,
  autoplay: true,
  volume: 3,
});
await acoustics.createSoundAsync(sounds.music, { group: music, loop: true, autoplay: true });
addPauseMenu(world, music, await acoustics.createSoundAsync(sounds.blip, { maxInstances: 4 }));

const score = addText("Hits: 0");
const varied = (): number => 0.92 + 0.16 * Math.random();
/** In a headset, that is the headset's camera. */
const head = (): Camera => scene.activeCamera!;
let hits = 0;

function fire(): void {
  for (let shot = 0; shot < BURST.shots; shot++) gun.play({ waitTime: shot * BURST.seconds, playbackRate: varied() });
  const ray = new Ray(head().globalPosition, head().getDirection(Vector3.Forward(true)));
  const point = scene.pickWithRay(ray, (mesh) => mesh === kart.mesh || targets.includes(mesh as Mesh))?.pickedPoint;
  if (!point) return;
  hits++;
  score.textContent = `Hits: ${hits}`;
  void acoustics.playAtAsync(point, sounds.hit, { group: world, volume: 4, playbackRate: varied() });
}

function walk(): void {
  camera.position.y = EYE_HEIGHT;
  const below = new Vector3(head().globalPosition.x, 0.05, head().globalPosition.z);
  if (Vector3.Distance(below, feet.position) < STRIDE_METRES) return;
  feet.position = below;
  const startOffset = STEPS.seconds * Math.floor(STEPS.count * Math.random());
  steps.play({ startOffset, duration: STEPS.seconds, playbackRate: varied() });
}

addEventListener("keydown", (event) => {
  if (event.code !== "Space" || world.isPaused) return;
  event.preventDefault(); // or it would press whichever button was last used
  if (!event.repeat) fire();
});
demo.xr?.baseExperience.sessionManager.onXRSessionInit.add((session) => session.addEventListener("select", fire));
scene.onBeforeRenderObservable.add(() => {
  if (world.isPaused) return;
  const speed = kart.drive(Math.min(scene.getEngine().getDeltaTime() / 1000, LONGEST_FRAME));
  engine.playbackRate = 0.6 + 1.4 * speed;
  muzzle.parent = head();
  walk();
});
// For the browser's console.
Object.assign(globalThis, { game: { world, music, steps, gun, engine } });
