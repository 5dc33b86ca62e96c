// Reads a glTF file for a survey: its nodes as they are drawn, with their authors' marks and their materials.
import type { Document, Mesh, Node } from "@gltf-transform/core";
import { InputError, checkBoolean, describe } from "../../basics/checks.js";
import { times } from "../../basics/vectors.js";
import { type MaterialChoice, chooseMaterial } from "../../rooms/material-names.js";
import { MATERIAL_NAMES, surfaceOf } from "../../rooms/materials.js";
import type { TriangleMesh } from "../../scattering/asset.js";
import type { GltfFile } from "../meshes/gltf-file.js";
import { hasOwnPose } from "../meshes/gltf-pose.js";
import {
  type Place,
  addPrimitive,
  instancesOf,
  isColliderNode,
  through,
  transformOf,
  unmoved,
} from "../meshes/gltf.js";
import { MeshBuilder } from "../meshes/mesh-builder.js";
import { weld } from "../meshes/shells.js";
import { boundsOf, diagonalOf } from "../survey/boxes.js";
import type { BakeMaterial, DrawnNode } from "../survey/drawn-scene.js";
import { isSky } from "../survey/sky.js";

/** Metres between a file's scenes, which are surveyed at one go and must not touch. */
const SCENES_APART = 2000;
const NO_TRIANGLES: TriangleMesh = { positions: new Float32Array(0), indices: new Uint32Array(0) };

/** A node's extras may hold `"scatterfield": { "bake": false, "material": "brick-bare" }`. */
interface Marks {
  bake?: boolean;
  material?: string | number;
}

export interface GltfNode extends DrawnNode {
  /** In the file. */
  index: number;
  /** For each of its mesh's primitives. */
  choices: MaterialChoice[];
  /** A collider or a sky. It has no `primitives`. */
  isSilent: boolean;
}

export interface ReadingOptions {
  /** Reads this node alone, as one object. */
  only?: Node;
  material?: string | number;
  metres: number;
}

interface Visit {
  node: Node;
  parent: number;
  place: Place;
  material: BakeMaterial;
  isCollider: boolean;
}

function marksOf(node: Node): Marks {
  const { bake, material } = Object(node.getExtras().scatterfield) as Marks;
  const name = `node ${describe(node.getName())}`;
  if (bake !== undefined) checkBoolean(`The bake mark of ${name}`, bake);
  if (material !== undefined) surfaceOf(material, `The material of ${name}`);
  return { bake, material };
}

function shapesOf(node: Node): TriangleMesh[] {
  return (node.getMesh()?.listPrimitives() ?? []).map((primitive) => {
    const builder = new MeshBuilder();
    addPrimitive(builder, node, primitive, unmoved);
    return builder.triangleCount > 0 ? weld(builder.finish(), 0) : NO_TRIANGLES;
  });
}

/** A mark comes first, then a material drawn under an acoustic one's very name, the option, and a guess. */
function choose(name: string, marked: BakeMaterial, given: BakeMaterial): MaterialChoice {
  const exact = MATERIAL_NAMES.find((known) => known === name.toLowerCase() && known !== "transparent");
  return chooseMaterial({ given: marked ?? exact ?? given, name });
}

function firstVisits(document: Document, { only, metres }: ReadingOptions): Visit[] {
  const visitOf = (node: Node, shift: number): Visit => {
    const place = through(node.getWorldMatrix(), ([x, y, z]) => times([x + shift / metres, y, z], metres));
    return { node, parent: -1, place, material: undefined, isCollider: false };
  };
  if (only) return [visitOf(only, 0)];
  const scenes = document.getRoot().listScenes();
  const visits = scenes.flatMap((scene, i) => scene.listChildren().map((node) => visitOf(node, i * SCENES_APART)));
  // A node may be in several scenes.
  return [...new Map(visits.toReversed().map((visit) => [visit.node, visit])).values()].reverse();
}

export function readDrawnGltf({ json }: GltfFile, document: Document, options: ReadingOptions): GltfNode[] {
  // The document lists its nodes in the file's order.
  const indices = new Map(
    document
      .getRoot()
      .listNodes()
      .map((node, index) => [node, index]),
  );
  const channels = (json.animations ?? []).flatMap((animation) => animation.channels);
  const animated = new Set(channels.map(({ target }) => target.node));
  const shapes = new Map<Mesh | Node | null, TriangleMesh[]>();
  const visits = firstVisits(document, options);
  const nodes: GltfNode[] = [];
  for (const { node, parent, place, ...inherited } of visits) {
    if (visits.length > indices.size) throw new InputError("its nodes form a loop.");
    const index = indices.get(node)!;
    const marks = marksOf(node);
    const bake = options.only ? node === options.only || undefined : marks.bake;
    const material = marks.material ?? inherited.material;
    const isCollider = bake === undefined && (inherited.isCollider || isColliderNode(node));
    const key = hasOwnPose(node) ? node : node.getMesh();
    if (!shapes.has(key)) shapes.set(key, shapesOf(node));
    const records = json.meshes?.[json.nodes![index].mesh ?? -1]?.primitives ?? [];
    const names = records.map((record) => String(json.materials?.[record.material ?? -1]?.name ?? ""));
    const choices = names.map((name) => choose(name, material, options.material));
    const primitives = shapes.get(key)!.map((shape, i) => {
      const choice = choices[i];
      return { ...shape, materials: [choice.origin === "default" ? undefined : (choice.material as BakeMaterial)] };
    });
    const places = instancesOf(node, place).map(transformOf);
    const drawn = { name: node.getName(), parent, primitives, places, bake, isMobile: animated.has(index) };
    const isSilent = isCollider || (bake === undefined && isSky(drawn.name, () => diagonalOf(boundsOf(drawn))));
    for (const child of node.listChildren())
      visits.push({
        node: child,
        parent: nodes.length,
        place: through(child.getMatrix(), place),
        material,
        isCollider,
      });
    nodes.push({ ...drawn, index, choices, isSilent });
  }
  const hasTriangles = ({ primitives }: GltfNode): boolean => primitives.some(({ indices }) => indices.length > 0);
  if (!nodes.some(hasTriangles)) throw new InputError("it has no triangles.");
  // A file of colliders alone was made to be heard.
  const isAnyDrawn = nodes.some((node) => !node.isSilent && hasTriangles(node));
  return nodes.map((node) => {
    const isSilent = node.isSilent && isAnyDrawn && hasTriangles(node);
    return { ...node, isSilent, primitives: isSilent || !hasTriangles(node) ? [] : node.primitives };
  });
}
