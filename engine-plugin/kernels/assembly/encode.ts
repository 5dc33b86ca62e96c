import { lane0, lane1, lane2, st } from "./simd";

/** Writes the AmbiX gains of a unit direction in the scene frame. The lanes that pad the last vector are zero. */
export function encodeDirection(direction: v128, order: i32, out: usize): void {
  const x = -lane2(direction);
  const y = -lane0(direction);
  const z = lane1(direction);
  st(out, f32x4(1, y, z, x));
  if (order < 2) return;
  const zz = z * z;
  const cos2 = x * x - y * y;
  const sin2 = x * y * 2;
  st(out + 16, f32x4(0.8660254 * sin2, 1.7320508 * y * z, 1.5 * zz - 0.5, 1.7320508 * x * z));
  if (order < 3) {
    st(out + 32, f32x4(0.8660254 * cos2, 0, 0, 0));
    return;
  }
  const cos3 = x * cos2 - y * sin2;
  const sin3 = y * cos2 + x * sin2;
  const third: f32 = 0.61237244 * (5 * zz - 1);
  st(out + 32, f32x4(0.8660254 * cos2, 0.7905694 * sin3, 1.9364917 * z * sin2, third * y));
  st(out + 48, f32x4(z * (2.5 * zz - 1.5), third * x, 1.9364917 * z * cos2, 0.7905694 * cos3));
  if (order < 4) return;
  const once: f32 = 0.7905694 * z * (7 * zz - 3);
  const twice: f32 = 0.559017 * (7 * zz - 1);
  st(out + 64, f32x4(1.4790199 * sin2 * cos2, 2.09165 * z * sin3, twice * sin2, once * y));
  st(out + 80, f32x4((4.375 * zz - 3.75) * zz + 0.375, once * x, twice * cos2, 2.09165 * z * cos3));
  st(out + 96, f32x4(0.73951 * (cos2 * cos2 - sin2 * sin2), 0, 0, 0));
}

/** Vectors of four that hold the channels of an order. */
export function groupCount(order: i32): usize {
  return ((order + 1) * (order + 1) + 3) >> 2;
}
