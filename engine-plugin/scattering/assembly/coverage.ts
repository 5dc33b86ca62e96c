// Which of a set of sample points across a path's Fresnel zones an object's triangles cover.
import { lane0, lane1, lane2, ld, madd, splat, st } from "../../kernels/assembly/simd";

function zonePoint(at: usize, length: f32): v128 {
  const p = ld(at);
  const along = min(max(lane2(p), 0.02 * length), 0.98 * length);
  const scale = sqrt(length / (along * (length - along)));
  return f32x4(lane0(p) * scale, lane1(p) * scale, lane2(p), 0);
}

function insideEdge(from: v128, to: v128, x: v128, y: v128): v128 {
  const offset = lane0(from) * lane1(to) - lane1(from) * lane0(to);
  return f32x4.ge(
    madd(madd(splat(offset), x, splat(lane1(from) - lane1(to))), y, splat(lane0(to) - lane0(from))),
    splat(0),
  );
}

/**
 * The path runs along z from 0 to `length`. `samples` holds `count` x then `count` y, in units of the Fresnel radius
 * at a wavelength of 1 m. Sets the words of `covered` whose points a triangle covers.
 */
export function coverZones(
  triangles: usize,
  faces: usize,
  length: f32,
  samples: usize,
  count: usize,
  covered: usize,
): void {
  for (let face = triangles; face < triangles + 48 * faces; face += 48) {
    const a = zonePoint(face, length);
    const b = zonePoint(face + 16, length);
    const c = zonePoint(face + 32, length);
    const along = (lane2(a) + lane2(b) + lane2(c)) / 3;
    const winding = (lane0(b) - lane0(a)) * (lane1(c) - lane1(a)) - (lane1(b) - lane1(a)) * (lane0(c) - lane0(a));
    if (along <= 0 || along >= length || winding <= 0) continue;
    for (let i: usize = 0; i < 4 * count; i += 16) {
      const x = ld(samples + i);
      const y = ld(samples + 4 * count + i);
      const inside = v128.and(v128.and(insideEdge(a, b, x, y), insideEdge(b, c, x, y)), insideEdge(c, a, x, y));
      st(covered + i, v128.or(ld(covered + i), inside));
    }
  }
}
