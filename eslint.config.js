import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** A folder of engine-plugin imports only from the rows above its own. */
const ROWS = [
  ["basics"],
  ["kernels"],
  ["harmonics", "dsp"],
  ["scattering", "sectors"],
  ["rooms"],
  ["renderer"],
  ["web-audio", "pipeline"],
  ["babylon", "editor", "cli"],
  ["entries"],
];
const THREADS = ["stage", "planner", "mixer"];

function patternsFor(folder) {
  const row = ROWS.findIndex((folders) => folders.includes(folder));
  const later = ROWS.slice(row)
    .flat()
    .filter((other) => other !== folder);
  const patterns = [
    { regex: `^(\\.\\./)+(${later.join("|") || "-"})/`, message: "Imports flow one way: see docs/architecture.md." },
  ];
  if (!["babylon", "entries"].includes(folder))
    patterns.push({ regex: "^@babylonjs/", message: "Only babylon/ knows Babylon." });
  if (!["pipeline", "cli"].includes(folder))
    patterns.push({ regex: "^node:", message: "Only pipeline/ and cli/ know Node." });
  return patterns;
}

const restrict = (folder, patterns) => ({
  files: [`engine-plugin/${folder}/**/*.ts`],
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

const layers = ROWS.flat().map((folder) => restrict(folder, patternsFor(folder)));

/** Of the renderer's folders, only offline/ may see more than itself and protocol/. */
const threads = [...THREADS, "protocol"].map((folder) => {
  const others = [...THREADS, "offline"].filter((other) => other !== folder);
  return restrict(`renderer/${folder}`, [
    ...patternsFor("renderer"),
    { regex: `^\\.\\./(.*/)?(${others.join("|")})/`, message: "The threads meet only in renderer/protocol/." },
  ]);
});

/** In these folders a statement does one thing. */
const writtenOut = {
  files: ["renderer", "web-audio", "babylon", "editor"].map((folder) => `engine-plugin/${folder}/**/*.ts`),
  rules: {
    "no-nested-ternary": "error",
    "no-sequences": ["error", { allowInParentheses: false }],
    "no-void": ["error", { allowAsStatement: true }],
  },
};

export default typescript.config(
  { ignores: ["dist", "site", "**/generated"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
  { rules: { "one-var": ["error", { initialized: "never" }] } },
  {
    files: ["**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  // What test/support/page-kit.js gives to the functions that tests run in a page
  {
    files: ["test/**"],
    languageOptions: { globals: { BABYLON: "readonly", SCATTERFIELD: "readonly", kit: "readonly" } },
  },
  layers,
  threads,
  writtenOut,
);
