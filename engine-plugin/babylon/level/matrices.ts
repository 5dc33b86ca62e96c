// From Babylon's matrices to those that place a part: three axes and an origin for each instance, in the scene frame.
import { MATRIX_SIZE } from "../../renderer/protocol/level-messages.js";
import { BABYLON_MATRIX_SIZE } from "./thin-instances.js";

export const IDENTITY: ArrayLike<number> = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

/** Applies each of the `locals` and then `world`, all in Babylon's layout. `depthSign` is that of frames.ts. */
export function placeInstances(locals: ArrayLike<number>, world: ArrayLike<number>, depthSign: number): Float32Array {
  const count = Math.floor(locals.length / BABYLON_MATRIX_SIZE);
  const placed = new Float32Array(MATRIX_SIZE * count);
  for (let row = 0; row < 4 * count; row++) {
    const x = locals[4 * row];
    const y = locals[4 * row + 1];
    const z = locals[4 * row + 2];
    const isOrigin = row % 4 === 3;
    for (let axis = 0; axis < 3; axis++) {
      const turned = x * world[axis] + y * world[4 + axis] + z * world[8 + axis];
      placed[3 * row + axis] = isOrigin ? turned + world[12 + axis] : turned;
    }
    placed[3 * row + 2] *= depthSign;
  }
  return placed;
}

/** Gives every axis a length of 1, in place. */
export function removeScale(placed: Float32Array): void {
  for (let at = 0; at < placed.length; at += 3) {
    const isOrigin = at % MATRIX_SIZE === 9;
    if (isOrigin) continue;
    const length = Math.hypot(placed[at], placed[at + 1], placed[at + 2]);
    for (let axis = 0; axis < 3; axis++) placed[at + axis] /= length;
  }
}
