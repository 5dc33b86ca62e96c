import { expect, test } from "vitest";
import { floorOnly, library, play } from "../support/offline.js";
import { usePage } from "../support/page.js";
import { RATE, decibels, energy, noise, octave } from "../support/signals.js";

const page = usePage();
const OCTAVES = [250, 500, 1000, 4000];

test("in a crowd, a walker ends in the shadow that full quality gives a partition on a floor", async () => {
  const setting = { source: [0.2, 0.6, -4], stop: [-0.1, 1, 1.2], room: floorOnly(0.05) };
  const levelsOf = (objects) => {
    const sources = [{ audio: noise(0.5), position: setting.source, loop: true }];
    const [pressure] = play({
      duration: 0.7,
      room: setting.room,
      listener: { position: setting.stop },
      objects,
      sources,
    });
    return OCTAVES.map((hertz) => decibels(energy(octave(pressure, hertz).subarray(0.2 * RATE, 0.7 * RATE))));
  };
  const truths = levelsOf([{ asset: library("partition") }]);
  expect(levelsOf([]).at(-1) - truths.at(-1)).toBeGreaterThan(10);

  const { errors, levels, statistics } = await page.run(
    async ({ source, stop, room, octaves, truths }) => {
      const { acoustics, camera, node, point, loop, bus, animate, errors } = await kit.start();
      acoustics.addRoom(node(...room.position), { dimensions: room.dimensions, materials: room.materials });
      await (await acoustics.addScattererAsync(node(), "/scattering-data/partition.scatter")).whenLoadedAsync();
      // The others are nearer and louder, so they take the filters and the reflections. They sound only at 20 kHz.
      const whistle = kit.tone(20000, 0.5, 48000, 0.2);
      for (const i of kit.range(40)) await loop(node(3 * Math.cos(i), 1, 3 * Math.sin(i)), whistle);
      await loop(node(...source), kit.noise(0.5));
      acoustics.volume = 0.01; // keeps the limiter off
      await animate(1, (share) => camera.position.copyFrom(point(stop[0] + 1.5 * (1 - share), stop[1], stop[2])));
      camera.position.copyFrom(point(...stop));
      let levels;
      // Bands are readied in the background, which takes longer on a busy machine.
      for (let attempt = 0; attempt < 30; attempt++) {
        const [pressure] = await bus(0.6);
        levels = octaves.map((hertz) => kit.decibels(kit.energy(kit.octave(pressure, hertz).subarray(4800, 28800))));
        if (levels.every((level, i) => Math.abs(level - truths[i]) < 1.5)) break;
      }
      return { errors, levels, statistics: acoustics.statistics };
    },
    { ...setting, octaves: OCTAVES, truths },
  );
  expect(errors).toEqual([]);
  expect(statistics.voices).toBe(41);
  levels.forEach((level, i) => expect(Math.abs(level - truths[i])).toBeLessThan(1.5));
});
