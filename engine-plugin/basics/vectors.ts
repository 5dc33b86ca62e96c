export type Vector = readonly [x: number, y: number, z: number];
export type Quaternion = readonly [x: number, y: number, z: number, w: number];
/** An orthogonal map, as the images of the x, y and z axes. It may mirror. */
export type Frame = readonly [Vector, Vector, Vector];

/**
 * A copy in the engine's kind of array for fractions. Whole numbers get another kind, even from `fill`, and code that meets
 * both kinds is slower, and is compiled twice.
 */
export function asFractions<List extends readonly number[]>(values: List): List {
  const copy: number[] = [];
  for (let i = 0; i < values.length; i++) copy.push(0.5);
  for (let i = 0; i < values.length; i++) copy[i] = values[i];
  return copy as readonly number[] as List;
}

export const ORIGIN: Vector = asFractions([0, 0, 0]);
export const UNTURNED: Quaternion = [0, 0, 0, 1];
export const AXES: Frame = [asFractions([1, 0, 0]), asFractions([0, 1, 0]), asFractions([0, 0, 1])];

export const plus = (a: Vector, b: Vector, gain: number = 1): Vector => [
  a[0] + gain * b[0],
  a[1] + gain * b[1],
  a[2] + gain * b[2],
];
export const minus = (a: Vector, b: Vector): Vector => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const times = (a: Vector, gain: number): Vector => [a[0] * gain, a[1] * gain, a[2] * gain];
export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const length = (a: Vector): number => Math.sqrt(dot(a, a));
export const distance = (a: Vector, b: Vector): number =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
export const between = (a: Vector, b: Vector, share: number): Vector => plus(a, minus(b, a), share);
export const vectorOf = (component: (axis: number) => number): Vector => [component(0), component(1), component(2)];
export const vectorAt = (values: ArrayLike<number>, index: number): Vector => [
  values[3 * index],
  values[3 * index + 1],
  values[3 * index + 2],
];
export const centroid = (points: readonly Vector[]): Vector =>
  times(
    points.reduce((sum, point) => plus(sum, point), ORIGIN),
    1 / points.length,
  );
export const clamp = (value: number, low: number, high: number): number => Math.min(Math.max(value, low), high);
export const angleBetween = (a: Vector, b: Vector): number => Math.atan2(length(cross(a, b)), dot(a, b));

/** 0 at `from`, 1 at `to`, and smooth between. */
export function smoothStep(from: number, to: number, value: number): number {
  const t = clamp((value - from) / (to - from), 0, 1);
  return t * t * (3 - 2 * t);
}

/** The zero vector points forward. */
export function unit(a: Vector): Vector {
  const size = length(a);
  return size > 0 ? times(a, 1 / size) : [0, 0, -1];
}

export const fromFrame = (frame: Frame, a: Vector): Vector =>
  plus(plus(times(frame[0], a[0]), frame[1], a[1]), frame[2], a[2]);
export const intoFrame = (frame: Frame, a: Vector): Vector => [dot(frame[0], a), dot(frame[1], a), dot(frame[2], a)];
export const inverseFrame = (frame: Frame): Frame => [
  intoFrame(frame, AXES[0]),
  intoFrame(frame, AXES[1]),
  intoFrame(frame, AXES[2]),
];
export const composeFrames = (outer: Frame, inner: Frame): Frame => [
  fromFrame(outer, inner[0]),
  fromFrame(outer, inner[1]),
  fromFrame(outer, inner[2]),
];
export const handedness = (frame: Frame): number => Math.sign(dot(cross(frame[0], frame[1]), frame[2]));

/** A right-handed frame whose z axis is this unit vector. */
export function frameAlong(z: Vector): Frame {
  const x = unit(cross(Math.abs(z[1]) < 0.99 ? AXES[1] : AXES[0], z));
  return [x, cross(z, x), z];
}

export function frameOf([x, y, z, w]: Quaternion, gain: number = 1): Frame {
  const s = 2 / (x * x + y * y + z * z + w * w);
  return [
    times([1 - s * (y * y + z * z), s * (x * y + z * w), s * (x * z - y * w)], gain),
    times([s * (x * y - z * w), 1 - s * (x * x + z * z), s * (y * z + x * w)], gain),
    times([s * (x * z + y * w), s * (y * z - x * w), 1 - s * (x * x + y * y)], gain),
  ];
}

/** The frame must not mirror. */
export function quaternionOf([a, b, c]: Frame): Quaternion {
  const candidates: Quaternion[] = [
    [1 + a[0] - b[1] - c[2], a[1] + b[0], a[2] + c[0], b[2] - c[1]],
    [a[1] + b[0], 1 - a[0] + b[1] - c[2], b[2] + c[1], c[0] - a[2]],
    [a[2] + c[0], b[2] + c[1], 1 - a[0] - b[1] + c[2], a[1] - b[0]],
    [b[2] - c[1], c[0] - a[2], a[1] - b[0], 1 + a[0] + b[1] + c[2]],
  ];
  let best = 0;
  for (let i = 1; i < 4; i++) if (candidates[i][i] > candidates[best][best]) best = i;
  const [x, y, z, w] = candidates[best];
  const size = Math.sqrt(x * x + y * y + z * z + w * w);
  return [x / size, y / size, z / size, w / size];
}

/** Between the scene frame and AmbiX axes: x front, y left, z up. */
export const toAmbix = ([x, y, z]: Vector): Vector => [-z, -x, y];
export const fromAmbix = ([x, y, z]: Vector): Vector => [-y, z, -x];

/** Azimuth turns from the front toward the left, as in AmbiX and SOFA. */
export function directionOf(azimuth: number, elevation: number): Vector {
  return fromAmbix([
    Math.cos(elevation) * Math.cos(azimuth),
    Math.cos(elevation) * Math.sin(azimuth),
    Math.sin(elevation),
  ]);
}

export function anglesOf(direction: Vector): { azimuth: number; elevation: number } {
  const [x, y, z] = toAmbix(direction);
  return { azimuth: Math.atan2(y, x), elevation: Math.atan2(z, Math.hypot(x, y)) };
}

/** Directions spread evenly along a golden spiral, from top to bottom. */
export function spiral(count: number): Vector[] {
  return Array.from({ length: count }, (_, i) =>
    directionOf(i * Math.PI * (3 - Math.sqrt(5)), Math.asin(1 - (2 * i + 1) / count)),
  );
}

export function nearestDirection(directions: readonly Vector[], toward: Vector): number {
  let best = 0;
  for (let i = 1; i < directions.length; i++) if (dot(directions[i], toward) > dot(directions[best], toward)) best = i;
  return best;
}
