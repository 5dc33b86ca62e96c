// The benchmark's office, as data: the browser plays it live, and test/slow renders it offline.
import { range, seeded, turn } from "../support/signals.js";

const ROOM = {
  dimensions: { width: 16, height: 3.2, depth: 12 },
  materials: {
    left: "glass-thick",
    right: "plaster-smooth",
    front: "curtain-heavy",
    back: "sheet-rock",
    up: "acoustic-ceiling-tiles",
    down: "linoleum-on-concrete",
  },
};
export const ROOM_CENTRE = [0, 1.6, 0];
const KINDS = ["desk", "desk", "desk", "partition", "desk", "pillar", "chair", "person"];

/** At 1 m/s round a circle. */
function circling([x, y, z], radius, phase) {
  return (seconds) => {
    const [across, along] = turn(phase + seconds / radius, radius);
    return [x + across, y, z + along];
  };
}

export const listenerAt = circling([0, 1.3, 0], 2.2, 0.4);

/** Each thing has `at(seconds)`. With `copies`, the floor grows to hold that many offices. */
export function officeOf({ sources = 64, walking = 16, objects = 8, copies = 1 } = {}) {
  const random = seeded(8);
  const span = Math.sqrt(copies);
  const place = (y) => [13 * span * (random() - 0.5), y, 9 * span * (random() - 0.5)];
  return {
    listenerAt,
    room: { ...ROOM, dimensions: { width: 16 * span, height: 3.2, depth: 12 * span } },
    sources: range(sources * copies).map((i) => {
      const position = place(1 + 0.6 * random());
      const isMoving = i % sources < walking;
      return { isMoving, at: isMoving ? circling(position, 1, i) : () => position };
    }),
    objects: range(objects * copies).map((i) => {
      const name = KINDS[i % 8];
      const [x, z] = turn(2.4 * i, i % 2 ? 3.4 : 1.1);
      const height = name === "desk" ? 0.75 : 0;
      const position = i < 8 ? [x, height, z] : place(height);
      const isMoving = i % 8 > 5;
      return { name, isMoving, at: isMoving ? circling(position, 0.4, i) : () => position };
    }),
  };
}
