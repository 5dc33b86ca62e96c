// Gives the worker its code for levels, which only the games that import this file download.
import { script } from "./generated/level-worker.js";
import { type ScriptHost, scriptUrl } from "./scripts.js";
import type { Threads } from "./threads.js";

/** Call before the first "level" message. Later calls do nothing. */
export function loadLevelPlanner(host: ScriptHost, threads: Threads): void {
  const url = new URL(scriptUrl(host, "level-worker", script), document.baseURI);
  threads.toPlanner({ type: "loadLevel", url: url.href });
}
