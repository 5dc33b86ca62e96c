// Pictures of the sphere.
import { type Vector, anglesOf, between, clamp, directionOf } from "../basics/vectors.js";

/** Mollweide's projection onto the unit disc, which is then drawn twice as wide as high. Left is left, and y is up. */
export function toMollweide(direction: Vector): [x: number, y: number] {
  const { azimuth, elevation } = anglesOf(direction);
  let [low, high] = [-Math.PI / 2, Math.PI / 2];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (2 * middle + Math.sin(2 * middle) < Math.PI * Math.sin(elevation)) low = middle;
    else high = middle;
  }
  return [(-azimuth / Math.PI) * Math.cos(low), Math.sin(low)];
}

export function fromMollweide(x: number, y: number): Vector | undefined {
  if (x * x + y * y >= 1) return undefined;
  const angle = Math.asin(y);
  return directionOf((-Math.PI * x) / Math.cos(angle), Math.asin((2 * angle + Math.sin(2 * angle)) / Math.PI));
}

const HEAT: Vector[] = [
  [14, 16, 48],
  [38, 62, 140],
  [34, 150, 160],
  [150, 205, 110],
  [255, 232, 130],
];

/** Red, green and blue bytes for a value from 0 to 1. */
export function heatColour(value: number): Vector {
  const position = clamp(value || 0, 0, 0.9999) * (HEAT.length - 1);
  const stop = Math.floor(position);
  return between(HEAT[stop], HEAT[stop + 1], position - stop);
}
