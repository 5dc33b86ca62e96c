import { InputError, checkBands, checkFields, describe, nearestNames } from "../basics/checks.js";
import { type Vector, vectorOf } from "../basics/vectors.js";
import { RESONANCE_MATERIALS } from "./generated/materials.js";

/** Values at 125 Hz, 1 kHz and 8 kHz. */
export type Bands = Vector;

/** A Resonance Audio material's name, an absorption coefficient, or shares of energy absorbed and let through. */
export type AcousticMaterial = string | number | { absorption: string | number | Bands; transmission?: number | Bands };

export interface Surface {
  absorption: Bands;
  transmission: Bands;
}

export const MATERIAL_NAMES: readonly string[] = Object.keys(RESONANCE_MATERIALS);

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

export function surfaceOf(material: unknown, field: string = "The material"): Surface {
  if (typeof material === "string") {
    const octaves = octaveAbsorption(material, field);
    return { absorption: [octaves[2], octaves[5], octaves[8]], transmission: transmissionOf(material.toLowerCase()) };
  }
  if (typeof material !== "object" || Array.isArray(material))
    return { absorption: checkBands(field, material, 0, 1), transmission: transmissionOf("plaster") };
  const { absorption, transmission } = checkFields(field, material, ["absorption", "transmission"]);
  const surface = surfaceOf(absorption, `${field}.absorption`);
  return transmission === undefined
    ? surface
    : { ...surface, transmission: checkBands(`${field}.transmission`, transmission, 0, 1) };
}

/** Nepers of amplitude lost in a metre of air at 20 degrees and 50% humidity, after ISO 9613-1. */
export const AIR_LOSS: Bands = [0.00005, 0.00054, 0.0121];
