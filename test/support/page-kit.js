// Bundled into the test page, where it gives tests Babylon, the built package and some helpers.
import loadHavok from "@babylonjs/havok";
import Omnitone from "omnitone/build/omnitone.esm.js";
import * as iwer from "iwer";
import * as analysis from "../../dist/analysis.js";
import * as bake from "../../dist/bake.js";
import * as debug from "../../dist/debug.js";
import * as editor from "../../dist/editor.js";
import * as effects from "../../dist/effects.js";
import * as fields from "../../dist/fields.js";
import * as gltf from "../../dist/gltf.js";
import * as havok from "../../dist/havok.js";
import * as hrtf from "../../dist/hrtf.js";
import * as core from "../../dist/index.js";
import * as BABYLON from "./babylon.js";
import { burn } from "./burner.js";
import * as signals from "./signals.js";

const RECORDER = `registerProcessor("recorder", class extends AudioWorkletProcessor {
  constructor({ processorOptions: { channels, frames } }) {
    super();
    Object.assign(this, { at: 0, rows: Array.from({ length: channels }, () => new Float32Array(frames)) });
    // It runs from when it is made, so it waits for word that it is connected, and for the graph to catch up.
    this.waiting = Infinity;
    this.port.onmessage = () => (this.waiting = 4);
  }
  process([input]) {
    if (this.waiting-- > 0) return true;
    if (this.at >= this.rows[0].length) return false; // Firefox goes on calling while the input sounds
    if (this.at === 0) this.port.postMessage(currentFrame);
    input.forEach((samples, channel) => this.rows[channel].set(samples, this.at));
    if ((this.at += 128) < this.rows[0].length) return true;
    this.port.postMessage(this.rows);
    return false;
  }
});`;
const recorders = new WeakMap();
const sleep = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));

/** `during` runs once the recording has begun. */
async function record(node, channels, seconds, during) {
  const { context } = node;
  const frames = 128 * Math.ceil((seconds * context.sampleRate) / 128);
  if (!recorders.has(context))
    recorders.set(
      context,
      context.audioWorklet.addModule(URL.createObjectURL(new Blob([RECORDER], { type: "text/javascript" }))),
    );
  await recorders.get(context);
  const options = {
    numberOfOutputs: 0,
    channelCount: channels,
    channelCountMode: "explicit",
    channelInterpretation: "discrete",
    processorOptions: { channels, frames },
  };
  const recorder = node.connect(new AudioWorkletNode(context, "recorder", options));
  recorder.port.postMessage("connected");
  let acting;
  const rows = await new Promise(
    (done) => (recorder.port.onmessage = ({ data }) => (Array.isArray(data) ? done(data) : (acting = during?.(data)))),
  );
  await acting;
  node.disconnect(recorder);
  recorder.port.onmessage = null;
  return rows;
}

async function until(condition, seconds = 30) {
  for (const end = performance.now() + 1000 * seconds; !(await condition()); await sleep(0.03))
    if (performance.now() > end) throw new Error(`Never happened: ${condition}`);
}

/** Gives a function that counts, for some seconds, the messages to either thread and from workers made after this call. */
function watchPosts() {
  let posts = 0;
  for (const { prototype } of [Worker, MessagePort]) {
    const { postMessage } = prototype;
    prototype.postMessage = function (...given) {
      posts++;
      return postMessage.apply(this, given);
    };
  }
  const construct = (Kind, words) => {
    const worker = new Kind(...words);
    worker.addEventListener("message", () => posts++);
    return worker;
  };
  globalThis.Worker = new Proxy(Worker, { construct });
  return async (seconds) => {
    const before = posts;
    await sleep(seconds);
    return posts - before;
  };
}

const createHavok = async () =>
  new BABYLON.HavokPlugin(
    true,
    await loadHavok({ locateFile: () => "/node_modules/@babylonjs/havok/lib/esm/HavokPhysics.wasm" }),
  );

/** Renders an offline context, and gives the bus's first four channels and then the ears. `acts` are by their seconds. */
async function renderOffline({ audioContext: context, bus, output }, acts = {}) {
  const merger = new ChannelMergerNode(context, { numberOfInputs: 6 });
  const [ofBus, ofEars] = [4, 2].map((numberOfOutputs) => new ChannelSplitterNode(context, { numberOfOutputs }));
  output.disconnect();
  bus.connect(ofBus);
  output.connect(ofEars);
  for (let i = 0; i < 6; i++) (i < 4 ? ofBus : ofEars).connect(merger, i % 4, i);
  merger.connect(context.destination);
  const failures = [];
  for (const [time, act] of Object.entries(acts))
    context.suspend(Number(time)).then(async () => {
      await sleep(0.02); // for the mixer's replies
      await Promise.resolve()
        .then(act)
        .catch((error) => failures.push(error));
      return context.resume();
    });
  const rendered = await context.startRendering();
  await sleep(0.02);
  if (failures.length > 0) throw failures[0];
  return signals.range(6).map((channel) => rendered.getChannelData(channel));
}

/**
 * A scene that runs at 60 Hz with no picture. Positions are in the scene frame, whichever way it is handed. With
 * `offlineSeconds`, it is heard through `render`.
 */
async function start({
  isRightHanded = true,
  sampleRate = 48000,
  hasPhysics = false,
  offlineSeconds,
  engine = new BABYLON.NullEngine(),
  ...options
} = {}) {
  const scene = Object.assign(new BABYLON.Scene(engine), { useRightHandedSystem: isRightHanded });
  const point = (x, y, z) => new BABYLON.Vector3(x, y, isRightHanded ? z : -z);
  const camera = new BABYLON.FreeCamera("camera", point(0, 0, 0), scene);
  const createContext = () =>
    offlineSeconds
      ? new OfflineAudioContext(6, offlineSeconds * sampleRate, sampleRate)
      : new AudioContext({ sampleRate });
  const context = options.audioEngine || "audioContext" in options ? undefined : createContext();
  camera.rotation.y = 0; // a new camera in a right-handed scene is turned to face +z
  if (hasPhysics) scene.enablePhysics(new BABYLON.Vector3(0, -9.8, 0), await createHavok());
  const acoustics = await core.CreateAcousticsAsync(scene, { audioContext: context, airAbsorption: false, ...options });
  const errors = [];
  acoustics.onErrorObservable.add((error) => errors.push(error.message));
  engine.runRenderLoop(() => scene.render());
  const node = (x = 0, y = 0, z = 0) =>
    Object.assign(new BABYLON.TransformNode("node", scene), { position: point(x, y, z) });
  const buffer = (...channels) => {
    const made = new AudioBuffer({
      numberOfChannels: channels.length,
      length: channels[0].length,
      sampleRate: acoustics.audioContext.sampleRate,
    });
    channels.forEach((samples, channel) => made.copyToChannel(samples, channel));
    return made;
  };
  /** Waits on the audio clock, so that a busy machine changes nothing. */
  const wait = (seconds) => {
    const end = acoustics.audioContext.currentTime + seconds;
    return until(() => acoustics.audioContext.currentTime >= end, 40 + seconds);
  };
  return {
    scene,
    camera,
    acoustics,
    errors,
    point,
    node,
    buffer,
    wait,
    context: acoustics.audioContext,
    render: (acts) => renderOffline(acoustics, acts),
    loop: (on, samples, more) =>
      acoustics.createSourceAsync(on, buffer(samples), { loop: true, autoplay: true, ...more }),
    bus: (seconds = 0.25, during) => record(acoustics.bus, acoustics.bus.channelCount, seconds, during),
    ears: (seconds = 0.25, during) => record(acoustics.output, 2, seconds, during),
    /** Calls `step` each frame with the share of the time that has passed. */
    animate(seconds, step) {
      const begun = acoustics.audioContext.currentTime;
      const share = () => Math.min(1, (acoustics.audioContext.currentTime - begun) / seconds);
      const observer = scene.onBeforeRenderObservable.add(() => step(share()));
      return wait(seconds + 0.05).then(() => observer.remove());
    },
    close: () => (engine.dispose(), context?.close?.()),
  };
}

BABYLON.Logger.LogLevels = BABYLON.Logger.ErrorLogLevel;
const refusal = (work) =>
  Promise.resolve()
    .then(work)
    .then(
      () => "accepted",
      (error) => error.message,
    );
Object.assign(globalThis, {
  BABYLON,
  SCATTERFIELD: {
    ...core,
    ...analysis,
    ...bake,
    ...debug,
    ...editor,
    ...effects,
    ...fields,
    ...gltf,
    ...havok,
    ...hrtf,
  },
  kit: { ...signals, start, record, sleep, until, watchPosts, burn, refusal, iwer, Omnitone, havok: createHavok },
});
