// Furniture and rooms made of boxes, and glTF files of them. A solid is `{ positions, indices }` in plain lists.
import { Document, NodeIO } from "@gltf-transform/core";
import { EXTMeshGPUInstancing } from "@gltf-transform/extensions";
import { range } from "./signals.js";

const FACES = [..."013032467475045051237276026064157173"].map(Number);

export const box = (low, high) => ({
  positions: range(8).flatMap((corner) => range(3).map((axis) => ((corner >> (2 - axis)) & 1 ? high : low)[axis])),
  indices: FACES,
});

export const join = (...solids) =>
  solids.reduce((all, { positions, indices }) => ({
    positions: [...all.positions, ...positions],
    indices: [...all.indices, ...indices.map((index) => index + all.positions.length / 3)],
  }));

export const pointsOf = ({ positions }) =>
  range(positions.length / 3).map((i) => [...positions.slice(3 * i, 3 * i + 3)]);

/** Mirrored in x if `hand` is -1, then turned about the vertical, scaled, and moved. */
export function placed(solid, [x, y, z], turn = 0, { hand = 1, scale = 1 } = {}) {
  const [cos, sin] = [scale * Math.cos(turn), scale * Math.sin(turn)];
  const move = ([a, b, c]) => [x + hand * a * cos + c * sin, y + scale * b, z - hand * a * sin + c * cos];
  return { ...solid, positions: pointsOf(solid).flatMap(move) };
}

/** It has no mirror plane: 0.6 m wide, 0.9 m high and 0.5 m deep. */
export const SEAT = join(box([0, 0, 0], [0.6, 0.4, 0.5]), box([0, 0.4, 0.4], [0.4, 0.9, 0.5]));
export const TOP = box([-0.6, 0.7, -0.3], [0.6, 0.74, 0.3]);
export const LEGS = join(
  ...[-0.6, 0.55].flatMap((x) => [-0.3, 0.25].map((z) => box([x, 0, z], [x + 0.05, 0.7, z + 0.05]))),
);
export const ROOM = box([-5, 0, -5], [5, 3, 5]);

/**
 * A GLB's bytes. A node has a `name`, `solids` by the names of their materials, and perhaps `at`, `scale`, `extras`,
 * `children` and `instances`, which are places. Nodes that have the same `solids` share a mesh.
 */
export function glbOf(nodes) {
  const document = new Document();
  const buffer = document.createBuffer();
  const meshes = new Map();
  const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const meshOf = (solids) => {
    const mesh = document.createMesh();
    for (const [name, { positions, indices }] of Object.entries(solids)) {
      const primitive = document.createPrimitive().setMaterial(document.createMaterial(name));
      primitive.setAttribute("POSITION", accessor("VEC3", Float32Array.from(positions)));
      mesh.addPrimitive(primitive.setIndices(accessor("SCALAR", Uint16Array.from(indices))));
    }
    return meshes.set(solids, mesh).get(solids);
  };
  const nodeOf = ({ name, solids, at = [0, 0, 0], scale = [1, 1, 1], extras = {}, children = [], instances }) => {
    const node = document.createNode(name).setTranslation(at).setScale(scale).setExtras(extras);
    if (solids) node.setMesh(meshes.get(solids) ?? meshOf(solids));
    for (const child of children) node.addChild(nodeOf(child));
    if (!instances) return node;
    const instancing = document.createExtension(EXTMeshGPUInstancing).createInstancedMesh();
    instancing.setAttribute("TRANSLATION", accessor("VEC3", Float32Array.from(instances.flat())));
    return node.setExtension("EXT_mesh_gpu_instancing", instancing);
  };
  const scene = document.createScene();
  for (const node of nodes) scene.addChild(nodeOf(node));
  document.getRoot().setDefaultScene(scene);
  return new NodeIO().registerExtensions([EXTMeshGPUInstancing]).writeBinary(document);
}

/** Five seats of one shape: two in the room's own mesh, of which one is mirrored, two instances and a plain node. */
export const FURNISHED = [
  {
    name: "Level",
    solids: {
      "brick-bare": ROOM,
      paint: join(placed(SEAT, [2, 0, 1], 0.7), placed(SEAT, [-2, 0, 2], 2, { hand: -1 })),
      "Oak door": box([0, 0, -5], [0.9, 2, -4.95]),
    },
  },
  {
    name: "Row",
    solids: { paint: SEAT },
    instances: [
      [-3, 0, -3],
      [-1, 0, -3],
    ],
  },
  { name: "Seat", solids: { paint: SEAT }, at: [3, 0, -2] },
  { name: "Seat_collider", solids: { paint: box([0, 0, 0], [0.6, 0.9, 0.5]) }, at: [3, 0, -2] },
];
