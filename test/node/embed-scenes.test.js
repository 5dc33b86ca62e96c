// `bake --embed` on whole scenes: its plan, what it writes, and where.
import { existsSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { embed } from "../../dist/node/node.js";
import { loadBuffer, parseGltf } from "../../engine-plugin/pipeline/meshes/gltf-file.ts";
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";
import { boxOf } from "../../engine-plugin/pipeline/survey/boxes.ts";
import { attempt, cli, scratch, wavOf } from "../support/files.js";
import { FURNISHED, ROOM, glbOf } from "../support/furniture.js";
import { tone } from "../support/signals.js";
import { errorsIn } from "../support/validator.js";

const file = scratch();
const NAME = "SCATTERFIELD_acoustics";
const open = (path) => parseGltf(path, readFileSync(path));
const entriesOf = ({ nodes }) => Object.fromEntries(nodes.map(({ name, extensions }) => [name, extensions?.[NAME]]));

test("a dry run prints the plan with its time and the reasons, and writes nothing", async () => {
  const path = file("dry/level.gltf", readFileSync("test/cases/joined-level.gltf"));
  const plan = await cli("bake", path, "--embed", "--dry-run", "--budget", 100);
  expect(plan).toMatch(/^Plan: 1 bake for 1 object, in about (1 min \d+|\d+) s .*\n {2}Level +x 1 +to \d+ Hz/);
  expect(plan).toMatch(/1 part too large.*\n.*1 thing built in/);
  expect(await cli("bake", "test/cases/twenty-books.gltf", "--embed", "--dry-run")).toMatch(
    /no bakes[^]*20 things too small/,
  );
  expect(readdirSync(file("dry"))).toEqual(["level.gltf"]);
});

test("a wrong unit is said before the plan, and can be given", async () => {
  const path = file(
    "centimetres.glb",
    await glbOf([{ name: "Room", solids: { paint: ROOM }, scale: [100, 100, 100] }]),
  );
  const notesWith = async (options) => {
    const notes = [];
    await embed(path, "", { ...options, dryRun: true, onNote: (note) => notes.push(note) });
    return notes;
  };
  expect(await notesWith({})).toEqual([expect.stringMatching(/wrong unit.*--unit cm/), expect.stringMatching(/^Plan/)]);
  expect(await notesWith({ unit: "cm" })).toEqual([expect.stringMatching(/^Plan/)]);
});

test("pieces, instances and nodes of one shape share a bake, materials go by primitive, and a second run leaves no litter", async () => {
  const path = file("furnished.glb", await glbOf(FURNISHED));
  expect(await embed(path, file("once.glb"), { maxFrequency: 100 })).toEqual({ assets: 1, walls: 1 });
  const { json } = open(file("once.glb"));
  const { Level, Row, Seat, Seat_collider: collider } = entriesOf(json);
  expect([Level.materials, collider]).toEqual([["brick-bare", "plaster-smooth", "wood-panel"], { silent: true }]);
  expect(Level.objects.map(({ parts }) => parts.map(({ primitive, runs }) => [primitive, runs])).sort()).toEqual([
    [[1, [0, 24]]],
    [[1, [24, 24]]],
  ]);
  expect([Row.objects.map(({ parts }) => parts[0].instance), Seat.objects?.[0].asset ?? Seat.asset]).toEqual([
    [undefined, 1],
    0,
  ]);
  expect(await errorsIn(file("once.glb"))).toEqual([]);

  expect(await embed(file("once.glb"), file("twice.glb"), { budgetSeconds: 0 })).toEqual({ assets: 0, walls: 3 });
  expect(open(file("twice.glb")).binary).toEqual(open(path).binary);
  expect([entriesOf(open(file("twice.glb")).json).Level.objects, existsSync(file("once.glb.partial"))]).toEqual([
    undefined,
    false,
  ]);
});

describe("a copy reaches its buffers, pictures and sounds with no '..'", () => {
  const PICTURE = Buffer.from(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
    "base64",
  );
  const SOUND = wavOf([tone(500, 0.01)]);

  async function writeScene(folder, more = []) {
    const { json, binary } = parseGltf("", await glbOf([{ name: "Room", solids: { paint: ROOM } }]));
    const linked = { "mesh data.bin": binary, "maps/wall#1.png": PICTURE, "hum.wav": SOUND };
    for (const [name, bytes] of Object.entries(linked)) file(`${folder}/in/${name}`, bytes);
    json.buffers[0].uri = "mesh%20data.bin";
    json.images = [{ uri: "maps/wall%231.png" }, ...more];
    json.extensionsUsed = ["KHR_audio_emitter"];
    json.extensions = { KHR_audio_emitter: { audio: [{ uri: "hum.wav" }] } };
    return file(`${folder}/in/room.gltf`, json);
  }

  function bytesAt(gltf, { uri, bufferView }) {
    if (uri) return Buffer.from(loadBuffer(gltf, uri));
    const { byteOffset, byteLength } = gltf.json.bufferViews[bufferView];
    return Buffer.from(gltf.binary.subarray(byteOffset, byteOffset + byteLength));
  }

  test.each([
    ["out/room.glb", true],
    ["out/room.gltf", true],
    ["in/copy.gltf", false],
    ["above.gltf", false],
  ])("as %s", async (name, isPacked) => {
    const folder = name.replace(/\W/g, "");
    const path = await writeScene(folder);
    const output = file(`${folder}/${name}`);
    const { positions } = await readMesh(path);
    await embed(path, output);
    if (isPacked) rmSync(file(`${folder}/in`), { recursive: true });
    const gltf = open(output);
    const links = [gltf.json.images[0], gltf.json.extensions.KHR_audio_emitter.audio[0]];
    expect(links.map((link) => bytesAt(gltf, link))).toEqual([PICTURE, SOUND]);
    expect(links.map(({ uri = "data:" }) => uri.startsWith("data:"))).toEqual([isPacked, isPacked]);
    expect([JSON.stringify(gltf.json).includes(".."), await errorsIn(output)]).toEqual([false, []]);
    expect((await readMesh(output)).positions).toEqual(positions);
  });

  test("and says which it could not pack", async () => {
    const path = await writeScene("odd", [{ uri: "gone.png" }, { uri: "notes.txt" }]);
    file("odd/in/notes.txt", "private words");
    const { status, err } = await attempt("bake", path, "--embed", "-o", file("odd/out/room.glb"));
    expect([status, readFileSync(file("odd/out/room.glb"), "latin1").includes("private words")]).toEqual([0, false]);
    expect(err).toMatch(/gone.png is missing[^]*notes.txt is no picture or sound/);
  });
});

describe("the mesh that is read is the one that is drawn", () => {
  const sizeOf = async (path, options) => {
    const { low, high } = boxOf((await readMesh(path, options)).positions);
    return high.map((value, axis) => Number((value - low[axis]).toFixed(3)));
  };

  test("a collider is left out with a note, unless it is asked for", async () => {
    const notes = [];
    const path = "test/cases/table-with-collider.gltf";
    expect(await sizeOf(path, { onNote: (note) => notes.push(note) })).toEqual([1.2, 0.74, 0.6]);
    expect([notes, await sizeOf(path, { node: "collider" })]).toEqual([
      [expect.stringContaining('"collider"')],
      [1.21, 0.75, 0.61],
    ]);
  });

  test("a skin follows its joints and not its node, and a morph its weights", async () => {
    const json = JSON.parse(readFileSync("test/cases/skinned-double.gltf", "utf8"));
    json.nodes[0].scale = [5, 5, 5];
    expect(await sizeOf(file("skinned.gltf", json))).toEqual([0.5, 1.8, 0.3]);
    expect(await sizeOf(file("skinned.gltf"), { node: "Body" })).toEqual([0.1, 0.36, 0.06]);
    // A target that shifts each vertex by its own position
    json.meshes[0].primitives[0].targets = [{ POSITION: 0 }];
    json.meshes[0].weights = [0.5];
    expect(await sizeOf(file("morphed.gltf", json))).toEqual([0.75, 2.7, 0.45]);
  });
});

test.each([
  [["--budget", "10"], "go with --embed"],
  [["--embed", "--budget", "-1"], "The budget in seconds must be"],
  [["--embed", "--mirror", "x"], "takes no --shard, --up or --mirror"],
])("%s is refused", async (words, cause) => {
  const { status, err } = await attempt("bake", "test/cases/joined-level.gltf", "-o", file("refused.glb"), ...words);
  expect([status, err, existsSync(file("refused.glb"))]).toEqual([1, expect.stringContaining(cause), false]);
});
