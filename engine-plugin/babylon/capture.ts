import { modeCount } from "../harmonics/real-harmonics.js";
import type { Body } from "../renderer/stage/body.js";
import type { SceneLink } from "./scene-link.js";

/** What is heard next at these bodies, as AmbiX in the scene frame: [body][channel]. `frames` is a multiple of 128. */
export function captureAt(link: SceneLink, bodies: readonly Body[], frames: number): Promise<Float32Array[][]> {
  const id = link.stage.newId();
  const channels = modeCount(link.stage.settings.order);
  const channelsOf = (buffer: Float32Array): Float32Array[] =>
    Array.from({ length: channels }, (_, i) => buffer.subarray(i * frames, (i + 1) * frames));
  link.checkAlive();
  link.threads.toMixer({
    type: "capture",
    id,
    bodies: bodies.map((body) => body.index),
    buffers: bodies.map(() => new Float32Array(channels * frames)),
  });
  return new Promise((resolve, reject) => {
    link.replyHandlers.set(id, (reply) => {
      const { signal } = link.lifetime;
      if (signal.aborted) reject(signal.reason);
      if (reply?.type !== "capture") return;
      link.replyHandlers.delete(id);
      resolve(reply.buffers.map(channelsOf));
    });
  });
}
