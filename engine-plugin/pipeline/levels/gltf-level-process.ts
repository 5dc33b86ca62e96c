// A process that reads the glTF level named by its argument, for `read-level.ts`, which waits for it.
import { writeFileSync } from "node:fs";
import { serialize } from "node:v8";
import { inFile } from "../../basics/checks.js";
import { wholeOf, withFile } from "../files/input.js";
import { MOST_GLTF_MEGABYTES, parseGltf } from "../meshes/gltf-file.js";
import { readGltfLevel } from "./gltf-level.js";
import { ANSWER_DESCRIPTOR, type Answer } from "./read-level.js";

async function answerFor(path: string): Promise<Answer> {
  try {
    const file = withFile(path, (source) => parseGltf(path, wholeOf(source, MOST_GLTF_MEGABYTES)));
    return { meshes: await readGltfLevel(file) };
  } catch (error) {
    return { fault: inFile(path, error).message };
  }
}

writeFileSync(ANSWER_DESCRIPTOR, serialize(await answerFor(process.argv[2])));
