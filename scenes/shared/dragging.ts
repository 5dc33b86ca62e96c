import { type AbstractMesh, type Mesh, Plane, PointerEventTypes, type Ray, Vector3 } from "@babylonjs/core";
import type { Demo } from "./types.js";

/** Dragging a movable thing moves it, and with Shift turns it. Dragging anything else looks round. */
export function enableDragging({ scene, camera, movables }: Demo): void {
  let held: { mesh: Mesh; plane: Plane; offset: Vector3 } | undefined;
  const pointerRay = (): Ray => scene.createPickingRay(scene.pointerX, scene.pointerY, null, camera);
  const ownerOf = (part: AbstractMesh): Mesh | undefined =>
    [...movables.keys()].find((mesh) => part === mesh || part.isDescendantOf(mesh));
  scene.onPointerObservable.add(({ type, event }) => {
    if (scene.activeCamera !== camera) return;
    if (type === PointerEventTypes.POINTERDOWN) {
      const pick = scene.pickWithRay(pointerRay());
      const mesh = pick?.pickedMesh && ownerOf(pick.pickedMesh);
      if (!mesh) return;
      held = {
        mesh,
        plane: Plane.FromPositionAndNormal(pick.pickedPoint!, Vector3.Up()),
        offset: mesh.position.subtract(pick.pickedPoint!),
      };
      camera.detachControl();
    } else if (held && type === PointerEventTypes.POINTERUP) {
      held = undefined;
      camera.attachControl();
    } else if (held && type === PointerEventTypes.POINTERMOVE) {
      const { mesh, plane, offset } = held;
      const ray = pointerRay();
      if (event.shiftKey) {
        mesh.rotate(Vector3.Up(), 0.01 * event.movementX);
      } else if (movables.get(mesh) === "portable") {
        const under = scene.pickWithRay(ray, (other) => other.isPickable && other.isVisible && ownerOf(other) !== mesh);
        if (under?.pickedPoint && Math.abs(under.getNormal(true)!.y) > 0.9 && under.distance < 12)
          mesh.position = under.pickedPoint.addInPlaceFromFloats(0, mesh.getBoundingInfo().boundingBox.extendSize.y, 0);
      } else {
        const distance = ray.intersectsPlane(plane);
        if (distance && distance < 12) mesh.position = ray.origin.add(ray.direction.scale(distance)).add(offset);
      }
    }
  });
}
