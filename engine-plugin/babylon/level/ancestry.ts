// What a node takes from the nodes above it.
import type { Node } from "@babylonjs/core/node.js";
import type { AcousticMaterial } from "../../rooms/materials.js";

/** The first answer that is not undefined, from the node upward. */
export function findUpward<Value>(start: Node | undefined, ask: (node: Node) => Value | undefined): Value | undefined {
  for (let node: Node | null | undefined = start; node; node = node.parent) {
    const answer = ask(node);
    if (answer !== undefined) return answer;
  }
  return undefined;
}

export const isWithin = (node: Node | undefined, ancestor: Node): boolean =>
  findUpward(node, (above) => above === ancestor || undefined) ?? false;

/** As gltf/asset-extension.ts leaves it. */
export const embeddedMaterialOn = (node: Node): AcousticMaterial | undefined =>
  node.metadata?.scatterfield?.material ?? undefined;

/** A glTF file's scatterer sits on a child of the node that it is for, which undoes that node's scale. */
export const objectOf = (scatterer: Node): Node =>
  (scatterer.metadata?.scatterfield?.standsForParent && scatterer.parent) || scatterer;

/** The glTF loader makes a mesh of several materials into a node with a child for each. They are one thing still. */
export function wholeOf(mesh: Node): Node {
  const { parent } = mesh;
  return parent && /_primitive\d+$/.test(mesh.name) ? parent : mesh;
}
