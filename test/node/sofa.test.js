// One head, a rigid sphere with a mark on one side, written as SOFA files come.
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { signalMaker } from "../../engine-plugin/dsp/fft.ts";
import { writeDecoder } from "../../engine-plugin/pipeline/audio/write-decoder.ts";
import { attempt, readWav, scratch } from "../support/files.js";
import {
  correlation,
  decibels,
  energy,
  leadOf,
  noise,
  range,
  seeded,
  sum,
  times,
  transform,
  turn,
} from "../support/signals.js";
import { sofaPoints, spread, writeHdf5 } from "../support/solver-files.js";
import { sphereSurface, wavenumber } from "../support/sphere.js";

const file = scratch();
const [RATE, TAPS] = [12000, 120];
const HERTZ = range(TAPS / 2).map((i) => ((i + 1) * RATE) / TAPS);
/** In SOFA's axes: x front, y left, z up. */
const DIRECTIONS = spread(40);
/** The ears lie ahead of the centre and at different heights, so that any wrong turn of the head shows. */
const EARS = [
  [0.36, 0.8, 0.48],
  [0.6, -0.8, 0],
];
const transfersAt = (metres) =>
  DIRECTIONS.map((direction) =>
    EARS.map((ear) =>
      HERTZ.map((hertz) => sphereSurface(0.0875, wavenumber(hertz), metres, correlation(direction, ear))),
    ),
  );
const TRANSFERS = transfersAt(2);
const responseOf = (values) =>
  range(TAPS).map((i) => {
    const waves = values
      .slice(0, -1)
      .map((value, bin) => times(value, turn((2 * Math.PI * HERTZ[bin] * (i - 30)) / RATE)));
    return (Math.hypot(...values[0]) + 2 * sum(waves.map(([re]) => re))) / TAPS;
  });
const table = (values, ...shape) => ({ data: Float64Array.from(values.flat(3)), shape });
const responses = (transfers) => ({
  "Data.IR": table(
    transfers.map((ears) => ears.map(responseOf)),
    transfers.length,
    2,
    TAPS,
  ),
  "Data.SamplingRate": table([RATE], 1),
});
const transfers = (sign, hertz = HERTZ) => ({
  "Data.Real": table(
    TRANSFERS.flat(2).map(([re]) => re),
    DIRECTIONS.length,
    2,
    HERTZ.length,
  ),
  "Data.Imag": table(
    TRANSFERS.flat(2).map(([, im]) => sign * im),
    DIRECTIONS.length,
    2,
    HERTZ.length,
  ),
  N: table(hertz, hertz.length),
});
const PLAIN = { ...responses(TRANSFERS), SourcePosition: sofaPoints(DIRECTIONS) };
const spherical = (points) => ({ ...sofaPoints(points), attributes: { Type: "spherical" } });

let count = 0;
const sofaOf = (datasets, convention = "SimpleFreeFieldHRIR") =>
  writeHdf5(file(`${count++}.sofa`), { Conventions: "SOFA", SOFAConventions: convention }, datasets);
async function decoderOf(datasets, options) {
  await writeDecoder(await sofaOf(datasets), file("head.wav"), { order: 2, ...options });
  return readWav(file("head.wav"));
}
const differenceDb = (a, b) =>
  decibels(sum(a.map((taps, channel) => energy(taps.map((tap, i) => tap - b[channel][i])))) / sum(a.map(energy)));
/** The sources round a head whose front, left and up lie along these axes. */
const placed = (axes, origin = [0, 0, 0]) =>
  sofaPoints(
    DIRECTIONS.map((direction) => origin.map((at, i) => at + sum(axes.map((axis, j) => direction[j] * axis[i])))),
  );

test("a transform of any even size is inverted", () => {
  for (const size of [2, 6, 120, 256, 442]) {
    const signal = noise(size / 48000, size);
    const bins = range(size / 2 + 1).map((bin) => transform(signal, bin, size));
    const back = signalMaker(size)({ re: bins.map(([re]) => re), im: bins.map(([, im]) => im) });
    expect(differenceDb([signal], [back])).toBeLessThan(-200);
  }
});

test("a sphere's decoder has the sphere's delay between the ears", async () => {
  const filters = await decoderOf(PLAIN);
  // The gains of a sound from the left, in AmbiX.
  const gains = [1, 1, 0, 0, 0, 0, -0.5, 0, -Math.sqrt(0.75)];
  const ears = [0, 9].map((first) =>
    filters[0].map((_, i) => sum(gains.map((gain, c) => gain * filters[first + c][i]))),
  );
  // In the bass, an ear at a cosine c from the source leads the centre by 1.5 c times the radius.
  expect(leadOf(ears, 100, 300, RATE) / ((1.5 * 1.6 * 0.0875) / 343)).toBeCloseTo(1, 1);
});

const PITCHED = [
  [0.8, 0, 0.6],
  [0, 1, 0],
  [-0.6, 0, 0.8],
];
const ROLLED = [
  [0, 1, 0],
  [0, 0, 1],
  [1, 0, 0],
];
test.each([
  ["transfer functions", { ...transfers(1), SourcePosition: PLAIN.SourcePosition }],
  ["transfer functions whose time runs the other way", { ...transfers(-1), SourcePosition: PLAIN.SourcePosition }],
  [
    "a listener away from the origin",
    {
      ...PLAIN,
      SourcePosition: placed(
        ROLLED.map((_, i) => ROLLED[(i + 2) % 3]),
        [2, -1, 1.6],
      ),
      ListenerPosition: sofaPoints([[2, -1, 1.6]]),
    },
  ],
  ["a pitched view", { ...PLAIN, SourcePosition: placed(PITCHED), ListenerView: sofaPoints([PITCHED[0]]) }],
  [
    "a head on its side",
    {
      ...PLAIN,
      SourcePosition: placed(ROLLED),
      ListenerView: sofaPoints([ROLLED[0]]),
      ListenerUp: table(ROLLED[2], 1, 3),
    },
  ],
  [
    "the same in spherical coordinates",
    {
      ...PLAIN,
      SourcePosition: placed(ROLLED),
      ListenerView: spherical([[90, 0, 1]]),
      ListenerUp: table([0, 0, 2], 1, 3),
    },
  ],
  [
    "one source and a head that turns",
    {
      ...PLAIN,
      SourcePosition: sofaPoints([[1, 0, 0]]),
      // The head's axes are the rows of a turn whose first column is the direction.
      ...Object.fromEntries(
        ["ListenerView", "ListenerUp"].map((name, row) => [
          name,
          sofaPoints(
            DIRECTIONS.map(([x, y, z]) => {
              const level = Math.hypot(x, y);
              return row ? [z, 0, level] : [x, -y / level, (-x * z) / level];
            }),
          ),
        ]),
      ),
    },
  ],
  ["a fourth dimension with one emitter", { ...PLAIN, "Data.IR": { ...PLAIN["Data.IR"], shape: [40, 2, TAPS, 1] } }],
  [
    "a blank row for a direction that was not measured",
    {
      ...PLAIN,
      "Data.IR": table([...PLAIN["Data.IR"].data, ...Array(2 * TAPS).fill(0)], 41, 2, TAPS),
      SourcePosition: sofaPoints([...DIRECTIONS, [0, 0, 0]]),
    },
  ],
  [
    "several distances",
    {
      ...responses([...transfersAt(0.2), ...TRANSFERS]),
      SourcePosition: sofaPoints(
        [1.9, 2].flatMap((metres) => DIRECTIONS.map((point) => point.map((value) => metres * value))),
      ),
    },
  ],
])("the decoder is the same from %s", async (_, datasets) => {
  expect(differenceDb(await decoderOf(PLAIN), await decoderOf(datasets))).toBeLessThan(-35);
});

test("equalizing takes out a loudspeaker's colour and sign, and short filters keep their length", async () => {
  const colour = (hertz) => [
    -1 - 0.6 * Math.cos((2 * Math.PI * hertz) / RATE),
    0.6 * Math.sin((2 * Math.PI * hertz) / RATE),
  ];
  const coloured = TRANSFERS.map((ears) =>
    ears.map((values) => values.map((value, bin) => times(value, colour(HERTZ[bin])))),
  );
  const options = { equalize: true, taps: 48 };
  const [plain, other] = [
    await decoderOf(PLAIN, options),
    await decoderOf({ ...PLAIN, ...responses(coloured) }, options),
  ];
  expect(other[0]).toHaveLength(48);
  for (const hertz of [100, 400, 1500, 4000]) {
    const [a, b] = [plain, other].map(([w]) => transform(w, hertz, RATE));
    expect(Math.abs(decibels(energy(a) / energy(b)))).toBeLessThan(0.5);
  }
  expect(sum(other[0])).toBeCloseTo(10 ** (-3.5 / 20), 1);
});

const random = seeded(3);
const NO_DATA = { SourcePosition: PLAIN.SourcePosition };
const blank = (...shape) => table(Array(shape.reduce((a, b) => a * b)).fill(1), ...shape);
test.each([
  ["SimpleFreeFieldHRSOS", "second-order filter sections", { ...NO_DATA, "Data.SOS": blank(40, 2, 6) }],
  ["MultiSpeakerBRIR", "loudspeakers in a room", { ...NO_DATA, "Data.IR": blank(40, 2, 3, 8) }],
  ["GeneralFIR-E", "a fourth dimension, for several emitters", { ...NO_DATA, "Data.IR": blank(40, 2, 8, 3) }],
  ["SimpleHeadphoneIR", "responses of headphones", PLAIN],
  ["FreeFieldDirectivityTF", "how a source radiates", { ...NO_DATA, "Data.Real": blank(1, 32, 8) }],
  ["SingleRoomSRIR", "of a room (SingleRoomSRIR) with 4 receivers", { ...NO_DATA, "Data.IR": blank(40, 4, 8) }],
  [
    "FreeFieldHRTF",
    "spherical harmonics",
    {
      "Data.Real": blank(1, 2, 8, 25),
      EmitterPosition: { ...blank(25, 3), attributes: { Type: "Spherical Harmonics" } },
    },
  ],
  [
    "SimpleFreeFieldHRTF",
    "not evenly spaced",
    {
      ...NO_DATA,
      ...transfers(
        1,
        HERTZ.map((hertz) => hertz ** 1.1),
      ),
    },
  ],
  ["SimpleFreeFieldHRIR", "its ListenerView has 2 entries", { ...PLAIN, ListenerView: sofaPoints(PITCHED.slice(1)) }],
  [
    "SimpleFreeFieldHRIR",
    "measurement 1 has no direction",
    { ...PLAIN, ListenerPosition: sofaPoints([DIRECTIONS[0]]) },
  ],
  ["SimpleFreeFieldHRIR", "come from 1 directions", { ...PLAIN, SourcePosition: sofaPoints([[1, 0, 0]]) }],
  [
    "SimpleFreeFieldHRIR",
    "no decoder fits it",
    {
      ...PLAIN,
      "Data.IR": table(
        range(80).map(() => [10 ** (-4 * random()), 0, 0, 0]),
        40,
        2,
        4,
      ),
    },
  ],
])("%s is refused for what it is: %s", async (convention, message, datasets) => {
  const path = await sofaOf(datasets, convention);
  await expect(writeDecoder(path, file("none.wav"))).rejects.toThrow(
    new RegExp(`^${path}: .*${message.replace(/[()]/g, ".")}`),
  );
  expect(existsSync(file("none.wav"))).toBe(false);
});

test("import does not call a source's directivity an HRTF", async () => {
  const path = await sofaOf({ "Data.Real": blank(1, 32, 8) }, "FreeFieldDirectivityTF");
  const { err } = await attempt("import", path, "-o", file("none.scatter"));
  expect([err.includes("how a source radiates"), err.includes("HRTF")]).toEqual([true, false]);
});
