// The module that turns poses into filters, off the audio thread.
import { prepareFft } from "../../kernels/assembly/fft";

export { coverZones } from "./coverage";
export { addBands, analyseResponse, partitionFilter, scaleSpectra } from "./filter-design";
export { allocate, release } from "../../kernels/assembly/memory";
export { applyCore, expandModes, foldDegrees, projectModes, unfoldDegrees } from "./modes";
export { hearDipoles, lightDipoles } from "./dipoles";
export { placePoints, traceOptics } from "./optics";
export { factorisePanel32, gemm32, substitute32 } from "../../kernels/assembly/single";

prepareFft();
