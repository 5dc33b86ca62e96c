import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { checkTriple } from "../../basics/checks.js";
import type { Point } from "../frames.js";
import type { SceneSource } from "./source.js";

/** Makes a source on a node of its own, and disposes of both when it has played. */
export async function playOnce(
  scene: Scene,
  point: Point,
  create: (node: TransformNode) => Promise<SceneSource>,
): Promise<SceneSource> {
  const [x, y, z] = checkTriple("The point", [point?.x, point?.y, point?.z]);
  const node = new TransformNode("scatterfield one-shot", scene);
  node.doNotSerialize = true;
  node.position.set(x, y, z);
  let source: SceneSource | undefined;
  try {
    source = await create(node);
    source.play();
  } catch (error) {
    node.dispose();
    throw error;
  }
  source.onFinished = () => {
    source.onFinished = undefined;
    if (!node.isDisposed()) node.dispose();
  };
  return source;
}
