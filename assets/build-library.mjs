// Writes the library's meshes and bakes them. Name objects to do only those.
import { writeFileSync } from "node:fs";
import { bake } from "../dist/node/node.js";
import { LIBRARY, objOf } from "./shapes.mjs";

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(LIBRARY)) {
  const { parts, maxFrequency } = LIBRARY[name];
  writeFileSync(`assets/${name}.obj`, objOf(parts));
  const { bytes } = await bake(`assets/${name}.obj`, `scattering-data/${name}.scatter`, {
    maxFrequency,
    onNote: console.log,
  });
  console.log(`${name}: ${(bytes / 1e6).toFixed(2)} MB`);
}
