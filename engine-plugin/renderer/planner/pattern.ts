// A source's directivity in the forms that planning needs.
import { type Vector, clamp, unit, vectorOf } from "../../basics/vectors.js";
import { gaussLegendre } from "../../harmonics/quadrature.js";
import { degreeOf, encode, legendre } from "../../harmonics/real-harmonics.js";
import { MAX_ORDER } from "../../kernels/layout.js";
import type { Bands } from "../../rooms/materials.js";
import type { Directivity } from "../protocol/directivity.js";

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
/** Far more points than the harmonics need, since a cone has corners. */
const QUADRATURE_POINTS = 48;
/** The highest degrees are dropped while they weigh no more than this (-54 dB), since each one costs in every filter. */
const FAINTEST_DEGREE = 2e-3;
/** Degrees. A cone with equal angles has an edge this wide, to keep from dividing by zero. */
const SHARPEST_EDGE = 1e-6;
/** Decibels that measured speech loses against the front, at 125 Hz, 1 kHz and 8 kHz. */
const TALKER_LOSS = { side: [2, 2, 9], behind: [4, 6, 26] };

export const harmonicGain = (harmonics: ArrayLike<number>, direction: Vector): number =>
  encode(MAX_ORDER, direction).reduce((sum, value, mode) => sum + value * (harmonics[mode] ?? 0), 0);

/** `gain` and `tone` take the cosine of the angle from the forward direction. */
function axisymmetric(gain: (cosine: number) => number, tone: (cosine: number) => Bands = () => FLAT): Pattern {
  const rule = gaussLegendre(QUADRATURE_POINTS);
  const mean = (f: (x: number) => number): number =>
    rule.reduce((sum, { node, weight }) => sum + (weight * f(node)) / 2, 0);
  const degrees = Array.from(
    { length: MAX_ORDER + 1 },
    (_, n) => (2 * n + 1) * mean((x) => gain(x) * legendre(n, x)[n]),
  );
  const order = degrees.findLastIndex((weight, n) => n === 0 || Math.abs(weight) > FAINTEST_DEGREE);
  return {
    harmonics: encode(order, [0, 0, -1]).map((value, mode) => value * degrees[degreeOf(mode)]),
    gain: (direction) => gain(-unit(direction)[2]),
    tone: (direction) => tone(-unit(direction)[2]),
    power: Math.sqrt(mean((x) => gain(x) ** 2)),
  };
}

function talker(): Pattern {
  /** The loss in decibels is a parabola in how far the talker has turned away, from 0 to 1. */
  const gainOf = (band: number, cosine: number): number => {
    const away = (1 - cosine) / 2;
    const side = TALKER_LOSS.side[band];
    const behind = TALKER_LOSS.behind[band];
    const loss = away * (4 * side - behind + away * (2 * behind - 4 * side));
    return 10 ** (-loss / 20);
  };
  return axisymmetric(
    (cosine) => gainOf(1, cosine),
    (cosine) => vectorOf((band) => gainOf(band, cosine) / gainOf(1, cosine)),
  );
}

function cone(innerDegrees: number, outerDegrees: number, outerGain: number): Pattern {
  const edgeDegrees = Math.max(outerDegrees - innerDegrees, SHARPEST_EDGE);
  return axisymmetric((cosine) => {
    const openingDegrees = (Math.acos(clamp(cosine, -1, 1)) * 360) / Math.PI;
    const outside = clamp((openingDegrees - innerDegrees) / edgeDegrees, 0, 1);
    return 1 + (outerGain - 1) * outside;
  });
}

/** Gives nothing for a source that radiates alike all round. */
export function patternOf(directivity: Directivity): Pattern | undefined {
  if (directivity === "omni") return undefined;
  if (directivity === "cardioid") return patternOf({ alpha: 0.5 });
  if (directivity === "voice") return talker();
  if ("alpha" in directivity) {
    const { alpha, sharpness = 1 } = directivity;
    return axisymmetric((cosine) => Math.abs(1 - alpha + alpha * cosine) ** sharpness);
  }
  if ("innerDegrees" in directivity)
    return cone(directivity.innerDegrees, directivity.outerDegrees, directivity.outerGain ?? 0);
  const harmonics = Float64Array.from(directivity.harmonics);
  const power = Math.sqrt(harmonics.reduce((sum, weight, mode) => sum + weight ** 2 / (2 * degreeOf(mode) + 1), 0));
  return { harmonics, gain: (direction) => harmonicGain(harmonics, direction), tone: () => FLAT, power };
}
