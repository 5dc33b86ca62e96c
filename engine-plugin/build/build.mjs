// Builds the package. With --generated, it stops at the files that the sources import.
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { build } from "esbuild";
import { minify } from "terser";
import { buildData, deflated, generate } from "./data.mjs";
import { innerNames } from "./inner-names.mjs";
import { buildKernels, bytesOf } from "./kernels.mjs";
import { patchBetween } from "./patch.mjs";

const BROWSER_ENTRIES = ["index", "havok", "effects", "editor", "analysis", "fields", "hrtf", "debug", "gltf", "bake"];
const CORE_SCRIPTS = ["mixer-processor", "planner-worker"];
const SCRIPTS = [...CORE_SCRIPTS, "effects-processor", "level-worker"];
const common = { bundle: true, target: "es2022", logLevel: "warning", legalComments: "none" };
const entry = (name) => `engine-plugin/entries/${name}.ts`;

/** Worklets and the worker are single files, which the library holds as text and `dist/scripts` as files. */
async function buildScripts() {
  mkdirSync("dist/scripts", { recursive: true });
  const inner = innerNames();
  // The levels' script runs in the planner's worker, so both must shorten a name alike.
  let shortNames = {};
  for (const name of SCRIPTS) {
    const { outputFiles, mangleCache } = await build({
      ...common,
      entryPoints: [`engine-plugin/web-audio/${name}.ts`],
      format: "iife",
      minify: true,
      mangleProps: name === "effects-processor" ? undefined : inner,
      mangleCache: shortNames,
      write: false,
    });
    shortNames = mangleCache;
    // A game's bundler cannot minify what it gets as text, so a second minifier takes off a further 5%.
    // It must not move functions into their callers, where each call would make a closure.
    const { code } = await minify(outputFiles[0].text, { ecma: 2022, compress: { passes: 2, reduce_funcs: false } });
    if (!CORE_SCRIPTS.includes(name)) generate("web-audio", name, "script: string", code);
    writeFileSync(`dist/scripts/${name}.js`, code);
  }
}

/** All that the two threads start from is deflated as one, which packs it best. `web-audio/thread-code.ts` reads it. */
async function packThreadCode() {
  // The mixer's two builds differ in few bytes, so games download one and the difference.
  const patch = patchBetween(bytesOf("mixer"), bytesOf("fused"));
  const scripts = CORE_SCRIPTS.map((name) => readFileSync(`dist/scripts/${name}.js`));
  const parts = [...scripts, Buffer.from(JSON.stringify(patch)), bytesOf("scattering"), bytesOf("mixer")];
  const packed = { sizes: parts.map(({ length }) => length), text: await deflated(Buffer.concat(parts)) };
  generate("web-audio", "packed-threads", "packedThreads", packed);
}

/** What the solver takes from Node, and what manifold-3d would if it ran there. */
const withoutNode = {
  name: "without-node",
  setup(context) {
    context.onResolve({ filter: /^node:zlib$/ }, () => ({
      path: resolve("engine-plugin/pipeline/compression/page-zlib.ts"),
    }));
    context.onResolve({ filter: /^node:module$/ }, () => ({ external: true }));
  },
};

/** The thread that bakes in a page. Most of it is WebAssembly, so a second minifier would gain nothing. */
async function buildBakeScript() {
  const { outputFiles } = await build({
    ...common,
    entryPoints: ["engine-plugin/pipeline/bake/page-worker.ts"],
    format: "iife",
    minify: true,
    define: { "import.meta.url": "location.href" },
    plugins: [withoutNode],
    write: false,
  });
  generate("web-audio", "bake-worker", "script: string", outputFiles[0].text);
  writeFileSync("dist/scripts/bake-worker.js", outputFiles[0].text);
}

/**
 * In the script-tag build, Babylon's modules are members of its global. The glTF loader's come with a script of their own,
 * which a page may load later or never, so they are looked up at each call.
 */
const babylonGlobal = {
  name: "babylon-global",
  setup(context) {
    const core = `
      if (!globalThis.BABYLON) throw new Error("Load babylon.js before scatterfield.js.");
      module.exports = globalThis.BABYLON;`;
    const loaders = `
      function registry() {
        const { GLTF2 } = globalThis.BABYLON;
        if (GLTF2?.registerGLTFExtension) return GLTF2;
        throw new Error("EnableGltfAcoustics needs Babylon's glTF loader. Load babylonjs.loaders.js first.");
      }
      export const registerGLTFExtension = (...given) => registry().registerGLTFExtension(...given);
      export const unregisterGLTFExtension = (name) => registry().unregisterGLTFExtension(name);`;
    context.onResolve({ filter: /^@babylonjs\// }, ({ path }) => ({ path: path.split("/")[1], namespace: "global" }));
    context.onLoad({ filter: /^core$/, namespace: "global" }, () => ({ contents: core }));
    context.onLoad({ filter: /^loaders$/, namespace: "global" }, () => ({ contents: loaders }));
  },
};

async function buildBundles() {
  await build({
    ...common,
    entryPoints: BROWSER_ENTRIES.map(entry),
    outdir: "dist",
    format: "esm",
    splitting: true,
    chunkNames: "shared/[name]-[hash]",
    external: ["@babylonjs/*", "h5wasm"],
  });
  await build({
    ...common,
    entryPoints: [entry("global")],
    outfile: "dist/scatterfield.js",
    format: "iife",
    globalName: "SCATTERFIELD",
    minify: true,
    plugins: [babylonGlobal],
  });
  const entryPoints = {
    cli: "engine-plugin/cli/main.ts",
    node: entry("node"),
    vite: entry("vite"),
    "bake-worker": "engine-plugin/pipeline/bake/bake-worker.ts",
    "gltf-level-process": "engine-plugin/pipeline/levels/gltf-level-process.ts",
  };
  await build({
    ...common,
    entryPoints,
    outdir: "dist/node",
    platform: "node",
    format: "esm",
    splitting: true,
    packages: "external",
  });
  chmodSync("dist/node/cli.js", 0o755);
}

const isWhole = !process.argv.includes("--generated");
if (isWhole) rmSync("dist", { recursive: true, force: true });
buildData();
await buildKernels();
await buildScripts();
await packThreadCode();
await buildBakeScript();
if (isWhole) {
  await buildBundles();
  execFileSync(
    process.execPath,
    [createRequire(import.meta.url).resolve("typescript/bin/tsc"), "-p", "tsconfig.types.json"],
    { stdio: "inherit" },
  );
}
