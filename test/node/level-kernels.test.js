// The level's kernels and formulas, each against a slow and plain way of getting the same answer.
import { expect, test } from "vitest";
import { ToneFit } from "../../engine-plugin/renderer/planner/level/tone-fit.ts";
import { DecayCurve, binStart } from "../../engine-plugin/rooms/level/decay.ts";
import { Detector, EchoTracer, Surroundings } from "../../engine-plugin/rooms/level/echo-tracer.ts";
import { Survey } from "../../engine-plugin/rooms/level/layout.ts";
import { Parts } from "../../engine-plugin/rooms/level/parts.ts";
import { Space } from "../../engine-plugin/rooms/level/space.ts";
import { Ways } from "../../engine-plugin/rooms/level/ways.ts";
import { surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { joined, opaque, shell, slab, wall } from "../support/levels.js";
import { correlation, decibels, over, randomDirection, range, seeded } from "../support/signals.js";

const STILL = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
const minus = (a, b) => a.map((value, i) => value - b[i]);
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const apply = (matrix, point) =>
  range(3).map((i) => matrix[9 + i] + correlation(point, [matrix[i], matrix[3 + i], matrix[6 + i]]));
const distance = (a, b) => Math.hypot(...minus(a, b));

function spaceOf({ positions, indices }, matrices = STILL) {
  const space = new Space();
  const parts = new Parts(space);
  parts.addShape(1, Float32Array.from(positions), Uint32Array.from(indices));
  parts.addPart(2, 1, [surfaceOf(opaque())], 3);
  parts.placePart(2, Float32Array.from(matrices));
  parts.settle(0);
  return { space, parts };
}

/** By the triangle's plane, and the side of each edge. */
function distanceTo(corners, from, direction) {
  const normal = cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]));
  const metres = correlation(minus(corners[0], from), normal) / correlation(direction, normal);
  const spot = from.map((value, i) => value + metres * direction[i]);
  const isInside = corners.every(
    (a, i) => correlation(cross(minus(corners[(i + 1) % 3], a), minus(spot, a)), normal) >= 0,
  );
  return isInside && metres > 0 ? metres : Infinity;
}

test("a ray meets the nearest triangle of sheared and mirrored instances, also after they move", () => {
  const random = seeded(3);
  const centres = range(300).map(() => range(3).map(() => 4 * random() - 2));
  const triangles = centres.map((centre) => range(3).map(() => centre.map((value) => value + random() - 0.5)));
  const scatter = () => range(9).map(() => range(12).map((i) => (i < 9 ? 2 : 10) * (random() - 0.5)));
  const { space, parts } = spaceOf({ positions: triangles.flat(2), indices: range(900) }, scatter().flat());
  let hits = 0;
  for (const matrices of [scatter(), scatter(), scatter().slice(4)]) {
    parts.placePart(2, Float32Array.from(matrices.flat()));
    parts.settle(0);
    const all = matrices.flatMap((matrix) => triangles.map((corners) => corners.map((point) => apply(matrix, point))));
    for (const from of range(150).map(() => range(3).map(() => 8 * random() - 4))) {
      const direction = randomDirection(random);
      const nearest = Math.min(30, ...all.map((corners) => distanceTo(corners, from, direction)));
      expect(space.freeRun(from, direction, 30)).toBeCloseTo(nearest, 2);
      if (nearest < 30) hits++;
    }
  }
  expect(hits).toBeGreaterThan(80);
});

/** The length of the shortest way by vertical edges at these places in plan. */
function lengthBy(source, corners, listener) {
  const points = [[source[0], source[2]], ...corners, [listener[0], listener[2]]];
  const inPlan = points.slice(1).reduce((sum, point, i) => sum + distance(point, points[i]), 0);
  return Math.hypot(inPlan, source[1] - listener[1]);
}

test.each([0, 0.2])(
  "the way through two doors in walls %s m thick is the shortest, however the level lies",
  (thickness) => {
    const random = seeded(5);
    for (const angle of range(12).map(() => 7 * random())) {
      const width = 0.2 + random();
      const level = joined([
        ...shell([0, 0, 0], [10, 3, 9], opaque()),
        ...wall([0, 0, 3], [10, 3, 3 + thickness], [[7, 7 + width, 0, 2.1]], opaque()),
        ...wall([0, 0, 6], [10, 3, 6 + thickness], [[3 - width, 3, 0, 2.1]], opaque()),
      ]);
      const matrix = [
        Math.cos(angle),
        0,
        -Math.sin(angle),
        0,
        1,
        0,
        Math.sin(angle),
        0,
        Math.cos(angle),
        ...range(3).map(random),
      ];
      const source = [1 + 3 * random(), 0.3 + 1.5 * random(), 0.5 + 2 * random()];
      const listener = [6 + 3 * random(), 0.3 + 1.5 * random(), 6.7 + 2 * random()];
      const [way] = new Ways(spaceOf(level, matrix).space, 343).follow(
        apply(matrix, source),
        apply(matrix, listener),
        1,
      );
      const corners = [3, 3 + thickness, 6, 6 + thickness].map((z, i) => [i < 2 ? 7 : 3, z]);
      expect(way.metres).toBeCloseTo(lengthBy(source, corners, listener), 1);
    }
  },
);

test("a way that is dragged along stays the shortest, and no way leads through a crack", () => {
  const rooms = (width) =>
    spaceOf(
      joined([
        ...shell([0, 0, 0], [10, 3, 9], opaque()),
        ...wall([0, 0, 3], [10, 3, 3], [[7, 7 + width, 0, 2.1]], opaque()),
      ]),
    ).space;
  const ways = new Ways(rooms(0.9), 343);
  const names = range(40).map((step) => {
    const listener = [1 + 0.13 * step, 1 + 0.02 * step, 8 - 0.1 * step];
    const [way] = ways.follow([2, 1.5, 1], listener, 2);
    expect(way.metres).toBeCloseTo(lengthBy([2, 1.5, 1], [[7, 3]], listener), 1);
    return way.name;
  });
  expect(new Set(names).size).toBe(1);
  expect(new Ways(rooms(0.02), 343).follow([2, 1.5, 1], [2, 1.5, 6], 2)).toEqual([]);
});

test("the tone control meets the levels that edges and walls ask for", () => {
  const fit = new ToneFit(48000);
  const random = seeded(2);
  const lowPass = (hertz, corner) =>
    over([1, 0], [1, Math.tan((Math.PI * hertz) / 48000) / Math.tan((Math.PI * corner) / 48000)]);
  for (const slope of range(40).map(() => 13 * random() - 3)) {
    const levelAt = (octaves) => 0.1 * 10 ** ((-slope * octaves) / 60);
    const [low, middle, high] = fit.gainsFor([-3, 0, 3].map(levelAt));
    for (const octaves of [-2, -1, 0, 1, 2, 3]) {
      const [a, b] = [400, 4000].map((corner) => lowPass(1000 * 2 ** octaves, corner));
      const response = [0, 1].map((part) => (1 - part) * high + (middle - high) * b[part] + (low - middle) * a[part]);
      expect(Math.abs(decibels((Math.hypot(...response) / levelAt(octaves)) ** 2))).toBeLessThan(0.6);
    }
  }
});

test("an exponential's rate is read back from its bins, and so is a slow second slope", () => {
  const tallyOf = (left) =>
    Float32Array.from(
      range(18).flatMap((bin) => [1, 1, 1, 1e9].map((gain) => gain * (left(binStart(bin)) - left(binStart(bin + 1))))),
    );
  for (const rate of [0.01, 0.04, 0.2])
    expect(new DecayCurve(tallyOf((lag) => Math.exp(-rate * lag))).ratesDownTo(0.01)[1] / rate).toBeCloseTo(1, 2);
  const coupled = new DecayCurve(tallyOf((lag) => Math.exp(-0.2 * lag) + 0.02 * Math.exp(-0.03 * lag)));
  expect(coupled.lateSlope(0.02).rates[1] / 0.03).toBeCloseTo(1, 1);
});

test("a material takes one, three or six shares, and names what is wrong", () => {
  const surface = surfaceOf({
    absorption: [0.1, 0.1, 0.3, 0.3, 0.3, 0.5],
    scattering: 0.4,
    transmission: [0.1, 0.01, 0],
  });
  expect(surface).toEqual({
    absorption: [0.1, 0.3, 0.5].map((share) => expect.closeTo(share, 6)),
    scattering: [0.4, 0.4, 0.4],
    transmission: [0.1, 0.01, 0],
  });
  expect(() => surfaceOf({ absorption: [0.1, 0.2] })).toThrow(/absorption must be a number, or a list of 3 or 6/);
  expect(() => surfaceOf({ absorption: 0.1, scattering: [0, 0, 0, 0, 2, 0] })).toThrow(/scattering\[4\] must be/);
});

test("rays between two hard rooms keep to their budget, stay short, and carry what coupled-room theory says", () => {
  const [absorption, transmission, wanted] = [0.03, 0.02, 400_000];
  const { space, parts } = spaceOf(joined(shell([-4, 0, 0], [4, 3, 4])));
  parts.addPart(2, 1, [surfaceOf({ absorption, scattering: 0.5, transmission: 0 })], 3);
  const { positions, indices } = slab([0, 0, 0], [0, 3, 4]);
  parts.addShape(4, Float32Array.from(positions), Uint32Array.from(indices));
  parts.addPart(5, 4, [surfaceOf({ absorption, scattering: 0.5, transmission })], 3);
  for (const part of [2, 5]) parts.placePart(part, Float32Array.from(STILL));
  parts.settle(0);
  const [own, beside, beyond] = [new Surroundings(), new Detector(), new Detector()];
  own.place(space, [-3, 1.2, 1], 1, true);
  beside.place(space, [-1.5, 1.5, 2.7], 1, true);
  beyond.place(space, [2, 1.5, 2], 1, true);

  new EchoTracer(space).trace(own.centre, own, [beside, beyond], (flights) => flights < wanted);

  const flown = own.survey[Survey.Flights];
  expect(flown / wanted).toBeCloseTo(1, 1);
  // Of the paths that pass 8 flights, 8 in n reach the nth, and none the 600th.
  expect(flown / own.paths).toBeLessThan(8 + 8 * Math.log(600 / 8));
  const [wallArea, roomArea] = [12, 80];
  const expected = (transmission * wallArea) / (absorption * roomArea);
  expect(Math.abs(decibels(beyond.energy / beside.energy / expected))).toBeLessThan(0.5);
});
