// Two rooms with some furniture, for a visitor who has no file at hand.
import { CreateBox, TransformNode, Vector3 } from "@babylonjs/core";
import { paint } from "../shared/demo.js";
import { createObject } from "../shared/furniture.js";
import type { Demo } from "../shared/types.js";

/** Each has its material's name, its colour, and its least and greatest x, y and z. */
const BLOCKS = [
  ["carpet", "#6b7391", -3, 3, -0.1, 0, -6, 3],
  ["acoustic tiles", "#d8d8d0", -3, 3, 2.7, 2.8, -6, 3],
  ["brick", "#a8705c", -3.1, -3, 0, 2.7, -6, 3],
  ["plaster", "#c9c4b4", 3, 3.1, 0, 2.7, -6, 3],
  ["plaster", "#c9c4b4", -3, 3, 0, 2.7, 3, 3.1],
  ["plaster", "#9db4c0", -3, 3, 0, 2.7, -6.1, -6],
  ["plaster", "#c9c4b4", -3, 1, 0, 2.7, -3.1, -3],
  ["plaster", "#c9c4b4", 2, 3, 0, 2.7, -3.1, -3],
] as const;

export function buildSample(demo: Demo): TransformNode {
  const root = new TransformNode("sample", demo.scene);
  for (const [name, colour, left, right, bottom, top, front, back] of BLOCKS) {
    const block = CreateBox(name, { width: right - left, height: top - bottom, depth: back - front }, demo.scene);
    block.position = new Vector3(left + right, bottom + top, front + back).scale(0.5);
    block.parent = root;
    paint(block, colour, 0.15).name = name;
    block.receiveShadows = false;
  }
  const furniture = [
    createObject(demo, "desk", 0.9, -1.2, 0.3),
    createObject(demo, "chair", 1.7, -0.6, 1),
    createObject(demo, "chair", -0.3, -1.9, 2.6),
    createObject(demo, "partition", -1.3, -1.2, 0.5),
  ];
  for (const mesh of furniture) mesh.parent = root;
  return root;
}
