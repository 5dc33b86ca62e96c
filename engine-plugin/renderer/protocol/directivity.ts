import { checkChoice, checkFields, checkList, checkNumber, checkNumbers, refuse } from "../../basics/checks.js";
import { gaussLegendre } from "../../harmonics/quadrature.js";
import { degreeOf, encode, legendre, modeCount, orderOf } from "../../harmonics/real-harmonics.js";
import { type Vector, clamp, unit } from "../../basics/vectors.js";
import { MAX_ORDER } from "../../kernels/layout.js";
import type { Bands } from "../../rooms/materials.js";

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

export interface Pattern {
  /** AmbiX coefficients in the source's frame, which light the objects. */
  harmonics: Float64Array;
  /** The exact gain toward a direction in that frame, which a cone's harmonics only approach. */
  gain(direction: Vector): number;
  /** A further gain in each band. */
  tone(direction: Vector): Bands;
  /** The root of the mean squared gain. */
  power: number;
}

const FLAT: Bands = [1, 1, 1];
export const harmonicGain = (harmonics: ArrayLike<number>, direction: Vector): number =>
  encode(MAX_ORDER, direction).reduce((sum, value, mode) => sum + value * (harmonics[mode] ?? 0), 0);

function axisymmetric(gain: (cosine: number) => number, tone: (cosine: number) => Bands = () => FLAT): Pattern {
  const rule = gaussLegendre(48);
  const mean = (f: (x: number) => number): number =>
    rule.reduce((sum, { node, weight }) => sum + (weight * f(node)) / 2, 0);
  const degrees = Array.from(
    { length: MAX_ORDER + 1 },
    (_, n) => (2 * n + 1) * mean((x) => gain(x) * legendre(n, x)[n]),
  );
  const order = degrees.findLastIndex((weight, n) => n === 0 || Math.abs(weight) > 2e-3);
  return {
    harmonics: encode(order, [0, 0, -1]).map((value, mode) => value * degrees[degreeOf(mode)]),
    gain: (direction) => gain(-unit(direction)[2]),
    tone: (direction) => tone(-unit(direction)[2]),
    power: Math.sqrt(mean((x) => gain(x) ** 2)),
  };
}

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

export function patternOf(directivity: Directivity): Pattern | undefined {
  if (directivity === "omni") return undefined;
  if (directivity === "cardioid") return patternOf({ alpha: 0.5 });
  if (directivity === "voice") {
    // Behind a talker: about -2 dB in the bass, -7 dB at 1 kHz and -18 dB in the treble.
    const middle = (x: number): number => 0.725 + 0.275 * x;
    return axisymmetric(middle, (x) => [
      (0.9 + 0.1 * x) / middle(x),
      1,
      (0.125 + 0.875 * ((1 + x) / 2) ** 1.5) / middle(x),
    ]);
  }
  if ("alpha" in directivity)
    return axisymmetric((x) => Math.abs(1 - directivity.alpha + directivity.alpha * x) ** (directivity.sharpness ?? 1));
  if ("innerDegrees" in directivity) {
    const { innerDegrees, outerDegrees, outerGain = 0 } = directivity;
    return axisymmetric(
      (x) =>
        1 +
        (outerGain - 1) *
          clamp(
            ((Math.acos(clamp(x, -1, 1)) * 360) / Math.PI - innerDegrees) / Math.max(outerDegrees - innerDegrees, 1e-6),
            0,
            1,
          ),
    );
  }
  const harmonics = Float64Array.from(directivity.harmonics);
  const power = Math.sqrt(harmonics.reduce((sum, weight, mode) => sum + weight ** 2 / (2 * degreeOf(mode) + 1), 0));
  return { harmonics, gain: (direction) => harmonicGain(harmonics, direction), tone: () => FLAT, power };
}
