import {
  type Frame,
  type Quaternion,
  type Vector,
  cross,
  dot,
  fromFrame,
  length,
  plus,
  quaternionOf,
  times,
  unit,
} from "../harmonics/vectors.js";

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

const SCALE_STEPS = 20000;

/** The nearest turn and uniform scale, for the local point `centre`. Gives nothing if a number is not finite. */
export function placementOf({ position, axes }: Transform, centre: Vector): Placement | undefined {
  const point = plus(position, fromFrame(axes, centre)),
    sizes = axes.map(length);
  if (!(length(point) < 1e7 && sizes[0] + sizes[1] + sizes[2] < 1e9)) return undefined;
  const volume = dot(cross(axes[0], axes[1]), axes[2]),
    sign = volume < 0 ? -1 : 1;
  if (Math.abs(volume) < 1e-27) return { position: point, scale: 0, rotation: [0, 0, 0, 1], isUneven: false };
  const z = times(unit(axes[2]), sign),
    x = unit(cross(times(axes[1], sign), z));
  // Rounded, so that the jitter of a turning matrix does not count as a change of size.
  const scale = sign * Math.exp(Math.round((SCALE_STEPS * Math.log(Math.abs(volume))) / 3) / SCALE_STEPS);
  return {
    position: point,
    scale,
    rotation: quaternionOf([x, cross(z, x), z]),
    isUneven: Math.max(...sizes) > 1.05 * Math.min(...sizes),
  };
}
