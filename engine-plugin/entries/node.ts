export { type BakeOptions, bake } from "../pipeline/bake/bake.js";
export type { BakeProgress } from "../pipeline/bake/budgeted-bake.js";
export type { ScenePlan } from "../pipeline/bake/scene-plan.js";
export { type EmbedOptions, embed } from "../pipeline/embed/embed.js";
export { merge } from "../pipeline/bake/merge.js";
export { type ImportOptions, importResults, inspectResults } from "../pipeline/import/import-results.js";
export { type PlanOptions, planSimulation } from "../pipeline/import/plan-simulation.js";
export { type RenderOptions, render } from "../pipeline/render-file.js";
export { type AssetSummary, inspect } from "../pipeline/summary.js";
