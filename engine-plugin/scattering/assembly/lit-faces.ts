// Which faces of a mesh a point lights, and which parts of them others shade. Triangles are three points of four floats.
import { cross, dot, ld, madd, norm, scaled, splat, sub } from "../../kernels/assembly/simd";

const MOST_FACES: usize = 1024;
/** Four planes, transposed as x, y, z and offset, and then the address of the face. */
const CONE_BYTES: usize = 80;
/** Metres behind a face from which it shades, so that it does not shade its neighbours in the same plane. */
const SHADE_MARGIN: f32 = 1e-3;
/** For each lit face: the three planes through the light and its edges, and its own plane. */
let cones: usize = 0;
let conesEnd: usize = 0;
/** The cones that may shade the face at hand. */
let shades: usize = 0;
let shadeCount: usize = 0;

/** A lane is set where the point is on the shaded side of that plane. */
function sidesOf(cone: usize, at: v128): v128 {
  const x = v128.shuffle<f32>(at, at, 0, 0, 0, 0);
  const y = v128.shuffle<f32>(at, at, 1, 1, 1, 1);
  const z = v128.shuffle<f32>(at, at, 2, 2, 2, 2);
  return f32x4.ge(madd(madd(madd(ld(cone + 48), ld(cone), x), ld(cone + 16), y), ld(cone + 32), z), splat(0));
}

function writePlane(at: usize, toward: v128, through: v128, margin: f32): void {
  const unit = scaled(toward, 1 / max(norm(toward), 1e-20));
  v128.store32_lane(at, unit, 0);
  v128.store32_lane(at + 16, unit, 1);
  v128.store32_lane(at + 32, unit, 2);
  store<f32>(at + 48, -dot(unit, through) - margin);
}

/** Returns how many faces are turned toward the light. `handedness` is -1 for mirrored triangles. */
export function findLitFaces(triangles: usize, count: usize, handedness: f32, light: v128): usize {
  if (!cones) {
    cones = heap.alloc(MOST_FACES * CONE_BYTES);
    shades = heap.alloc(MOST_FACES * 4);
  }
  let end = cones;
  for (let face = triangles; face < triangles + 48 * min(count, MOST_FACES); face += 48) {
    const a = ld(face);
    const b = ld(face + 16);
    const c = ld(face + 32);
    const inward = scaled(cross(sub(c, a), sub(b, a)), handedness);
    if (dot(inward, sub(a, light)) <= 0) continue;
    writePlane(end, scaled(cross(sub(b, a), sub(a, light)), handedness), a, 0);
    writePlane(end + 4, scaled(cross(sub(c, b), sub(b, light)), handedness), b, 0);
    writePlane(end + 8, scaled(cross(sub(a, c), sub(c, light)), handedness), c, 0);
    writePlane(end + 12, inward, a, SHADE_MARGIN);
    store<usize>(end + 64, face);
    end += CONE_BYTES;
  }
  conesEnd = end;
  return (end - cones) / CONE_BYTES;
}

/** Makes one of those faces the face at hand, and returns its address. */
export function takeLitFace(index: usize): usize {
  const face = load<usize>(cones + CONE_BYTES * index + 64);
  const a = ld(face);
  const b = ld(face + 16);
  const c = ld(face + 32);
  shadeCount = 0;
  for (let other = cones; other < conesEnd; other += CONE_BYTES) {
    const sides = v128.or(inline.always(sidesOf(other, a)), inline.always(sidesOf(other, b)));
    if (i32x4.all_true(v128.or(sides, inline.always(sidesOf(other, c)))))
      store<usize>(shades + 4 * shadeCount++, other);
  }
  return face;
}

/** For a point on the face at hand: 1 or 0. */
export function isShaded(at: v128): i32 {
  for (let i: usize = 0; i < shadeCount; i++) if (i32x4.all_true(sidesOf(load<usize>(shades + 4 * i), at))) return 1;
  return 0;
}

/** Whether a shadow's edge crosses a part of the face at hand, given `isShaded` of its centre. */
export function isCrossed(a: v128, b: v128, c: v128, shaded: i32): bool {
  return shadeCount > 0 && isShaded(a) + isShaded(b) + isShaded(c) != 3 * shaded;
}

/**
 * How strongly a lit face radiates, from the cosines of its normal with the ways to the hearer and from the light.
 * Behind a face, plain physical optics weighs only the hearer's angle, and so is not reciprocal. A third of the way to
 * the mean of both angles errs least over plates and round bodies together.
 */
export function slantOf(facing: f32, incidence: f32): f32 {
  return facing > 0 ? facing : facing + (-sqrt(abs(facing * incidence)) - facing) / 3;
}
