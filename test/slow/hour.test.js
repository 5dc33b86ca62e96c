import { expect, test } from "vitest";
import { blocksOf, library, upTo } from "../support/offline.js";
import { energy, noise, peakOf, randomDirection, range, seeded } from "../support/signals.js";

test("an hour of random movement stays finite and bounded", () => {
  const random = seeded(60);
  const wander = (every, more = () => ({})) => ({
    path: range(3600 / every + 1).map((i) => ({
      time: i * every,
      position: randomDirection(random).map((value) => 2 * value * random()),
      rotation: [...randomDirection(random), random()],
      teleport: random() < 0.05,
      ...more(),
    })),
  });
  const scene = {
    duration: 3600,
    order: 2,
    quality: { paths: 2, topFrequency: 1000, updateRate: 8, reflections: 6 },
    room: { dimensions: { width: 6, height: 3, depth: 5 }, materials: 0.2 },
    listener: wander(3),
    objects: [
      { asset: upTo(library("desk"), 1500), ...wander(5) },
      { asset: upTo(library("chair"), 1500), ...wander(60, () => ({ scale: 0.5 + random() })) },
    ],
    sources: [
      { audio: noise(1, 1, 48000, 0.02), loop: true, ...wander(2) },
      { audio: noise(1, 2, 48000, 0.02), loop: true, directivity: "voice", ...wander(4) },
    ],
  };
  const minutes = Array(60).fill(0);
  let [peak, block] = [0, 0];
  for (const channels of blocksOf(scene)) {
    minutes[Math.floor(block++ / 22500)] += energy(channels[0]) / (60 * 48000);
    if (block % 8 === 0) peak = Math.max(peak, ...channels.map(peakOf));
  }
  const levels = minutes.map(Math.sqrt);
  console.log(
    `Peak ${peak.toFixed(2)}. RMS of a minute from ${Math.min(...levels).toFixed(3)} to ${Math.max(...levels).toFixed(3)}.`,
  );
  expect([peak < 2, Math.min(...levels) > 0.02, Math.max(...levels) < 0.1]).toEqual([true, true, true]);
});
