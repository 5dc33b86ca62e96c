import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encode } from "../../engine-plugin/harmonics/real-harmonics.ts";
import { isFirefox } from "../support/browsers.js";
import { cafOf, scratch, wavOf } from "../support/files.js";
import { usePage } from "../support/page.js";
import { degreesBetween, noise, tone } from "../support/signals.js";
import { writeHead } from "../support/solver-files.js";

const { run, routes } = usePage({
  args: ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream", "--allow-loopback-in-peer-connection"],
  preferences: { "media.navigator.streams.fake": true, "media.navigator.permission.disabled": true },
});
const file = scratch();
const DIRECTION = [0.48, 0.6, -0.64];
const field = (order, samples) => [...encode(order, DIRECTION)].map((gain) => samples.map((value) => gain * value));

test("plays, ends, loops, changes volume and stops, with no click", async () => {
  const result = await run(async () => {
    const { acoustics, node, buffer, bus, wait } = await kit.start();
    const source = await acoustics.createSourceAsync(node(0, 0, -2), buffer(kit.tone(1000, 0.2)));
    const [[silent], ended] = [await bus(0.1), new Promise((done) => source.onEndedObservable.add(done))];
    source.play();
    await ended;
    const wasPlaying = source.isPlaying;
    source.loop = true;
    source.play();
    await wait(0.5);
    const [[full], [changing]] = [await bus(0.1), await bus(0.5, () => wait(0.1).then(() => (source.volume = 0.5)))];
    await wait(0.2);
    const [[half], [stopping]] = [await bus(0.1), await bus(0.5, () => wait(0.1).then(() => source.stop()))];
    await wait(0.2);
    return {
      levels: [silent, full, half, (await bus(0.1))[0]].map((w) => kit.amplitudeOf(w, 1000)),
      clicks: [changing, stopping].map((w) => kit.clickDb(w, 1000)),
      wasPlaying,
      duration: source.duration,
    };
  });
  expect(result).toMatchObject({
    levels: [0, 0.125, 0.0625, 0].map((level) => expect.closeTo(level, 3)),
    wasPlaying: false,
    duration: 0.2,
  });
  expect(Math.max(...result.clicks)).toBeLessThan(-35);
});

test.each([
  "node",
  "video",
  "microphone",
  ...(isFirefox ? [] : ["webrtc"]), // Firefox offers no loopback address, and the tests use no other
  "v2 sound",
  "v2 stream",
  "v2 bus",
  "streamed wav",
  "streamed ogg",
  "ogg",
])("a %s can be a source", async (kind) => {
  routes["/tone.wav"] = wavOf([tone(500, 2)], { bits: 16 });
  const [arrival, level] = await run(async (kind) => {
    const audioEngine = kind.startsWith("v2") ? await BABYLON.CreateAudioEngineAsync() : undefined;
    const { acoustics, context, node, bus } = await kit.start({ audioEngine });
    const oscillator = new OscillatorNode(context, { frequency: 500 });
    const { stream } = oscillator
      .connect(new GainNode(context, { gain: 0.2 }))
      .connect(context.createMediaStreamDestination());
    oscillator.start();
    const played = async (making) => ((await making).play(), making);
    const sounds = {
      node: () => oscillator,
      video: () => played(Object.assign(document.createElement("video"), { src: "/tone.wav", loop: true })),
      microphone: () =>
        navigator.mediaDevices.getUserMedia({
          audio: { autoGainControl: false, noiseSuppression: false, echoCancellation: false },
        }),
      async webrtc() {
        // Two peers in this page, which are told only of each other's loopback address.
        const isLocal = ({ address }) => address === "127.0.0.1";
        await navigator.mediaDevices.getUserMedia({ audio: true }); // reveals addresses
        const [caller, callee] = [new RTCPeerConnection(), new RTCPeerConnection()];
        const received = new Promise((done) => (callee.ontrack = ({ streams }) => done(streams[0])));
        caller.onicecandidate = ({ candidate }) => candidate && isLocal(candidate) && callee.addIceCandidate(candidate);
        callee.onicecandidate = ({ candidate }) => candidate && isLocal(candidate) && caller.addIceCandidate(candidate);
        caller.addTrack(stream.getAudioTracks()[0], stream);
        for (const [from, to] of [
          [caller, callee],
          [callee, caller],
        ])
          await from.setLocalDescription().then(() => to.setRemoteDescription(from.localDescription));
        globalThis.peers = [caller, callee];
        return received;
      },
      "v2 sound": () => played(BABYLON.CreateSoundAsync("tone", "/tone.wav", { loop: true })),
      "v2 stream": () => played(BABYLON.CreateStreamingSoundAsync("tone", "/tone.wav", { loop: true })),
      async "v2 bus"() {
        const outBus = await BABYLON.CreateAudioBusAsync("bus");
        await BABYLON.CreateSoundAsync("tone", "/tone.wav", { loop: true, autoplay: true, outBus });
        return outBus;
      },
    };
    const sound = sounds[kind] ? await sounds[kind]() : kind.endsWith("ogg") ? "/assets/news.ogg" : "/tone.wav";
    await acoustics.createSourceAsync(node(-1, 0, 0), sound, {
      autoplay: true,
      loop: true,
      stream: kind.startsWith("streamed"),
    });
    let channels;
    await kit.until(async () => kit.levelOf((channels = await bus(0.2))[0]) > -35);
    return [kit.arrivalOf(channels), kit.levelOf(channels[0])];
  }, kind);
  expect(degreesBetween(arrival, [-1, 0, 0])).toBeLessThan(1);
  expect(level).toBeLessThan(0);
});

test("shares AudioV2's context and master volume, and gives a sound back", async () => {
  const result = await run(async () => {
    const audioContext = new AudioContext();
    const speakers = new GainNode(audioContext);
    speakers.connect(audioContext.destination);
    Object.defineProperty(audioContext, "destination", { value: speakers });
    const audioEngine = await BABYLON.CreateAudioEngineAsync({ audioContext });
    const { acoustics, node, buffer, wait } = await kit.start({ audioEngine });
    const sound = await BABYLON.CreateSoundAsync("noise", buffer(kit.noise(1)), { loop: true, autoplay: true });
    const source = await acoustics.createSourceAsync(node(-2, 0, 0), sound);
    const hear = async () => (await wait(0.4), (await kit.record(speakers, 2, 0.3)).map(kit.levelOf));
    const loud = await hear();
    audioEngine.volume = 0.1;
    const quiet = await hear();
    source.dispose();
    acoustics.dispose();
    return {
      loud,
      quiet,
      plain: await hear(),
      isShared: acoustics.audioContext === audioContext,
      state: audioContext.state,
    };
  });
  expect([result.isShared, result.state, result.loud[0] - result.loud[1] > 5]).toEqual([true, "running", true]);
  expect(result.quiet[0] - result.loud[0]).toBeCloseTo(-20, 0);
  expect(result.plain[0]).toBeCloseTo(-40, 0);
});

test.each([
  ["64 channels at another rate", ["/a"], () => [wavOf(field(7, noise(0.3)), { rate: 32000, bits: 24 })]],
  ["CAF", ["/a"], () => [cafOf(field(1, noise(0.3)))]],
  [
    "two files",
    ["/a", "/b"],
    () => [field(3, noise(0.3)).slice(0, 8), field(3, noise(0.3)).slice(8)].map((channels) => wavOf(channels)),
  ],
])("a field comes from %s", async (_, urls, contents) => {
  contents().forEach((content, i) => (routes[urls[i]] = content));
  const arrival = await run(async (urls) => {
    const { acoustics, node, bus, wait } = await kit.start();
    await acoustics.createFieldAsync(node(), urls, { loop: true, autoplay: true });
    await wait(0.4);
    return kit.arrivalOf(await bus());
  }, urls);
  expect(degreesBetween(arrival, DIRECTION)).toBeLessThan(1);
});

test("a long field plays while most of it has not come, with no seam between pieces", async () => {
  const wav = wavOf(field(2, tone(700, 20, 44100)), { rate: 44100, bits: 16 });
  routes["/long.wav"] = (response) => response.write(wav.subarray(0, 0.45 * wav.length));
  const [arrival, clicks] = await run(async () => {
    const { acoustics, node, bus, wait } = await kit.start();
    await acoustics.createFieldAsync(node(), "/long.wav", { stream: true, autoplay: true });
    await kit.until(async () => kit.levelOf((await bus(0.1))[0]) > -20);
    await wait(1);
    const channels = await bus(1);
    return [kit.arrivalOf(channels), kit.clickDb(channels[0], 700)];
  });
  expect(degreesBetween(arrival, DIRECTION)).toBeLessThan(1);
  expect(clicks).toBeLessThan(-60);
});

test("an unbaked mesh casts a shadow, until it is disabled", async () => {
  const levels = await run(async () => {
    const levels = [];
    for (const isRightHanded of [true, false]) {
      const { acoustics, scene, node, point, loop, bus, wait, close } = await kit.start({ isRightHanded });
      const ball = Object.assign(BABYLON.CreateSphere("ball", { diameter: 0.7 }, scene), {
        position: point(0.1, 0.05, -1),
      });
      await Promise.all([acoustics.addScattererAsync(ball), loop(node(0, 0, -2), kit.tone(6000, 1))]);
      for (const isEnabled of [true, false]) {
        ball.setEnabled(isEnabled);
        await wait(0.7);
        levels.push(kit.amplitudeOf((await bus(0.1))[0], 6000) / 0.125);
      }
      close();
    }
    return levels;
  });
  expect([levels[0] < 0.4, levels[2] < 0.4]).toEqual([true, true]);
  expect([levels[1], levels[3]]).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
});

test.each(["a clip", "a clip through effects", "a streamed wav", "a compressed stream"])(
  "%s ends when its loop is turned off",
  async (kind) => {
    routes["/short.wav"] = wavOf([tone(500, 0.3)], { bits: 16 });
    const wasPlaying = await run(async (kind) => {
      const { acoustics, context, node, wait } = await kit.start();
      const gain = new GainNode(context);
      const isCompressed = kind.includes("compressed");
      const source = await acoustics.createSourceAsync(node(), isCompressed ? "/assets/phone.ogg" : "/short.wav", {
        loop: true,
        autoplay: true,
        stream: kind.includes("stream"),
        through: kind.includes("through") ? { input: gain, output: gain } : undefined,
      });
      await wait(0.8);
      const { isPlaying } = source;
      source.loop = false;
      await kit.until(() => !source.isPlaying, 40);
      return isPlaying;
    }, kind);
    expect(wasPlaying).toBe(true);
  },
);

test("the master volume changes with no click, even at the end of a long task", async () => {
  const [before, click, after] = await run(async () => {
    const { acoustics, node, loop, ears, wait } = await kit.start();
    const level = async () => kit.amplitudeOf((await ears(0.1))[0], 1000);
    await loop(node(0, 0, -1), kit.tone(1000, 1));
    await wait(0.4);
    const turnDown = () => {
      for (const end = performance.now() + 150; performance.now() < end;);
      acoustics.volume = 0.1;
    };
    return [await level(), kit.clickDb((await ears(1, () => wait(0.1).then(turnDown)))[0], 1000), await level()];
  });
  expect(after / before).toBeCloseTo(0.1, 2);
  expect(click).toBeLessThan(-35);
});

test("the decoder changes to a SOFA file's and back while playing, with no click", async () => {
  routes["/head.sofa"] = readFileSync(await writeHead(file("head.sofa")));
  const result = await run(async () => {
    const filters = await SCATTERFIELD.CreateHrtfAsync(await (await fetch("/head.sofa")).arrayBuffer());
    const { acoustics, node, loop, ears, wait } = await kit.start();
    await loop(node(0, 0, -1), kit.tone(1000, 1));
    await wait(0.4);
    const result = [];
    for (const decoder of [filters, null]) {
      const [changing] = await ears(1, () => wait(0.1).then(() => acoustics.setHrtfAsync(decoder)));
      await wait(0.3);
      const [left, right] = (await ears(0.1)).map((ear) => kit.amplitudeOf(ear, 1000));
      result.push(right / left, kit.clickDb(changing, 1000));
    }
    return result;
  });
  expect([result[0], result[2]]).toEqual([expect.closeTo(0.5, 1), expect.closeTo(1, 1)]);
  expect(Math.max(result[1], result[3])).toBeLessThan(-35);
});
