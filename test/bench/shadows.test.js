// npm run bench:shadows. Plays the office in Chromium with no room, everything moving, and holds each source against an
// offline render at full quality. It needs an idle machine.
import { expect, test } from "vitest";
import { launch } from "../support/browsers.js";
import { library, play } from "../support/offline.js";
import { pageRoutes, serve } from "../support/server.js";
import { RATE, decibels, energy, noise, octave, range, rms } from "../support/signals.js";
import { listenerAt, officeOf } from "./office.js";

const OCTAVES = [125, 250, 500, 1000, 2000, 4000, 8000];
/** Every source plays throughout, but sounds only in its own slot of each round. The first round warms the browser up. */
const SLOT_SECONDS = 0.25;
const BURST_SECONDS = 0.2;
const LOUDEST = 32;
const KEY_SECONDS = 0.05;

const office = officeOf();
const round = SLOT_SECONDS * office.sources.length;
const pathOf = ({ at }, from) =>
  range(Math.round(round / KEY_SECONDS) * (2 - from / round) + 1).map((i) => ({
    time: i * KEY_SECONDS,
    position: at(from + i * KEY_SECONDS),
  }));

/** Runs in the page. Gives the pressure of the second round. */
async function playLive({ listener, sources, objects, round, slot, burst, key }) {
  const { acoustics, scene, camera, context, node, buffer, wait } = await kit.start();
  const placed = (path) => ({ path, node: node(...path[0].position) });
  const things = [...sources, ...objects.map(({ path }) => path)].map(placed);
  for (const [i, { name }] of objects.entries()) {
    const scatterer = await acoustics.addScattererAsync(
      things[sources.length + i].node,
      `/scattering-data/${name}.scatter`,
    );
    await scatterer.whenLoadedAsync();
  }
  const voices = [];
  for (const i of sources.keys()) {
    const samples = new Float32Array(round * 48000);
    samples.set(kit.noise(burst), Math.round(i * slot * 48000));
    voices.push(await acoustics.createSourceAsync(things[i].node, buffer(samples), { loop: true }));
  }
  const start = context.currentTime + 1;
  for (const voice of voices) voice.play({ delay: start - context.currentTime });
  const movers = [...things, { path: listener, node: camera }];
  scene.onBeforeRenderObservable.add(() => {
    for (const { path, node } of movers) {
      const place = Math.min(Math.max((context.currentTime - start) / key, 0), path.length - 1.001);
      const [from, to] = [path[Math.floor(place)].position, path[Math.floor(place) + 1].position];
      node.position.fromArray(from.map((value, axis) => value + (place % 1) * (to[axis] - value)));
    }
  });
  await wait(round);
  let first;
  const [pressure] = await kit.record(acoustics.bus, 1, round + 1.5, (frame) => (first = frame));
  const skipped = Math.round((start + round) * 48000) - first;
  return [...pressure.subarray(skipped, skipped + round * 48000)];
}

async function heardLive() {
  const [browser, server] = await Promise.all([launch(), serve(".", await pageRoutes("test/support/page-kit.js"))]);
  const page = await browser.newPage();
  await page.goto(server.url);
  const pressure = await page.evaluate(playLive, {
    listener: pathOf({ at: listenerAt }, 0),
    sources: office.sources.map((source) => pathOf(source, 0)),
    objects: office.objects.map((object) => ({ name: object.name, path: pathOf(object, 0) })),
    round,
    slot: SLOT_SECONDS,
    burst: BURST_SECONDS,
    key: KEY_SECONDS,
  });
  await browser.close();
  server.close();
  return Float32Array.from(pressure);
}

const heardOffline = (objects) =>
  play({
    duration: round,
    listener: { path: pathOf({ at: listenerAt }, round) },
    objects: objects.map((object) => ({ asset: library(object.name), path: pathOf(object, round) })),
    sources: office.sources.map((source, i) => ({
      audio: noise(BURST_SECONDS),
      start: i * SLOT_SECONDS,
      path: pathOf(source, round),
    })),
  })[0];

function isLoud(source, slot) {
  const time = round + slot * SLOT_SECONDS;
  const metres = ({ at }) => Math.hypot(...at(time).map((value, axis) => value - listenerAt(time)[axis]));
  return office.sources.filter((other) => metres(other) < metres(source)).length < LOUDEST;
}

const levelsOf = (pressure) =>
  OCTAVES.map((hertz) => {
    const band = octave(pressure, hertz);
    return office.sources.map((_, i) =>
      decibels(energy(band.subarray(i * SLOT_SECONDS * RATE, (i + 1) * SLOT_SECONDS * RATE))),
    );
  });

test("the louder half of the office is within 1.5 dB RMS of full quality in each octave", async () => {
  const live = levelsOf(await heardLive());
  const full = levelsOf(heardOffline(office.objects));
  const ignored = levelsOf(heardOffline([]));
  const row = (levels, isCounted) =>
    Object.fromEntries(
      OCTAVES.map((hertz, o) => {
        const errors = levels[o]
          .map((level, i) => level - full[o][i])
          .filter((_, i) => isCounted(office.sources[i], i));
        return [`${hertz} Hz`, Number(rms(errors).toFixed(2))];
      }),
    );
  console.log("RMS decibels from full quality");
  console.table({
    "the louder half": row(live, isLoud),
    "the quieter half": row(live, (source, i) => !isLoud(source, i)),
    "all, with the objects ignored": row(ignored, () => true),
  });
  expect(Math.max(...Object.values(row(live, isLoud)))).toBeLessThan(1.5);
});
