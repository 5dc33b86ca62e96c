// What is not done: in silence, at rest, and for bands that a quality does not use.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { isFirefox } from "../support/browsers.js";
import { usePage } from "../support/page.js";

const { run, routes } = usePage();
const desk = readFileSync("scattering-data/desk.scatter");

describe("nothing is posted", () => {
  test("while a scene plays and nothing moves, and the next move is heard", async () => {
    const { shaded, moving, clear } = await run(async () => {
      const postsIn = kit.watchPosts();
      const { acoustics, node, point, loop, bus, wait, animate } = await kit.start();
      const screen = node(0, -0.7, -1);
      await (await acoustics.addScattererAsync(screen, "/scattering-data/partition.scatter")).whenLoadedAsync();
      await loop(node(0, 0, -2), kit.tone(4000, 1));
      await kit.until(async () => (await postsIn(1.5)) === 0 && acoustics.statistics.workerLoad === 0);
      const shaded = kit.amplitudeOf((await bus())[0], 4000);
      const posting = postsIn(0.5);
      await animate(0.6, (share) => (screen.position = point(0, -0.7 - 9 * share, -1)));
      await wait(0.6);
      return { shaded, moving: await posting, clear: kit.amplitudeOf((await bus())[0], 4000) };
    });
    expect(shaded).toBeLessThan(0.06);
    expect(moving).toBeGreaterThan(0);
    expect(clear).toBeCloseTo(0.125, 2);
  });

  test("while things move in silence, and the next sound starts in its place and at its pitch", async () => {
    const { levels } = await run(async () => {
      const postsIn = kit.watchPosts();
      const { acoustics, scene, camera, node, point, loop, bus, wait } = await kit.start();
      const talker = node(0, 0, -1);
      const source = await loop(talker, kit.tone(500, 1));
      await wait(0.3);
      source.stop();
      let metres = 0;
      const walking = scene.onBeforeRenderObservable.add(() => {
        metres += 0.5;
        camera.position = point(metres, 0, 0);
        talker.position = point(metres - 1, 0, 0);
      });
      await kit.until(async () => (await postsIn(1)) === 0 && acoustics.statistics.workerLoad === 0);
      walking.remove();
      source.play();
      await kit.until(() => source.currentTime > 0.02);
      return { levels: (await bus(0.1)).slice(0, 4).map((samples) => kit.amplitudeOf(samples, 500)) };
    });
    // A metre to the left.
    expect(levels).toEqual([0.25, 0.25, 0, 0].map((level) => expect.closeTo(level, 2)));
  });
});

test("a tail still turns with the head after its source has stopped", async () => {
  const leans = await run(async () => {
    const { acoustics, camera, node, buffer, bus, wait, animate } = await kit.start();
    const regions = [{ direction: [-1, 0, 0], levelDb: 0 }];
    acoustics.setReverb({ decaySeconds: 20, levelDb: -100, regions });
    await acoustics.createSourceAsync(node(0, 0, -1), buffer(kit.noise(0.2)), { autoplay: true });
    const lean = async () => {
      const [w, y] = await bus();
      return kit.correlation(w, y) / kit.energy(w);
    };
    await wait(3);
    const before = await lean();
    let after;
    await animate(1.5, (share) => {
      camera.rotation.y = Math.PI + 0.1 * share;
      if (share > 0.3) after ??= lean();
    });
    return [before, await after];
  });
  expect([leans[0] > 0.5, leans[1] < -0.5]).toEqual([true, true]);
});

// Firefox cannot suspend an offline context.
test.skipIf(isFirefox)("sectors join and leave a shared reverberator with no click and no dip", async () => {
  const { clicks, levels } = await run(async () => {
    const alike = { decaySeconds: 0.5, levelDb: 0 };
    const unlike = { sectors: kit.range(24).map((i) => ({ ...alike, decaySeconds: i < 12 ? 0.55 : 0.45 })) };
    const tailOf = async (samples) => {
      const { acoustics, node, loop, render } = await kit.start({ offlineSeconds: 4 });
      acoustics.setReverb(alike);
      await loop(node(0, 0, -60), samples);
      const [w] = await render({ 1.5: () => acoustics.setReverb(unlike), 3: () => acoustics.setReverb(alike) });
      return w.subarray(48000);
    };
    const noisy = await tailOf(kit.noise(4));
    return {
      clicks: kit.clickDb(await tailOf(kit.tone(700, 4)), 700),
      levels: kit.range(30).map((i) => kit.decibels(kit.energy(noisy.subarray(4800 * i, 4800 * (i + 1))))),
    };
  });
  expect(clicks).toBeLessThan(-50);
  expect(Math.max(...levels) - Math.min(...levels)).toBeLessThan(1.5);
});

test("the budget shrinks while another worklet leaves no time, and the loudest voices play on", async () => {
  const level = await run(async (awaitsRecovery) => {
    const { acoustics, context, node, loop, bus } = await kit.start();
    await loop(node(1, 0, 0), kit.tone(500, 1));
    for (const i of kit.range(40)) await loop(node(0, 0, -5 - i), kit.tone(3000, 1));
    const stop = await kit.burn(context, 1.1);
    await kit.until(() => acoustics.statistics.budgetShare < 0.4 && acoustics.statistics.virtualVoices > 0);
    const level = kit.amplitudeOf((await bus())[0], 500);
    stop();
    // Firefox does not say how much sound it asks for at a time, and so is trusted again only slowly.
    if (awaitsRecovery) await kit.until(() => acoustics.statistics.virtualVoices === 0, 90);
    return level;
  }, !isFirefox);
  expect(level).toBeCloseTo(0.25, 2);
});

describe("an asset", () => {
  /** Serves the desk slowly enough for a page to stop it. Gives the bytes sent for each request. */
  function trickle() {
    const sent = [];
    routes["/desk.scatter"] = async (response) => {
      const request = sent.push(0) - 1;
      for (; sent[request] < desk.length && !response.destroyed; await sleep(sent[request] < 1e6 ? 60 : 5)) {
        response.write(desk.subarray(sent[request], sent[request] + 1e5));
        sent[request] += 1e5;
      }
      response.end();
    };
    return sent;
  }

  test("is downloaded and kept only as far as the quality needs, and follows a change of quality", async () => {
    const sent = trickle();
    const { bytes, errors } = await run(async () => {
      const postsIn = kit.watchPosts();
      const { acoustics, node, errors } = await kit.start({ quality: "headset" });
      const scatterer = await acoustics.addScattererAsync(node(), "/desk.scatter");
      const bytes = [];
      for (const quality of ["headset", "balanced", "headset"]) {
        acoustics.quality = quality;
        await scatterer.whenLoadedAsync();
        await kit.until(async () => (await postsIn(1.5)) === 0);
        bytes.push(acoustics.statistics.assetBytes);
      }
      return { bytes, errors };
    });
    expect(errors).toEqual([]);
    expect([sent.length, sent[0] < desk.length / 2, sent[1] >= desk.length]).toEqual([2, true, true]);
    expect([bytes[0] < desk.length / 10, bytes[1] > 0.99 * desk.length, bytes[2]]).toEqual([true, true, bytes[0]]);
  });

  test("is kept no further than the quality needs, if that is lowered during the download", async () => {
    let finish;
    const lowered = new Promise((resolve) => (finish = resolve));
    routes["/lowered"] = (response) => (finish(), response.end());
    routes["/desk.scatter"] = async (response) => {
      response.write(desk.subarray(0, 3e6));
      await lowered;
      response.end(desk.subarray(3e6));
    };
    const bytes = await run(async () => {
      const postsIn = kit.watchPosts();
      const { acoustics, node } = await kit.start();
      const scatterer = await acoustics.addScattererAsync(node(), "/desk.scatter");
      await kit.until(() => acoustics.statistics.assetBytes > 2e6);
      acoustics.quality = "headset";
      await fetch("/lowered");
      await scatterer.whenLoadedAsync();
      await kit.until(async () => (await postsIn(1.5)) === 0);
      return acoustics.statistics.assetBytes;
    });
    expect([bytes > 0, bytes < desk.length / 10]).toEqual([true, true]);
  });

  test.each([
    [1, "headset"],
    [1.5, "headset"],
    [1, "high"],
  ])("at a scale of %s, played at %s quality, sounds as it does with all its bands", async (scale, quality) => {
    routes["/desk.scatter"] = desk;
    const [partial, whole] = await run(
      async ([size, chosen]) => {
        const heard = [];
        for (const file of ["/desk.scatter", await (await fetch("/desk.scatter")).arrayBuffer()]) {
          const { acoustics, node, loop, render } = await kit.start({ quality: "headset", offlineSeconds: 0.4 });
          const object = node(0, -0.2, -1.5);
          object.scaling.setAll(size);
          await (await acoustics.addScattererAsync(object, file)).whenLoadedAsync();
          await loop(node(0, 0, -3), kit.noise(0.4));
          acoustics.quality = chosen;
          const map = {
            source: { x: 0, y: 0, z: -3 },
            center: { x: 0, y: 0, z: 0 },
            width: 1,
            depth: 1,
            resolution: 3,
          };
          const [pressure] = await render();
          heard.push([
            ...pressure.subarray(9600),
            ...(await acoustics.computeLevelMapAsync({ ...map, frequency: 3200 })),
          ]);
        }
        return heard;
      },
      [scale, quality],
    );
    expect(partial.some((value) => value !== 0)).toBe(true);
    expect(Math.max(...partial.map((value, i) => Math.abs(value - whole[i])))).toBeLessThan(1e-4);
  });

  test("that is gone when more is needed is reported once, and plays on with what it has", async () => {
    let requests = 0;
    routes["/desk.scatter"] = (response) => response.writeHead(requests++ ? 404 : 200).end(desk);
    const { errors, level } = await run(async () => {
      const { acoustics, node, errors, loop, bus, wait } = await kit.start({ quality: "headset" });
      const scatterer = await acoustics.addScattererAsync(node(0, -0.2, -1), "/desk.scatter");
      await scatterer.whenLoadedAsync();
      await loop(node(0, 0, -2), kit.tone(4000, 1));
      for (const quality of ["balanced", "high"]) {
        acoustics.quality = quality;
        await kit.refusal(() => scatterer.whenLoadedAsync());
      }
      await wait(1);
      return { errors, level: kit.amplitudeOf((await bus())[0], 4000) };
    });
    expect(errors).toEqual([expect.stringContaining("/desk.scatter: the server answered 404")]);
    expect([level > 0, level < 0.09]).toEqual([true, true]);
  });
});
