export { type PluginOptions, scatterfield } from "../pipeline/vite-plugin.js";
