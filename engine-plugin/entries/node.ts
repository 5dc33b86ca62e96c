export { type BakeOptions, type BakeProgress, bake } from "../pipeline/bake/bake.js";
export { embed } from "../pipeline/bake/embed.js";
export { merge } from "../pipeline/bake/merge.js";
export { type ImportOptions, importResults, inspectResults } from "../pipeline/import/import-results.js";
export { type PlanOptions, planSimulation } from "../pipeline/import/plan-simulation.js";
export { type RenderOptions, render } from "../pipeline/render-file.js";
export { type AssetSummary, inspect } from "../pipeline/summary.js";
