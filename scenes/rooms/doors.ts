import { PointerEventTypes, Scalar, type Scene, Tools } from "@babylonjs/core";
import type { HungDoor } from "./build-flat.js";

/** Brisk, and no slam: a door takes two thirds of a second. */
const DEGREES_PER_SECOND = 140;

/** A click on a door, or a controller's trigger, swings it the other way. The acoustics need no word of it. */
export function enableDoors(scene: Scene, doors: HungDoor[]): void {
  const opened = new Set(doors.filter(({ door }) => door.isOpen));
  scene.onPointerObservable.add(({ pickInfo }) => {
    const clicked = doors.find(({ hinge }) => hinge === pickInfo?.pickedMesh?.parent);
    if (!clicked) return;
    if (opened.has(clicked)) opened.delete(clicked);
    else opened.add(clicked);
  }, PointerEventTypes.POINTERPICK);
  scene.onBeforeRenderObservable.add(() => {
    const seconds = scene.getEngine().getDeltaTime() / 1000;
    const step = Tools.ToRadians(DEGREES_PER_SECOND * seconds);
    for (const hung of doors) {
      const { door, hinge } = hung;
      const aim = Tools.ToRadians(opened.has(hung) ? door.openDegrees : door.shutDegrees);
      if (hinge.rotation.y !== aim) hinge.rotation.y = Scalar.MoveTowards(hinge.rotation.y, aim, step);
    }
  });
}
