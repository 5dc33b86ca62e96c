import { existsSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { cli, execute, scratch } from "../support/files.js";

const file = scratch();
const PAGES = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].map((path) => [
  path,
  readFileSync(path, "utf8"),
]);

/** What the samples take for granted. */
const GIVEN = `import type { AudioEngineV2, Mesh, Scene, StaticSound } from "@babylonjs/core";
import type { Acoustics } from "scatterfield";
declare global {
  const scene: Scene, acoustics: Acoustics, audioEngine: AudioEngineV2, sound: StaticSound;
  const deskMesh: Mesh, radioMesh: Mesh, talkerMesh: Mesh, wallMesh: Mesh, node: Mesh, nodes: Mesh[];
}`;

test("every code sample compiles against the built types", async () => {
  const samples = PAGES.flatMap(([path, text]) =>
    [...text.matchAll(/```ts\n([^]*?)```/g)].map(([, code], i) =>
      file(`${path.replace(/\W/g, "-")}-${i}.ts`, `${code}\nexport {};`),
    ),
  );
  const paths = {
    scatterfield: [resolve("dist/types/entries/index.d.ts")],
    "scatterfield/*": [resolve("dist/types/entries/*.d.ts")],
    "@babylonjs/*": [resolve("node_modules/@babylonjs/*")],
    vite: [resolve("node_modules/vite/dist/node/index.d.ts")],
  };
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: "es2022",
    module: "esnext",
    moduleResolution: "bundler",
    types: [],
    paths,
  };
  const { status, out } = await execute(process.execPath, [
    "node_modules/typescript/bin/tsc",
    "-p",
    file("tsconfig.json", { compilerOptions, files: [file("given.ts", GIVEN), ...samples] }),
  ]);
  expect([out, status, samples.length > 15]).toEqual(["", 0, true]);
});

test("every link leads somewhere", () => {
  const links = PAGES.flatMap(([path, text]) =>
    [...text.matchAll(/\]\(([^)#:]+)[)#]/g)].map(([, target]) => join(dirname(path), target)),
  );
  expect([links.length > 15, links.filter((link) => !existsSync(link))]).toEqual([true, []]);
});

test("every option in a command sample exists", async () => {
  const commands = PAGES.flatMap(([, text]) => [...text.matchAll(/npx scatterfield (\w+)(.*)/g)]);
  const helps = new Map();
  for (const [, name, rest] of commands) {
    if (!helps.has(name)) helps.set(name, await cli(name, "--help"));
    for (const option of rest.match(/--[\w-]+/g) ?? []) expect(`${helps.get(name)} --help`).toContain(option);
  }
  expect(helps.size).toBe(9);
});
