// Speed may not come from dropping the effect.
import { expect, test } from "vitest";
import { ROOM_CENTRE, listenerAt, officeOf } from "../bench/office.js";
import { playApart } from "../support/apart.js";
import { library } from "../support/offline.js";
import { RATE, decibels, energy, noise, octave, range, rms } from "../support/signals.js";

const START = 2;
const office = officeOf();
const poseOf = ({ at }) => ({ path: range(9).map((i) => ({ time: 0.2 * i, position: at(START + 0.2 * i) })) });
const distance = ({ at }) => Math.hypot(...at(START + 0.9).map((value, axis) => value - listenerAt(START + 0.9)[axis]));

test.each([
  [8, "with its room", { ...office.room, position: ROOM_CENTRE }, 1],
  [32, "with no room to fill their shadows", undefined, 1.5],
])(
  "under the benchmark's budget, each of the office's %i loudest sources is near full quality, %s",
  (count, _, room, limit) => {
    const scene = {
      duration: 1.6,
      airAbsorption: true,
      room,
      listener: poseOf({ at: listenerAt }),
      objects: office.objects.map((object) => ({ asset: library(object.name), ...poseOf(object) })),
    };
    const audio = noise(2);
    const sources = office.sources
      .toSorted((a, b) => distance(a) - distance(b))
      .map((source) => ({ audio, ...poseOf(source) }));
    const budgeted = playApart({ ...scene, quality: "balanced", sources }, range(count));
    const full = playApart({ ...scene, sources: sources.slice(0, count) }, range(count));
    const errors = range(count).map((source) =>
      [125, 250, 500, 1000, 2000, 4000, 8000].map((hertz) => {
        const [a, b] = [budgeted, full].map((pressures) => octave(pressures[source], hertz));
        const within = (band, from) => energy(band.subarray(from * RATE, (from + 0.4) * RATE));
        return rms([0.4, 0.8, 1.2].map((from) => decibels(within(a, from) / within(b, from))));
      }),
    );
    console.log(errors.map((row) => row.map((error) => error.toFixed(2)).join(" ")).join("\n"));
    expect(Math.max(...errors.flat())).toBeLessThan(limit);
  },
);
