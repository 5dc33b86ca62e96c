// Which faces of a mesh a point lights, and which parts of them others shade. Triangles are three points of four floats.
import { add, cross, dot, ld, madd, mul, norm, scaled, splat, spread, sub } from "../../kernels/assembly/simd";

const MOST_FACES: usize = 1024;
/** Four planes, transposed as x, y, z and offset, and then the address of the face. */
const CONE_BYTES: usize = 80;
/** Metres behind a face from which it shades, so that it does not shade its neighbours in the same plane. */
const SHADE_MARGIN: f32 = 1e-3;
/** A depth, less the margin, under which a corner is before a face: half a margin clear, so rounding is not. */
const BEFORE_FACE: f32 = -1.5 * SHADE_MARGIN;
/** For each lit face: the three planes through the light and its edges, and its own plane. */
let cones: usize = 0;
let litCount: usize = 0;
/**
 * For each four lit faces, transposed: the centre of a cap of the light's sky that holds the face, that cap's radius as a
 * chord, and the face's three corners.
 */
let bounds: usize = 0;
const CHORD_AT: usize = 48;
const CORNERS_AT: usize = 64;
const BOUNDS_BYTES: usize = CORNERS_AT + 3 * 48;
/** A cap with a longer chord may not hold its triangle, and is taken as the whole sky. */
const WIDEST_CAP: f32 = 1.4;
const WHOLE_SKY: f32 = 2;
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

function unitOf(toward: v128): v128 {
  return scaled(toward, 1 / max(norm(toward), 1e-20));
}

function boundsOf(index: usize): usize {
  return bounds + BOUNDS_BYTES * (index >> 2) + 4 * (index & 3);
}

function writeTransposed(at: usize, point: v128): void {
  v128.store32_lane(at, point, 0);
  v128.store32_lane(at + 16, point, 1);
  v128.store32_lane(at + 32, point, 2);
}

function writeBounds(at: usize, light: v128, a: v128, b: v128, c: v128): void {
  const toA = unitOf(sub(a, light));
  const toB = unitOf(sub(b, light));
  const toC = unitOf(sub(c, light));
  const centre = unitOf(add(add(toA, toB), toC));
  const chord = max(norm(sub(toA, centre)), max(norm(sub(toB, centre)), norm(sub(toC, centre))));
  writeTransposed(at, centre);
  store<f32>(at + CHORD_AT, chord < WIDEST_CAP ? chord : WHOLE_SKY);
  writeTransposed(at + CORNERS_AT, a);
  writeTransposed(at + CORNERS_AT + 48, b);
  writeTransposed(at + CORNERS_AT + 96, c);
}

function writePlane(at: usize, toward: v128, through: v128, margin: f32): void {
  const unit = unitOf(toward);
  writeTransposed(at, unit);
  store<f32>(at + 48, -dot(unit, through) - margin);
}

/** Returns how many faces are turned toward the light. `handedness` is -1 for mirrored triangles. */
export function findLitFaces(triangles: usize, count: usize, handedness: f32, light: v128): usize {
  if (!cones) {
    cones = heap.alloc(MOST_FACES * CONE_BYTES);
    shades = heap.alloc(MOST_FACES * 4);
    bounds = heap.alloc((MOST_FACES / 4) * BOUNDS_BYTES);
  }
  let end = cones;
  litCount = 0;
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
    writeBounds(boundsOf(litCount), light, a, b, c);
    end += CONE_BYTES;
    litCount++;
  }
  return litCount;
}

/** How far four points lie behind a cone's own plane, less the margin. */
function depthsOf(points: usize, cone: usize): v128 {
  const across = madd(madd(spread(cone + 60), ld(points), spread(cone + 12)), ld(points + 16), spread(cone + 28));
  return madd(across, ld(points + 32), spread(cone + 44));
}

/** A bit for each of four faces whose cap meets that of one face, and that have a corner before that one's plane. */
function mayShade(others: usize, own: usize, cone: usize): i32 {
  const x = sub(ld(others), spread(own));
  const y = sub(ld(others + 16), spread(own + 16));
  const z = sub(ld(others + 32), spread(own + 32));
  const reach = add(ld(others + CHORD_AT), spread(own + CHORD_AT));
  const meets = f32x4.le(madd(madd(mul(x, x), y, y), z, z), mul(reach, reach));
  const corners = others + CORNERS_AT;
  const ofTwo = f32x4.pmin(inline.always(depthsOf(corners, cone)), inline.always(depthsOf(corners + 48, cone)));
  const least = f32x4.pmin(ofTwo, inline.always(depthsOf(corners + 96, cone)));
  return i32x4.bitmask(v128.and(meets, f32x4.lt(least, splat(BEFORE_FACE))));
}

/** Makes one of those faces the face at hand, and returns its address. */
export function takeLitFace(index: usize): usize {
  const own = cones + CONE_BYTES * index;
  const face = load<usize>(own + 64);
  const a = ld(face);
  const b = ld(face + 16);
  const c = ld(face + 32);
  const ownBounds = boundsOf(index);
  shadeCount = 0;
  for (let first: usize = 0; first < litCount; first += 4) {
    for (let met = inline.always(mayShade(boundsOf(first), ownBounds, own)); met; met &= met - 1) {
      const place = first + ctz(met);
      if (place >= litCount) break;
      const other = cones + CONE_BYTES * place;
      const sides = v128.or(inline.always(sidesOf(other, a)), inline.always(sidesOf(other, b)));
      if (i32x4.all_true(v128.or(sides, inline.always(sidesOf(other, c)))))
        store<usize>(shades + 4 * shadeCount++, other);
    }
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
