// Keeps the camera on the floor, up and down the stair, and out of walls, furniture and doors.
import { Scalar, type UniversalCamera, Vector3 } from "@babylonjs/core";
import type { HungDoor } from "./build-flat.js";
import { BLOCKS, type Block } from "./layout.js";

export const EYE_HEIGHT = 1.6;
const BODY_HEIGHT = 1.75;
/** Half the body's width, which leaves half a metre of play in a doorway. */
const BODY_REACH = 0.2;
/** More than a step of the stair, and less than a seat. */
const HIGHEST_STEP = 0.3;
/** Metres. A frame's move is made in strides this short, so that a slow frame passes through nothing. */
const STRIDE = 0.05;
/** The eyes follow the feet with this lag, which smooths the steps. */
const SETTLE_SECONDS = 0.12;

const isNear = (value: number, [low, high]: Block["x"]): boolean =>
  value > low - BODY_REACH && value < high + BODY_REACH;

/** The height at which one would stand after a stride to here, or nothing if something is in the way. */
function floorAt({ x, y, z }: Vector3): number | undefined {
  const column = BLOCKS.filter((block) => isNear(x, block.x) && isNear(z, block.z));
  const isUnderfoot = (block: Block): boolean => block.y[1] <= y + HIGHEST_STEP;
  if (column.some((block) => !isUnderfoot(block) && block.y[0] < y + BODY_HEIGHT)) return undefined;
  return Math.max(...column.filter(isUnderfoot).map((block) => block.y[1]));
}

function gapToLeaf(feet: Vector3, { door, hinge }: HungDoor): number {
  const offset = feet.subtract(hinge.position);
  if (offset.y > door.height || offset.y < -BODY_HEIGHT) return Infinity;
  const leaf = new Vector3(Math.cos(hinge.rotation.y), 0, -Math.sin(hinge.rotation.y));
  const along = Scalar.Clamp(offset.dot(leaf), 0, door.width);
  return Math.hypot(offset.x - along * leaf.x, offset.z - along * leaf.z);
}

export function enableWalking(camera: UniversalCamera, doors: HungDoor[]): void {
  const scene = camera.getScene();
  const feet = camera.position.subtractFromFloats(0, EYE_HEIGHT, 0);
  let eyeHeight = camera.position.y;

  const stride = (x: number, z: number): void => {
    const next = new Vector3(feet.x + x, feet.y, feet.z + z);
    // One whom a door has swung into can still step away from it.
    const meetsDoor = doors.some((door) => gapToLeaf(next, door) < Math.min(BODY_REACH, gapToLeaf(feet, door)));
    const floor = floorAt(next);
    if (!meetsDoor && floor !== undefined) feet.set(next.x, floor, next.z);
  };
  camera.onAfterCheckInputsObservable.add(() => {
    const move = camera.position.subtract(feet);
    const strides = Math.ceil(Math.hypot(move.x, move.z) / STRIDE);
    // One axis at a time, so as to slide along a wall.
    for (let i = 0; i < strides; i++) {
      stride(move.x / strides, 0);
      stride(0, move.z / strides);
    }
    const seconds = scene.getEngine().getDeltaTime() / 1000;
    eyeHeight = Scalar.Lerp(feet.y + EYE_HEIGHT, eyeHeight, Math.exp(-seconds / SETTLE_SECONDS));
    camera.position.set(feet.x, eyeHeight, feet.z);
  });
}
