// Reads a level's meshes as they are: nothing is repaired, and they may be of any size.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { deserialize } from "node:v8";
import { InputError } from "../../basics/checks.js";
import { withFile } from "../files/input.js";
import { parseMesh } from "../meshes/read-mesh.js";
import { type FileMesh, fileMeshOf } from "./file-mesh.js";

export type Answer = { meshes: FileMesh[] } | { fault: string };

/** The answer has a pipe of its own, since a module that Node is set to preload may print. */
export const ANSWER_DESCRIPTOR = 3;

/**
 * The glTF reader and its decoders are asynchronous, and `render` is not. So they run in a process, and we wait for it.
 * A thread would not do: one that died could not wake us.
 */
function readInProcess(path: string): FileMesh[] {
  const script = fileURLToPath(new URL("./gltf-level-process.js", import.meta.url));
  const { error, status, signal, stderr, output } = spawnSync(process.execPath, [script, path], {
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    maxBuffer: Infinity,
    windowsHide: true,
  });
  if (error) throw error;
  if (status !== 0) throw new Error(`${path}: the glTF reader stopped with ${signal ?? status}. ${stderr}`.trim());
  const answer = deserialize(output[ANSWER_DESCRIPTOR]!) as Answer;
  if ("fault" in answer) throw new InputError(answer.fault);
  return answer.meshes;
}

/** glTF, GLB, OBJ or STL, as told from the content. */
export function readLevel(path: string): FileMesh[] {
  return withFile(path, (source) => {
    const parsed = parseMesh(path, source);
    return "indices" in parsed ? [fileMeshOf(parsed)] : readInProcess(path);
  });
}
