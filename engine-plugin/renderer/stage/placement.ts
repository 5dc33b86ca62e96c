import {
  type Frame,
  type Quaternion,
  type Vector,
  ORIGIN,
  cross,
  dot,
  fromFrame,
  length,
  plus,
  quaternionOf,
  times,
  unit,
} from "../../basics/vectors.js";

/** A place in the scene frame. `axes` are the images of the local axes, so they carry scale and mirroring. */
export interface Transform {
  position: Vector;
  axes: Frame;
}

export interface Placement {
  position: Vector;
  /** Negative if it mirrors: the map is then the rotation times -1. */
  scale: number;
  rotation: Quaternion;
  isUneven: boolean;
}

/** Steps to which a scale's logarithm is rounded, so that the jitter of a turning matrix does not count as a change of size. */
const SCALE_STEPS = 20000;
/** Metres. At this distance even a 64-bit float moves in steps of 2 mm. */
const FARTHEST = 1e13;
/** The summed lengths of the axes at which a scale is taken as not finite. */
const LARGEST_SCALE = 1e9;
/** The volume of the unit cube at a scale of 1e-9. Axes that span less give no turn. */
const FLAT_VOLUME = 1e-27;
/** The longest axis over the shortest, beyond which the nearest uniform scale is no longer taken as a fair likeness. */
const UNEVEN_RATIO = 1.05;

/**
 * The nearest turn and uniform scale, for the local point `centre`. Gives nothing if a number is not finite.
 * `alike` is a placement with the same axes, if one is known.
 */
export function placementOf({ position, axes }: Transform, centre: Vector, alike?: Placement): Placement | undefined {
  const point = centre === ORIGIN ? position : plus(position, fromFrame(axes, centre));
  if (!(length(point) < FARTHEST)) return undefined;
  if (alike) return { position: point, scale: alike.scale, rotation: alike.rotation, isUneven: alike.isUneven };
  const a = length(axes[0]);
  const b = length(axes[1]);
  const c = length(axes[2]);
  if (!(a + b + c < LARGEST_SCALE)) return undefined;
  const volume = dot(cross(axes[0], axes[1]), axes[2]);
  const sign = volume < 0 ? -1 : 1;
  if (Math.abs(volume) < FLAT_VOLUME) return { position: point, scale: 0, rotation: [0, 0, 0, 1], isUneven: false };
  const z = times(unit(axes[2]), sign);
  const x = unit(cross(times(axes[1], sign), z));
  const scale = sign * Math.exp(Math.round((SCALE_STEPS * Math.log(Math.abs(volume))) / 3) / SCALE_STEPS);
  return {
    position: point,
    scale,
    rotation: quaternionOf([x, cross(z, x), z]),
    isUneven: Math.max(a, b, c) > UNEVEN_RATIO * Math.min(a, b, c),
  };
}
