// Compiles each AssemblyScript module to a TypeScript file that holds its bytes and the types of its exports.
import asc from "assemblyscript/asc";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";

const FOLDER = "engine-plugin/kernels";
/** Each module's source, and any flags of its own. */
const MODULES = {
  mixer: ["mixer"],
  fused: ["mixer", "--enable", "relaxed-simd"],
  planner: ["planner"],
  solver: ["solver"],
  effects: ["effects"],
};
const FLAGS = "-O3 --noAssert --runtime minimal --enable simd --use abort= --bindings raw --disableWarning".split(" ");

async function compile(name, stamp) {
  const written = {},
    [source, ...flags] = MODULES[name];
  const { error, stderr } = await asc.main(
    [`${FOLDER}/assembly/${source}.ts`, "--outFile", "out.wasm", ...FLAGS, ...flags],
    { writeFile: (file, content) => void (written[file] = content) },
  );
  if (error) throw new Error(stderr.toString());
  const methods = [...written["out.d.ts"].matchAll(/export function (.*;)/g)].map((match) => `  ${match[1]}\n`);
  const title = name[0].toUpperCase() + name.slice(1);
  const bytes = Buffer.from(written["out.wasm"]).toString("base64");
  return `${stamp}export interface ${title}Kernels {\n  memory: WebAssembly.Memory;\n${methods.join("")}}\nexport const ${name}Binary: string = "${bytes}";\n`;
}

export async function buildKernels() {
  const sources = ["../layout.ts", ...readdirSync(`${FOLDER}/assembly`)].map((file) =>
    readFileSync(`${FOLDER}/assembly/${file}`),
  );
  const stamp = `// ${createHash("sha256")
    .update(Buffer.concat(sources))
    .update(JSON.stringify([FLAGS, MODULES]))
    .digest("hex")}\n`;
  mkdirSync(`${FOLDER}/generated`, { recursive: true });
  for (const name of Object.keys(MODULES)) {
    const file = `${FOLDER}/generated/${name}.ts`;
    if (!existsSync(file) || !readFileSync(file, "utf8").startsWith(stamp))
      writeFileSync(file, await compile(name, stamp));
  }
}
