export { CreateFocusAsync, type Focus, type FocusOptions } from "../babylon/focus.js";
export {
  CreateSectorEffectsAsync,
  type SectorEffects,
  type SectorEffectsOptions,
  type Sectors,
} from "../babylon/sector-effects.js";
export { type Preset, type SectorChanges, type SectorSettings, interpolatePresets } from "../sectors/preset.js";
