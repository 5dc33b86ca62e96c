import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { writeWhole } from "../files/output.js";
import type { Shelf } from "./bake-cache.js";

/** Keeps each entry as a file, where a bake that was cut short finds it. */
export function folderShelf(folder: string): Shelf {
  return {
    async read(key) {
      const path = join(folder, key);
      try {
        return existsSync(path) ? deserialize(readFileSync(path)) : undefined;
      } catch {
        return undefined; // a damaged step is done again
      }
    },
    async write(key, entry) {
      mkdirSync(folder, { recursive: true });
      writeWhole(join(folder, key), serialize(entry));
    },
  };
}
