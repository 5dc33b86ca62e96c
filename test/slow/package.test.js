// The package as a new user gets it, outside the checkout.
import { cpSync, existsSync, readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launch } from "../support/browsers.js";
import { SEAT, box, glbOf, join as join3d, placed } from "../support/furniture.js";
import { serve } from "../support/server.js";
import { execute, scratch, succeed } from "../support/files.js";

const file = scratch();
const { devDependencies: versions } = JSON.parse(readFileSync("package.json", "utf8"));
const FOUR_LINES = /```ts\n(import \{ CreateAcousticsAsync[^]*?)```/.exec(readFileSync("README.md", "utf8"))[1];
const SCENE = `const engine = new NullEngine(), scene = new Scene(engine), deskMesh = new TransformNode("desk", scene), radioMesh = new TransformNode("radio", scene);
new FreeCamera("head", new Vector3(0, 0.2, -1), scene);
radioMesh.position.z = 1;
engine.runRenderLoop(() => scene.render());`;
const IMPORTS = {
  NullEngine: "Engines/nullEngine",
  Scene: "scene",
  TransformNode: "Meshes/transformNode",
  FreeCamera: "Cameras/freeCamera",
  Vector3: "Maths/math.vector",
};
const BABYLON_PART = `${Object.entries(IMPORTS)
  .map(([name, path]) => `import { ${name} } from "@babylonjs/core/${path}.js";`)
  .join("\n")}\n${SCENE}\n`;
const LEVEL_LINES = /```ts\n([^]*?)```/.exec(readFileSync("README.md", "utf8"))[1];
const programOf = (lines) => `${BABYLON_PART}${lines}\nObject.assign(globalThis, { acoustics });`;
const pageOf = (...scripts) =>
  `<!doctype html><link rel="icon" href="data:,"><body>${scripts.map((script) => `<script ${script}></script>`).join("")}`;
// The settings of the npm that runs these tests are not a new user's.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_ENV|VITEST)/i.test(name),
  ),
);

let browser;
beforeAll(async () => (browser = await launch()));
afterAll(() => browser?.close());

/** Waits for sound that has passed the desk, and gives what was fetched. A dev server may reload the page meanwhile. */
async function expectSound(url) {
  const page = await browser.newPage();
  const faults = [];
  const fetched = [];
  page.on("request", (request) => fetched.push(request.url()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  await page.goto(url);
  const isHeard = () => {
    const { acoustics } = globalThis;
    const samples = new Float32Array(32768);
    if (acoustics)
      (globalThis.meter ??= acoustics.output.connect(
        new AnalyserNode(acoustics.audioContext, { fftSize: 32768 }),
      )).getFloatTimeDomainData(samples);
    return samples.some((value) => value > 0.01) && acoustics.statistics.paths === 1;
  };
  await expect
    .poll(async () => (await page.evaluate(isHeard).catch(() => false)) || faults, { timeout: 240000, interval: 300 })
    .toBe(true);
  expect(faults).toEqual([]);
  await page.close();
  return fetched;
}

async function packed() {
  const [{ filename }] = JSON.parse(
    /\[\s*\{[^]*/.exec(
      await succeed(execute("npm", ["pack", "--ignore-scripts", "--json", "--pack-destination", file("")], { env })),
    )[0],
  );
  return file(filename);
}

/** The files as they stand, committed to a repository of their own. */
async function repository() {
  const names = await succeed(execute("git", ["ls-files", "--cached", "--others", "--exclude-standard"]));
  const cwd = file("repository");
  for (const name of names.trim().split("\n").filter(existsSync)) cpSync(name, join(cwd, name));
  for (const words of ["init", "add -A", "-c user.name=test -c user.email=test@example.com commit -m all"])
    await succeed(execute("git", words.split(" "), { cwd }));
  return `git+${pathToFileURL(cwd)}`;
}

describe.each([
  ["npm pack", packed],
  ["a git URL", repository],
])("installed from %s", (origin, source) => {
  const inApp = (name, content) => file(`${source.name}/app/${name}`.replace("repository/", "cloned/"), content);
  const cwd = inApp("");
  const npx = (...words) => succeed(execute("npx", ["--no-install", ...words], { cwd, env }));

  async function inDev() {
    const { createServer } = await import(pathToFileURL(inApp("node_modules/vite/dist/node/index.js")));
    const server = await createServer({ root: cwd, logLevel: "error", server: { port: 0, host: "127.0.0.1" } });
    await server.listen();
    await expectSound(server.resolvedUrls.local[0]).finally(() => server.close());
  }

  async function inProduction(headers) {
    await npx("vite", "build");
    const server = await serve(inApp("dist"), {}, headers);
    return expectSound(server.url).finally(server.close);
  }

  beforeAll(async () => {
    inApp("package.json", { name: "app", private: true, type: "module" });
    await succeed(
      execute(
        "npm",
        [
          "install",
          "--no-audit",
          "--prefer-offline",
          await source(),
          ...["vite", "@babylonjs/core", "@babylonjs/loaders"].map((name) => `${name}@${versions[name]}`),
        ],
        { cwd, env },
      ),
    );
    cpSync(inApp("node_modules/scatterfield/scattering-data/desk.scatter"), inApp("public/desk.scatter"));
    cpSync("assets/news.ogg", inApp("public/news.ogg"));
    inApp("index.html", pageOf('type="module" src="/main.js"'));
    inApp("main.js", programOf(FOUR_LINES));
  });

  test("the README's four lines play in dev", inDev);
  test("and in a production build, which leaves the code for levels on the server", async () => {
    const fetched = await inProduction();
    const chunks = readdirSync(inApp("dist/assets")).filter((name) => name.startsWith("level-geometry"));
    expect([chunks.length, fetched.filter((url) => url.includes("level-"))]).toEqual([1, []]);
  });

  test("npx scatterfield bakes, and the licences are there", async () => {
    cpSync("assets/partition.obj", inApp("partition.obj"));
    expect(
      await npx("scatterfield", "bake", "partition.obj", "--max-frequency", 150, "-o", "partition.scatter"),
    ).toContain("6 bands to 150 Hz");
    expect(readdirSync(inApp("node_modules/scatterfield"))).toEqual(expect.arrayContaining(["LICENSE", "NOTICE"]));
  });

  describe.runIf(origin === "npm pack")("further", () => {
    test("the core adds at most 120 kB gzipped, not counting Omnitone and the levels' code", async () => {
      const sizeOf = async (program) => {
        inApp("main.js", program);
        await npx("vite", "build");
        return readdirSync(inApp("dist/assets"))
          .filter((name) => !/omnitone|^level-geometry/.test(name))
          .reduce((sum, name) => sum + gzipSync(readFileSync(inApp(`dist/assets/${name}`))).length, 0);
      };
      const added = (await sizeOf(programOf(FOUR_LINES))) - (await sizeOf(BABYLON_PART));
      console.log(`The core adds ${(added / 1000).toFixed(1)} kB.`);
      expect([added > 30000, added <= 120000]).toEqual([true, true]);
    });

    test("the README's first example bakes a level and plays, under a strict content security policy", async () => {
      cpSync(inApp("node_modules/scatterfield/dist/scripts"), inApp("public/scatterfield"), { recursive: true });
      const solids = { paint: join3d(box([-9, -0.85, -9], [9, -0.75, 9]), placed(SEAT, [-0.3, -0.75, -0.2])) };
      inApp("public/level.glb", await glbOf([{ name: "Level", solids }]));
      inApp("main.js", programOf(LEVEL_LINES.replace("Async(scene)", 'Async(scene, { scriptsUrl: "/scatterfield" })')));
      await inProduction({
        "content-security-policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src data:",
      });
    });

    test("the script-tag build plays with the babylonjs package", async () => {
      const server = await serve(inApp("public"), {
        "/index.html": pageOf('src="/babylon.js"', 'src="/scatterfield.js"', 'type="module" src="/main.js"'),
        "/babylon.js": readFileSync("node_modules/babylonjs/babylon.js"),
        "/scatterfield.js": readFileSync(inApp("node_modules/scatterfield/dist/scatterfield.js")),
        "/main.js": `const { ${Object.keys(IMPORTS)} } = BABYLON;\n${SCENE}\n${FOUR_LINES.replace(/import (.*) from .*/, "const $1 = SCATTERFIELD;")}\nglobalThis.acoustics = acoustics;`,
      });
      await expectSound(server.url).finally(server.close);
    });

    test("the Vite plugin bakes a mesh on import, once for the same content", async () => {
      const cached = () =>
        readdirSync(inApp("node_modules/.vite/scatterfield")).map(
          (name) => statSync(inApp(`node_modules/.vite/scatterfield/${name}`)).mtimeMs,
        );
      const importing = (name) =>
        inApp(
          "main.js",
          programOf(
            `import url from "./${name}?scatter&maxFrequency=400";\n${FOUR_LINES.replace('"desk.scatter"', "url")}`,
          ),
        );
      for (const name of ["desk.obj", "same.obj"]) cpSync("assets/desk.obj", inApp(name));
      inApp(
        "vite.config.js",
        'import { scatterfield } from "scatterfield/vite";\nexport default { plugins: [scatterfield()] };',
      );
      importing("desk.obj");
      await inProduction();
      const first = cached();
      importing("same.obj");
      await inDev();
      expect([first.length, cached()]).toEqual([1, first]);
    });
  });
});
