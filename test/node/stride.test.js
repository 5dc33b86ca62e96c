// Which steps the stage takes for jumps, over seeded games with uneven frames.
import { expect, test } from "vitest";
import { Stride } from "../../engine-plugin/renderer/stage/stride.ts";
import { randomDirection, range, seeded } from "../support/signals.js";

/** `stepAt` gives each frame's step from that frame's length and the one before. Returns the frames that end a jump. */
function jumpsIn(random, stepAt, slowShare) {
  const stride = new Stride();
  const jumps = [];
  let [time, before, owed] = [0, 1 / 60, [0, 0, 0]];
  for (const frame of range(200)) {
    const seconds = frame > 1 && random() < slowShare ? 0.3 * random() + 0.02 : 1 / 60;
    time += seconds;
    const pace = { frame, time, longer: Math.max(seconds, before), shorter: Math.min(seconds, before) };
    const step = stepAt(frame, seconds, before).map((metres, axis) => metres + owed[axis]);
    const verdict = stride.judge(step, pace);
    stride.record(step, verdict, pace);
    owed = verdict === "doubt" ? step : [0, 0, 0];
    if (verdict === "jump") jumps.push(frame);
    before = seconds;
  }
  return jumps;
}

const along = (direction, metres) => direction.map((value) => value * metres);

test("steady motion at any speed is never a jump, whichever frame's length moves it", () => {
  const random = seeded(3);
  for (const trial of range(300)) {
    const [direction, speed] = [randomDirection(random), 600 * random()];
    const stepAt = (_, ...lengths) => along(direction, speed * [...lengths, 1 / 60][trial % 3]);
    expect(jumpsIn(random, stepAt, 0.1)).toEqual([]);
  }
});

test("poses that come ten times a second jump at most once, as they set off", () => {
  const random = seeded(4);
  for (const speed of [20, 50, 150]) {
    const stepAt = (frame) => [frame % 6 ? 0 : speed / 10, 0, 0];
    expect(jumpsIn(random, stepAt, 0)).toEqual(speed > 30 ? [1] : []);
  }
});

test("a walker's jumps of over 3 m are all noticed, a frame later", () => {
  const random = seeded(5);
  for (let trial = 0; trial < 100; trial++) {
    const stepAt = (frame) =>
      along(randomDirection(random), frame % 50 === 20 ? 3.1 + 1000 * random() ** 4 : 0.1 * random());
    expect(jumpsIn(random, stepAt, 0)).toEqual([21, 71, 121, 171]);
  }
});
