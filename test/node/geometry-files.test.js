// A scene file's geometry: what is read from each kind of mesh, what is heard, and what is refused.
import { readFileSync, readdirSync } from "node:fs";
import { Document, NodeIO } from "@gltf-transform/core";
import { EXTMeshGPUInstancing, EXTMeshoptCompression, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptEncoder } from "meshoptimizer";
import { describe, expect, test } from "vitest";
import { render } from "../../dist/node/node.js";
import { readGltfLevel } from "../../engine-plugin/pipeline/levels/gltf-level.ts";
import { readLevel } from "../../engine-plugin/pipeline/levels/read-level.ts";
import { glbBytes, parseGltf } from "../../engine-plugin/pipeline/meshes/gltf-file.ts";
import { SAVED_AS, attempt, bytesOf, cli, readWav, scratch, wavOf } from "../support/files.js";
import { play } from "../support/offline.js";
import { RATE, levelOf, noise, range } from "../support/signals.js";

const file = scratch();
const EXTENSION = "SCATTERFIELD_acoustics";
/** The halves of a square of 2 m that faces along z. */
const LOWER = [-1, -1, 0, 1, -1, 0, 1, 1, 0];
const UPPER = [-1, -1, 0, 1, 1, 0, -1, 1, 0];
const CORNERS = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n";
const SQUARE_OBJ = `${CORNERS}f 1 2 3 4\n`;
const QUARTER_TURN = [0, Math.SQRT1_2, 0, Math.SQRT1_2];
const COMPRESSIONS = { Draco: KHRDracoMeshCompression, meshopt: EXTMeshoptCompression };

/** A GLB whose one mesh is the square, half in oak and half in no known material. `arrange` gives its top nodes. */
async function squareGlb(arrange, compression) {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const mesh = document.createMesh();
  for (const [name, corners] of Object.entries({ Oak_02: LOWER, "Material.001": UPPER })) {
    const primitive = document.createPrimitive().setMaterial(document.createMaterial(name));
    primitive.setAttribute("POSITION", accessor("VEC3", Float32Array.from(corners)));
    primitive.setIndices(accessor("SCALAR", Uint16Array.of(0, 1, 2)));
    mesh.addPrimitive(primitive);
  }
  const scene = document.createScene();
  for (const node of arrange({ document, mesh, accessor })) scene.addChild(node);
  if (compression) document.createExtension(compression).setRequired(true);
  await MeshoptEncoder.ready;
  const io = new NodeIO().registerExtensions([EXTMeshGPUInstancing, ...Object.values(COMPRESSIONS)]);
  io.registerDependencies({ "draco3d.encoder": await draco.createEncoderModule(), "meshopt.encoder": MeshoptEncoder });
  return io.writeBinary(document);
}

const oneSquare = ({ document, mesh }) => [document.createNode("wall").setMesh(mesh)];

/** A node with a copy of the square at each of these places. */
function instanced({ document, mesh, accessor }, translations) {
  const batch = document.createExtension(EXTMeshGPUInstancing).createInstancedMesh();
  batch.setAttribute("TRANSLATION", accessor("VEC3", Float32Array.from(translations)));
  return document.createNode("row").setMesh(mesh).setExtension(EXTMeshGPUInstancing.EXTENSION_NAME, batch);
}

function edited(bytes, edit) {
  const gltf = parseGltf("", bytes);
  edit(gltf.json);
  return glbBytes(gltf);
}

const namesByTriangle = ({ slots, materialNames }) => [...slots].map((slot) => materialNames[slot]);

/** Noise from 4 m away, across the plane z = 0. */
const ACROSS = { duration: 0.5, order: 1, airAbsorption: false, listener: { position: [0.3, 0.1, 2] } };
const SOURCE = { position: [0.3, 0.1, -2], loop: true };
const NOISE = noise(0.5);
const sceneWith = (geometry, rest) =>
  file("scene.json", {
    ...ACROSS,
    sources: [{ ...SOURCE, audio: file("noise.wav", wavOf([NOISE])) }],
    geometry,
    ...rest,
  });

function rendered(geometry, rest) {
  const notes = [];
  render(sceneWith(geometry, rest), file("out.wav"), { ambix: true, onNote: (note) => notes.push(note) });
  return { notes, pressure: readWav(file("out.wav"))[0] };
}

const notesOf = (geometry) => rendered(geometry, { duration: 0.01 }).notes;
const levelBetween = (samples, from, to) => levelOf(samples.subarray(from * RATE, to * RATE));

describe("reading", () => {
  test.each(Object.entries({ "plain text": (text) => text, ...SAVED_AS }))(
    "an OBJ saved with %s has its groups",
    (_, save) => {
      const faces =
        "f 1 2 3\nusemtl unused\nusemtl Red Brick\nf 1 2 3 4\nusemtl glass\nf 1 2 3\nusemtl Red Brick\nf 1 3 4\n";
      const [mesh] = readLevel(file("groups.obj", save(CORNERS + faces)));
      expect(namesByTriangle(mesh)).toEqual(["", "Red Brick", "Red Brick", "glass", "Red Brick"]);
      expect(mesh.materialNames).toHaveLength(3);
    },
  );

  test("a lone triangle of 400 m stays as it is, in either kind of STL", () => {
    const corners = LOWER.map((value) => 200 * value);
    const vertices = range(3).map((i) => `vertex ${corners.slice(3 * i, 3 * i + 3).join(" ")}\n`);
    const text = `solid\nfacet normal 0 0 1\nouter loop\n${vertices.join("")}endloop\nendfacet\nendsolid\n`;
    const binary = bytesOf(" ".repeat(80), Uint32Array.of(1), Float32Array.of(0, 0, 1, ...corners), "\0\0");
    for (const content of [text, binary]) {
      const [{ positions, indices }] = readLevel(file("sheet.stl", content));
      expect([[...positions], [...indices]]).toEqual([corners, [0, 1, 2]]);
    }
  });

  test("glTF nodes and instances share one shape, and each has its own place", async () => {
    const bytes = await squareGlb((tools) => {
      const { document, mesh } = tools;
      const parent = document.createNode().setRotation(QUARTER_TURN).setTranslation([0, 5, 0]);
      parent.addChild(document.createNode().setMesh(mesh).setTranslation([1, 0, 0]).setScale([2, 3, -1]));
      document.createNode("in no scene").setMesh(mesh);
      return [instanced(tools, [1, 0, 0, 0, 0, 4]).setScale([10, 10, 10]), parent];
    });
    const [row, child, ...others] = await readGltfLevel(parseGltf("", bytes));
    const near = (values) => values.map((value) => expect.closeTo(value, 5));
    expect(others).toEqual([]);
    expect(row.indices).toBe(child.indices);
    expect(namesByTriangle(row)).toEqual(["Oak_02", "Material.001"]);
    expect(row.instances.flatMap(({ position }) => position)).toEqual(near([10, 0, 0, 0, 0, 40]));
    // A quarter turn about y takes x to -z, and z to x.
    expect(child.instances[0].position).toEqual(near([0, 5, -1]));
    expect(child.instances[0].axes.flat()).toEqual(near([0, 0, -2, 0, 3, 0, -1, 0, 0]));
  });

  test("a material is the given one, the embedded one, a guess or plaster, and the notes say which", async () => {
    const nested = await squareGlb((tools) => [tools.document.createNode("house").addChild(oneSquare(tools)[0])]);
    const marked = edited(nested, ({ nodes }) => {
      nodes.find(({ name }) => name === "house").extensions = { [EXTENSION]: { material: "marble" } };
    });
    const notes = notesOf([
      { mesh: file("marked.glb", marked), material: 0.3 },
      { mesh: "marked.glb" },
      { mesh: file("plain.glb", nested) },
      { mesh: file("square.obj", SQUARE_OBJ) },
    ]);
    expect(notes).toEqual([
      "geometry[0] has material 0.3 as given.",
      'geometry[1] has material "marble" as embedded, for "Oak_02", "Material.001".',
      'geometry[2] has material "wood-panel" by name, for "Oak_02".',
      'geometry[2] has material "plaster-smooth" by default, for "Material.001".',
      'geometry[3] has material "plaster-smooth" by default.',
    ]);
  });
});

describe("what is heard", () => {
  /** It lets through a hundredth of the energy, and is too wide for much to come round. */
  const WALL = { material: { absorption: 0.1, transmission: 0.01 }, scale: [100, 100, 1] };
  const WALL_DB = -20;
  const TOLERANCE_DB = 1;
  const free = () => rendered([]).pressure;

  test.each(["OBJ", "GLB", "Draco", "meshopt"])("a wall from %s lets through its share", async (kind) => {
    const content = kind === "OBJ" ? SQUARE_OBJ : await squareGlb(oneSquare, COMPRESSIONS[kind]);
    const { pressure } = rendered([{ ...WALL, mesh: file("wall", content) }]);
    const lossDb = levelBetween(pressure, 0.2, 0.5) - levelBetween(free(), 0.2, 0.5);
    expect(Math.abs(lossDb - WALL_DB)).toBeLessThan(TOLERANCE_DB);
  });

  test("an instance stands where its node and then its entry put it", async () => {
    // The node puts the square across x = 7. The entry turns that to z = -7, and moves it back to z = 0.
    const bytes = await squareGlb((tools) => [
      instanced(tools, [0, 0, 7]).setRotation(QUARTER_TURN).setScale(WALL.scale),
    ]);
    const entry = {
      mesh: file("turned.glb", bytes),
      material: WALL.material,
      rotation: QUARTER_TURN,
      position: [0, 0, 7],
    };
    const lossDb = levelBetween(rendered([entry]).pressure, 0.2, 0.5) - levelBetween(free(), 0.2, 0.5);
    expect(Math.abs(lossDb - WALL_DB)).toBeLessThan(TOLERANCE_DB);
  });

  test.each([
    ["slides", { position: [0, 400, 0] }],
    ["jumps", { position: [0, 400, 0], teleport: true }],
    ["shrinks", { scale: 0 }],
  ])("a wall that %s away is heard until then, and not after", (_, keyframe) => {
    const path = [{ time: 0.5 }, { time: 0.7, ...keyframe }];
    const wall = { ...WALL, positions: [...LOWER, ...UPPER], indices: range(6), path };
    const scene = { ...ACROSS, duration: 1.5, sources: [{ ...SOURCE, audio: NOISE }] };
    const [walled] = play({ ...scene, geometry: [wall] });
    const [open] = play(scene);
    const lossDb = (from, to) => levelBetween(walled, from, to) - levelBetween(open, from, to);
    expect(Math.abs(lossDb(0.2, keyframe.teleport ? 0.7 : 0.5) - WALL_DB)).toBeLessThan(TOLERANCE_DB);
    expect(Math.abs(lossDb(1.1, 1.5))).toBeLessThan(TOLERANCE_DB);
  });

  test("the frozen scene's wall still muffles its source, until it jumps away", async () => {
    await cli("render", "test/frozen/scene-1-geometry.json", "--ambix", "-o", file("frozen.wav"));
    const [pressure] = readWav(file("frozen.wav"));
    const lossDb = levelBetween(pressure, 0.25, 0.7) - levelBetween(pressure, 1.05, 1.5);
    expect(Math.abs(lossDb - WALL_DB)).toBeLessThan(TOLERANCE_DB);
  });
});

describe("a refusal names the entry, and leaves the output as it was", () => {
  const changed = async (edit) => edited(await squareGlb(oneSquare), edit);
  const crowd = (count) => squareGlb((tools) => [instanced(tools, Array(3 * count).fill(0))]);
  /** Each vertex of a fan after its second makes a triangle. */
  const fan = (triangles) => {
    const json = {
      asset: { version: "2.0" },
      scenes: [{ nodes: [0] }],
      nodes: [{ mesh: 0 }],
      meshes: [{ primitives: [{ attributes: { POSITION: 0 }, mode: 6 }] }],
      accessors: [{ type: "VEC3", componentType: 5126, count: triangles + 2 }],
    };
    return JSON.stringify(json);
  };
  const drawAsLines = ({ meshes }) => meshes[0].primitives.forEach((primitive) => (primitive.mode = 1));
  const embedNonsense = ({ nodes }) => (nodes[0].extensions = { [EXTENSION]: { material: "marbel" } });

  test.each([
    ["a missing file", () => undefined, /missing: there is no such file/],
    ["an empty file", () => "", /it has no triangles/],
    ["vertices alone", () => CORNERS, /it has no triangles/],
    ["lines alone", () => changed(drawAsLines), /it has no triangles/],
    ["a vertex that is no number", () => SQUARE_OBJ.replace("1 1", "NaN 1"), /line 3 has "NaN"/],
    ["half a GLB", async () => (await squareGlb(oneSquare)).subarray(0, 500), /it is truncated/],
    ["a bad embedded material", () => changed(embedNonsense), /node "wall" "marbel" is unknown.*marble/],
    ["a newer extension", () => changed((json) => (json.extensions = { [EXTENSION]: { version: 3 } })), /newer/],
    ["too many instances in a file", () => crowd(65537), /more than 65536 instances/],
    ["too many instances in all", () => crowd(65536), /65537 instances, and the limit is 65536/],
    ["too many triangles in all", () => fan(1999999), /2000001 triangles, and the limit is 2000000/],
    ["a bad material", () => SQUARE_OBJ, /material "brick" is unknown.*brick-bare/, "brick"],
    [
      "a share above 1",
      () => SQUARE_OBJ,
      /material.scattering must be a number from 0 to 1/,
      { absorption: 0, scattering: 2 },
    ],
  ])("%s", async (_, make, cause, material) => {
    const content = await make();
    const mesh = file(content === undefined ? "missing" : "faulty", content);
    const scene = sceneWith([{ mesh: file("square.obj", SQUARE_OBJ) }, { mesh, material }]);
    const { status, err } = await attempt("render", scene, "-o", file("kept/out.wav", "earlier"));
    const message = err.trim().split("\n").at(-1);
    expect(status).toBe(1);
    expect(message).toMatch(/^scatterfield: .*geometry\[1\]/);
    expect(message).toMatch(cause);
    expect([readdirSync(file("kept")), readFileSync(file("kept/out.wav"), "utf8")]).toEqual([["out.wav"], "earlier"]);
  });
});
