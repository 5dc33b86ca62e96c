import { checkChoice, checkFields, checkList, checkNumber, checkNumbers, refuse } from "../../basics/checks.js";
import { modeCount, orderOf } from "../../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../../kernels/layout.js";

/** How a source radiates round its forward direction. */
export type Directivity =
  | "omni"
  | "cardioid"
  | "voice"
  /** |1 - alpha + alpha cos|^sharpness, as in Resonance Audio. */
  | { alpha: number; sharpness?: number }
  /** Whole opening angles, as in Web Audio. */
  | { innerDegrees: number; outerDegrees: number; outerGain?: number }
  /** The weight of each AmbiX harmonic, to order 4. */
  | { harmonics: number[] };

/** Checks a user's directivity, and returns it in plain form. */
export function checkDirectivity(value: unknown, name: string = "directivity"): Directivity {
  if (typeof value === "string") return checkChoice(name, value, ["omni", "cardioid", "voice"] as const);
  const fields = checkFields(name, value, [
    "alpha",
    "sharpness",
    "innerDegrees",
    "outerDegrees",
    "outerGain",
    "harmonics",
  ]);
  if (fields.harmonics !== undefined) {
    const count = checkList(`${name}.harmonics`, fields.harmonics, modeCount(MAX_ORDER)).length;
    if (orderOf(count) === undefined) refuse(`${name}.harmonics`, "1, 4, 9, 16 or 25 numbers", fields.harmonics);
    return { harmonics: checkNumbers(`${name}.harmonics`, fields.harmonics, count, -100, 100) };
  }
  if (fields.alpha !== undefined)
    return {
      alpha: checkNumber(`${name}.alpha`, fields.alpha, 0, 1),
      sharpness: checkNumber(`${name}.sharpness`, fields.sharpness ?? 1, 1, 100),
    };
  const innerDegrees = checkNumber(`${name}.innerDegrees`, fields.innerDegrees, 0, 360);
  return {
    innerDegrees,
    outerDegrees: checkNumber(`${name}.outerDegrees`, fields.outerDegrees, innerDegrees, 360),
    outerGain: checkNumber(`${name}.outerGain`, fields.outerGain ?? 0, 0, 1),
  };
}
