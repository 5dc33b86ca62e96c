import { spawn } from "node:child_process";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { Document, NodeIO } from "@gltf-transform/core";
import { EXTMeshoptCompression, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptEncoder } from "meshoptimizer";
import { beforeAll, describe, expect, test } from "vitest";
import { bake, inspect } from "../../dist/node/node.js";
import { outgoingWaves, planeWave } from "../../engine-plugin/harmonics/radial.ts";
import { minus, plus } from "../../engine-plugin/basics/vectors.ts";
import { admittanceFor } from "../../engine-plugin/pipeline/bake/recipe.ts";
import { solveBand } from "../../engine-plugin/pipeline/bake/solve-band.ts";
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";
import { repairMesh } from "../../engine-plugin/pipeline/meshes/repair.ts";
import { areaOf } from "../../engine-plugin/pipeline/meshes/shells.ts";
import { contract, decodeBand, scatter } from "../../engine-plugin/scattering/band.ts";
import { spanOf, trianglesOf } from "../../engine-plugin/scattering/panels.ts";
import { CLI, SAVED_AS, attempt, bytesOf, cli, execute, scratch, succeed } from "../support/files.js";
import { box } from "../support/parts.js";
import { correlation, errorDb, randomDirection, range, seeded, sum, turn } from "../support/signals.js";
import { sphereObj, sphereScatters, wavenumber } from "../support/sphere.js";

const file = scratch();
const boxTriangles = (size, at = [0, 0, 0]) => box(plus(at, size, -0.5), plus(at, size, 0.5));
const objOf = (triangles) =>
  triangles.map((face) => `${face.map((point) => `v ${point.join(" ")}\n`).join("")}f -3/1/1 -2//1 -1\n`).join("");
const volumeOf = (mesh) => sum(trianglesOf(mesh).map((face) => correlation(face[0], spanOf(...face)) / 6));
const BOX = boxTriangles([0.3, 0.2, 0.1]);
const solidOf = async (text) => repairMesh(await readMesh(file("mesh.obj", text)));

/** Solves one frequency, and gives its band with the scattered pressure for a plane wave. */
function solved({ mesh, centre, radius }, hertz, { admittance = 0, sector, target = -30 } = {}) {
  const k = wavenumber(hertz);
  const stored = solveBand({
    index: 0,
    mesh,
    area: areaOf(mesh),
    admittance,
    errorDb: target,
    header: { centre, radius, sector, speedOfSound: 343, frequencies: [hertz] },
  });
  const band = decodeBand(stored, k * radius);
  return {
    stored,
    at: (from, point) =>
      contract(scatter(band, planeWave(band.order, from)), outgoingWaves(band.order, k, minus(point, centre))),
  };
}
const random = seeded(2);
const PAIRS = range(30).map(() => [randomDirection(random), randomDirection(random).map((value) => 0.6 * value)]);

describe("the solver", () => {
  let ball;
  beforeAll(async () => (ball = await solidOf(sphereObj(0.2, 40))));

  test.each([
    ["an interior resonance", 857.5, 0],
    ["the next", 1226.5, 0],
    ["an absorbing surface", 1000, 0.3],
    ["an absorbing surface with many modes", 2900, 0.1],
  ])("matches a sphere's series at %s", (_, hertz, admittance) => {
    const { stored, at } = solved(ball, hertz, { admittance });
    expect(
      errorDb(
        PAIRS.map((pair) => at(...pair)),
        PAIRS.map((pair) =>
          sphereScatters({ radius: 0.2, centre: [0, 0, 0], admittance }, wavenumber(hertz), ...pair, true),
        ),
      ),
    ).toBeLessThan(-22);
    expect(Math.max(stored.errors.reciprocity, stored.errors.energy)).toBeLessThan(-25);
  });

  test("gives a disc far thinner than an element Rayleigh's dipole", async () => {
    const rim = range(33).map((i) => [...turn((Math.PI * i) / 16, 0.2), 0]);
    const k = wavenumber(60);
    const { at } = solved(await solidOf(objOf(range(32).map((i) => [[0, 0, 0], rim[i], rim[i + 1]]))), 60);
    expect(Math.hypot(...at([0, 0, 1], [0, 0, 50])) / ((2 * k * k * 0.2 ** 3) / (3 * Math.PI * 50))).toBeCloseTo(
      1.05,
      0.6,
    );
  });

  test.each([
    ["the upper hemisphere", Math.PI / 2, 0.95],
    ["a cone of 35 degrees", 0.61, 0.5],
  ])("makes a band for %s smaller, and as true within it", async (_, angle, share) => {
    const solid = await solidOf(readFileSync("assets/desk.obj", "utf8"));
    const sector = { apex: solid.centre, axis: [0, 1, 0], angle };
    const [exact, whole, part] = [{ target: -40 }, { target: -24 }, { target: -24, sector }].map((options) =>
      solved(solid, 1800, options),
    );
    const within = () => {
      const height = 1 - random() * (1 - Math.cos(angle));
      const [x, z] = turn(7 * random(), Math.sqrt(1 - height ** 2));
      return [x, height, z];
    };
    const pairs = range(300).map(() => [within(), plus(solid.centre, within(), 0.7 + 2 * random())]);
    expect(part.stored.body.length).toBeLessThan(share * whole.stored.body.length);
    expect(part.stored.errors.compression).toBeLessThanOrEqual(-24);
    expect(
      errorDb(
        pairs.map((pair) => part.at(...pair)),
        pairs.map((pair) => exact.at(...pair)),
      ),
    ).toBeLessThan(-23);
  });

  test("finds the admittance that absorbs a diffuse field's share", () => {
    const y = admittanceFor(0.4);
    expect(
      sum(
        range(1000)
          .map((i) => (i + 0.5) / 1000)
          .map((cosine) => (2 * cosine * (1 - ((cosine - y) / (cosine + y)) ** 2)) / 1000),
      ),
    ).toBeCloseTo(0.4, 3);
  });
});

describe("repair", () => {
  test.each([
    ["inside out", BOX.map((face) => face.toReversed()), 0.006],
    ["with flipped faces", BOX.map((face, i) => (i % 3 ? face : face.toReversed())), 0.006],
    ["doubled", [...BOX, ...BOX.map((face) => face.toReversed())], 0.006],
    ["open", BOX.slice(2), 0.006],
    ["overlapping another", [...BOX, ...boxTriangles([0.1, 0.1, 0.2], [0, 0, 0.1])], 0.0075],
    ["touching another", [...BOX, ...boxTriangles([0.3, 0.2, 0.1], [0.3, 0, 0])], 0.012],
    ["with a part inside", [...BOX, ...boxTriangles([0.05, 0.05, 0.05])], 0.006],
  ])("mends a box %s", async (_, triangles, volume) => {
    const solid = await solidOf(objOf(triangles));
    expect(volumeOf(solid.mesh) / volume).toBeCloseTo(1, 2);
    expect(solid.wasRemeshed).toBe(false);
  });

  test("remeshes a heap of loose triangles", async () => {
    const ball = trianglesOf(await readMesh(file("ball.obj", sphereObj(0.2, 64))));
    const solid = await solidOf(
      objOf(ball.map((face) => face.map((point) => point.map((value) => value + 0.001 * random())))),
    );
    expect(solid.wasRemeshed).toBe(true);
    expect(volumeOf(solid.mesh) / ((4 / 3) * Math.PI * 0.008)).toBeCloseTo(1.03, 0.8);
  });
});

describe("mesh files", () => {
  const boundsOf = ({ positions }) =>
    range(3).flatMap((axis) =>
      [Math.min, Math.max].map((pick) => Number(pick(...positions.filter((_, i) => i % 3 === axis)).toFixed(3))),
    );
  const PLAIN = [-0.15, 0.15, -0.1, 0.1, -0.05, 0.05];
  const stl = `SOLID box\n${BOX.map((face) => `facet normal 0 0 0\n outer loop\n${face.map((point) => `  VERTEX ${point.join(" ")}\n`).join("")} endloop\nendfacet\n`).join("")}endsolid`;

  test.each([
    [
      "binary STL that starts with 'solid'",
      bytesOf(
        "solid".padEnd(80),
        Uint32Array.of(12),
        ...BOX.map((face) => bytesOf(Float32Array.from([0, 0, 0, ...face.flat()]), "\0\0")),
      ),
    ],
    ["text STL", stl],
    ["OBJ with decimal commas and a title", `My box\n${objOf(BOX).replaceAll(".", ",")}`],
    ...Object.entries(SAVED_AS).map(([way, save]) => [`OBJ with ${way}`, save(objOf(BOX))]),
  ])("reads %s", async (_, content) => expect(boundsOf(await readMesh(file("nameless", content)))).toEqual(PLAIN));

  test("takes a unit and an up axis, and concave faces", async () => {
    expect(
      boundsOf(await readMesh(file("box.obj", objOf(boxTriangles([30, 10, 20], [0, 10, 0]))), { unit: "cm", up: "z" })),
    ).toEqual([-0.15, 0.15, -0.1, 0.1, -0.15, -0.05]);
    expect(
      areaOf(await readMesh(file("ell.obj", "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6"))),
    ).toBeCloseTo(3, 6);
  });

  test.each(["plain", "Draco", "meshopt"])("reads %s GLB with transforms and a named node", async (kind) => {
    const document = new Document();
    const buffer = document.createBuffer();
    const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
    const primitive = document
      .createPrimitive()
      .setAttribute("POSITION", accessor("VEC3", Float32Array.from(BOX.flat(2))))
      .setIndices(accessor("SCALAR", Uint16Array.from(range(36))));
    const child = document
      .createNode("box")
      .setMesh(document.createMesh().addPrimitive(primitive))
      .setTranslation([1, 0, 0]);
    document.createScene().addChild(document.createNode("root").setScale([2, 2, 2]).addChild(child));
    if (kind !== "plain")
      document.createExtension(kind === "Draco" ? KHRDracoMeshCompression : EXTMeshoptCompression).setRequired(true);
    await MeshoptEncoder.ready;
    const io = new NodeIO()
      .registerExtensions([KHRDracoMeshCompression, EXTMeshoptCompression])
      .registerDependencies({
        "draco3d.encoder": await draco.createEncoderModule(),
        "meshopt.encoder": MeshoptEncoder,
      });
    const path = file("box.glb", await io.writeBinary(document));
    expect(boundsOf(await readMesh(path))).toEqual([1.7, 2.3, -0.2, 0.2, -0.1, 0.1]);
    expect(boundsOf(await readMesh(path, { node: "box" }))).toEqual(PLAIN);
    await expect(readMesh(path, { node: "bax" })).rejects.toThrow('no node "bax". The nearest names are box');
  });
});

describe("a bake", () => {
  const mesh = file("whole.obj", objOf(BOX));
  const options = ["--max-frequency", 1500, "--material", "curtain-heavy"];
  beforeAll(() => bake(mesh, file("whole.scatter"), { maxFrequency: 1500, material: "curtain-heavy" }));
  const isSame = (name) => readFileSync(file(name)).equals(readFileSync(file("whole.scatter")));

  test("in shards under GNU parallel equals a single run", async ({ skip }) => {
    skip(!process.env.CI && (await execute("parallel", ["--version"])).status !== 0, "GNU parallel is not installed");
    await succeed(
      execute("parallel", [
        "--will-cite",
        "-q",
        process.execPath,
        CLI,
        "bake",
        mesh,
        ...options,
        "--threads",
        1,
        "--shard",
        "{}/3",
        "-o",
        file("part{}"),
        ":::",
        1,
        2,
        3,
      ]),
    );
    expect((await attempt("merge", file("part1"), file("part3"), "-o", file("merged"))).err).toContain(
      "Shard 2 of 3 is missing",
    );
    expect((await attempt("inspect", file("part1"))).err).toContain("scatterfield merge");
    await cli("merge", file("part3"), file("part1"), file("part2"), "-o", file("merged"));
    expect(isSame("merged")).toBe(true);
  });

  test("resumes after it is killed", async () => {
    const words = ["bake", mesh, ...options, "-o", file("resumed")].map(String);
    const child = spawn(process.execPath, [CLI, ...words, "--threads", "1"]);
    child.stderr.on("data", (text) => /^2 of \d+ bands, about/m.test(text) && child.kill("SIGKILL"));
    await new Promise((done) => child.on("exit", done));
    expect(existsSync(file("resumed"))).toBe(false);
    expect((await attempt(...words)).err).toMatch(/Resuming: \d+ bands/);
    expect([isSame("resumed"), existsSync(file("resumed.partial"))]).toEqual([true, false]);
  });

  test("is described, and drawn with its name as text", async () => {
    const path = file("<img src=x>.scatter", readFileSync(file("whole.scatter")));
    expect(await cli("inspect", path, "--report", file("report.html"))).toMatch(
      /order +rank +form +size +compression +reciprocity +energy/,
    );
    expect(JSON.parse(await cli("inspect", path, "--json"))).toEqual(inspect(path));
    const report = readFileSync(file("report.html"), "utf8");
    expect([report.includes("<img src=x>"), report.includes("NaN,"), report.match(/<figure>/g).length]).toEqual([
      false,
      false,
      6,
    ]);
  });

  test.each([
    ["", [], "it has no triangles"],
    ["solid cut\nfacet\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendfacet", [], "it is truncated"],
    ["v 0 0 0\nv 1 0 0\nf 1 2 7", [], "the face on line 3"],
    ["v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3", [], "no area"],
    [objOf(boxTriangles([800, 30, 500])), [], "--unit mm"],
    [objOf(boxTriangles([2, 2, 2])), ["--max-frequency", 9000], /past the limit of .* Use --max-frequency \d+/],
    [objOf(BOX), ["--material", "marbel"], "nearest names are marble"],
    [objOf(BOX), ["--shard", "4/3"], "from 1 to 3"],
    [objOf(BOX), ["--max-frequncy", 5], "The nearest is --max-frequency"],
  ])("refuses bad input %#, and leaves nothing behind", async (text, more, message) => {
    const { status, err } = await attempt("bake", file("bad/in.obj", text), "-o", file("bad/out"), ...more);
    expect(err).toMatch(message);
    expect([status, readdirSync(file("bad"))]).toEqual([1, ["in.obj"]]);
  });
});
