// Rotation of real harmonics, from Wigner's d by its recurrence in the degree, which is stable at any order.
import { modeCount } from "./real-harmonics.js";
import {
  type Frame,
  type Vector,
  AXES,
  fromAmbix,
  fromFrame,
  handedness,
  quaternionOf,
  times,
  toAmbix,
} from "../basics/vectors.js";

let roots = new Float64Array(0);

/** sqrt(n^2 - m^2), at n (n + 1) / 2 + m. */
function rootTable(order: number): Float64Array {
  if (roots.length < ((order + 2) * (order + 3)) / 2) {
    roots = new Float64Array(((order + 10) * (order + 11)) / 2);
    for (let n = 0, i = 0; n < order + 10; n++) for (let m = 0; m <= n; m++) roots[i++] = Math.sqrt(n * n - m * m);
  }
  return roots;
}

/**
 * Columns -reach to reach of the rotation by `tilt` about AmbiX y and then `azimuth` about z, for every mode:
 * out[mode * stride + reach + column]. Entries whose column exceeds their degree are left alone.
 */
export function rotationColumns(
  order: number,
  reach: number,
  azimuth: number,
  tilt: number,
  out: Float32Array | Float64Array,
  stride: number,
): void {
  const table = rootTable(order);
  const cosine = Math.cos(tilt);
  const halfSine = Math.sin(tilt / 2);
  const halfCosine = Math.cos(tilt / 2);
  for (let m = 0; m <= order; m++) {
    const turnCos = Math.cos(m * azimuth);
    const turnSin = Math.sin(m * azimuth);
    for (let column = 0; column <= Math.min(reach, order); column++) {
      const first = Math.max(m, column);
      const near = Math.abs(m - column);
      const far = m + column;
      let root = (m ? 1 : Math.SQRT1_2) * (column ? 1 : Math.SQRT1_2);
      for (let i = 1; i <= near; i++) root *= Math.sqrt((far + i) / i);
      // d(m, column) and d(m, -column), with the signs of the real basis folded in
      let same = (column > m && near % 2 ? -root : root) * halfSine ** near * halfCosine ** far;
      let opposite = (column % 2 ? -root : root) * halfSine ** far * halfCosine ** near;
      for (let n = first, sameBefore = 0, oppositeBefore = 0; n <= order; n++) {
        const even = same + opposite;
        const odd = same - opposite;
        const plus = (n * n + n + m) * stride + reach;
        const minus = (n * n + n - m) * stride + reach;
        if (m) out[minus + column] = turnSin * even;
        out[plus + column] = turnCos * even;
        if (column) {
          out[plus - column] = m ? -turnSin * odd : 0;
          if (m) out[minus - column] = turnCos * odd;
        }
        const row = (n * (n + 1)) / 2;
        const next = row + n + 1;
        const lead = ((n + 1) * (2 * n + 1)) / (table[next + m] * table[next + column]);
        const inverse = n ? 1 / (n * (n + 1) * (2 * n + 1)) : 0;
        const shift = m * column * (2 * n + 1) * inverse;
        const back = table[row + m] * table[row + column] * (n + 1) * inverse;
        const nextSame = lead * ((cosine - shift) * same - back * sameBefore);
        const nextOpposite = lead * ((cosine + shift) * opposite - back * oppositeBefore);
        sameBefore = same;
        oppositeBefore = opposite;
        same = nextSame;
        opposite = nextOpposite;
      }
    }
  }
}

/** The frame of `rotationColumns`, whose AmbiX z axis (the scene's y) points along `direction`. */
export function axialFrame(direction: Vector): { azimuth: number; tilt: number; frame: Frame } {
  const [x, y, z] = toAmbix(direction);
  const azimuth = Math.atan2(y, x);
  const tilt = Math.atan2(Math.hypot(x, y), z);
  const [ca, sa, ct, st] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(tilt), Math.sin(tilt)];
  return {
    azimuth,
    tilt,
    frame: [fromAmbix([sa, -ca, 0]), fromAmbix([ca * st, sa * st, ct]), fromAmbix([-ca * ct, -sa * ct, st])],
  };
}

/** Turns a field, in any normalisation that is constant within a degree: what came from u then comes from frame u. */
export class Rotation {
  /** [mode][order + m]. */
  private readonly entries: Float64Array;

  constructor(
    readonly order: number,
    frame: Frame,
  ) {
    const sign = handedness(frame);
    const stride = 2 * order + 1;
    const image = (axis: number): Vector => times(toAmbix(fromFrame(frame, fromAmbix(AXES[axis]))), sign);
    const [x, y, z, w] = quaternionOf([image(0), image(1), image(2)]);
    const sum = Math.atan2(z, w);
    const difference = Math.atan2(-x, y);
    const entries = (this.entries = new Float64Array(modeCount(order) * stride));
    rotationColumns(
      order,
      order,
      sum + difference,
      2 * Math.atan2(Math.hypot(x, y), Math.hypot(z, w)),
      entries,
      stride,
    );
    for (let m = 1; m <= order; m++) {
      const cosine = Math.cos(m * (sum - difference));
      const sine = Math.sin(m * (sum - difference));
      for (let at = m * m * stride + order; at < entries.length; at += stride) {
        const a = entries[at + m];
        const b = entries[at - m];
        entries[at + m] = a * cosine + b * sine;
        entries[at - m] = b * cosine - a * sine;
      }
    }
    if (sign > 0) return;
    for (let n = 1; n <= order; n += 2)
      for (let at = n * n * stride; at < modeCount(n) * stride; at++) entries[at] *= -1;
  }

  apply<Out extends Float32Array | Float64Array>(field: ArrayLike<number>, out: Out): Out {
    const { order, entries } = this;
    for (let n = 0, mode = 0; n <= order; n++) {
      for (; mode < (n + 1) * (n + 1); mode++) {
        let sum = 0;
        for (let m = -n, row = mode * (2 * order + 1) + order; m <= n; m++)
          sum += entries[row + m] * field[n * n + n + m];
        out[mode] = sum;
      }
    }
    return out;
  }

  /** The whole matrix as [input][output], in rows of `stride`. */
  gains(stride: number): Float32Array<ArrayBuffer> {
    const { order, entries } = this;
    const out = new Float32Array(modeCount(order) * stride);
    for (let n = 0, mode = 0; n <= order; n++) {
      for (; mode < (n + 1) * (n + 1); mode++) {
        for (let m = -n; m <= n; m++)
          out[(n * n + n + m) * stride + mode] = entries[mode * (2 * order + 1) + order + m];
      }
    }
    return out;
  }
}
