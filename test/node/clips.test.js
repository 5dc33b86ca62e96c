// Clips as the mixer holds them: where they came, or moved into the kernels' memory.
import { expect, test } from "vitest";
import { decodeBinary } from "../../engine-plugin/kernels/binary.ts";
import { Heap, instantiate } from "../../engine-plugin/kernels/heap.ts";
import { Clips } from "../../engine-plugin/renderer/mixer/clips.ts";
import { mixerBinary } from "../../engine-plugin/renderer/mixer/generated/mixer.ts";
import { range, seeded } from "../support/signals.js";

const MEGABYTE_FRAMES = 2 ** 18;

function start() {
  const heap = new Heap(instantiate(decodeBinary(mixerBinary)));
  const out = heap.allocate(4 * 4096);
  const clips = new Clips(heap);
  const add = (id, channels) => (clips.add(id, { channels, step: 1 }), channels);
  const read = (clip, channel, first, count) => (clip.read(channel, first, count, out), heap.floatsAt(out, count));
  return { heap, clips, add, read };
}

test("a clip gives the same samples before, while and after it moves, whatever else comes and goes", () => {
  const random = seeded(3);
  const below = (limit) => Math.floor(random() * limit);
  const { clips, add, read } = start();
  const held = [];
  for (let step = 0; step < 3000; step++) {
    if (held.length < 2 || random() < 0.03) {
      const frames = 1 + below(9000);
      const channels = range(1 + below(4)).map(() => Float32Array.from({ length: frames }, random));
      held.push({ channels: add(step, channels), clip: clips.take(step) });
      // A play that fades outlives its clip's removal.
      clips.remove(step);
    }
    if (random() < 0.02) clips.giveBack(held.splice(below(held.length), 1)[0].clip);
    clips.moveSome();
    const { channels, clip } = held[below(held.length)];
    const [channel, first] = [below(channels.length), below(clip.frames)];
    const wanted = channels[channel].subarray(first, first + below(300));
    expect(read(clip, channel, first, wanted.length)).toEqual(wanted);
    expect(clip.samplesOf(channel)[first]).toBe(channels[channel][first]);
  }
});

test("a short clip is no longer read where it came, and a long one still is", () => {
  const { clips, add, read } = start();
  const given = [1, 3].map((megabytes, id) => add(id, [new Float32Array(megabytes * MEGABYTE_FRAMES).fill(1)]));
  for (let block = 0; block < 1000; block++) clips.moveSome();
  for (const [samples] of given) samples.fill(2);
  expect([0, 1].map((id) => read(clips.take(id), 0, 1000, 1)[0])).toEqual([1, 2]);
});

test("the kernels' memory stays bounded, with many clips at once and with many in turn", () => {
  const { heap, clips, add } = start();
  const channels = [new Float32Array(MEGABYTE_FRAMES)];
  for (const id of range(100)) add(id, channels);
  for (const id of range(100)) clips.remove(id);
  for (let block = 0; block < 3000; block++) clips.moveSome();
  for (const id of range(100)) {
    add(id, channels);
    const clip = clips.take(id);
    expect(clip.address).not.toBe(0);
    clips.remove(id);
    for (let block = 0; block < 200; block++) clips.moveSome();
    clips.giveBack(clip);
  }
  // The allocator doubles the memory when it grows.
  expect(heap.floats.length).toBeLessThan(40 * MEGABYTE_FRAMES);
});
