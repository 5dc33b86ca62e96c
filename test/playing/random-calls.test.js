// Every sound here is the same low tone, which fades at its ends. So whatever is heard above it is a click.
import { expect, test } from "vitest";
import { usePage } from "../support/page.js";

const { run } = usePage({ args: ["--enable-precise-memory-info"] });

async function makeCalls(count) {
  const { acoustics, scene, errors, node, point, buffer, ears, wait } = (globalThis.stage ??= await kit.start());
  const random = (globalThis.random ??= kit.seeded(16));
  const pick = (list) => list[Math.floor(random() * list.length)];
  const between = (low, high) => low + (high - low) * random();
  const swell = (seconds) =>
    kit.tone(100, seconds, 48000, 0.02).map((value, i, all) => value * Math.sin((Math.PI * i) / all.length) ** 2);
  const clips = (globalThis.clips ??= [0.1, 0.3, 1].map((seconds) => buffer(swell(seconds))));
  const groups = kit.range(3).map(() => acoustics.createGroup());
  const somewhere = () => point(between(-5, 5), 1, between(-5, 5));
  const create = () => {
    const options = {
      group: pick([null, ...groups]),
      maxInstances: pick([1, 2, 4]),
      loop: random() < 0.3,
      autoplay: random() < 0.5,
    };
    if (random() < 0.3) return acoustics.createSoundAsync(pick(clips), options);
    return acoustics.createSourceAsync(Object.assign(node(), { position: somewhere() }), pick(clips), options);
  };
  const sounds = await Promise.all(kit.range(12).map(create));
  const fade = () => [
    pick([0, random(), 1]),
    { duration: pick([0, between(0, 0.3)]), shape: pick(["linear", "exponential", "logarithmic"]) },
  ];
  const later = () => pick([0, 0, between(0, 0.1)]);
  const discard = (sound) => (sound.dispose(), sound.node?.dispose());
  const calls = [
    (sound) => sound.play(),
    (sound) => sound.play({ waitTime: later(), volume: random(), playbackRate: between(0.7, 1.4) }),
    (sound) => sound.play({ startOffset: between(0, sound.duration), duration: between(0.02, 0.5) }),
    (sound) => sound.stop({ waitTime: later() }),
    (sound) => sound.pause(),
    (sound) => sound.resume(),
    (sound) => sound.setVolume(...fade()),
    (sound) => (sound.playbackRate = between(0.5, 1.5)),
    (sound) => (sound.currentTime = between(0, sound.duration)),
    (sound) => (sound.loop = !sound.loop),
    (sound) => (sound.maxInstances = pick([1, 2, 4])),
    (sound) => (sound.group = pick([null, ...groups])),
    (sound) => sound.node && ((sound.node.position = somewhere()), sound.teleport()),
    async (sound) => (discard(sound), (sounds[sounds.indexOf(sound)] = await create())),
    () => acoustics.playAtAsync(somewhere(), clips[0], { group: pick(groups) }),
    () => pick(groups).setVolume(...fade()),
    () => pick(groups)[pick(["pause", "resume", "resume", "resume"])](),
    () => random() < 0.2 && pick(groups).stop({ waitTime: later() }),
    () => random() < 0.2 && (groups.shift().dispose(), groups.push(acoustics.createGroup())),
    () => (random() < 0.05 ? acoustics.pauseAsync() : acoustics.resumeAsync()),
  ];
  const recordings = [];
  for (let made = 0; made < count; made += 1000) {
    const [left] = await ears(2.5, async () => {
      for (let i = 0; i < 1000; i++) {
        await pick(calls)(pick(sounds));
        if (i % 10 === 9) await kit.sleep(0.02);
      }
    });
    const treble = [2000, 4000, 8000].map((hertz) => Math.max(...kit.powersOf(kit.octave(left, hertz), 240).slice(6)));
    recordings.push({ level: kit.levelOf(left), click: kit.decibels(kit.sum(treble) / (0.02 ** 2 / 2)) });
  }
  sounds.forEach(discard);
  groups.forEach((group) => group.dispose());
  await acoustics.resumeAsync();
  await wait(1);
  await kit.until(
    () => acoustics.statistics.voices + acoustics.statistics.virtualVoices === 0 && scene.transformNodes.length === 0,
  );
  const rest = kit.peakOf((await ears(0.1))[0]);
  return { errors, recordings, rest };
}

const memory = () =>
  run(async () => {
    for (let i = 0; i < 2; i++) await kit.sleep(0.1).then(() => globalThis.gc());
    return performance.memory.usedJSHeapSize;
  });

test("10,000 random calls on sounds and groups leave no error, click or leak", async () => {
  await run(makeCalls, 1000);
  const before = await memory();
  const { errors, recordings, rest } = await run(makeCalls, 10000);
  const grown = (await memory()) - before;
  const click = Math.max(...recordings.map(({ click }) => click));
  console.log(
    `The worst click is ${click.toFixed(1)} dB under one sound's peak, and memory grew by ${Math.round(grown / 1000)} kB.`,
  );
  expect([errors, rest]).toEqual([[], 0]);
  expect(Math.min(...recordings.map(({ level }) => level))).toBeGreaterThan(-60);
  expect(click).toBeLessThan(-60);
  expect(grown).toBeLessThan(1e6);
  // Every slot has come back: a scene can still hold all of its voices.
  const held = await run(async () => {
    const { acoustics, node } = globalThis.stage;
    const holder = node();
    return kit.refusal(() =>
      Promise.all(kit.range(1024).map(() => acoustics.createSourceAsync(holder, globalThis.clips[0]))),
    );
  });
  expect(held).toBe("accepted");
});
