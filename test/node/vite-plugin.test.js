import { cpSync, readFileSync } from "node:fs";
import { createServer } from "vite";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { scatterfield } from "../../engine-plugin/pipeline/vite-plugin.ts";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { bytesOf, execute, scratch } from "../support/files.js";

// An asset with its mesh and no bands, since a solve takes seconds. test/slow has the plugin with the real one.
vi.mock("../../engine-plugin/pipeline/bake/bake.ts", () => ({
  bakeMesh: async (mesh) => ({
    header: { centre: [0, 0, 0], radius: 1, speedOfSound: 343, frequencies: [] },
    mesh,
    bands: [],
  }),
}));

const file = scratch();
/** Only ever named in URLs and headers. */
const ORIGIN = "http://assets.test:5173";
const PAGE = "http://page.test";
const FACES = Uint16Array.of(0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3);
const writeWedge = (width) =>
  file("buffers/the wedge.bin", bytesOf(Float32Array.of(0, 0, 0, width, 0, 0, 0, 0.2, 0, 0, 0, 0.1), FACES));
const GLTF = {
  asset: { version: "2.0" },
  scenes: [{ nodes: [0] }],
  nodes: [{ mesh: 0 }],
  meshes: [{ primitives: [{ attributes: { POSITION: 0 }, indices: 1 }] }],
  accessors: [
    { bufferView: 0, type: "VEC3", componentType: 5126, count: 4 },
    { bufferView: 0, byteOffset: 48, type: "SCALAR", componentType: 5123, count: 12 },
  ],
  bufferViews: [{ buffer: 0, byteLength: 72 }],
  // Outside Vite's root, where it watches nothing unasked.
  buffers: [{ uri: "../buffers/the%20wedge.bin", byteLength: 72 }],
};

let server;
const get = (path, origin = PAGE) =>
  fetch(new URL(path.replace(ORIGIN, ""), server.resolvedUrls.local[0]), { headers: { origin } });

/** Follows the import as a page would. */
async function assetUrl() {
  const [, module] = /from "(.*)"/.exec(await (await get("main.js")).text());
  return /export default "(.*)"/.exec(await (await get(module)).text())?.[1];
}

async function leftEdgeOf(url) {
  const { mesh } = readAsset(new Uint8Array(await (await get(url)).arrayBuffer()), url);
  return Math.min(...mesh.positions);
}

beforeAll(async () => {
  writeWedge(0.3);
  file("app/wedge.gltf", GLTF);
  file("app/main.js", 'import url from "./wedge.gltf?maxFrequency=100&mirror=x&scatter";\nconsole.log(url);');
  server = await createServer({
    root: file("app"),
    base: "/game/",
    cacheDir: file("cache"),
    configFile: false,
    logLevel: "silent",
    plugins: [scatterfield()],
    server: { host: "127.0.0.1", port: 0, origin: ORIGIN, cors: { origin: [PAGE] } },
  });
  await server.listen();
});
afterAll(() => server?.close());

test("the asset is at server.origin, for the pages that server.cors allows", async () => {
  const url = await assetUrl();
  const allowedFor = async (origin) => (await get(url, origin)).headers.get("access-control-allow-origin");
  expect(url).toMatch(/^http:\/\/assets.test:5173\/game\/@scatterfield\/\w+.scatter$/);
  expect([await allowedFor(PAGE), await allowedFor("http://other.test")]).toEqual([PAGE, null]);
  expect(await leftEdgeOf(url)).toBeCloseTo(-0.3);
});

test("a changed buffer brings a new asset", async () => {
  const before = await assetUrl();
  writeWedge(0.25);
  await expect.poll(assetUrl, { timeout: 10000 }).not.toBe(before);
  expect(await leftEdgeOf(await assetUrl())).toBeCloseTo(-0.25);
});

test("scatterfield/client gives the imports their type", async () => {
  const { files } = JSON.parse(readFileSync("package.json", "utf8"));
  for (const name of ["package.json", ...files.filter((name) => name.endsWith(".d.ts"))])
    cpSync(name, file(`typed/node_modules/scatterfield/${name}`));
  const imports = 'import a from "./a.glb?scatter";\nimport b from "./b.obj?mirror=x&scatter";';
  file("typed/main.ts", `${imports}\nexport const urls: string[] = [a, b];\n// @ts-expect-error\na.toFixed();`);
  const compilerOptions = { strict: true, noEmit: true, lib: ["es5"], types: ["scatterfield/client"] };
  const project = file("typed/tsconfig.json", { compilerOptions });
  const { status, out } = await execute(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project]);
  expect([out, status]).toEqual(["", 0]);
});
