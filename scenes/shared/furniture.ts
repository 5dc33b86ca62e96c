// The library's objects, drawn from the meshes that their assets were baked from.
import { CreateBox, CreateCylinder, CreateSphere, Mesh, Vector3, VertexData } from "@babylonjs/core";
import { paint } from "./demo.js";
import type { Demo } from "./types.js";

const MESHES = import.meta.glob<string>("../../assets/*.obj", { query: "?raw", import: "default", eager: true });
const ASSETS = import.meta.glob<string>("../../scattering-data/*.scatter", {
  query: "?url",
  import: "default",
  eager: true,
});
const COLOURS = { desk: "#d9b88a", chair: "#d9704f", partition: "#4f9aa0", pillar: "#b8bccb", person: "#8f86d9" };
export const DESK_HEIGHT = 0.75;

type Name = keyof typeof COLOURS;

export const assetUrl = (name: Name): string => ASSETS[`../../scattering-data/${name}.scatter`];

function addPart(
  parent: Mesh,
  [width, height, depth]: number[],
  position: number[],
  colour: string,
  glow: number = 0,
): Mesh {
  const part = Object.assign(CreateBox("part", { width, height, depth }, parent.getScene()), {
    parent,
    position: Vector3.FromArray(position),
  });
  paint(part, colour, glow);
  return part;
}

export function createObject(
  { scene, shadows }: Demo,
  name: Name,
  x: number,
  z: number,
  turn: number = 0,
  floor: number = 0,
): Mesh {
  const rows = MESHES[`../../assets/${name}.obj`].split("\n").map((line) => line.split(" "));
  const numbers = (key: string): number[][] =>
    rows.filter(([first]) => first === key).map((row) => row.slice(1).map(Number));
  const mesh = new Mesh(name, scene);
  const indices = numbers("f").flatMap((face) =>
    face.slice(2).flatMap((last, i) => [face[0] - 1, last - 1, face[i + 1] - 1]),
  );
  Object.assign(new VertexData(), {
    positions: numbers("v").flat(),
    indices,
    normals: numbers("v").flat(),
  }).applyToMesh(mesh);
  mesh.convertToFlatShadedMesh().position.set(x, floor + (name === "desk" ? DESK_HEIGHT : 0), z);
  mesh.rotation.y = turn;
  paint(mesh, COLOURS[name]).backFaceCulling = false;
  if (name === "desk") {
    addPart(mesh, [0.456, 0.286, 0.024], [0, 0.19, 0.12], "#22252f").rotation.x = Math.PI / 20;
    addPart(mesh, [0.42, 0.25, 0.004], [0, 0.192, 0.108], "#6fb7ff", 0.7).rotation.x = Math.PI / 20;
    addPart(mesh, [0.04, 0.07, 0.015], [0, 0.03, 0.11], "#22252f");
    for (const side of [-0.37, 0.37])
      for (const end of [-0.22, 0.22]) addPart(mesh, [0.025, 0.72, 0.025], [side, -0.39, end], "#30343f");
  }
  shadows.addShadowCaster(mesh);
  return mesh;
}

/** An object that also scatters sound. */
export async function addObject(
  demo: Demo,
  name: Name,
  x: number,
  z: number,
  turn: number = 0,
  floor: number = 0,
): Promise<Mesh> {
  const mesh = createObject(demo, name, x, z, turn, floor);
  await demo.acoustics.addScattererAsync(mesh, assetUrl(name));
  return mesh;
}

/** A glowing head, whose nose shows which way it speaks. */
export function createTalker(
  { scene, shadows }: Demo,
  position: Vector3,
  turn: number = 0,
  diameter: number = 0.14,
): Mesh {
  const head = Object.assign(CreateSphere("talker", { diameter }, scene), {
    position,
    rotation: new Vector3(0, turn, 0),
  });
  const nose = CreateCylinder(
    "nose",
    { diameterTop: 0.6 * diameter, diameterBottom: 0.2 * diameter, height: diameter / 2 },
    scene,
  );
  Object.assign(nose, {
    parent: head,
    position: new Vector3(0, 0, -0.6 * diameter),
    rotation: new Vector3(-Math.PI / 2, 0, 0),
    material: paint(head, "#ffb347", 0.5),
  });
  shadows.addShadowCaster(head);
  return head;
}

export function createRadio({ scene, shadows, movables }: Demo, position: Vector3): Mesh {
  const radio = Object.assign(CreateBox("radio", { width: 0.24, height: 0.14, depth: 0.09 }, scene), { position });
  paint(radio, "#ff4f6d", 0.4);
  addPart(radio, [0.12, 0.1, 0.094], [-0.04, 0, 0], "#2a2028");
  addPart(radio, [0.006, 0.2, 0.006], [0.1, 0.17, 0], "#dddddd");
  shadows.addShadowCaster(radio);
  movables.set(radio, "portable");
  return radio;
}
