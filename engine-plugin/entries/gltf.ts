export { EnableGltfAcoustics, type GltfAcoustics } from "../babylon/gltf-loader.js";
