// The module that turns poses into filters, off the audio thread.
import { prepareFft } from "../../kernels/assembly/fft";

export { addBands, addSpectra, analyseResponse, partitionFilter, scaleSpectra } from "./filter-design";
export { allocate, release } from "../../kernels/assembly/memory";
export { applyCore, dotProduct, expandModes, foldDegrees, projectModes, unfoldDegrees } from "./modes";
export { hearDipoles, lightDipoles, lightDipolesEvenly } from "./dipoles";
export { placePoints, traceOptics } from "./optics";
export { findLitPatches, hearPatches, sampleResponse } from "./quick-optics";
export { aimWaves, hearWaves, lightWaves } from "./waves";
export { factorisePanel32, gemm32, substitute32 } from "../../kernels/assembly/single";

prepareFft();
