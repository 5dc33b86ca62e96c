// Gains that depend on direction, applied to a field by Gaunt coefficients (the Gaunt note, section 7.3).
import { checkNumber } from "../basics/checks.js";
import { productMatrix } from "../harmonics/gaunt.js";
import { sphereQuadrature } from "../harmonics/quadrature.js";
import { degreeOf, modeCount, realHarmonics, sn3d } from "../harmonics/real-harmonics.js";
import type { Vector } from "../basics/vectors.js";

export type DirectionalGain = (direction: Vector) => number;

export function harmonicsOf(shape: DirectionalGain, order: number): Float64Array {
  const coefficients = new Float64Array(modeCount(order));
  for (const { direction, weight } of sphereQuadrature(2 * order + 16)) {
    const gain = weight * checkNumber("A directional gain", shape(direction));
    realHarmonics(order, direction).forEach((value, mode) => (coefficients[mode] += gain * value));
  }
  return coefficients;
}

/** [output][input] on AmbiX channels. It is exact when `outputOrder` is the input's plus the window's own. */
export function windowMatrix(window: DirectionalGain, order: number, outputOrder: number = order): Float64Array[] {
  const matrix = productMatrix(harmonicsOf(window, order + outputOrder), order, outputOrder);
  const inputs = modeCount(order);
  return Array.from({ length: modeCount(outputOrder) }, (_, output) =>
    matrix
      .slice(output * inputs, (output + 1) * inputs)
      .map((value, input) => (value * sn3d(degreeOf(output))) / sn3d(degreeOf(input))),
  );
}

/** Leaves the front alone and lowers the back. Each sound keeps its direction, and so its binaural cues. */
export function focusWindow(depthDb: number, sharpness: number): DirectionalGain {
  const floor = 10 ** (-checkNumber("The focus depth", depthDb, 0, 60) / 20);
  const power = checkNumber("The focus sharpness", sharpness, 1, 4);
  return (direction) => floor + (1 - floor) * ((1 - direction[2]) / 2) ** power;
}
