export { EnableGltfAcoustics } from "../babylon/gltf/gltf-loader.js";
export type { GltfAcoustics } from "../babylon/gltf/node-extension.js";
