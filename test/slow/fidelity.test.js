// Speed may not come from dropping the effect.
import { expect, test } from "vitest";
import { ROOM_CENTRE, listenerAt, officeOf } from "../bench/office.js";
import { library, play } from "../support/offline.js";
import { RATE, decibels, energy, noise, octave, range, rms } from "../support/signals.js";

test("under the benchmark's budget, each of the office's eight loudest sources is within 1 dB RMS per octave of full quality", () => {
  const [office, duration, start] = [officeOf(), 1.6, 2];
  const poseOf = ({ at }) => ({ path: range(9).map((i) => ({ time: 0.2 * i, position: at(start + 0.2 * i) })) });
  const scene = {
    duration,
    airAbsorption: true,
    room: { ...office.room, position: ROOM_CENTRE },
    listener: poseOf({ at: listenerAt }),
    objects: office.objects.map((object) => ({ asset: library(object.name), ...poseOf(object) })),
  };
  // The others take their share of the budget, but their sound lies after the end.
  const [audible, muted] = [new Float32Array(4 * RATE), new Float32Array(4 * RATE)];
  const distance = ({ at }) =>
    Math.hypot(...at(start + 0.9).map((value, axis) => value - listenerAt(start + 0.9)[axis]));
  audible.set(noise(2));
  muted.set(noise(2), 2 * RATE);
  const errors = office.sources
    .toSorted((a, b) => distance(a) - distance(b))
    .slice(0, 8)
    .map((source) => {
      const [budgeted] = play({
        ...scene,
        quality: "balanced",
        sources: office.sources.map((other) => ({ audio: other === source ? audible : muted, ...poseOf(other) })),
      });
      const [full] = play({ ...scene, sources: [{ audio: audible, ...poseOf(source) }] });
      return [125, 250, 500, 1000, 2000, 4000, 8000].map((hertz) => {
        const [a, b] = [budgeted, full].map((samples) => octave(samples, hertz));
        return rms(
          [0.4, 0.8, 1.2].map((from) =>
            decibels(
              energy(a.subarray(from * RATE, (from + 0.4) * RATE)) /
                energy(b.subarray(from * RATE, (from + 0.4) * RATE)),
            ),
          ),
        );
      });
    });
  console.log(errors.map((row) => row.map((error) => error.toFixed(2)).join(" ")).join("\n"));
  expect(Math.max(...errors.flat())).toBeLessThan(1);
});
