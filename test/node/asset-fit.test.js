// Assets' meshes as the bake makes them, against what Babylon's own loaders draw.
import { readFileSync } from "node:fs";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateLines } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/OBJ/index.js";
import "@babylonjs/loaders/STL/index.js";
import { describe, expect, test, vi } from "vitest";
import { checkFit } from "../../engine-plugin/babylon/asset-fit.ts";
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";
import { repairMesh } from "../../engine-plugin/pipeline/meshes/repair.ts";
import { spanOf, trianglesOf } from "../../engine-plugin/scattering/panels.ts";
import { scratch } from "../support/files.js";
import { assetAt } from "../support/offline.js";
import { correlation, sum } from "../support/signals.js";

Logger.LogLevels = Logger.NoneLogLevel;
const file = scratch();
const engine = new NullEngine();
const sceneOf = (useRightHandedSystem = false) => Object.assign(new Scene(engine), { useRightHandedSystem });

/** Has no symmetry. */
const WEDGE = "v .1 0 0\nv .7 0 0\nv .1 .4 0\nv .1 0 .2\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
const facets = trianglesOf(await readMesh(file("wedge.obj", WEDGE))).map(
  (face) =>
    `facet normal 0 0 1\nouter loop\n${face.map((point) => `vertex ${point.join(" ")}\n`).join("")}endloop\nendfacet\n`,
);
const TEXTS = { obj: WEDGE, stl: `solid wedge\n${facets.join("")}endsolid wedge\n` };

async function draw(scene, format, text = TEXTS[format]) {
  const { meshes } = await ImportMeshAsync(`data:${text}`, scene, { pluginExtension: `.${format}` });
  meshes[0].position.set(3, 1, -2);
  meshes[0].rotation.set(0.3, 1, 0);
  return meshes[0];
}

const loaded = ({ header, mesh }) => ({ staged: { header }, mesh });
const fromLibrary = (name) => loaded(assetAt(`scattering-data/${name}.scatter`));

async function baked(format, options) {
  const { coarse, radius } = await repairMesh(await readMesh(file(`wedge.${format}`, TEXTS[format]), options));
  return loaded({ header: { radius }, mesh: coarse });
}

async function warningsFor(node, asset, metres = 1) {
  const warnings = [];
  const outlets = { warn: (message) => warnings.push(message) };
  await checkFit({ units: { metres, zoom: 1 }, stage: { outlets } }, node, asset);
  return warnings;
}

const only = (pattern) => [expect.stringMatching(pattern)];

test.each([
  ["obj", "left", {}, /mirrored in x.*--mirror x/, { mirror: "x" }],
  ["obj", "right", { mirror: "x" }, /mirrored in x.*without/, {}],
  ["stl", "left", {}, /y and z swapped.*--mirror yz/, { mirror: "yz" }],
  ["stl", "right", {}, /y and z swapped.*--mirror yz/, { mirror: "yz" }],
  ["stl", "left", { up: "z" }, /mirrored in z.*--mirror yz/, { up: "z", mirror: "yz" }],
  ["stl", "right", { up: "z" }, /mirrored in z.*--mirror yz/, { mirror: "yz" }],
  ["obj", "right", { unit: "ft" }, /another size or place.*--unit/, {}],
  ["obj", "right", { up: "z" }, /another size or place.*--up/, {}],
])("%s in a %s-handed scene, baked with %o, is warned of and cured", async (format, hand, options, warning, cure) => {
  const mesh = await draw(sceneOf(hand === "right"), format);
  expect(await warningsFor(mesh, await baked(format, options))).toEqual(only(warning));
  expect(await warningsFor(mesh, await baked(format, cure))).toEqual([]);
});

test("a mesh that is scaled down from its file's unit fits on an unscaled parent", async () => {
  const mesh = await draw(sceneOf(), "stl");
  const options = { unit: "dm", mirror: "yz" };
  mesh.scaling.setAll(0.1);
  expect(await warningsFor(mesh, await baked("stl", options))).toEqual(only(/unscaled parent/));
  mesh.parent = new TransformNode("parent", mesh.getScene());
  mesh.position.setAll(0);
  mesh.rotation.setAll(0);
  expect(await warningsFor(mesh.parent, await baked("stl", options))).toEqual([]);
});

test("mirrored faces still face outward, and an unknown mirror is refused", async () => {
  for (const mirror of [undefined, "x", "yz"]) {
    const faces = trianglesOf(await readMesh(file("wedge.obj"), { mirror }));
    expect(sum(faces.map((face) => correlation(face[0], spanOf(...face)) / 6))).toBeCloseTo(0.008, 5);
  }
  await expect(readMesh(file("wedge.obj"), { mirror: "z" })).rejects.toThrow("--mirror must be one of x, yz");
});

test("an asset is warned of once, and instances are not read again", async () => {
  const scene = sceneOf();
  const wrong = await baked("obj");
  expect(await warningsFor(await draw(scene, "obj"), wrong)).toHaveLength(1);
  expect(await warningsFor(await draw(scene, "obj"), wrong)).toEqual([]);
  const right = await baked("obj", { mirror: "x" });
  const mesh = await draw(scene, "obj");
  const reading = vi.spyOn(mesh.geometry, "getVerticesData");
  const instance = mesh.createInstance("another");
  reading.mockClear();
  await warningsFor(mesh, right);
  await warningsFor(instance, right);
  expect(reading).toHaveBeenCalledTimes(1);
});

test("a large mesh is read with pauses, in which it may move or go", async () => {
  const ball = CreateSphere("ball", { diameter: 0.3, segments: 40 }, sceneOf());
  const asset = loaded({ header: { radius: 0.15 }, mesh: { positions: ball.getVerticesData("position") } });
  let hasPaused = false;
  setTimeout(() => {
    hasPaused = true;
    ball.position.x = 5;
    ball.dispose();
  });
  expect([await warningsFor(ball, asset), hasPaused]).toEqual([[], true]);
});

describe("no false alarm", () => {
  test.each(["desk", "chair", "partition", "pillar", "person"])("for the library's %s", async (name) => {
    const mesh = await draw(sceneOf(), "obj", readFileSync(`assets/${name}.obj`, "utf8"));
    expect(await warningsFor(mesh, fromLibrary(name))).toEqual([]);
  });

  test("in a scene in centimetres, for a mesh that is modelled in them or scaled up to them", async () => {
    const inCentimetres = WEDGE.replace(/\.\d/g, (metres) => 100 * metres);
    const modelled = await draw(sceneOf(true), "obj", inCentimetres);
    const scaled = await draw(sceneOf(true), "obj");
    scaled.scaling.setAll(100);
    for (const mesh of [modelled, scaled]) expect(await warningsFor(mesh, await baked("obj"), 0.01)).toEqual([]);
    expect(await warningsFor(modelled, await baked("obj"))).toHaveLength(1);
  });

  test.each([
    ["mirrored, as a glTF root is", (mesh) => mesh.scaling.set(1, 1, -1)],
    ["stretched", (mesh) => mesh.scaling.set(0.1, 3, 1)],
    ["of no size", (mesh) => mesh.scaling.setAll(0)],
    ["disabled", (mesh) => mesh.setEnabled(false)],
    ["without indices", (mesh) => mesh.convertToUnIndexedMesh()],
    ["with further parts", (mesh) => (CreateBox("leg", { size: 3 }, mesh.getScene()).parent = mesh)],
  ])("for a mesh that is %s", async (_, change) => {
    const mesh = await draw(sceneOf(true), "obj");
    change(mesh);
    expect(await warningsFor(mesh, await baked("obj"))).toEqual([]);
  });

  test.each([
    ["nothing", (box) => box.dispose()],
    ["a hidden collider", (box) => (box.isVisible = false)],
    ["a skinned mesh", (box) => (box.skeleton = new Skeleton("bones", "bones", box.getScene()))],
    ["thin instances", (box) => box.thinInstanceSetBuffer("matrix", Float32Array.from(Matrix.Identity().m))],
    [
      "lines",
      (box) => {
        const points = [Vector3.Zero(), Vector3.Up(), Vector3.One(), Vector3.Right()];
        CreateLines("lines", { points }, box.getScene()).parent = box.parent;
        box.dispose();
      },
    ],
  ])("for a node that holds only %s", async (_, change) => {
    const node = new TransformNode("holder", sceneOf());
    const box = CreateBox("box", { size: 5 }, node.getScene());
    box.parent = node;
    expect(await warningsFor(node, await baked("obj"))).toHaveLength(1);
    change(box);
    expect(await warningsFor(node, await baked("obj"))).toEqual([]);
  });
});
