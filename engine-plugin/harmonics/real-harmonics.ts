// Real orthonormal harmonics in ACN order with no Condon-Shortley phase, on AmbiX axes. Directions are in the scene frame.
import { type Vector, length } from "../basics/vectors.js";

export const modeCount = (order: number): number => (order + 1) ** 2;
export const degreeOf = (mode: number): number => Math.floor(Math.sqrt(mode));
export const modeOf = (degree: number, m: number): number => degree * degree + degree + m;
/** From an orthonormal harmonic of this degree to SN3D. */
export const sn3d = (degree: number): number => Math.sqrt((4 * Math.PI) / (2 * degree + 1));

/** The order with this many channels, or undefined if the count is not Ambisonic. */
export function orderOf(channels: number): number | undefined {
  const order = Math.sqrt(channels) - 1;
  return Number.isInteger(order) && order >= 0 ? order : undefined;
}

let steps = new Float64Array(0);

/** For each mode with m >= 0: sqrt((4n^2 - 1) / (n^2 - m^2)), the factor of the Legendre recurrence. */
function legendreSteps(order: number): Float64Array {
  if (steps.length < modeCount(order + 1)) {
    steps = new Float64Array(modeCount(order + 8));
    for (let n = 1; n <= order + 8; n++) {
      for (let m = 0; m < n; m++) steps[modeOf(n, m)] = Math.sqrt((4 * n * n - 1) / (n * n - m * m));
    }
  }
  return steps;
}

export function realHarmonics(
  order: number,
  direction: Vector,
  out: Float64Array = new Float64Array(modeCount(order)),
): Float64Array {
  const size = length(direction);
  const x = size > 0 ? -direction[2] / size : 1;
  const y = size > 0 ? -direction[0] / size : 0;
  const z = size > 0 ? direction[1] / size : 0;
  const factors = legendreSteps(order);
  let cosine = Math.sqrt(1 / (4 * Math.PI));
  let sine = 0;
  for (let m = 0; m <= order; m++) {
    for (let n = m, now = 1, before = 0; n <= order; n++) {
      out[n * n + n - m] = now * sine;
      out[n * n + n + m] = now * cosine;
      const factor = factors[(n + 1) * (n + 2) + m];
      const next = factor * (z * now - before);
      before = now / factor;
      now = next;
    }
    const growth = Math.sqrt(((m ? 1 : 2) * (2 * m + 3)) / (2 * m + 2));
    const turned = growth * (cosine * x - sine * y);
    sine = growth * (sine * x + cosine * y);
    cosine = turned;
  }
  return out;
}

/** The AmbiX gains of a plane wave from this direction. */
export function encode(order: number, direction: Vector): Float64Array {
  return realHarmonics(order, direction).map((value, mode) => value * sn3d(degreeOf(mode)));
}

/** P_0 to P_order at x. */
export function legendre(order: number, x: number): number[] {
  const values = [1, x];
  for (let n = 1; n < order; n++) values.push(((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1));
  return values.slice(0, order + 1);
}
