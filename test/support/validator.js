import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import validator from "gltf-validator";

/** The errors that Khronos's validator finds in a glTF file and in the files that it names. */
export async function errorsIn(path) {
  const externalResourceFunction = async (uri) =>
    new Uint8Array(readFileSync(resolve(dirname(path), decodeURIComponent(uri))));
  const bytes = new Uint8Array(readFileSync(path));
  const { issues } = await validator.validateBytes(bytes, { externalResourceFunction, maxIssues: 0 });
  return issues.messages.filter(({ severity }) => severity === 0).map(({ code, pointer }) => `${code} at ${pointer}`);
}
