// Hears each source of a crowd alone, in one render.
import { mixerBinary } from "../../engine-plugin/renderer/mixer/generated/mixer.ts";
import { Mixer } from "../../engine-plugin/renderer/mixer/mixer.ts";
import { decodeBinary } from "../../engine-plugin/kernels/binary.ts";
import { blocksOf } from "./offline.js";
import { RATE, range } from "./signals.js";

const SETTINGS = { order: 3, sampleRate: RATE, speedOfSound: 343, airAbsorption: false, isLive: false };

/**
 * Gives the pressure of each of the scene's sources that `indices` names. The render's mixer is replaced by one for each,
 * which gets the same poses and plans but is told of no other source.
 */
export function playApart(scene, indices) {
  const { receive, applyPlan, render } = Mixer.prototype;
  const mixers = indices.map(() => new Mixer(decodeBinary(mixerBinary), SETTINGS, () => {}));
  const pressures = indices.map(() => new Float32Array(Math.ceil((scene.duration * RATE) / 128) * 128));
  const block = range(16).map(() => new Float32Array(128));
  const ids = [];
  Object.assign(Mixer.prototype, {
    receive(message) {
      if (message.type === "addSource") ids.push(message.id);
      mixers.forEach((mixer, i) => {
        if (message.id === undefined || message.id === ids[indices[i]]) receive.call(mixer, message);
      });
    },
    applyPlan: (plan) => mixers.forEach((mixer) => applyPlan.call(mixer, plan)),
    render(frame) {
      mixers.forEach((mixer, i) => {
        render.call(mixer, frame, [], block);
        pressures[i].set(block[0], frame);
      });
    },
  });
  try {
    Array.from(blocksOf(scene));
  } finally {
    Object.assign(Mixer.prototype, { receive, applyPlan, render });
  }
  return pressures;
}
