// Outgoing waves h_n(kr) Y_nm at one point, for many bands: the harmonics are found once, and serve them all.
// Each wave lacks its factor exp(-ikr), so it is as if the point were at the object's centre.
import {
  lane0,
  lane1,
  lane2,
  ld,
  madd,
  msub,
  mul,
  norm,
  point,
  splat,
  spread,
  st,
  sub,
  total,
} from "../../kernels/assembly/simd";

/** The most that an asset may have. */
const MOST_ORDER: usize = 80;
/** A degree's row: a vector of zeros, and its harmonics in ACN order, filled up with zeros to a whole vector. */
const ROW_BYTES: usize = 16 + 4 * (2 * MOST_ORDER + 4);
/** A harmonic this small is dropped, since it would lead into the slow denormal range. */
const FAINTEST: f32 = 1e-25;

/** The row of degree 0. One of zeros lies before it. */
let rows: usize = 0;
/** The two factors of the Legendre recurrence for each vector of each row from degree 1 on. They are zero at its ends. */
let factors: usize = 0;
let distance: f32 = 0;

function stepOf(n: f32, m: f32): f32 {
  return sqrt((n * n * 4 - 1) / (n * n - m * m));
}

function prepare(): void {
  const bytes = (MOST_ORDER + 2) * ROW_BYTES;
  rows = heap.alloc(3 * bytes);
  memory.fill(rows, 0, 3 * bytes);
  factors = rows + bytes;
  rows += ROW_BYTES + 16;
  let at = factors;
  for (let n = 1; n <= <i32>MOST_ORDER; n++) {
    for (let m = 1 - n; m < n; m++) {
      const place = at + 32 * ((n + m) >> 2) + 4 * ((n + m) & 3);
      store<f32>(place, stepOf(<f32>n, <f32>m));
      if (abs(m) < n - 1) store<f32>(place + 16, stepOf(<f32>n, <f32>m) / stepOf(<f32>n - 1, <f32>m));
    }
    at += 32 * ((n >> 1) + 1);
  }
}

/** Finds the harmonics of harmonics/real-harmonics.ts toward a point, which is taken to be no nearer than `nearest`. */
export function aimWaves(at: usize, nearest: f32, order: usize): void {
  if (!rows) prepare();
  const place = norm(point(at)) > 0 ? point(at) : f32x4(0, nearest, 0, 0);
  const away = norm(place);
  distance = max(away, nearest);
  const x = -lane2(place) / away;
  const y = -lane0(place) / away;
  const z = splat(lane1(place) / away);
  let cosine = <f32>sqrt(1 / (4 * Math.PI));
  let sine: f32 = 0;
  let factor = factors;
  store<f32>(rows, cosine);
  for (let n: usize = 1; n <= order; n++) {
    const row = rows + n * ROW_BYTES;
    for (let i = row; i <= row + 8 * n; i += 16, factor += 32)
      st(i, msub(mul(mul(ld(factor), z), ld(i - ROW_BYTES - 4)), ld(factor + 16), ld(i - 2 * ROW_BYTES - 8)));
    const squaredGrowth: f32 = n > 1 ? (<f32>n + 0.5) / <f32>n : 3;
    const growth: f32 = abs(cosine) + abs(sine) < FAINTEST ? 0 : sqrt(squaredGrowth);
    const turned = growth * (cosine * x - sine * y);
    sine = growth * (sine * x + cosine * y);
    cosine = turned;
    store<f32>(row, sine);
    store<f32>(row + 8 * n, cosine);
  }
}

/** Adds gain / i times the waves, each times its degree's factor, to a field whose imaginary parts are `plane` bytes on. */
export function lightWaves(k: f32, order: usize, degreeFactors: usize, gain: f32, field: usize, plane: usize): void {
  const inverse: f32 = 1 / (k * distance);
  let re = gain * inverse;
  let im: f32 = 0;
  let beforeRe: f32 = 0;
  let beforeIm = -re;
  for (let n: usize = 0; n <= order; n++) {
    const factor = load<f32>(degreeFactors + 4 * n);
    const row = rows + n * ROW_BYTES;
    for (let i: usize = 0, out = field + 4 * n * n; i <= 8 * n; i += 16, out += 16) {
      st(out, madd(ld(out), ld(row + i), splat(re * factor)));
      st(out + plane, madd(ld(out + plane), ld(row + i), splat(im * factor)));
    }
    const rise = (<f32>n * 2 + 1) * inverse;
    const nextRe = rise * re - beforeRe;
    const nextIm = rise * im - beforeIm;
    beforeRe = re;
    beforeIm = im;
    re = nextRe;
    im = nextIm;
  }
}

/** Writes the sum of the waves times their degrees' factors and these coefficients, whose imaginary parts are `plane` bytes on. */
export function hearWaves(
  k: f32,
  order: usize,
  degreeFactors: usize,
  coefficients: usize,
  plane: usize,
  out: usize,
): void {
  const inverse: f32 = 1 / (k * distance);
  let re = splat(0);
  let im = splat(inverse);
  let beforeRe = im;
  let beforeIm = re;
  let sumRe = re;
  let sumIm = re;
  for (let n: usize = 0; n <= order; n++) {
    const row = rows + n * ROW_BYTES;
    let degreeRe = splat(0);
    let degreeIm = degreeRe;
    for (let i = row, from = coefficients + 4 * n * n; i <= row + 8 * n; i += 16, from += 16) {
      degreeRe = madd(degreeRe, ld(i), ld(from));
      degreeIm = madd(degreeIm, ld(i), ld(from + plane));
    }
    const factor = spread(degreeFactors + 4 * n);
    sumRe = madd(sumRe, factor, msub(mul(degreeRe, re), degreeIm, im));
    sumIm = madd(sumIm, factor, madd(mul(degreeIm, re), degreeRe, im));
    const rise = splat((<f32>n * 2 + 1) * inverse);
    const nextRe = sub(mul(rise, re), beforeRe);
    const nextIm = sub(mul(rise, im), beforeIm);
    beforeRe = re;
    beforeIm = im;
    re = nextRe;
    im = nextIm;
  }
  store<f32>(out, total(sumRe));
  store<f32>(out + 4, total(sumIm));
}
