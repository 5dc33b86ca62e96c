import { InputError, checkBands, checkFields, checkNumbers, describe, nearestNames, refuse } from "../basics/checks.js";
import { type Vector, clamp, vectorOf } from "../basics/vectors.js";
import { RESONANCE_MATERIALS } from "./generated/materials.js";

/** Values at 125 Hz, 1 kHz and 8 kHz. */
export type Bands = Vector;
export const BAND_HERTZ: Bands = [125, 1000, 8000];

/** Where a frequency lies among the bands, from 0 to 2. They are evenly spaced in octaves. */
export const placeAmongBands = (hertz: number): number =>
  clamp(Math.log(hertz / BAND_HERTZ[0]) / Math.log(BAND_HERTZ[1] / BAND_HERTZ[0]), 0, 2);

export function valueAt(values: Bands, place: number): number {
  return place < 1 ? values[0] + place * (values[1] - values[0]) : values[1] + (place - 1) * (values[2] - values[1]);
}

/** A share of energy: one number, three for 125 Hz, 1 kHz and 8 kHz, or six for the octaves from 125 Hz to 4 kHz. */
export type Shares = number | readonly number[];

/** A Resonance Audio material's name, an absorption coefficient, or the shares absorbed, scattered and let through. */
export type AcousticMaterial =
  string | number | { absorption: string | Shares; scattering?: Shares; transmission?: Shares };

export interface Surface {
  absorption: Bands;
  /** The share of what is reflected that leaves in all directions. */
  scattering: Bands;
  transmission: Bands;
}

/** For walls with the usual ledges, frames and fittings, which a level's mesh leaves out. */
const USUAL_SCATTERING: Bands = [0.15, 0.15, 0.15];
/** The weight of each of six octaves in each band, by how much of that octave the reverb's filters give to the band. */
const OCTAVE_WEIGHTS = [
  [0.55, 0.45, 0, 0, 0, 0],
  [0, 0, 0.3, 0.4, 0.3, 0],
  [0, 0, 0, 0, 0, 1],
];
/** Transmission falls by orders of magnitude with frequency, so each band takes its nearest octave. */
const NEAREST_OCTAVES = [0, 3, 5];

export const MATERIAL_NAMES: readonly string[] = /* @__PURE__ */ Object.keys(RESONANCE_MATERIALS);

/** Resonance has no transmission. These are typical losses in decibels for each kind of construction. */
const LOSSES: [RegExp, Bands][] = [
  [/transparent/, [0, 0, 0]],
  [/curtain|grass/, [2, 6, 12]],
  [/fiber|tiles/, [5, 12, 22]],
  [/glass-thin|plywood|wood|parquet|metal/, [15, 26, 36]],
  [/glass|sheet-rock|plaster/, [22, 35, 45]],
  [/./, [35, 50, 60]],
];
const transmissionOf = (name: string): Bands =>
  vectorOf((band) => 10 ** (-LOSSES.find(([kind]) => kind.test(name))![1][band] / 10));

/** Absorption in the nine octaves from 31.25 Hz to 8 kHz. */
export function octaveAbsorption(name: string, field: string = "The material"): readonly number[] {
  const key = name.trim().toLowerCase();
  if (Object.hasOwn(RESONANCE_MATERIALS, key)) return RESONANCE_MATERIALS[key];
  throw new InputError(
    `${field} ${describe(name)} is unknown. The nearest names are ${nearestNames(name, MATERIAL_NAMES).join(", ")}.`,
  );
}

const blendOctaves = (octaves: number[], band: number): number =>
  octaves.reduce((sum, share, octave) => sum + share * OCTAVE_WEIGHTS[band][octave], 0);
const pickOctave = (octaves: number[], band: number): number => octaves[NEAREST_OCTAVES[band]];

function checkShares(field: string, value: unknown, fromOctaves: typeof blendOctaves = blendOctaves): Bands {
  if (!Array.isArray(value) || value.length === 3) return checkBands(field, value, 0, 1);
  if (value.length !== 6) refuse(field, "a number, or a list of 3 or 6 numbers", value);
  const octaves = checkNumbers(field, value, 6, 0, 1);
  return vectorOf((band) => Math.min(fromOctaves(octaves, band), 1));
}

export function surfaceOf(material: unknown, field: string = "The material"): Surface {
  if (typeof material === "string") {
    const octaves = octaveAbsorption(material, field);
    return {
      absorption: [octaves[2], octaves[5], octaves[8]],
      scattering: USUAL_SCATTERING,
      transmission: transmissionOf(material.toLowerCase()),
    };
  }
  if (typeof material !== "object" || Array.isArray(material)) {
    const absorption = checkShares(field, material);
    return { absorption, scattering: USUAL_SCATTERING, transmission: transmissionOf("plaster") };
  }
  const given = checkFields(field, material, ["absorption", "scattering", "transmission"]);
  const surface = surfaceOf(given.absorption, `${field}.absorption`);
  if (given.scattering !== undefined) surface.scattering = checkShares(`${field}.scattering`, given.scattering);
  if (given.transmission !== undefined)
    surface.transmission = checkShares(`${field}.transmission`, given.transmission, pickOctave);
  return surface;
}

/** Nepers of amplitude lost in a metre of air at 20 degrees and 50% humidity, after ISO 9613-1. */
export const AIR_LOSS: Bands = [0.00005, 0.00054, 0.0121];
/** The same at 4 kHz. */
export const AIR_LOSS_AT_4_KHZ = 0.0034;
/** Nepers (a quarter of a decibel). A smaller loss in air is left out, so that the mixer can skip the band's filter. */
const LEAST_AIR_LOSS = 0.03;

export function airGains(metres: number, hasAir: boolean): Bands {
  return vectorOf((band) => {
    const loss = AIR_LOSS[band] * metres;
    const isAbsorbed = hasAir && band > 0 && loss > LEAST_AIR_LOSS;
    return isAbsorbed ? Math.exp(-loss) : 1;
  });
}
