import { describe, expect, test } from "vitest";
import { mixChannels } from "../../engine-plugin/dsp/audio-container.ts";
import { sphericalDesign } from "../../engine-plugin/harmonics/designs.ts";
import { sphereQuadrature } from "../../engine-plugin/harmonics/quadrature.ts";
import { encode, realHarmonics } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { minus, spiral } from "../../engine-plugin/basics/vectors.ts";
import { analyseSector, covariancesOf, sectorMatrix } from "../../engine-plugin/sectors/analysis.ts";
import { ambienceFilters, diffuseCovariance } from "../../engine-plugin/sectors/diffuse-fields.ts";
import {
  PATTERNS,
  amplitudeFactor,
  beamGain,
  createFilterBank,
  energyFactor,
  leastSquaresFactors,
  modalWeights,
} from "../../engine-plugin/sectors/filter-bank.ts";
import { energyVector, intensityAt } from "../../engine-plugin/sectors/intensity.ts";
import { locateSource } from "../../engine-plugin/sectors/localization.ts";
import { arrayResponse, encodingFilters, tetrahedralArray } from "../../engine-plugin/sectors/microphone-arrays.ts";
import { focusWindow, windowMatrix } from "../../engine-plugin/sectors/windows.ts";
import {
  RATE,
  correlation,
  decibels,
  degreesBetween,
  errorDb,
  gaussian,
  peakOf,
  randomDirection,
  range,
  seeded,
  sum,
  times,
  tone,
  transform,
  turn,
} from "../support/signals.js";
import { sphereScatters, wavenumber } from "../support/sphere.js";

const random = seeded(5);
const gap = (a, b) => peakOf(Array.from(a, (value, i) => value - b[i]));
const total = (values) => [0, 1].map((part) => sum(values.map((value) => value[part])));

describe("the filter bank", () => {
  const sumOver = (directions, weights, point, power = 1) =>
    sum(directions.map((direction) => beamGain(weights, correlation(direction, point)) ** power));

  test.each([
    [1, 4, 3.339],
    [2, 6, 1.053],
    [3, 12, 2.724],
    [4, 12, -0.754],
    [5, 24, 2.37],
    [6, 24, -0.112],
    [7, 36, 1.238],
    [8, 48, 1.807],
    [9, 60, 2.008],
    [10, 70, 1.768],
  ])("reproduces Table I at order %i with %i sectors", (order, count, error) => {
    const weights = modalWeights(order, "max-re");
    const summed = sumOver(sphericalDesign(order, count), weights, randomDirection(random));
    expect(Math.abs(decibels(summed ** 2) - error)).toBeLessThan(0.01);
    expect(summed * amplitudeFactor(weights, count)).toBeCloseTo(1, 9);
  });

  test.each(PATTERNS)("keeps energy with %s beams, and least squares finds the amplitude factor", (pattern) => {
    const [weights, directions] = [modalWeights(3, pattern), sphericalDesign(7)];
    expect(sumOver(directions, weights, randomDirection(random), 2) * energyFactor(weights, 24)).toBeCloseTo(1, 9);
    expect(gap(leastSquaresFactors(weights, directions), Array(24).fill(amplitudeFactor(weights, 24)))).toBeLessThan(
      1e-3,
    );
  });

  test("has the cardioid's closed form, and weighs an uneven layout", () => {
    expect(beamGain(modalWeights(4, "cardioid"), 0.3)).toBeCloseTo(0.65 ** 4, 12);
    const [weights, layout, point] = [
      modalWeights(2, 0.7),
      range(14).map(() => randomDirection(random)),
      randomDirection(random),
    ];
    expect(
      correlation(
        leastSquaresFactors(weights, layout),
        layout.map((direction) => beamGain(weights, correlation(direction, point))),
      ),
    ).toBeCloseTo(1, 2);
  });

  test.each([
    [1, 3, 0],
    [3, 3, 0.3],
    [4, 3, 1],
    [7, 3, 0.5],
    [3, 2, 0],
    [5, 2, 0.8],
  ])("of order %i in %iD at selectivity %f gives back its input", (order, dimensions, pattern) => {
    const { analysis, synthesis, directions } = createFilterBank({ order, dimensions, pattern });
    const input = encode(order, [0.6, 0, -0.8]);
    const output = input.map((_, channel) =>
      sum(analysis.map((beam, sector) => correlation(beam, input) * synthesis[sector][channel])),
    );
    const used = range(input.length).filter((channel) => analysis.some((beam) => beam[channel] !== 0));
    expect(
      gap(
        used.map((channel) => output[channel]),
        used.map((channel) => input[channel]),
      ),
    ).toBeLessThan(1e-8);
    expect(correlation(analysis[1], encode(order, directions[1]))).toBeCloseTo(1, 9);
    if (dimensions === 2) expect([directions.length, used.length]).toEqual([2 * order + 1, 2 * order + 1]);
  });
});

describe("analysis", () => {
  test("a sector's velocity is its beam times the direction", () => {
    const [axis, from] = [randomDirection(random), randomDirection(random)];
    const gain = beamGain(modalWeights(3, "max-re"), correlation(axis, from));
    expect(
      gap(
        sectorMatrix(4, axis).map((row) => correlation(row, encode(4, from))),
        [1, ...from].map((value) => gain * value),
      ),
    ).toBeLessThan(1e-9);
  });

  test("finds each band's direction, and diffuseness from 0 to 1", () => {
    const channels = mixChannels(
      [tone(250, 0.2), tone(4000, 0.2)],
      range(4).map((channel) => [encode(1, [1, 0, 0])[channel], encode(1, [0, 1, 0])[channel]]),
    );
    const [broadband, , low, , , , high] = covariancesOf(channels, RATE).map((covariance) => analyseSector(covariance));
    expect(degreesBetween(low.direction, [1, 0, 0]) + degreesBetween(high.direction, [0, 1, 0])).toBeLessThan(1);
    expect(low.diffuseness).toBeLessThan(0.01);
    expect(broadband.diffuseness).toBeCloseTo(1 - Math.SQRT1_2, 2);
    expect(broadband.energy).toBeCloseTo(0.0625, 3);
    expect(analyseSector(diffuseCovariance({ order: 2 }).re).diffuseness).toBeCloseTo(1, 9);
  });
});

describe("the localization paper's experiments", () => {
  const FOCUS = [0, 0, 0];
  const RECEIVERS = [
    [0, 0, 2],
    [2.2, 0, -0.6],
    [-2, 0, -1.2],
    [-1.8, 0, 1.6],
  ];

  /** The mean error over frames of 3 ms, with diffuse noise 10 dB under the focus as the first receiver hears it. */
  function meanError(order, count, source, { interferer, weighting } = {}) {
    const noise = seeded(11);
    const channels = (order + 1) ** 2;
    const sources = interferer ? [source, interferer] : [source];
    const errors = range(40).map(() => {
      const bearings = RECEIVERS.slice(0, count).map((position) => {
        const waves = sources.map((point) =>
          encode(order, minus(point, position)).map((gain) => gain / Math.hypot(...minus(point, position))),
        );
        const covariance = new Float64Array(channels ** 2);
        for (let sample = 0; sample < 144; sample++) {
          const amounts = waves.map(() => gaussian(noise));
          const signal = range(channels).map(
            (c) =>
              sum(waves.map((wave, i) => wave[c] * amounts[i])) +
              gaussian(noise) * Math.sqrt(0.025 / (2 * Math.floor(Math.sqrt(c)) + 1)),
          );
          for (let i = 0; i < covariance.length; i++)
            covariance[i] += signal[i % channels] * signal[Math.floor(i / channels)];
        }
        return { position, ...analyseSector(covariance, minus(FOCUS, position)) };
      });
      return Math.hypot(...minus(locateSource(bearings, weighting, FOCUS).position, source));
    });
    return sum(errors) / errors.length;
  }

  test("higher order helps at the focus, where three receivers at order 4 are within 10 cm", () => {
    const errors = [1, 2, 3, 4].map((order) => meanError(order, 3, FOCUS));
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
    expect(errors[3]).toBeLessThan(0.1);
  });

  test("higher order hurts far off axis", () =>
    expect(meanError(4, 3, [-1.9, 0, 1.4])).toBeGreaterThan(2 * meanError(1, 3, [-1.9, 0, 1.4])));
  test.each([1, 2, 3, 4])(
    "a third receiver helps at order %i, over an arc that passes between the other two",
    (order) => {
      const [two, three] = [2, 3].map((count) =>
        sum(
          [0, 0.25, 0.5, 0.7].map((angle) =>
            meanError(order, count, [2 * Math.sin(angle), 0, 2 - 2 * Math.cos(angle)]),
          ),
        ),
      );
      expect(three).toBeLessThan(two);
    },
  );
  test("higher order holds off an interferer", () =>
    expect(meanError(4, 3, FOCUS, { interferer: [1.4, 0, 1.5] })).toBeLessThan(
      0.3 * meanError(1, 3, FOCUS, { interferer: [1.4, 0, 1.5] }),
    ));
  test("distance weighting helps between two receivers", () =>
    expect(meanError(4, 4, [-0.8, 0, 1.1], { weighting: "distance" })).toBeLessThan(meanError(4, 4, [-0.8, 0, 1.1])));

  test("diffuseness weighting helps against an interferer", () => {
    const nearReceivers = [
      [0.4, 0, 1.4],
      [1.6, 0, 0],
      [-1.2, 0, -1.2],
    ];
    const [plain, weighted] = ["none", "diffuseness"].map((weighting) =>
      sum(nearReceivers.map((interferer) => meanError(4, 4, FOCUS, { interferer, weighting }))),
    );
    expect(weighted).toBeLessThan(plain);
  });

  test("probes in a line with the source report low confidence, not a wild position", () => {
    const bearing = (x, z, direction) => ({
      position: [x, 0, z],
      direction: direction.map((value) => value / Math.hypot(...direction)),
      diffuseness: 0,
    });
    const inLine = locateSource([
      bearing(0, 0, [1, 0, 0.001]),
      bearing(1, 0, [1, 0, 0.0011]),
      bearing(2, 0, [1, 0.001, 0]),
    ]);
    expect(inLine.confidence).toBeLessThan(0.05);
    expect(Math.hypot(...inLine.position)).toBeLessThan(3);
    expect(locateSource([bearing(0, 0, [1, 0, 1]), bearing(2, 0, [-1, 0, 1])])).toEqual({
      position: [1, 0, 1].map((value) => expect.closeTo(value, 5)),
      confidence: expect.closeTo(1, 3),
    });
  });
});

describe("the Gaunt note's applications", () => {
  test("intensity at a point is that of the plane waves there", () => {
    const waves = range(3).map(() => ({ from: randomDirection(random), amount: [gaussian(random), gaussian(random)] }));
    const [offset, k] = [[0.1, -0.05, 0.08], 6];
    const [re, im] = [0, 1].map((part) =>
      new Float64Array(121).map((_, mode) =>
        sum(waves.map(({ from, amount }) => amount[part] * encode(10, from)[mode])),
      ),
    );
    const there = waves.map(({ from, amount }) => times(amount, turn(k * correlation(from, offset))));
    const truth = range(3).map(
      (axis) =>
        -correlation(total(there), total(there.map((value, i) => value.map((part) => part * waves[i].from[axis])))),
    );
    expect(gap(intensityAt({ re, im }, offset, k), truth)).toBeLessThan(1e-7);
  });

  test("a plane wave's energy vector has length N / (N + 1)", () => {
    const from = randomDirection(random);
    expect(
      gap(
        energyVector({ re: encode(3, from), im: encode(3, from).map((value) => -2 * value) }),
        from.map((value) => 0.75 * value),
      ),
    ).toBeLessThan(1e-9);
  });

  test("a window scales each plane wave by its gain, so the focus keeps directions", () => {
    const [window, from] = [focusWindow(12, 2), randomDirection(random)];
    expect(
      gap(
        windowMatrix(window, 5, 3).map((row) => correlation(row, encode(5, from))),
        encode(3, from).map((value) => value * window(from)),
      ),
    ).toBeLessThan(1e-9);
    expect(decibels(window([0, 0, 1]) ** 2 / window([0, 0, -1]) ** 2)).toBeCloseTo(-12, 9);
  });

  const pickedUp = ({ position, directivity = 0 }, k, from) =>
    turn(
      k * correlation(position, from),
      1 - directivity + (directivity * correlation(position, from)) / Math.hypot(...position),
    );
  const onSphere = ({ position }, k, from) =>
    total([
      turn(k * correlation(position, from)),
      sphereScatters({ radius: Math.hypot(...position) }, k, from, position, true),
    ]);
  const headset = {
    isRigidSphere: true,
    capsules: spiral(6).map((direction) => ({ position: direction.map((value) => 0.09 * value) })),
  };

  test.each([
    ["tetrahedral", tetrahedralArray(), pickedUp, 2000],
    ["headset", headset, onSphere, 300],
  ])("a %s array responds by its closed form, and encodes to AmbiX", (_, array, respond, hertz) => {
    const [from, k] = [randomDirection(random), wavenumber(hertz)];
    const signals = array.capsules.map((capsule) => respond(capsule, k, from));
    expect(
      errorDb(
        arrayResponse(array, k, 12).map(({ re, im }) =>
          [re, im].map((part) => correlation(part, realHarmonics(12, from))),
        ),
        signals,
      ),
    ).toBeLessThan(-120);
    const encoded = encodingFilters(array, RATE).map((row) =>
      times(
        total(row.map((taps, i) => times(transform(taps, hertz), signals[i]))),
        turn((2 * Math.PI * hertz * 256) / RATE),
      ),
    );
    expect(
      errorDb(
        encoded,
        [...encode(1, from)].map((gain) => [gain, 0]),
      ),
    ).toBeLessThan(-12);
  });

  test("diffuse covariance matches quadrature and the sinc law", () => {
    const [shape, offset, k] = [([x, y]) => (1 + 0.8 * x) ** 2 + y * y, [0.2, 0.1, -0.3], 7];
    const grid = sphereQuadrature(50);
    const power = sum(grid.map(({ direction, weight }) => weight * shape(direction)));
    const { re, im } = diffuseCovariance({ order: 2, shape, offset, wavenumber: k });
    for (const [a, b] of [
      [0, 0],
      [1, 3],
      [8, 4],
      [6, 2],
    ]) {
      const truth = total(
        grid.map(({ direction, weight }) =>
          turn(
            -k * correlation(direction, offset),
            (weight * shape(direction) * encode(2, direction)[a] * encode(2, direction)[b]) / power,
          ),
        ),
      );
      expect(gap([re[9 * a + b], im[9 * a + b]], truth)).toBeLessThan(1e-9);
    }
    expect(diffuseCovariance({ order: 1, offset, wavenumber: k }).re[0]).toBeCloseTo(
      Math.sin(k * Math.hypot(...offset)) / (k * Math.hypot(...offset)),
      9,
    );
  });

  test("an ambience has the covariance of its shape", () => {
    const shape = ([x]) => (1 - x) ** 2;
    const filters = ambienceFilters(2, RATE, shape);
    expect(
      gap(
        range(81).map((i) => correlation(filters[i % 9], filters[Math.floor(i / 9)])),
        diffuseCovariance({ order: 2, shape }).re,
      ),
    ).toBeLessThan(0.06);
  });
});
