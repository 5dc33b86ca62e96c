// Compiles each AssemblyScript module to a TypeScript file that holds its deflated bytes and the types of its exports.
import asc from "assemblyscript/asc";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { deflated } from "./data.mjs";

/** Leaves a quarter of the mixer's bytes out, by inlining little. So a call in an inner loop must ask with `inline.always`. */
const SMALL = ["--shrinkLevel", "1"];

/** A module's source lies in its folder's `assembly/`, and its compiled form goes to the folder's `generated/`. */
const MODULES = [
  { name: "mixer", folder: "renderer/mixer", flags: SMALL },
  { name: "fused", folder: "renderer/mixer", source: "mixer", flags: [...SMALL, "--enable", "relaxed-simd"] },
  { name: "scattering", folder: "scattering" },
  { name: "effects", folder: "sectors" },
  { name: "level", folder: "rooms/level" },
  { name: "solver", folder: "pipeline" },
];
const FLAGS =
  "-O3 --converge --noAssert --runtime minimal --enable simd --use abort= --bindings raw --disableWarning".split(" ");

/** The text of a file and of all that it imports, by path. */
function sourcesOf(path, found = new Map()) {
  if (found.has(path)) return found;
  const text = readFileSync(path, "utf8");
  found.set(path, text);
  for (const [, imported] of text.matchAll(/from "(\.[^"]*)"/g))
    sourcesOf(join(dirname(path), `${imported}.ts`), found);
  return found;
}

async function compile(name, entry, flags) {
  const written = {};
  const { error, stderr } = await asc.main([entry, "--outFile", "out.wasm", ...flags], {
    writeFile: (file, content) => {
      written[file] = content;
    },
  });
  if (error) throw new Error(stderr.toString());
  const methods = [...written["out.d.ts"].matchAll(/export function (.*;)/g)].map((match) => `  ${match[1]}\n`);
  const title = name[0].toUpperCase() + name.slice(1);
  const bytes = await deflated(written["out.wasm"]);
  return `export interface ${title}Kernels {\n  memory: WebAssembly.Memory;\n${methods.join("")}}\nexport const ${name}Binary: string = "${bytes}";\n`;
}

export function bytesOf(module) {
  const { folder } = MODULES.find(({ name }) => name === module);
  const text = readFileSync(`engine-plugin/${folder}/generated/${module}.ts`, "utf8");
  return inflateRawSync(Buffer.from(/Binary: string = "(.*)"/.exec(text)[1], "base64"));
}

export async function buildKernels() {
  for (const { name, folder, source = name, flags: ownFlags = [] } of MODULES) {
    const entry = `engine-plugin/${folder}/assembly/${source}.ts`;
    const flags = [...FLAGS, ...ownFlags];
    const inputs = JSON.stringify([flags, String(compile), ...sourcesOf(entry)]);
    const stamp = `// ${createHash("sha256").update(inputs).digest("hex")}\n`;
    const file = `engine-plugin/${folder}/generated/${name}.ts`;
    if (existsSync(file) && readFileSync(file, "utf8").startsWith(stamp)) continue;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, stamp + (await compile(name, entry, flags)));
  }
}
