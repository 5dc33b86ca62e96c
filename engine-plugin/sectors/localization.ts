// The point nearest to several probes' lines of arrival (the localization paper, Eqs. 13 to 16).
import { symmetricEigen } from "../harmonics/eigen.js";
import { type Vector, centroid, clamp, distance, dot, minus, plus, unit, vectorAt } from "../basics/vectors.js";

export const WEIGHTINGS = ["none", "distance", "diffuseness"] as const;
export type Weighting = (typeof WEIGHTINGS)[number];

export interface Bearing {
  position: Vector;
  direction: Vector;
  diffuseness: number;
}

export interface Location {
  position: Vector;
  /** From 0 to 1. It is low when the lines are nearly parallel, miss each other, or meet behind a probe. */
  confidence: number;
}

/** What the farthest probe keeps of its weight. */
const FARTHEST = 0.2;
/** Lines that cross at less than about 8 degrees say nothing of the distance along them. */
const SHALLOW = 0.005;

function intersect(bearings: readonly Bearing[], weights: number[], fallback: Vector): Location {
  const total = weights.reduce((a, b) => a + b);
  const normal = new Float64Array(9);
  let pull: Vector = [0, 0, 0];
  bearings.forEach(({ position, direction }, j) => {
    const share = weights[j] / total;
    const offset = minus(position, fallback);
    normal.forEach(
      (_, i) => (normal[i] += share * (Number(i % 4 === 0) - direction[i % 3] * direction[Math.floor(i / 3)])),
    );
    pull = plus(pull, plus(offset, direction, -dot(offset, direction)), share);
  });
  const { values, vectors } = symmetricEigen(normal, 3);
  // Along a direction that the lines do not fix, the answer stays at the fallback.
  const position = values.reduce(
    (point, value, i) =>
      plus(point, vectorAt(vectors, i), (dot(vectorAt(vectors, i), pull) * value ** 3) / (value ** 4 + SHALLOW ** 4)),
    fallback,
  );
  const agreement = bearings.reduce(
    (sum, { position: probe, direction }, j) =>
      sum + (weights[j] / total) * Math.max(0, dot(unit(minus(position, probe)), direction)) ** 16,
    0,
  );
  return { position, confidence: clamp(values[2] / 0.1, 0, 1) * agreement };
}

export function locateSource(
  bearings: readonly Bearing[],
  weighting: Weighting = "none",
  fallback: Vector = centroid(bearings.map(({ position }) => position)),
): Location {
  const first = intersect(
    bearings,
    bearings.map(() => 1),
    fallback,
  );
  if (weighting === "none") return first;
  const distances = bearings.map(({ position }) => distance(position, first.position));
  const farthest = Math.max(...distances, 1e-9);
  // The paper's Eq. 16 as printed favours the more diffuse probe. The less diffuse one is meant.
  const weights = bearings.map(({ diffuseness }, j) =>
    weighting === "distance" ? 1 - (distances[j] / farthest) * (1 - FARTHEST) : 1 / (diffuseness + 0.01),
  );
  return intersect(bearings, weights, fallback);
}
