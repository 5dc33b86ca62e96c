export { BakeScattererAsync } from "../babylon/baking/bake-scatterer.js";
export { BakeSceneAsync } from "../babylon/baking/bake-scene.js";
export type { BakedScatterer, BakedScene, BakingOptions, SceneBakingOptions } from "../babylon/baking/types.js";
export type { BakeProgress } from "../pipeline/bake/budgeted-bake.js";
export type { ScenePlan } from "../pipeline/bake/scene-plan.js";
