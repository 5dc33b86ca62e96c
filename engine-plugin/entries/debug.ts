export { CreateDebugLayer, type DebugLayer, type DebugParts } from "../babylon/debug-layer.js";
