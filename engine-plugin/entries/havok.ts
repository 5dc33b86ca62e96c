export { EnableHavokAcoustics, type HavokAcoustics, type HavokAcousticsOptions } from "../babylon/havok.js";
