// Finds a place to stand in a level of any shape, and keeps the camera at eye height over its floors. Walls do not stop it.
import { type AbstractMesh, type Node, Ray, Scalar, type Scene, Vector3 } from "@babylonjs/core";
import type { Demo } from "../shared/types.js";

const EYE_HEIGHT = 1.6;
/** More than a step of a stair, and less than a seat. */
const HIGHEST_STEP = 0.35;
/** Metres between looks at the floor, each of which may test all of the level's triangles. */
const STRIDE = 0.25;
/** The eyes follow the feet with this lag, which smooths the steps. */
const SETTLE_SECONDS = 0.15;
/** Places that are tried, on a spiral that reaches so many metres from the level's middle. */
const TRIES = { count: 12, reach: 2.5 };
const BEARINGS = [new Vector3(1, 0, 0), new Vector3(0, 0, 1), new Vector3(-1, 0, 0), new Vector3(0, 0, -1)];
/** Metres. A longer view is no better. */
const FARTHEST = 10;

const distanceTo = (scene: Scene, from: Vector3, direction: Vector3, level: Node): number | undefined => {
  const isLevel = (mesh: AbstractMesh): boolean => mesh.isVisible && mesh.isDescendantOf(level);
  const pick = scene.pickWithRay(new Ray(from, direction, FARTHEST), isLevel);
  return pick?.hit ? pick.distance : undefined;
};

/** Medians, since a sky or a stray part would move a box's middle far out. */
function middleOf(level: Node): Vector3 {
  const boxes = level.getChildMeshes().flatMap((mesh) => {
    mesh.computeWorldMatrix(true);
    return mesh.getTotalVertices() > 0 ? [mesh.getBoundingInfo().boundingBox] : [];
  });
  const median = (axis: "x" | "y" | "z"): number =>
    boxes.map(({ centerWorld }) => centerWorld[axis]).sort((a, b) => a - b)[boxes.length >> 1] ?? 0;
  return new Vector3(median("x"), median("y"), median("z"));
}

/** The roomiest place near the level's middle, and its longest view. */
export function findStand(level: Node): { eye: Vector3; view: Vector3 } {
  const scene = level.getScene();
  const middle = middleOf(level);
  const stands = Array.from({ length: TRIES.count }, (_, i) => {
    const radius = TRIES.reach * Math.sqrt(i / TRIES.count);
    const above = middle.add(new Vector3(radius * Math.cos(2.4 * i), HIGHEST_STEP, radius * Math.sin(2.4 * i)));
    const drop = distanceTo(scene, above, Vector3.Down(), level);
    const eye = above.add(new Vector3(0, EYE_HEIGHT - (drop ?? EYE_HEIGHT), 0));
    const views = BEARINGS.map((bearing) => bearing.scale(distanceTo(scene, eye, bearing, level) ?? FARTHEST / 2));
    views.sort((a, b) => b.length() - a.length());
    // A high eye stands on a table.
    const score =
      drop === undefined ? -Infinity : Math.min(views[3].length(), 1) + views[0].length() / FARTHEST - 2 * eye.y;
    return { eye, view: views[0], score };
  });
  return stands.reduce((best, stand) => (stand.score > best.score ? stand : best));
}

/** Returns the way to put the walker in a level. */
export function enableWalking({ scene, camera, acoustics }: Demo): (level: Node, eye: Vector3) => void {
  let level: Node | undefined;
  let wanted = camera.position.y;
  let height = wanted;
  const lookedFrom = camera.position.clone();
  camera.onAfterCheckInputsObservable.add(() => {
    const { position } = camera;
    if (level && Math.hypot(position.x - lookedFrom.x, position.z - lookedFrom.z) > STRIDE) {
      lookedFrom.set(position.x, wanted - EYE_HEIGHT + HIGHEST_STEP, position.z);
      wanted += HIGHEST_STEP - (distanceTo(scene, lookedFrom, Vector3.Down(), level) ?? HIGHEST_STEP);
    }
    const seconds = scene.getEngine().getDeltaTime() / 1000;
    height = Scalar.Lerp(wanted, height, Math.exp(-seconds / SETTLE_SECONDS));
    position.y = height;
  });
  return (entered, eye) => {
    level = entered;
    wanted = eye.y;
    height = eye.y;
    camera.position.copyFrom(eye);
    acoustics.teleportListener();
  };
}
