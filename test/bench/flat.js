// The demo's flat as the benchmark's level, with a walk through it and sources in its rooms.
import {
  DEPTH,
  DOORS,
  FITTINGS,
  SCATTERERS,
  STREET_REACH,
  UPSTAIRS,
  WALLS,
  WIDTH,
  blocksOfWall,
  doorway,
  streetAlong,
} from "../../scenes/rooms/layout.ts";
import { range, seeded, sum } from "../support/signals.js";

const EAR_HEIGHT = 1.6;
const DESK_HEIGHT = 0.75;
/** Metres a second. */
const LISTENER_SPEED = 1.5;
const SOURCE_SPEED = 1;
/** Metres that a still source keeps from walls and furniture. */
const CLEARANCE = 0.25;

/** Places on the floor, in a loop through every open door and up and down the stair. */
const ROUTE = [
  [3.5, UPSTAIRS, 5.5], // landing
  [6.55, UPSTAIRS, 5.5],
  [6.55, UPSTAIRS, 6.9],
  [5.6, UPSTAIRS, 6.9],
  [1.4, 0, 6.9], // foot of the stair
  [1, 0, 6.9],
  [1, 0, 5.5],
  [2.45, 0, 5.5],
  [2.45, 0, 3.3], // living room
  [4.6, 0, 2.45],
  [6.75, 0, 2.45], // kitchen
  [6.75, 0, 5.5], // hall
  [1, 0, 5.5],
  [1, 0, 6.9],
  [1.4, 0, 6.9],
  [5.6, UPSTAIRS, 6.9], // head of the stair
  [6.55, UPSTAIRS, 6.9],
  [6.55, UPSTAIRS, 2.95], // study
  [3.5, UPSTAIRS, 2.95], // bedroom
];
const LEGS = ROUTE.map((from, i) => {
  const to = ROUTE[(i + 1) % ROUTE.length];
  return { from, to, length: Math.hypot(...from.map((value, axis) => to[axis] - value)) };
});
export const ROUTE_METRES = sum(LEGS.map(({ length }) => length));

/** Where the ears are, so far along the route. */
function alongRoute(metres) {
  let left = metres % ROUTE_METRES;
  for (const { from, to, length } of LEGS) {
    if (left > length) {
      left -= length;
      continue;
    }
    const [x, y, z] = from.map((value, axis) => value + ((to[axis] - value) * left) / length);
    return [x, y + EAR_HEIGHT, z];
  }
  return alongRoute(0);
}

const inCopy = ([x, y, z], copy) => [x + copy * WIDTH, y, z];

/** Neighbours share a wall, with a way through it from kitchen to living room and from landing to landing. */
function wallsOf(copy, copies) {
  const isAt = (wall, x) => wall.runs === "z" && wall.at === x;
  const joined = (wall) => ({ ...wall, openings: [wall.y[0] === 0 ? doorway(3.4, 0) : doorway(5, UPSTAIRS)] });
  const own = WALLS.filter((wall) => copy === 0 || !isAt(wall, 0));
  return own.map((wall) => (copy < copies - 1 && isAt(wall, WIDTH) ? joined(wall) : wall));
}

function blocksOf(copy, copies) {
  const blocks = [...wallsOf(copy, copies).flatMap(blocksOfWall), ...FITTINGS];
  return blocks.map((block) => ({ ...block, x: block.x.map((x) => x + copy * WIDTH) }));
}

/** Anywhere on either storey, at the height of a mouth. */
function freePlace(random) {
  const blocks = blocksOf(0, 1);
  for (;;) {
    const floor = random() < 0.5 ? 0 : UPSTAIRS;
    const place = [WIDTH * random(), floor + 1 + 0.6 * random(), DEPTH * random()];
    const isNear = ([low, high], axis) => place[axis] > low - CLEARANCE && place[axis] < high + CLEARANCE;
    const isInBlock = blocks.some(({ x, y, z }) => [x, y, z].every(isNear));
    const isInSwing = DOORS.some(
      ({ hinge: [x, , z], width }) => Math.hypot(place[0] - x, place[2] - z) < width + CLEARANCE,
    );
    if (!isInBlock && !isInSwing) return place;
  }
}

/**
 * Each thing has `at(seconds)`, as in the office. With `copies`, that many flats stand in a row: the sources are dealt
 * out among them, and the listener walks in the middle one.
 */
export function flatOf({ sources = 64, walking = 16, copies = 1, hasScatterers = true } = {}) {
  const random = seeded(14);
  const home = copies >> 1;
  const inEachCopy = (things, place) => range(copies).flatMap((copy) => things.map((thing) => place(thing, copy)));
  return {
    blocks: [
      ...range(copies).flatMap((copy) => blocksOf(copy, copies)),
      ...streetAlong([-STREET_REACH, copies * WIDTH + STREET_REACH]),
    ],
    doors: inEachCopy(DOORS, (door, copy) => ({ ...door, hinge: inCopy(door.hinge, copy) })),
    listenerAt: (seconds) => inCopy(alongRoute(LISTENER_SPEED * seconds), home),
    sources: range(sources).map((i) => {
      const isMoving = i < walking;
      const start = (ROUTE_METRES * (i + 0.5)) / walking;
      const still = freePlace(random);
      const at = (seconds) => inCopy(isMoving ? alongRoute(start + SOURCE_SPEED * seconds) : still, i % copies);
      return { isMoving, at };
    }),
    objects: inEachCopy(hasScatterers ? SCATTERERS : [], ({ name, at: [x, y, z], turnDegrees }, copy) => {
      const position = inCopy([x, y + (name === "desk" ? DESK_HEIGHT : 0), z], copy);
      return { name, turnDegrees, isMoving: false, at: () => position };
    }),
  };
}
