// The script-tag build. It leaves out SOFA import, whose HDF5 library is several megabytes.
export * from "./analysis.js";
export * from "./bake.js";
export * from "./debug.js";
export * from "./editor.js";
export * from "./effects.js";
export * from "./fields.js";
export * from "./gltf.js";
export * from "./havok.js";
export * from "./index.js";
