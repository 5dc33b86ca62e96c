// Copies data out of packages whose entry points cannot load outside a browser.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

export function generate(folder, name, declaration, value) {
  mkdirSync(`engine-plugin/${folder}/generated`, { recursive: true });
  writeFileSync(
    `engine-plugin/${folder}/generated/${name}.ts`,
    `export const ${declaration} = ${JSON.stringify(value)};\n`,
  );
}

export function buildData() {
  generate(
    "rooms",
    "materials",
    "RESONANCE_MATERIALS: Record<string, number[]>",
    require("resonance-audio/src/utils.js").ROOM_MATERIAL_COEFFICIENTS,
  );
  const omnitone = readFileSync(require.resolve("omnitone/build/omnitone.esm.js"), "utf8");
  const filters = ["FOA", "SOA", "TOA"].map((order) =>
    omnitone
      .split(`const Omnitone${order}HrirBase64 = [`)[1]
      .split("]")[0]
      .match(/[\w+/=]{100,}/g),
  );
  generate("dsp", "omnitone-filters", "OMNITONE_FILTERS: string[][]", filters);
}
