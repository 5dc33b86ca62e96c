// Makes the flat's meshes from its layout. They are ordinary meshes, with nothing on them for the acoustics.
import {
  Color3,
  CreateBox,
  DynamicTexture,
  Mesh,
  type Scene,
  StandardMaterial,
  Texture,
  Tools,
  TransformNode,
  Vector3,
  Vector4,
} from "@babylonjs/core";
import { BLOCKS, type Block, COLOURS, DOORS, type Door, LEAF_THICKNESS, type Material } from "./layout.js";

export interface HungDoor {
  door: Door;
  /** It turns about y, and carries the leaf. */
  hinge: TransformNode;
}

export interface Flat {
  root: TransformNode;
  /** One for each material, of all that stands still. */
  meshes: Map<Material, Mesh>;
  doors: HungDoor[];
}

/** Joints drawn on a material: so many rows and columns in a metre, with every other row shifted by a share of one. */
const JOINTS: Partial<Record<Material, { rows: number; columns: number; shift: number }>> = {
  parquet: { rows: 8, columns: 1, shift: 0.5 },
  "floor tiles": { rows: 2, columns: 2, shift: 0 },
  "wall tiles": { rows: 5, columns: 5, shift: 0 },
};
const TEXTURE_PIXELS = 256;
/** The share of its colour that a material shows unlit, in place of the light that walls would pass on. */
const GLOW = 0.16;
const GLASS_OPACITY = 0.18;

function drawJoints(scene: Scene, { rows, columns, shift }: NonNullable<(typeof JOINTS)[Material]>): Texture {
  const texture = new DynamicTexture("joints", TEXTURE_PIXELS, scene, true);
  const pen = texture.getContext();
  const width = TEXTURE_PIXELS / columns;
  const height = TEXTURE_PIXELS / rows;
  pen.fillStyle = "#aaa";
  pen.fillRect(0, 0, TEXTURE_PIXELS, TEXTURE_PIXELS);
  for (let row = 0; row < rows; row++) {
    pen.fillStyle = shift ? ["#fff", "#eee", "#f6f6f6"][row % 3] : "#fff";
    for (let column = -1; column < columns; column++)
      pen.fillRect((column + shift * (row % 2)) * width, row * height, width - 1, height - 1);
  }
  texture.update();
  texture.wrapU = Texture.WRAP_ADDRESSMODE;
  texture.wrapV = Texture.WRAP_ADDRESSMODE;
  return texture;
}

function materialOf(scene: Scene, name: Material): StandardMaterial {
  const known = scene.getMaterialByName(name);
  if (known) return known as StandardMaterial;
  const material = new StandardMaterial(name, scene);
  material.diffuseColor = Color3.FromHexString(COLOURS[name]);
  material.emissiveColor = material.diffuseColor.scale(name === "lit glass" ? 1 : GLOW);
  material.specularColor = Color3.Black();
  material.disableLighting = name === "lit glass";
  if (name === "glass") material.alpha = GLASS_OPACITY;
  const joints = JOINTS[name];
  if (joints) material.diffuseTexture = drawJoints(scene, joints);
  return material;
}

/** Its texture repeats each metre. */
function createBlock(scene: Scene, { x, y, z, material }: Block): Mesh {
  const [width, height, depth] = [x, y, z].map(([low, high]) => high - low);
  const faces = [new Vector4(0, 0, width, height), new Vector4(0, 0, height, depth), new Vector4(0, 0, depth, width)];
  const faceUV = faces.flatMap((face) => [face, face]);
  const box = CreateBox(material, { width, height, depth, faceUV }, scene);
  box.position = new Vector3(x[0] + width / 2, y[0] + height / 2, z[0] + depth / 2);
  box.material = materialOf(scene, material);
  return box;
}

/** What a leaf carries: a frame round glass, or else a handle. */
function trimOf({ width, height, material }: Door): Block[] {
  if (material !== "glass")
    return [{ material: "steel", x: [width - 0.19, width - 0.06], y: [1, 1.03], z: [-0.06, 0.06] }];
  const bar = 0.05;
  const frame: Omit<Block, "x" | "y"> = { material: "painted wood", z: [-0.03, 0.03] };
  return [
    { ...frame, x: [0, bar], y: [0, height] },
    { ...frame, x: [width - bar, width], y: [0, height] },
    { ...frame, x: [bar, width - bar], y: [0, bar] },
    { ...frame, x: [bar, width - bar], y: [height - bar, height] },
  ];
}

function hangDoor(root: TransformNode, door: Door): HungDoor {
  const scene = root.getScene();
  const hinge = new TransformNode(`${door.name} hinge`, scene);
  hinge.parent = root;
  hinge.position = Vector3.FromArray(door.hinge);
  hinge.rotation.y = Tools.ToRadians(door.isOpen ? door.openDegrees : door.shutDegrees);
  const leaf = createBlock(scene, {
    material: door.material,
    x: [0, door.width],
    y: [0, door.height],
    z: [-LEAF_THICKNESS / 2, LEAF_THICKNESS / 2],
  });
  leaf.name = door.name;
  leaf.parent = hinge;
  for (const part of trimOf(door)) createBlock(scene, part).parent = hinge;
  return { door, hinge };
}

export function buildFlat(scene: Scene): Flat {
  const root = new TransformNode("flat", scene);
  const meshes = new Map<Material, Mesh>();
  for (const material of new Set(BLOCKS.map((block) => block.material))) {
    const boxes = BLOCKS.filter((block) => block.material === material).map((block) => createBlock(scene, block));
    const mesh = Mesh.MergeMeshes(boxes)!;
    mesh.name = material;
    mesh.parent = root;
    meshes.set(material, mesh);
  }
  return { root, meshes, doors: DOORS.map((door) => hangDoor(root, door)) };
}
