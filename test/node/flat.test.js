// The benchmark's figures hold only if its walk goes through the flat's doors, and not through its walls.
import { expect, test } from "vitest";
import { ROUTE_METRES, flatOf } from "../bench/flat.js";
import { range } from "../support/signals.js";

/** Metres that a head keeps from anything. */
const CLEARANCE = 0.15;
const STEP_SECONDS = 0.05;

const touchesBlock = (point, { x, y, z }) =>
  [x, y, z].every(([low, high], axis) => point[axis] > low - CLEARANCE && point[axis] < high + CLEARANCE);

function touchesDoor(point, { hinge, width, height, isOpen, openDegrees, shutDegrees }) {
  const angle = ((isOpen ? openDegrees : shutDegrees) * Math.PI) / 180;
  const [x, y, z] = point.map((value, axis) => value - hinge[axis]);
  const local = [x * Math.cos(angle) - z * Math.sin(angle), y, x * Math.sin(angle) + z * Math.cos(angle)];
  return touchesBlock(local, { x: [0, width], y: [0, height], z: [0, 0] });
}

test.each([1, 10])("in %i flats, no one passes through a wall or a door", (copies) => {
  const { blocks, doors, listenerAt, sources } = flatOf({ copies });
  const times = range(Math.ceil(ROUTE_METRES / STEP_SECONDS)).map((i) => i * STEP_SECONDS);
  const places = [...times.map(listenerAt), ...times.map(sources[0].at), ...sources.map(({ at }) => at(0))];
  const isBlocked = (point) =>
    blocks.some((block) => touchesBlock(point, block)) || doors.some((door) => touchesDoor(point, door));
  expect(places.filter(isBlocked)).toEqual([]);
});
