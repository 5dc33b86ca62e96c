// From Babylon's matrices to those that place a part: three axes and an origin for each instance, in the scene frame.
import { MATRIX_SIZE } from "../../renderer/protocol/level-messages.js";
import { depthSign } from "../frames.js";
import type { SceneLink } from "../scene-link.js";
import { BABYLON_MATRIX_SIZE } from "./thin-instances.js";

export const IDENTITY: ArrayLike<number> = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

/** Applies each of the `locals` and then `world`, all in Babylon's layout. */
export function placeInstances(locals: ArrayLike<number>, world: ArrayLike<number>, link: SceneLink): Float32Array {
  const { metres } = link.units;
  const { origin } = link.stage.bodies;
  const scales = [metres, metres, metres * depthSign(link.scene)];
  const count = Math.floor(locals.length / BABYLON_MATRIX_SIZE);
  const placed = new Float32Array(MATRIX_SIZE * count);
  for (let row = 0; row < 4 * count; row++) {
    const x = locals[4 * row];
    const y = locals[4 * row + 1];
    const z = locals[4 * row + 2];
    const isOrigin = row % 4 === 3;
    for (let axis = 0; axis < 3; axis++) {
      const turned = x * world[axis] + y * world[4 + axis] + z * world[8 + axis];
      placed[3 * row + axis] = isOrigin
        ? (turned + world[12 + axis]) * scales[axis] - origin[axis]
        : turned * scales[axis];
    }
  }
  return placed;
}

/** Gives every axis the length of one of the scene's units, in place. */
export function removeScale(placed: Float32Array, metres: number): void {
  for (let at = 0; at < placed.length; at += 3) {
    const isOrigin = at % MATRIX_SIZE === 9;
    if (isOrigin) continue;
    const length = Math.hypot(placed[at], placed[at + 1], placed[at + 2]);
    for (let axis = 0; axis < 3; axis++) placed[at + axis] *= metres / length;
  }
}
