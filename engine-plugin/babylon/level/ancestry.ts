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

/** What a node's author, or `bake --embed`, has said of it. */
export interface Marks {
  material?: AcousticMaterial;
  bake?: boolean;
  /** It is no part of the level. */
  silent?: boolean;
}

/** As gltf/asset-extension.ts or the game has set it, or else as the glTF node's extras have it. */
export const markOn = <Name extends keyof Marks>({ metadata }: Node, name: Name): Marks[Name] =>
  metadata?.scatterfield?.[name] ?? metadata?.gltf?.extras?.scatterfield?.[name] ?? undefined;

export const embeddedMaterialOn = (node: Node): AcousticMaterial | undefined => markOn(node, "material");

/** The glTF loader makes a mesh of several materials into a node with a child for each. They are one thing still. */
export function wholeOf(mesh: Node): Node {
  const { parent } = mesh;
  return parent && /_primitive\d+$/.test(mesh.name) ? parent : mesh;
}
