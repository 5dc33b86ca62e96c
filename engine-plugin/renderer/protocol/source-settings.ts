import { checkBoolean, checkChoice, checkNumber } from "../../basics/checks.js";
import { type Directivity, checkDirectivity } from "./directivity.js";

/** In the order of the MODEL constants in distance.ts. */
export const DISTANCE_MODELS = ["physical", "inverse", "linear", "exponential"] as const;

export interface SourceSettings {
  /** Linear. Default 1. */
  volume: number;
  /** Default "omni". */
  directivity: Directivity;
  /** Whether sound takes time to travel, so that movement bends its pitch. Default true. */
  doppler: boolean;
  /** "physical" is 1 / distance, down to 0.2 m. The others are Web Audio's. Default "physical". */
  distanceModel: (typeof DISTANCE_MODELS)[number];
  /** For Web Audio's models. Defaults 1, 1 and 10000. */
  refDistance: number;
  rolloffFactor: number;
  maxDistance: number;
  /** Scales what goes to the reflections and the tail. Default 1, and 0 for a field. */
  reverbSend: number;
  /** For a field: it fills the place where its node is, and reaches other rooms only through the level. Default false. */
  tiedToPlace: boolean;
}

export const DEFAULT_SETTINGS: SourceSettings = {
  volume: 1,
  directivity: "omni",
  doppler: true,
  distanceModel: "physical",
  refDistance: 1,
  rolloffFactor: 1,
  maxDistance: 10000,
  reverbSend: 1,
  tiedToPlace: false,
};
export const SETTING_NAMES = Object.keys(DEFAULT_SETTINGS) as (keyof SourceSettings)[];

/** Metres. The distance models divide by `refDistance`, and by how far `maxDistance` lies beyond it. */
const LEAST_DISTANCE = 1e-3;

export function checkSettings(
  changes: Partial<Record<keyof SourceSettings, unknown>>,
  base: SourceSettings,
  prefix: string = "",
): SourceSettings {
  const number = (key: keyof SourceSettings, low: number, high?: number): number =>
    checkNumber(prefix + key, changes[key] ?? base[key], low, high);
  const refDistance = number("refDistance", LEAST_DISTANCE);
  return {
    volume: number("volume", 0, 1000),
    directivity: checkDirectivity(changes.directivity ?? base.directivity, `${prefix}directivity`),
    doppler: checkBoolean(`${prefix}doppler`, changes.doppler ?? base.doppler),
    distanceModel: checkChoice(`${prefix}distanceModel`, changes.distanceModel ?? base.distanceModel, DISTANCE_MODELS),
    refDistance,
    rolloffFactor: number("rolloffFactor", 0, 100),
    maxDistance: number("maxDistance", refDistance + LEAST_DISTANCE),
    reverbSend: number("reverbSend", 0, 10),
    tiedToPlace: checkBoolean(`${prefix}tiedToPlace`, changes.tiedToPlace ?? base.tiedToPlace),
  };
}
