import { readFileSync } from "node:fs";
import { Document, NodeIO } from "@gltf-transform/core";
import { beforeAll, expect, test } from "vitest";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { attempt, cli, scratch } from "../support/files.js";

const file = scratch();
const NAME = "SCATTERFIELD_acoustics";

/** Octahedra whose radius is their scale. */
beforeAll(async () => {
  const document = new Document();
  const buffer = document.createBuffer();
  const scene = document.createScene();
  const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const mesh = document.createMesh().addPrimitive(
    document
      .createPrimitive()
      .setAttribute(
        "POSITION",
        accessor("VEC3", Float32Array.of(1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1)),
      )
      .setIndices(accessor("SCALAR", Uint16Array.from("024214134304205125315035"))),
  );
  for (const [name, size, marks] of [
    ["stool", 0.3],
    ["twin", 0.3],
    ["crumb", 0.05],
    ["wall", 3],
    ["curtain", 0.5, { bake: false, material: "curtain-heavy" }],
  ])
    scene.addChild(
      document.createNode(name).setMesh(mesh).setScale([size, size, size]).setExtras({ scatterfield: marks }),
    );
  file("scene.glb", await new NodeIO().writeBinary(document));
});

/** For each node: its material, or its asset's radius. */
async function embedded(from, to, ...more) {
  await cli("bake", file(from), "--embed", "--max-frequency", 100, "-o", file(to), ...more);
  const { json, resources } = await new NodeIO().readAsJSON(file(to));
  const radiusOf = (asset) => {
    const { buffer, byteOffset = 0, byteLength } = json.bufferViews[json.extensions[NAME].assets[asset].bufferView];
    const bytes = resources[json.buffers[buffer].uri ?? "@glb.bin"].subarray(byteOffset, byteOffset + byteLength);
    return Number(readAsset(bytes, "embedded").header.radius.toFixed(2));
  };
  const entries = json.nodes.map(({ name, extensions: { [NAME]: { asset, material } = {} } = {} }) => [
    name,
    asset === undefined ? material : radiusOf(asset),
  ]);
  return { json, nodes: Object.fromEntries(entries) };
}

const FIRST = { stool: 0.3, twin: 0.3, crumb: undefined, wall: "plaster-smooth", curtain: "curtain-heavy" };

test.each(["glb", "gltf"])(
  "a scene as %s gets assets and materials by size, and a later run keeps them",
  async (kind) => {
    const { json, nodes } = await embedded("scene.glb", `once.${kind}`);
    expect(nodes).toEqual(FIRST);
    expect([json.extensions[NAME].assets.length, json.extensionsUsed, json.extensionsRequired]).toEqual([
      1,
      [NAME],
      undefined,
    ]);
    expect((await embedded(`once.${kind}`, `twice.${kind}`, "--node", "crumb")).nodes).toEqual({
      ...FIRST,
      crumb: 0.05,
    });
  },
);

test("a scene from a newer release is refused", async () => {
  await embedded("scene.glb", "old.gltf", "--budget", 0);
  file("new.gltf", readFileSync(file("old.gltf"), "utf8").replace('"version":2,', '"version":3,'));
  expect((await attempt("bake", file("new.gltf"), "--embed", "-o", file("out.glb"))).err).toContain("has version 3");
});
