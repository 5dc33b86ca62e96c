// What every scene starts with: a floor, a camera that walks, the acoustics, and a way into a headset.
import {
  Color3,
  Color4,
  CreateGround,
  DirectionalLight,
  DynamicTexture,
  Engine,
  HemisphericLight,
  type Mesh,
  Scene,
  ShadowGenerator,
  StandardMaterial,
  UniversalCamera,
  Vector3,
} from "@babylonjs/core";
import { CreateAcousticsAsync } from "scatterfield";
import { enableDragging } from "./dragging.js";
import { addChoice, addText } from "./panel.js";
import type { Demo } from "./types.js";
import { enableXr } from "./xr.js";

const CONTROLS = "Drag to look. W A S D walk, Q and E crouch and rise.";

export function paint(mesh: Mesh, colour: string, glow: number = 0): StandardMaterial {
  const diffuseColor = Color3.FromHexString(colour);
  mesh.receiveShadows = true;
  return (mesh.material = Object.assign(new StandardMaterial(colour, mesh.getScene()), {
    diffuseColor,
    emissiveColor: diffuseColor.scale(glow),
    specularColor: Color3.Black(),
  }));
}

function createFloor(scene: Scene): Mesh {
  const floor = CreateGround("floor", { width: 60, height: 60 }, scene);
  const tile = new DynamicTexture("tile", 128, scene, true);
  const pen = tile.getContext();
  for (const [colour, size] of [
    ["#6a7494", 128],
    ["#535c7a", 126],
  ] as const)
    Object.assign(pen, { fillStyle: colour }).fillRect(0, 0, size, size);
  tile.update();
  paint(floor, "#8890aa").diffuseTexture = Object.assign(tile, { uScale: 60, vScale: 60, wrapU: 1, wrapV: 1 });
  return floor;
}

export async function startDemo(eye: Vector3, target: Vector3, controls: string = CONTROLS): Promise<Demo> {
  const engine = new Engine(document.getElementById("view") as HTMLCanvasElement, true);
  const scene = new Scene(engine);
  Object.assign(scene, {
    useRightHandedSystem: true,
    clearColor: new Color4(0.063, 0.075, 0.122),
    fogMode: Scene.FOGMODE_EXP2,
    fogDensity: 0.06,
    fogColor: new Color3(0.063, 0.075, 0.122),
  });
  const camera = Object.assign(new UniversalCamera("head", eye, scene), {
    minZ: 0.05,
    speed: 0.07,
    fov: 0.95,
    keysUp: [87, 38],
    keysDown: [83, 40],
    keysLeft: [65, 37],
    keysRight: [68, 39],
    keysUpward: [69],
    keysDownward: [81],
  });
  camera.setTarget(target);
  camera.attachControl();
  Object.assign(new HemisphericLight("sky", new Vector3(0.2, 1, -0.3), scene), {
    intensity: 0.75,
    groundColor: new Color3(0.3, 0.3, 0.4),
  });
  const sun = Object.assign(new DirectionalLight("sun", new Vector3(-0.4, -1, 0.5), scene), {
    intensity: 0.6,
    autoCalcShadowZBounds: true,
  });
  const shadows = Object.assign(new ShadowGenerator(1024, sun), {
    usePercentageCloserFiltering: true,
    darkness: 0.2,
    bias: 0.01,
  });
  engine.runRenderLoop(() => scene.render());
  addEventListener("resize", () => engine.resize());

  const acoustics = await CreateAcousticsAsync(scene);
  const status = addText("");
  const showState = (): string =>
    (status.textContent = acoustics.audioContext.state === "running" ? controls : "Click anywhere to start the sound.");
  acoustics.audioContext.addEventListener("statechange", showState);
  acoustics.onErrorObservable.add((error) => (status.textContent = error.message));
  showState();
  addChoice("Play on", acoustics.availableSpeakers, (speakers) => (acoustics.speakers = speakers));
  const demo: Demo = { scene, camera, acoustics, floor: createFloor(scene), shadows, movables: new Map() };
  enableDragging(demo);
  demo.xr = await enableXr(demo);
  // For the browser's console.
  return Object.assign(globalThis, { demo }).demo;
}
