export { CreateDebugLayer, type DebugLayer, type DebugParts } from "../babylon/debug/debug-layer.js";
