import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** A folder of engine-plugin imports only from the rows above its own. */
const ROWS = [
  ["kernels"],
  ["harmonics", "dsp"],
  ["scattering", "sectors"],
  ["rooms"],
  ["renderer"],
  ["web-audio", "pipeline"],
  ["babylon", "cli"],
  ["entries"],
];

const layers = ROWS.flatMap((row, index) =>
  row.map((folder) => {
    const later = ROWS.slice(index)
      .flat()
      .filter((other) => other !== folder);
    const patterns = [
      { regex: `^(\\.\\./)+(${later.join("|") || "-"})/`, message: "Imports flow one way: see docs/architecture.md." },
      ...(["babylon", "entries"].includes(folder)
        ? []
        : [{ regex: "^@babylonjs/", message: "Only babylon/ knows Babylon." }]),
      ...(["pipeline", "cli"].includes(folder)
        ? []
        : [{ regex: "^node:", message: "Only pipeline/ and cli/ know Node." }]),
    ];
    return { files: [`engine-plugin/${folder}/**/*.ts`], rules: { "no-restricted-imports": ["error", { patterns }] } };
  }),
);

export default typescript.config(
  { ignores: ["dist", "site", "**/generated"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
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
);
