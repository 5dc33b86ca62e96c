import {
  CreateBox,
  HavokPlugin,
  type Mesh,
  PhysicsAggregate,
  PhysicsMotionType,
  PhysicsShapeType,
  TransformNode,
  Vector3,
} from "@babylonjs/core";
import loadHavok from "@babylonjs/havok";
import { CreateDebugLayer } from "scatterfield/debug";
import { EnableHavokAcoustics } from "scatterfield/havok";
import { paint, startDemo } from "../shared/demo.js";
import { addObject, createRadio, createTalker } from "../shared/furniture.js";
import { addButton, addSlider } from "../shared/panel.js";
import { VOICES, createTune } from "../shared/sounds.js";

const demo = await startDemo(new Vector3(-0.8, 1.6, -4.2), new Vector3(0, 0.5, 0));
const { scene, acoustics, camera, movables } = demo;
scene.enablePhysics(new Vector3(0, -9.8, 0), new HavokPlugin(true, await loadHavok()));
const walls = EnableHavokAcoustics(acoustics);
const COLOURS: Record<string, string> = {
  "curtain-heavy": "#7d4a66",
  marble: "#cfd4e2",
  "plaster-smooth": "#8f9bb8",
  "wood-panel": "#b98a55",
};

/** A slab between two corners. Floors and ceilings are heard but not drawn. */
function addSlab(from: number[], to: number[], material: string | number): Mesh {
  const [low, high] = [from, to].map((corner) => Vector3.FromArray(corner));
  const size = high.subtract(low);
  const slab = Object.assign(CreateBox("slab", { width: size.x, height: size.y, depth: size.z }, scene), {
    position: Vector3.Center(low, high),
    isVisible: size.y > 0.3,
    checkCollisions: true,
  });
  paint(slab, COLOURS[material] ?? "#8f9bb8");
  new PhysicsAggregate(slab, PhysicsShapeType.BOX, { mass: 0 }, scene);
  walls.setMaterial(slab, material);
  return slab;
}

// The office lies at negative z. The hall runs along x beyond it: curtains at its near end, marble at its far one.
addSlab([-3, -0.2, -5], [3, 0, 0], 0.4);
addSlab([-3, 2.8, -5], [3, 3, 0], "acoustic-ceiling-tiles");
addSlab([-3, 0, -5.2], [3, 3, -5], "curtain-heavy");
for (const x of [-3.2, 3]) addSlab([x, 0, -5], [x + 0.2, 3, 0], "curtain-heavy");
addSlab([-4, 0, 0], [-0.5, 5, 0.2], "plaster-smooth");
addSlab([0.5, 0, 0], [16, 5, 0.2], "plaster-smooth");
addSlab([-0.5, 2.1, 0], [0.5, 5, 0.2], "plaster-smooth");
for (const y of [-0.2, 5]) addSlab([-4, y, 0], [16, y + 0.2, 6], "marble");
addSlab([-4.2, 0, 0], [-4, 5, 6], "curtain-heavy");
addSlab([-4, 0, 6], [3, 5, 6.2], "curtain-heavy");
addSlab([3, 0, 6], [16, 5, 6.2], "marble");
addSlab([16, 0, 0], [16.2, 5, 6], "marble");
Object.assign(camera, { checkCollisions: true, ellipsoid: new Vector3(0.2, 0.2, 0.2) });

const door = addSlab([-0.5, 0, 0.08], [0.5, 2.1, 0.12], "wood-panel");
door.physicsBody!.setMotionType(PhysicsMotionType.ANIMATED);
door.physicsBody!.disablePreStep = false;
walls.addDoorway(Object.assign(new TransformNode("doorway", scene), { position: new Vector3(0, 1.05, 0.1) }), {
  width: 1,
  height: 2.1,
});
addSlider([0, 110, 1, 70], (degrees) => {
  const angle = (-degrees * Math.PI) / 180;
  door.position.set(-0.5 + 0.5 * Math.cos(angle), 1.05, 0.1 - 0.5 * Math.sin(angle));
  door.rotationQuaternion = new Vector3(0, angle, 0).toQuaternion();
  return `Door ${degrees}°`;
});

await addObject(demo, "desk", -1.9, -1.2);
const chair = await addObject(demo, "chair", 1, -1.4, 2.5);
const { body } = new PhysicsAggregate(chair, PhysicsShapeType.CONVEX_HULL, { mass: 5 }, scene);
addButton("Kick the chair", () =>
  body.applyImpulse(
    camera.getForwardRay().direction.scale(14).addInPlaceFromFloats(0, 10, 0),
    chair.position.add(new Vector3(0, 0.8, 0)),
  ),
);

const talker = createTalker(demo, new Vector3(2.2, 1.6, 3.5), 0.5, 0.22);
const radio = createRadio(demo, new Vector3(-1.7, 0.82, -1.33));
movables.set(talker, "slides");
await acoustics.createSourceAsync(talker, VOICES.news, { loop: true, autoplay: true, directivity: "voice" });
await acoustics.createSourceAsync(radio, createTune(acoustics.audioContext), {
  loop: true,
  autoplay: true,
  volume: 0.25,
});
CreateDebugLayer(acoustics, { spheres: false, paths: false, directivity: false, intensity: false });
