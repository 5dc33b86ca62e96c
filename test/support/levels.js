// Levels made of boxes and sheets, for the offline renderer. Every one is turned and moved, which must change nothing.
import { play } from "./offline.js";
import { RATE, range } from "./signals.js";

const TURN = 0.6;
export const POSE = { position: [7, -2, 11], rotation: [0, Math.sin(TURN / 2), 0, Math.cos(TURN / 2)] };
/** Samples by which the renderer is late. */
const LATENCY = 96;

export const placed = ([x, y, z]) => [
  POSE.position[0] + x * Math.cos(TURN) + z * Math.sin(TURN),
  POSE.position[1] + y,
  POSE.position[2] - x * Math.sin(TURN) + z * Math.cos(TURN),
];

const SIDES = [
  [0, 4, 6, 2],
  [1, 3, 7, 5],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 2, 3, 1],
  [4, 5, 7, 6],
];

/** A box that is flat along an axis is a single sheet. */
export function slab(low, high, material) {
  const flat = low.findIndex((value, axis) => value === high[axis]);
  const sides = flat < 0 ? SIDES : [SIDES[2 * flat]];
  return {
    positions: range(8).flatMap((corner) => low.map((value, axis) => ((corner >> axis) & 1 ? high[axis] : value))),
    indices: sides.flatMap(([a, b, c, d]) => [a, b, c, a, c, d]),
    material,
  };
}

/** Six slabs round this much air, without the sides that `open` lists: 0 is -x, 1 is +x, and so on. */
export function shell(low, high, material, open = []) {
  return range(6)
    .filter((side) => !open.includes(side))
    .map((side) => {
      const from = low.map((value) => value - 0.2);
      const to = high.map((value) => value + 0.2);
      if (side % 2) from[side >> 1] = high[side >> 1];
      else to[side >> 1] = low[side >> 1];
      return slab(from, to, material);
    });
}

/** A wall along x, with openings [left, right, bottom, top] in order from the left. */
export function wall(low, high, openings, material) {
  const piece = (left, right, bottom, top) =>
    right > left && top > bottom ? [slab([left, bottom, low[2]], [right, top, high[2]], material)] : [];
  const pieces = openings.flatMap(([left, right, bottom, top], i) => [
    ...piece(openings[i - 1]?.[1] ?? low[0], left, low[1], high[1]),
    ...piece(left, right, low[1], bottom),
    ...piece(left, right, top, high[1]),
  ]);
  return [...pieces, ...piece(openings.at(-1)?.[1] ?? low[0], high[0], low[1], high[1])];
}

export const joined = (parts) => ({
  positions: parts.flatMap(({ positions }) => positions),
  indices: parts.flatMap(({ indices }, i) => indices.map((index) => index + 8 * i)),
  material: parts[0].material,
});

/** Lets nothing through. With an absorption of 1 it reflects nothing either. */
export const opaque = (absorption = 1) => ({ absorption, transmission: 0 });

function posed({ position, path, ...rest }) {
  if (path)
    return { ...rest, rotation: POSE.rotation, path: path.map((key) => ({ ...key, position: placed(key.position) })) };
  return { ...rest, rotation: POSE.rotation, position: placed(position ?? [0, 0, 0]) };
}

/** Plays a scene whose positions are in the level's own frame. Time 0 of the result is when the sources start. */
export function playIn(geometry, { listener, sources, objects = [], duration, ...rest }) {
  const channels = play({
    order: 1,
    quality: "balanced",
    ...rest,
    duration: duration + LATENCY / RATE,
    geometry: geometry.map(posed),
    listener: posed(listener),
    sources: sources.map(posed),
    objects: objects.map(posed),
  });
  return channels.map((samples) => samples.subarray(LATENCY, LATENCY + Math.round(duration * RATE)));
}

/** Seconds of silence before a click, in which the rays' estimate settles. */
const LEAD_IN = 0.2;

/** The response to `pulse`, from the moment that it is made. */
export function responseIn(geometry, source, listener, seconds, { pulse = [1], settings, ...rest } = {}) {
  const audio = new Float32Array((LEAD_IN + seconds) * RATE);
  audio.set(pulse, LEAD_IN * RATE);
  const sources = [{ audio, position: source, ...settings }];
  const channels = playIn(geometry, {
    ...rest,
    duration: LEAD_IN + seconds,
    listener: { position: listener },
    sources,
  });
  return channels.map((samples) => samples.subarray(LEAD_IN * RATE));
}
