import { readFileSync, readdirSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launch } from "../support/browsers.js";
import { serve } from "../support/server.js";

let browser, server;
beforeAll(async () => {
  [browser, server] = await Promise.all([launch(), serve(".", { "/index.html": "<!doctype html><body>" })]);
});
afterAll(async () => {
  await browser?.close();
  server?.close();
});

/** All that the sources take from Babylon's core as they run, which the script-tag build looks for on its global. */
function coreImports() {
  const paths = readdirSync("engine-plugin/babylon", { recursive: true }).filter((path) => path.endsWith(".ts"));
  const code = paths.map((path) => readFileSync(`engine-plugin/babylon/${path}`, "utf8")).join("");
  const lists = [...code.matchAll(/import \{([^}]*)\} from "@babylonjs\/core/g)];
  const items = lists.flatMap(([, list]) => list.split(",").map((item) => item.trim().split(" ")[0]));
  return items.filter((name) => name && name !== "type");
}

test("the script-tag build finds all that it needs of Babylon, or names the script that is missing", async () => {
  const page = await browser.newPage();
  const uncaught = [];
  page.on("pageerror", (error) => uncaught.push(error.message));
  await page.goto(server.url);
  const names = coreImports();
  const result = await page.evaluate(async (names) => {
    const load = (src) =>
      new Promise((onload, onerror) =>
        document.body.append(Object.assign(document.createElement("script"), { src, onload, onerror })),
      );
    await load("/dist/scatterfield.js");
    await load("/node_modules/babylonjs/babylon.js");
    await load("/dist/scatterfield.js");
    const scene = new BABYLON.Scene(new BABYLON.NullEngine());
    const audioContext = new OfflineAudioContext(2, 128, 48000);
    const acoustics = await SCATTERFIELD.CreateAcousticsAsync(scene, { audioContext });
    const enable = async () => SCATTERFIELD.EnableGltfAcoustics(acoustics);
    const refusal = await enable().catch((error) => error.message);
    await load("/node_modules/babylonjs-loaders/babylonjs.loaders.min.js");
    const owners = [];
    (await enable()).onScattererObservable.add(({ node }) => owners.push(node.parent.name));
    const container = await BABYLON.LoadAssetContainerAsync("/test/frozen/embedded-1.glb", scene);
    container.instantiateModelsToScene((name) => `${name} copy`);
    const deadline = performance.now() + 30000;
    while (owners.length < 2 && performance.now() < deadline) await new Promise((done) => setTimeout(done, 20));
    return { refusal, owners: owners.sort(), missing: names.filter((name) => !(name in BABYLON)) };
  }, names);
  expect(names).toContain("CreateLineSystem");
  expect(result).toEqual({
    refusal: expect.stringContaining("Load babylonjs.loaders.js"),
    owners: ["screen copy", "twin copy"],
    missing: [],
  });
  expect(uncaught).toEqual([expect.stringContaining("Load babylon.js before scatterfield.js")]);
});
