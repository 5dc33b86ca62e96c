// From the extension's objects to the meshes that they stand for, in the file as it was loaded and in any copy of it.
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { GLTFLoader } from "@babylonjs/loaders/glTF/2.0/index.js";
import { InputError, checkInteger, checkList, checkNumbers } from "../../basics/checks.js";
import type { Vector } from "../../basics/vectors.js";
import type { EmbeddedObject, EmbeddedPart } from "../../scattering/gltf-extension.js";
import { findUpward, isWithin } from "../level/ancestry.js";
import { addCarving } from "../level/carvings.js";
import { meshesOf, wholeClaims } from "../level/claims.js";
import { type HeldPart, type Holding, instancedPartOf, relativeMatrix } from "../level/held-object.js";
import { hasSurface, sourceOf } from "../level/mesh-layout.js";
import { entryOf } from "./node-extension.js";

/** Gives nothing for a copy that lacks some of the object's meshes. */
export type HoldingOn = (anchor: Node) => Holding | undefined;

/** A part, and the way to its mesh from the anchor, which is the same in a copy. */
interface Route {
  part: Omit<HeldPart, "mesh"> & { relative: Matrix };
  /** Steps up to the node that holds both. */
  up: number;
  geometry: unknown;
  /** Among the meshes at and below that node which have the geometry. */
  ordinal: number;
}

const MOST_INDEX = 2 ** 32;

/** In the order of the glTF mesh's primitives. */
export const primitivesOf = (loader: GLTFLoader, node: number): AbstractMesh[] =>
  entryOf(loader.gltf.nodes, node, "node")._primitiveBabylonMeshes ?? [];

const meshesWith = (geometry: unknown, top: Node): Node[] =>
  [top, ...top.getDescendants()].filter((node) => hasSurface(node) && sourceOf(node).geometry === geometry);

function ancestorOf(node: Node | null, steps: number): Node | null {
  return steps > 0 && node ? ancestorOf(node.parent, steps - 1) : node;
}

function routeTo(loader: GLTFLoader, anchor: Node, { node, primitive, instance = 0, runs }: EmbeddedPart): Route {
  const mesh = entryOf(primitivesOf(loader, node), primitive, `primitive in node ${node} with the index`);
  const top = findUpward(anchor, (above) => (isWithin(mesh, above) ? above : undefined));
  if (!top)
    throw new InputError(`An object of "${anchor.name}" has a part in node ${node}, which shares no root with it.`);
  let up = 0;
  while (ancestorOf(anchor, up) !== top) up++;
  const checkedRuns =
    runs && checkList("An object's runs", runs).map((value) => checkInteger("A run", value, 0, MOST_INDEX));
  const part = {
    instance: checkInteger("An object's instance", instance, 0, MOST_INDEX),
    carving: checkedRuns && addCarving(mesh, checkedRuns),
    relative: relativeMatrix(mesh, anchor),
  };
  const { geometry } = sourceOf(mesh);
  return { part, up, geometry, ordinal: meshesWith(geometry, top).indexOf(mesh) };
}

export function holdingOfObject(loader: GLTFLoader, original: Node, object: EmbeddedObject): HoldingOn {
  const matrix = checkNumbers("An object's matrix", object.matrix, 16);
  const embedded = checkList("An object's parts", object.parts) as EmbeddedPart[];
  const routes = embedded.map((part) => routeTo(loader, original, part));
  return (anchor) => {
    const parts = routes.map(({ part, up, geometry, ordinal }) => {
      const top = ancestorOf(anchor, up);
      const mesh = top && meshesWith(geometry, top)[ordinal];
      return mesh ? { ...part, mesh } : undefined;
    });
    if (!parts.every((part) => part !== undefined)) return undefined;
    return { anchor, matrix, parts, instanced: instancedPartOf(anchor, parts) };
  };
}

/** A node's plain `asset` is of its own mesh, and stands for all below it too, wherever that goes. */
export function holdingOfNode([x, y, z]: Vector): HoldingOn {
  const matrix = [1 / x, 0, 0, 0, 0, 1 / y, 0, 0, 0, 0, 1 / z, 0, 0, 0, 0, 1];
  return (anchor) => {
    const own = new Set(meshesOf(anchor));
    const parts = [anchor, ...anchor.getDescendants()].filter(hasSurface).flatMap((mesh) => {
      const relative = own.has(mesh) ? relativeMatrix(mesh, anchor) : undefined;
      return wholeClaims(mesh).map((claim) => ({ ...claim, relative }));
    });
    return { anchor, matrix, parts };
  };
}
