// The Burton-Miller matrix of flat constant elements, collocated at their centres, with G = exp(-ikr) / (4 pi r):
//   (1/2 - D + ik beta S) - i coupling (ik beta (1/2 + K') - H)
// An element is 24 floats: four corners, its centre and its normal, each padded to four. A triangle repeats a corner.
import {
  add,
  cross,
  dot,
  lane0,
  lane1,
  lane2,
  ld,
  madd,
  msub,
  mul,
  norm,
  scaled,
  sineOfTurns,
  splat,
  spread,
  st,
  sub,
  total,
} from "../../kernels/assembly/simd";

const ELEMENT: usize = 96;
/** Five rules of four points each (x, y, z, weight): one for the whole element, then one for each quarter. Then its size. */
const RULES: usize = 336;
const QUARTER_PI: f32 = 1 / (4 * Mathf.PI);

let entryRe: f32 = 0;
let entryIm: f32 = 0;

function writeRule(out: usize, element: usize, uStart: f32, vStart: f32, span: f32): void {
  const a = ld(element);
  const b = ld(element + 16);
  const c = ld(element + 32);
  const d = ld(element + 48);
  const twist = add(sub(a, b), sub(c, d));
  for (let i: usize = 0; i < 4; i++) {
    const u = uStart + span * (i & 1 ? 0.78867513 : 0.21132487);
    const v = vStart + span * (i & 2 ? 0.78867513 : 0.21132487);
    const alongU = add(sub(b, a), scaled(twist, v));
    const alongV = add(sub(d, a), scaled(twist, u));
    const at = add(add(a, scaled(sub(d, a), v)), scaled(alongU, u));
    store<f32>(out + 4 * i, lane0(at));
    store<f32>(out + 4 * i + 16, lane1(at));
    store<f32>(out + 4 * i + 32, lane2(at));
    store<f32>(out + 4 * i + 48, norm(cross(alongU, alongV)) * span * span * 0.25 * QUARTER_PI);
  }
}

/** Adds one rule's sum to the entry. With `near`, the static kernels are left out, to be added in closed form. */
function integrate(
  rule: usize,
  target: usize,
  element: usize,
  k: f32,
  coupling: f32,
  admittance: f32,
  near: bool,
): void {
  const x = sub(spread(target + 64), ld(rule));
  const y = sub(spread(target + 68), ld(rule + 16));
  const z = sub(spread(target + 72), ld(rule + 32));
  const r = f32x4.pmax(f32x4.sqrt(madd(madd(mul(x, x), y, y), z, z)), splat(1e-7));
  const inverse = f32x4.div(splat(1), r);
  const there = mul(
    madd(madd(mul(x, spread(element + 80)), y, spread(element + 84)), z, spread(element + 88)),
    inverse,
  );
  const here = mul(madd(madd(mul(x, spread(target + 80)), y, spread(target + 84)), z, spread(target + 88)), inverse);
  const facing = splat(dot(ld(target + 80), ld(element + 80)));
  const phase = scaled(r, k);
  const square = mul(phase, phase);
  const turns = scaled(phase, 2 * QUARTER_PI);
  const sine = sineOfTurns(turns);
  let cosine = sineOfTurns(add(turns, splat(0.25)));
  // slope = (1 + ikr) exp(-ikr), and curve = (kr)^2 exp(-ikr)
  let slopeRe = madd(cosine, phase, sine);
  let slopeIm = sub(mul(phase, cosine), sine);
  const curveRe = mul(square, cosine);
  const curveIm = f32x4.neg(mul(square, sine));
  let removed = splat(0);
  if (near) {
    const small = f32x4.lt(phase, splat(0.3));
    slopeRe = v128.bitselect(mul(square, msub(splat(0.5), square, splat(0.125))), sub(slopeRe, splat(1)), small);
    slopeIm = v128.bitselect(mul(mul(square, phase), madd(splat(-1 / 3.0), square, splat(1 / 30.0))), slopeIm, small);
    removed = mul(scaled(square, 0.5), facing);
    cosine = sub(cosine, splat(1));
  }
  const first = mul(ld(rule + 48), inverse);
  const second = mul(first, inverse);
  const third = scaled(mul(second, inverse), coupling);
  const both = mul(here, there);
  const mixed = msub(facing, both, splat(3));
  const hyperRe = mul(third, sub(madd(mul(slopeRe, mixed), curveRe, both), removed));
  const hyperIm = mul(third, madd(mul(slopeIm, mixed), curveIm, both));
  const loss = k * admittance;
  const layers = mul(second, madd(there, here, splat(loss * coupling)));
  const single = scaled(first, loss);
  entryRe += total(sub(msub(mul(single, sine), layers, slopeRe), hyperIm));
  entryIm += total(add(msub(mul(single, cosine), layers, slopeIm), hyperRe));
}

/** Adds the static layers of a polygon in closed form: its solid angle, the field of a loop round it, and its potential. */
function addStatic(target: usize, element: usize, k: f32, coupling: f32, admittance: f32): void {
  const centre = ld(target + 64);
  const normal = ld(element + 80);
  const targetNormal = ld(target + 80);
  const height = target == element ? <f32>0 : dot(sub(centre, ld(element + 64)), normal);
  let angle: f64 = 0;
  let loop: f64 = 0;
  let potential: f64 = 0;
  let sideways: f64 = 0;
  for (let corner: usize = 0; corner < 4; corner++) {
    const from = sub(ld(element + 16 * corner), centre);
    const to = sub(ld(element + 16 * ((corner + 1) & 3)), centre);
    const edge = sub(to, from);
    const length = norm(edge);
    if (length < 1e-7) continue;
    const outward = scaled(cross(edge, normal), 1 / length);
    const offset = <f64>dot(from, outward);
    const up = <f64>abs(height);
    const start = <f64>dot(from, edge) / length;
    const end = start + length;
    const reach = max(offset * offset + up * up, 1e-16);
    const rFrom = sqrt(reach + start * start);
    const rTo = sqrt(reach + end * end);
    const line = start + end > 0 ? Math.log((rTo + end) / (rFrom + start)) : Math.log((rFrom - start) / (rTo - end));
    angle += Math.atan2(offset * end, reach + up * rTo) - Math.atan2(offset * start, reach + up * rFrom);
    potential += offset * line;
    sideways += line * dot(outward, targetNormal);
    const swing =
      start * end > 0
        ? (end * end - start * start) / (rFrom * rTo * (end * rFrom + start * rTo))
        : (end / rTo - start / rFrom) / reach;
    loop -= (swing * dot(cross(from, edge), targetNormal)) / length;
  }
  potential -= abs(height) * angle;
  const solid = abs(height) < 1e-7 ? 0 : height > 0 ? angle : -angle;
  const facing = dot(normal, targetNormal);
  const loss = k * admittance;
  entryRe -= <f32>(solid + loss * coupling * (solid * facing + sideways)) * QUARTER_PI;
  entryIm += <f32>(loss * potential + coupling * (loop + 0.5 * k * k * facing * potential)) * QUARTER_PI;
}

export function assembleBoundary(
  elements: usize,
  count: usize,
  k: f32,
  coupling: f32,
  admittance: f32,
  re: usize,
  im: usize,
  stride: usize,
): void {
  const rules = heap.alloc(count * RULES);
  for (let j: usize = 0; j < count; j++) {
    const element = elements + j * ELEMENT;
    const out = rules + j * RULES;
    writeRule(out, element, 0, 0, 1);
    for (let part: usize = 0; part < 4; part++)
      writeRule(out + 64 + 64 * part, element, 0.5 * <f32>(part & 1), 0.5 * <f32>(part >> 1), 0.5);
    let size: f32 = 0;
    for (let corner: usize = 0; corner < 64; corner += 16)
      size = max(size, norm(sub(ld(element + corner), ld(element + 64))));
    st(out + 320, splat(36 * size * size));
  }
  for (let i: usize = 0; i < count; i++) {
    const target = elements + i * ELEMENT;
    for (let j: usize = 0; j < count; j++) {
      const element = elements + j * ELEMENT;
      const rule = rules + j * RULES;
      const apart = sub(ld(target + 64), ld(element + 64));
      entryRe = i == j ? 0.5 + 0.5 * coupling * k * admittance : 0;
      entryIm = 0;
      if (dot(apart, apart) > load<f32>(rule + 320)) {
        inline.always(integrate(rule, target, element, k, coupling, admittance, false));
      } else {
        for (let part: usize = 64; part < 320; part += 64)
          integrate(rule + part, target, element, k, coupling, admittance, true);
        addStatic(target, element, k, coupling, admittance);
      }
      store<f32>(re + i * stride + 4 * j, entryRe);
      store<f32>(im + i * stride + 4 * j, entryIm);
    }
  }
  heap.free(rules);
}
