import { describe, expect, test } from "vitest";
import { sphericalDesign, tabledDesign } from "../../engine-plugin/harmonics/designs.ts";
import { symmetricEigen } from "../../engine-plugin/harmonics/eigen.ts";
import { complexGaunt, gauntTable, realGaunt } from "../../engine-plugin/harmonics/gaunt.ts";
import { sphereQuadrature } from "../../engine-plugin/harmonics/quadrature.ts";
import { outgoingWaves, planeWave, regularWaves, sphericalHankel } from "../../engine-plugin/harmonics/radial.ts";
import { encode, legendre, modeOf, realHarmonics } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { Rotation } from "../../engine-plugin/harmonics/rotation.ts";
import { axialTranslation, translate } from "../../engine-plugin/harmonics/translation.ts";
import { AXES, frameOf, fromFrame, plus, times } from "../../engine-plugin/basics/vectors.ts";
import { correlation, gaussian, peakOf, randomDirection, range, seeded, sum } from "../support/signals.js";

const random = seeded(1);
const gap = (a, b) => peakOf(Array.from(a, (value, i) => value - b[i]));
const randomField = (order) => ({
  re: Float64Array.from(range((order + 1) ** 2), () => gaussian(random)),
  im: Float64Array.from(range((order + 1) ** 2), () => gaussian(random)),
});
const valueOf = ({ re, im }, waves) => [
  correlation(re, waves.re) - (waves.im ? correlation(im, waves.im) : 0),
  correlation(im, waves.re) + (waves.im ? correlation(re, waves.im) : 0),
];

describe("real harmonics", () => {
  test("are AmbiX: front is -z, left is -x", () => {
    expect(
      gap(encode(1, [0, 0, -1]), [1, 0, 0, 1]) +
        gap(encode(1, [-1, 0, 0]), [1, 1, 0, 0]) +
        gap(encode(1, [0, 1, 0]), [1, 0, 1, 0]),
    ).toBeLessThan(1e-12);
    expect(encode(2, [-1, 0, -1])[4]).toBeCloseTo(Math.sqrt(3) / 2, 12);
  });

  test("obey the addition theorem to order 60", () => {
    const [a, b] = [randomDirection(random), randomDirection(random)];
    const [x, y] = [a, b].map((direction) => realHarmonics(60, direction));
    const sums = range(61).map(
      (n) => (4 * Math.PI * correlation(x.subarray(n * n, (n + 1) ** 2), y.subarray(n * n))) / (2 * n + 1),
    );
    expect(gap(sums, legendre(60, correlation(a, b)))).toBeLessThan(1e-9);
  });

  test("are orthonormal by quadrature", () => {
    const grid = sphereQuadrature(120).map(({ direction, weight }) => ({
      weight,
      values: realHarmonics(60, direction),
    }));
    for (const [a, b] of [
      [0, 0],
      [3720, 3720],
      [3660, 3660],
      [3601, 3601],
      [3660, 3422],
      [3720, 3719],
      [17, 900],
    ]) {
      expect(sum(grid.map(({ weight, values }) => weight * values[a] * values[b]))).toBeCloseTo(Number(a === b), 9);
    }
  });
});

describe("radial functions", () => {
  test.each([0.05, 1, Math.PI, 17.3, 59.9, 400])("obey the Wronskian at %f", (x) => {
    const { re, im } = sphericalHankel(60, x);
    expect(
      gap(
        range(60).map((n) => x * x * (re[n] * im[n + 1] - re[n + 1] * im[n])),
        Array(60).fill(1),
      ),
    ).toBeLessThan(1e-9);
    expect(re[0]).toBeCloseTo(Math.sin(x) / x, 12);
  });

  test("sum to a plane wave", () => {
    const [direction, point] = [randomDirection(random), times(randomDirection(random), 0.7)];
    const phase = 40 * correlation(direction, point);
    expect(
      gap(valueOf(planeWave(60, direction), { re: regularWaves(60, 40, point) }), [Math.cos(phase), Math.sin(phase)]),
    ).toBeLessThan(1e-9);
  });
});

describe("rotation", () => {
  const frames = [
    AXES,
    frameOf([1, 0, 0, 0]),
    frameOf([0, 1, 0, 0]),
    frameOf([1e-9, 0.6, 0, 0.8]),
    ...[1, -1, 1, -1].map((sign) => frameOf([...randomDirection(random), gaussian(random)], sign)),
  ];
  test.each(frames.map((frame, i) => [i, frame]))("frame %i moves a direction's harmonics, to order 60", (_, frame) => {
    const direction = randomDirection(random);
    const turned = new Rotation(60, frame).apply(realHarmonics(60, direction), new Float64Array(61 ** 2));
    expect(gap(turned, realHarmonics(60, fromFrame(frame, direction)))).toBeLessThan(1e-9);
  });
});

describe("Gaunt coefficients", () => {
  const factorial = (n) => (n > 1 ? n * factorial(n - 1) : 1);
  /** Racah's formula. */
  function wigner(a, b, c, x, y, z) {
    const triangle = (factorial(a + b - c) * factorial(a - b + c) * factorial(b + c - a)) / factorial(a + b + c + 1);
    const terms = range(a + b + 1)
      .map((k) => [k, c - b + k + x, c - a + k - y, a + b - c - k, a - k - x, b - k + y])
      .filter((list) => Math.min(...list) >= 0);
    const root = Math.sqrt(
      [a + x, a - x, b + y, b - y, c + z, c - z].reduce((product, n) => product * factorial(n), triangle),
    );
    return (
      (-1) ** (a - b - z) *
      root *
      sum(terms.map((list) => (-1) ** list[0] / list.reduce((product, n) => product * factorial(n), 1)))
    );
  }

  test("complex ones match Wigner's 3j symbols", () => {
    for (const [a, x, b, y, c] of [
      [1, 0, 1, 0, 2],
      [1, 1, 1, -1, 0],
      [2, -1, 3, 2, 3],
      [4, 3, 5, -5, 7],
      [6, -2, 6, -3, 12],
      [3, 1, 2, 2, 5],
    ]) {
      const truth =
        (-1) ** (x + y) *
        Math.sqrt(((2 * a + 1) * (2 * b + 1) * (2 * c + 1)) / (4 * Math.PI)) *
        wigner(a, b, c, 0, 0, 0) *
        wigner(a, b, c, x, y, -x - y);
      expect(complexGaunt(modeOf(a, x), modeOf(b, y), modeOf(c, x + y))).toBeCloseTo(truth, 9);
    }
    expect(gauntTable(3, 3, "complex").values.length).toBeLessThan(0.05 * 16 * 16 * 49);
  });

  test("the sparse real table multiplies harmonics, to order 60", () => {
    const { first, second, product, values } = gauntTable(57, 3);
    const harmonics = realHarmonics(60, randomDirection(random));
    const products = new Float64Array(58 ** 2 * 16);
    values.forEach((value, i) => (products[16 * first[i] + second[i]] += value * harmonics[product[i]]));
    expect(
      gap(
        products,
        products.map((_, i) => harmonics[i >> 4] * harmonics[i & 15]),
      ),
    ).toBeLessThan(1e-9);
    expect(realGaunt(0, 5, 5)).toBeCloseTo(1 / Math.sqrt(4 * Math.PI), 12);
  });
});

describe("translation", () => {
  const [field, k, near] = [randomField(3), 5, [0.05, -0.1, 0.08]];

  test("keeps a regular field", () => {
    const offset = [0.4, -0.3, 0.6];
    const moved = translate(field, { offset, wavenumber: k, outputOrder: 14 });
    expect(
      gap(
        valueOf(moved, { re: regularWaves(14, k, near) }),
        valueOf(field, { re: regularWaves(3, k, plus(offset, near)) }),
      ),
    ).toBeLessThan(1e-9);
  });

  test("keeps an outgoing field, near the new origin and far from it", () => {
    const offset = [1, 0.5, -1.2];
    const moved = translate(field, { offset, wavenumber: k, outputOrder: 16, isOutgoingToRegular: true });
    expect(
      gap(valueOf(moved, { re: regularWaves(16, k, near) }), valueOf(field, outgoingWaves(3, k, plus(offset, near)))),
    ).toBeLessThan(1e-9);
    const shifted = translate(field, { offset: near, wavenumber: k, outputOrder: 16 });
    expect(
      gap(valueOf(shifted, outgoingWaves(16, k, offset)), valueOf(field, outgoingWaves(3, k, plus(offset, near)))),
    ).toBeLessThan(1e-9);
  });

  test("along the axis is the general one", () => {
    const general = translate(field, { offset: [0, 1.3, 0], wavenumber: k, outputOrder: 4, isOutgoingToRegular: true });
    const entries = axialTranslation(3, 4, 3, k * 1.3);
    for (const [l, m] of [
      [0, 0],
      [2, -1],
      [4, 3],
      [3, -3],
    ]) {
      const at = (n) => 2 * ((l * 4 + Math.abs(m)) * 4 + n);
      const degrees = range(4).slice(Math.abs(m));
      expect(
        sum(degrees.map((n) => entries[at(n)] * field.re[modeOf(n, m)] - entries[at(n) + 1] * field.im[modeOf(n, m)])),
      ).toBeCloseTo(general.re[modeOf(l, m)], 9);
    }
  });
});

test.each(range(15).map((i) => i + 1))("the %i-design integrates every monomial of its degree", (degree) => {
  const points = sphericalDesign(degree);
  const axis = randomDirection(random);
  for (const power of [degree - 1, degree])
    expect(sum(points.map((point) => correlation(point, axis) ** power)) / points.length).toBeCloseTo(
      power % 2 ? 0 : 1 / (power + 1),
      9,
    );
});

test("eigenvectors rebuild their matrix", () => {
  const size = 30;
  const half = range(size * size).map(() => gaussian(random));
  const matrix = half.map((value, i) => value + half[(i % size) * size + Math.floor(i / size)]);
  const { values, vectors } = symmetricEigen(matrix, size);
  expect(
    gap(
      matrix,
      matrix.map((_, i) =>
        sum(
          range(size).map((r) => values[r] * vectors[r * size + (i % size)] * vectors[r * size + Math.floor(i / size)]),
        ),
      ),
    ),
  ).toBeLessThan(1e-9);
});

test.each([5, 7, 9])("the tabled %i-design is the one that the search finds, in the same order", (degree) => {
  const found = sphericalDesign(degree).flat();
  expect(tabledDesign(degree).flat()).toEqual(found.map((value) => expect.closeTo(value, 10)));
});
