export { CreateArrayEncoder, CreateDiffuseAmbience, type FieldBuilder } from "../babylon/field-builders.js";
export { encode as encodeDirection } from "../harmonics/real-harmonics.js";
export { diffuseCovariance } from "../sectors/diffuse-fields.js";
export { type MicrophoneArray, tetrahedralArray } from "../sectors/microphone-arrays.js";
export { windowMatrix } from "../sectors/windows.js";
