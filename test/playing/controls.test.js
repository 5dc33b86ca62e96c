// Playing, sample by sample, in an OfflineAudioContext. Sounds with no place are heard at the ears, exactly as they are.
import { describe, expect, test } from "vitest";
import { usePage } from "../support/page.js";
import { RATE, decibels } from "../support/signals.js";

const { run } = usePage();
const near = (values, digits = 2) => values.map((value) => expect.closeTo(value, digits));

describe("playbackRate", () => {
  test("sets the pitch, and leaves aliases and images 60 dB down", async () => {
    const cases = [
      [500, 1.5],
      [9000, 0.5],
      [15000, 0.77],
      [12000, 1.3],
      [17000, 1.5],
      [13000, 2],
      [7000, 3.9],
      [2000, 15],
    ];
    const results = await run(async (cases) => {
      const { acoustics, buffer, render } = await kit.start({ offlineSeconds: cases.length / 2 });
      for (const [i, [hertz, playbackRate]] of cases.entries()) {
        const sound = await acoustics.createSoundAsync(buffer(kit.tone(hertz, 1)), { playbackRate, loop: true });
        sound.play({ startTime: i / 2 });
        sound.stop({ waitTime: i / 2 + 0.45 });
      }
      const left = (await render())[4];
      return cases.map(([hertz, rate], i) => {
        const heard = kit.during(left, i / 2 + 0.1, i / 2 + 0.4);
        const wanted = hertz * rate < 24000 ? kit.amplitudeOf(heard, hertz * rate) : 0;
        const model = heard.map((_, n) => wanted && 0.25 * Math.sin((2 * Math.PI * hertz * rate * (n + 4800)) / 48000));
        const rest = wanted
          ? kit.clickDb(heard, hertz * rate)
          : kit.decibels(kit.energy(heard) / heard.length / (0.25 ** 2 / 2));
        return { wanted, rest, likeness: wanted ? kit.correlation(heard, model) / kit.energy(model) : 1 };
      });
    }, cases);
    expect(results.map(({ wanted }) => wanted)).toEqual(
      near(cases.map(([hertz, rate]) => (hertz * rate < RATE / 2 ? 0.25 : 0))),
    );
    expect(results.map(({ likeness }) => likeness)).toEqual(near(cases.map(() => 1)));
    expect(Math.max(...results.map(({ rest }) => rest))).toBeLessThan(-60);
  });

  test("glides, adds to pitch, and moves currentTime with it", async () => {
    const result = await run(async () => {
      const { acoustics, node, buffer, render } = await kit.start({ offlineSeconds: 1.5 });
      const source = await acoustics.createSourceAsync(node(1, 0, 0), buffer(kit.tone(500, 4)), { autoplay: true });
      let time;
      const [w] = await render({
        0.4: () => source.configure({ playbackRate: 1.5 }),
        0.8: () => (source.pitch = 1200),
        1.2: () => (time = source.currentTime),
      });
      return {
        time,
        pitches: [
          [0.1, 0.4],
          [0.41, 0.43],
          [0.6, 0.8],
          [1.1, 1.5],
        ].map((span) => kit.pitchOf(kit.during(w, ...span))),
      };
    });
    const [before, gliding, after, doubled] = result.pitches;
    expect([before, after, doubled]).toEqual(near([500, 750, 1500], 0));
    expect([gliding > 550, gliding < 700, result.time]).toEqual([true, true, expect.closeTo(0.4 + 0.6 + 1.2, 1)]);
  });
});

test("a loop has no tick at any rate, whole or between loop points", async () => {
  const rates = [8000, 22050, 44100, 48000, 96000, 192000];
  const ticks = await run(async (rates) => {
    const { acoustics, render } = await kit.start({ offlineSeconds: 2 * rates.length, sampleRate: 44100 });
    for (const [i, sampleRate] of [...rates, ...rates].entries()) {
      const hasPoints = i >= rates.length;
      // Fifty cycles from a peak, and with loop points a louder sound on both sides.
      const cycles = Float32Array.from(
        kit.range(0.2 * sampleRate),
        (n) => 0.25 * Math.cos((2 * Math.PI * 250 * n) / sampleRate),
      );
      const margin = hasPoints ? 0.02 * sampleRate : 0;
      const sound = new AudioBuffer({ length: cycles.length + 2 * margin, sampleRate });
      sound.getChannelData(0).fill(0.8).set(cycles, margin);
      const points = hasPoints ? { loopStart: 0.02, loopEnd: 0.22 } : {};
      const loop = await acoustics.createSoundAsync(sound, { loop: true, ...points });
      loop.play({ startTime: i });
      loop.stop({ waitTime: i + 0.95 });
    }
    const left = (await render())[4];
    return kit.range(2 * rates.length).map((i) => kit.clickDb(kit.during(left, i + 0.1, i + 0.9, 44100), 250, 44100));
  }, rates);
  expect(Math.max(...ticks)).toBeLessThan(-70);
});

describe("plays that overlap", () => {
  test("are booked ahead exactly, each at its own volume, with a place or without", async () => {
    const result = await run(async () => {
      const { acoustics, node, buffer, render } = await kit.start({ offlineSeconds: 2 });
      const shot = kit.noise(0.3);
      const starts = [4801, 9000, 9001, 12345, 20000, 7];
      const flat = await acoustics.createSoundAsync(buffer(shot), { maxInstances: 8 });
      // At this distance, sound is a whole number of samples late.
      const placed = await acoustics.createSourceAsync(node((140 * 343) / 48000, 0, 0), buffer(shot), {
        maxInstances: Infinity,
      });
      const truth = new Float32Array(48000);
      let ends = 0;
      flat.onEndedObservable.add(() => ends++);
      for (const [i, start] of starts.entries()) {
        flat.play({ waitTime: start / 48000, volume: 1 / (i + 1) });
        placed.play({ startTime: 1 + start / 48000, volume: 1 / (i + 1) });
        shot.forEach((value, n) => (truth[start + n] += value / (i + 1)));
      }
      const booked = flat.activeInstancesCount;
      const rows = await render();
      const errorOf = (heard) => kit.energy(truth.map((value, n) => (heard[n] ?? 0) - value)) / kit.energy(truth);
      return {
        booked,
        ends,
        left: flat.activeInstancesCount,
        errors: [errorOf(rows[4]), errorOf(rows[0].subarray(48000 + 140 + 96))],
      };
    });
    expect(result).toMatchObject({ booked: 6, ends: 1, left: 0 });
    expect(decibels(Math.max(...result.errors))).toBeLessThan(-60);
  });

  test("give way from the oldest when the next starts, and without maxInstances play restarts", async () => {
    const levels = await run(async () => {
      const { acoustics, buffer, render } = await kit.start({ offlineSeconds: 1 });
      const steady = new Float32Array(48000).fill(0.01);
      const few = await acoustics.createSoundAsync(buffer(steady, new Float32Array(48000)), { maxInstances: 2 });
      const one = await acoustics.createSoundAsync(buffer(new Float32Array(48000), steady));
      for (const [i, volume] of [1, 2, 4, 8].entries())
        for (const sound of [few, one]) sound.play({ waitTime: 0.2 * i, volume });
      const ears = (await render()).slice(4);
      return ears.map((ear) => [0.1, 0.3, 0.5, 0.7].map((time) => 100 * ear[time * 48000]));
    });
    expect(levels).toEqual([near([1, 3, 6, 12]), near([0, 0, 0, 8])]);
  });
});

test("a part of a file lets nothing of its neighbours through, and a timed stop is silent on the sample", async () => {
  const result = await run(async () => {
    const { acoustics, buffer, render } = await kit.start({ offlineSeconds: 1.5 });
    const sprite = new Float32Array(48000).fill(-0.5).fill(0.25, 9600, 19200);
    const sound = await acoustics.createSoundAsync(buffer(sprite));
    const hum = await acoustics.createSoundAsync(buffer(new Float32Array(100).fill(0.25)), { loop: true });
    const ended = [];
    for (const each of [sound, hum]) each.onEndedObservable.add(() => ended.push(each.state));
    sound.play({ startOffset: 0.2, duration: 0.2 });
    hum.play({ waitTime: 0.5 });
    hum.stop({ waitTime: 1.0001 });
    const left = (await render())[4];
    const lastOf = (samples) => samples.findLastIndex((value) => Math.abs(value) > 1e-6);
    const steps = kit.during(left, 0.6, 1.5).map((value, i, all) => value - (all[i + 1] ?? 0));
    return {
      ended,
      least: left.reduce((a, b) => Math.min(a, b)),
      ends: [lastOf(left.subarray(0, 20000)), lastOf(left)],
      step: kit.peakOf(steps),
    };
  });
  expect(result).toEqual({
    ended: [1, 1],
    least: expect.closeTo(0, 5),
    ends: [9598, 48003],
    step: expect.closeTo(0, 2),
  });
});

test("fades have their shape and duration, and a sound's multiplies its group's", async () => {
  const heard = await run(async () => {
    const { acoustics, node, buffer, render } = await kit.start({ offlineSeconds: 2.5 });
    const group = acoustics.createGroup();
    const sources = [];
    for (const hertz of [500, 1000, 1500, 2000])
      sources.push(
        await acoustics.createSourceAsync(node(1, 0, 0), buffer(kit.tone(hertz, 1, 48000, 0.1)), {
          loop: true,
          autoplay: true,
          group: hertz === 2000 ? group : null,
        }),
      );
    ["linear", "exponential", "logarithmic", "linear"].forEach((shape, i) =>
      sources[i].setVolume(0, { duration: 2, shape }),
    );
    group.setVolume(0, { duration: 2 });
    const [w] = await render();
    return [1.02, 2.3].map((time) =>
      [500, 1000, 1500, 2000].map((hertz) => 10 * kit.amplitudeOf(kit.during(w, time - 0.02, time + 0.02), hertz)),
    );
  });
  // Half way down a straight 60 dB is 30 dB.
  expect(heard).toEqual([near([0.5, 0.031, 0.969, 0.25]), near([0, 0, 0, 0], 4)]);
});

test.each(["sound", "group", "scene"])(
  "a pause of the %s loses nothing, holds what is booked, and makes no click",
  async (what) => {
    const result = await run(async (what) => {
      const { acoustics, node, buffer, render } = await kit.start({ offlineSeconds: 2.5 });
      const group = acoustics.createGroup();
      const source = await acoustics.createSourceAsync(node(1, 0, 0), buffer(kit.tone(500, 1)), {
        group,
        maxInstances: 2,
      });
      const other = await acoustics.createSoundAsync(buffer(kit.tone(3000, 1)), { loop: true, autoplay: true });
      const held = {
        sound: source,
        group,
        scene: { pause: () => acoustics.pauseAsync(), resume: () => acoustics.resumeAsync() },
      }[what];
      const times = [];
      const look = () => times.push(source.currentTime);
      source.play();
      source.play({ waitTime: 1.2, duration: 0.2 });
      const rows = await render({ 0.4: () => held.pause(), 0.6: look, 0.8: look, 1.2: () => held.resume(), 1.6: look });
      const isOn = kit.powersOf(rows[0], 480).map((power) => power > 0.01);
      const edges = kit.range(isOn.length).filter((i) => isOn[i] !== (isOn[i - 1] ?? false));
      const otherLevel = kit.amplitudeOf(kit.during(rows[4], 0.6, 1), other.duration * 3000);
      return {
        times,
        edges: edges.map((i) => i / 100),
        otherLevel,
        click: kit.clickDb(kit.during(rows[0], 0.1, 1.7), 500),
      };
    }, what);
    expect(result.times).toEqual(near([0.4, 0.4, 0.8], 1));
    expect(result.times[1]).toBe(result.times[0]);
    expect(result.edges).toEqual(near([0, 0.4, 1.2, 1.8, 2, 2.2], 1));
    expect([result.otherLevel, result.click < -45]).toEqual([expect.closeTo(what === "scene" ? 0 : 0.25, 2), true]);
  },
);

test("currentTime seeks while playing, paused or stopped, and play resumes", async () => {
  const result = await run(async () => {
    const { acoustics, buffer, render } = await kit.start({ offlineSeconds: 1.2 });
    const ramp = Float32Array.from(kit.range(480000), (n) => n / 4800000);
    const sound = await acoustics.createSoundAsync(buffer(ramp));
    const states = [];
    const act = (work) => () => (work(), states.push(sound.state));
    sound.currentTime = 2;
    sound.play();
    const rows = await render({
      0.2: act(() => (sound.currentTime = 5)),
      0.4: act(() => sound.pause()),
      0.6: act(() => (sound.currentTime = 8)),
      0.8: act(() => sound.play()),
      1: act(() => sound.stop()),
    });
    return { states, places: [0.1, 0.3, 0.7, 0.9, 1.1].map((time) => 100 * rows[4][Math.round(time * 48000)]) };
  });
  expect(result).toEqual({ states: [3, 5, 5, 3, 1], places: near([2.1, 5.1, 0, 8.1, 0], 1) });
});

test("a sound with no place keeps its stereo, follows the master volume, and stays off the bus", async () => {
  const levels = await run(async () => {
    const { acoustics, camera, buffer, render } = await kit.start({ offlineSeconds: 0.5, volume: 0.5 });
    camera.rotation.y = 2;
    await acoustics.createSoundAsync(buffer(kit.tone(500, 1), kit.tone(900, 1)), { autoplay: true });
    const rows = await render();
    return [0, 4, 5].flatMap((row) => [500, 900].map((hertz) => kit.amplitudeOf(rows[row], hertz)));
  });
  expect(levels).toEqual(near([0, 0, 0.125, 0, 0, 0.125], 4));
});

test("rendered at once, an offline context has its room and its shadow from the first sample", async () => {
  const [atOnce, afterWait, free] = await run(async () => {
    const energies = [];
    for (const [pause, hasThings] of [
      [0, true],
      [1.5, true],
      [0, false],
    ]) {
      const { acoustics, node, buffer, render, close } = await kit.start({ offlineSeconds: 1 });
      if (hasThings) {
        acoustics.addRoom(node(), { dimensions: { width: 8, height: 3, depth: 6 }, materials: 0.5 });
        await (
          await acoustics.addScattererAsync(node(0, -0.7, -1), "/scattering-data/partition.scatter")
        ).whenLoadedAsync();
      }
      (await acoustics.createSourceAsync(node(0, 0, -2), buffer(kit.noise(0.005)))).play();
      if (pause) await kit.sleep(pause);
      const [w] = await render();
      energies.push([kit.during(w, 0, 0.011), kit.during(w, 0.05, 1)].map(kit.energy));
      close();
    }
    return energies;
  });
  expect(atOnce.map(decibels)).toEqual(near(afterWait.map(decibels), 0));
  expect([atOnce[0] < free[0] / 4, atOnce[1] > 1e-4, free[1]]).toEqual([true, true, 0]);
});

describe("nothing is lost", () => {
  test("when a source is disposed as it ends, or is a one-shot, however far away", async () => {
    const result = await run(async () => {
      const { acoustics, scene, node, point, buffer, bus, wait } = await kit.start();
      const shot = buffer(kit.tone(500, 0.2));
      const disposing = async (metres) => {
        const source = await acoustics.createSourceAsync(node(0, 0, -metres), shot, { autoplay: true });
        source.onEndedObservable.add(() => source.node.dispose());
      };
      const shares = [];
      for (const [metres, play] of [
        [80, disposing],
        [80, (metres) => acoustics.playAtAsync(point(0, 0, -metres), shot)],
      ]) {
        const [w] = await bus(1.5, () => play(metres));
        shares.push((metres ** 2 * kit.energy(w)) / kit.energy(shot.getChannelData(0)));
      }
      (await acoustics.playAtAsync(point(1, 0, 0), shot, { loop: true })).stop();
      await wait(0.5);
      await kit.until(() => acoustics.statistics.voices === 0);
      return { shares, nodes: scene.transformNodes.length };
    });
    expect(result).toEqual({ shares: near([1, 1]), nodes: 0 });
  });

  test("of a live sound that is disposed as it ends, and a burst of disposals leaves room for more", async () => {
    const share = await run(async () => {
      const { acoustics, context, node, buffer, bus } = await kit.start();
      const holder = node();
      const field = buffer(...kit.range(16).map(() => new Float32Array(128)));
      for (let i = 0; i < 100; i++) {
        const source = await acoustics.createFieldAsync(holder, field, { autoplay: true });
        source.stop();
        source.dispose();
      }
      const word = new AudioBufferSourceNode(context, { buffer: buffer(kit.tone(500, 0.2)) });
      const source = await acoustics.createSourceAsync(node(0, 0, -80), word);
      word.onended = () => source.dispose();
      const [w] = await bus(1.2, () => word.start(context.currentTime + 0.3));
      return (80 ** 2 * kit.energy(w)) / kit.energy(word.buffer.getChannelData(0));
    });
    expect(share).toBeCloseTo(1, 1);
  });

  test("of a replayed attack when the worker is late", async () => {
    const shares = await run(async () => {
      const post = Worker.prototype.postMessage;
      const { acoustics, node, buffer, bus } = await kit.start();
      const step = kit.tone(500, 0.1);
      const source = await acoustics.createSourceAsync(node(1, 0, 0), buffer(step));
      const shares = [];
      for (const lag of [0, 30, 30, 200]) {
        Worker.prototype.postMessage = function (message) {
          setTimeout(post.bind(this, structuredClone(message)), lag);
        };
        shares.push(kit.energy((await bus(0.8, () => source.play()))[0]) / kit.energy(step));
      }
      return shares;
    });
    expect(shares).toEqual(near([1, 1, 1, 1]));
  });
});

test("a key does not undo the game's own suspend, and a line goes on after it", async () => {
  const result = await run(async () => {
    Object.defineProperty(navigator, "audioSession", { value: { type: "auto" } });
    const { acoustics, context, node, buffer, bus } = await kit.start();
    const line = await acoustics.createSourceAsync(node(1, 0, 0), buffer(kit.tone(500, 2)));
    line.play();
    await context.suspend();
    dispatchEvent(new Event("keydown"));
    document.dispatchEvent(new Event("visibilitychange"));
    await kit.sleep(2.2);
    const { state } = context;
    const [w] = (await Promise.all([bus(0.5), kit.sleep(0.1).then(() => context.resume())]))[0];
    return [state, kit.amplitudeOf(w.subarray(-9600), 500), navigator.audioSession.type];
  });
  expect(result).toEqual(["suspended", expect.closeTo(0.25, 2), "playback"]);
});

test("what a sound cannot do is refused by name, and leaves it playing", async () => {
  const result = await run(async () => {
    const { acoustics, context, node, buffer } = await kit.start();
    const clip = await acoustics.createSourceAsync(node(), buffer(kit.noise(1)), { loop: true, autoplay: true });
    const live = await acoustics.createSoundAsync(new GainNode(context));
    const gone = acoustics.createGroup();
    gone.dispose();
    const messages = await Promise.all(
      [
        () => (clip.playbackRate = -1),
        () => clip.play({ waitTime: NaN }),
        () => clip.play({ loopEnd: "end" }),
        () => clip.setVolume(0, { shape: "wavy" }),
        () => (clip.group = gone),
        () => (live.playbackRate = 2),
        () => (live.currentTime = 2),
        () => acoustics.createSourceAsync(node(), new GainNode(context), { maxInstances: 2 }),
        () => acoustics.createSoundAsync(buffer(kit.noise(1)), { doppler: true }),
        () => acoustics.playAtAsync("here", buffer(kit.noise(1))),
      ].map(kit.refusal),
    );
    return { messages, isPlaying: [clip.isPlaying, live.isPlaying] };
  });
  const causes = [
    "playbackRate must",
    "waitTime must",
    "loopEnd must",
    "shape must",
    "createGroup",
    "playbackRate needs a file",
    "a live one",
    "maxInstances needs a file",
    "doppler",
    "The point",
  ];
  expect(result).toEqual({ messages: causes.map((cause) => expect.stringContaining(cause)), isPlaying: [true, true] });
});
