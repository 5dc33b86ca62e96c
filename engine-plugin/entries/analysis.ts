export { CreateProbes, type ProbeResult, type Probes } from "../babylon/probes.js";
export { fitReverb } from "../rooms/measured-room.js";
export { energyVector, intensityAt } from "../sectors/intensity.js";
