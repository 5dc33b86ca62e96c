// The edges round which a taut way bends: their shape, and the width of the gap beside each.
import {
  type Vector,
  ORIGIN,
  between,
  cross,
  distance,
  dot,
  length,
  minus,
  plus,
  times,
  unit,
} from "../../basics/vectors.js";
import type { Catch, Space } from "./space.js";
import { type Corner, apexOf } from "./taut.js";

export interface Edge extends Catch {
  /** In free air, where the way comes to the edge and where it leaves. They differ on the end of a thin wall. */
  entry: Vector;
  exit: Vector;
  /** Square to the edge: away from the obstacle, and along its face on the source's and on the listener's side. */
  outward: Vector;
  faces: [Vector, Vector];
  /** Metres of free air outward from it, or Infinity. */
  gap: number;
}

/** Metres. Corners nearer than this, about a wavelength at 1 kHz, act as one edge. */
const THIN_WALL = 0.35;
/** Metres along each leg between which a chord is cast, to meet the two faces. */
const CHORD_REACH = 0.5;
/** Metres between which a gap is measured, and the halvings of that range, which leave it good to a decibel. */
const NARROWEST_GAP = 0.02;
const WIDEST_GAP = 3.2;
const GAP_STEPS = 6;

/** The part of a vector that is square to a unit axis. */
export const squareTo = (axis: Vector, vector: Vector): Vector => plus(vector, axis, -dot(vector, axis));

function groupsOf(corners: readonly Corner[]): Corner[][] {
  const groups: Corner[][] = [];
  for (const corner of corners) {
    const group = groups.at(-1);
    if (group && distance(group[0].point, corner.point) < THIN_WALL) group.push(corner);
    else groups.push([corner]);
  }
  return groups;
}

/** Along the face that a ray meets, away from the edge. With none, the obstacle is taken for a sheet. */
function faceMet(space: Space, { apex, along }: Catch, from: Vector, to: Vector, inward: Vector): Vector {
  const direction = unit(minus(to, from));
  const hit = space.cast(from, direction, distance(from, to));
  const face = hit ? cross(hit.normal, along) : ORIGIN;
  if (!hit || length(face) < 0.5) return inward;
  const spot = plus(from, direction, hit.metres);
  return times(unit(face), dot(face, minus(spot, apex)) < 0 ? -1 : 1);
}

/**
 * How far the bend can be shifted outward before its legs meet the far side. That finds the rim of a sheet too.
 * `from` and `to` lie square to the edge, so that what stands along it, as a jamb does beside a lintel, does not count.
 */
function gapBeside(space: Space, from: Vector, entry: Vector, exit: Vector, to: Vector, outward: Vector): number {
  const isFree = (shift: number): boolean => {
    const legEnd = (start: Vector, end: Vector): Vector =>
      between(start, end, Math.min(0.5, (THIN_WALL + shift) / distance(start, end)));
    const shifted = [legEnd(entry, from), entry, exit, legEnd(exit, to)].map((point) => plus(point, outward, shift));
    return space.sees(entry, shifted[1]) && space.seesAlong(shifted);
  };
  let free = NARROWEST_GAP;
  let shut = WIDEST_GAP;
  for (let step = 0; step < GAP_STEPS; step++) {
    const shift = Math.sqrt(free * shut);
    if (isFree(shift)) free = shift;
    else shut = shift;
  }
  return shut < WIDEST_GAP ? Math.sqrt(free * shut) : Infinity;
}

function edgeOf(space: Space, from: Vector, group: readonly Corner[], to: Vector): Edge {
  const first = group[0];
  const last = group.at(-1)!;
  const entry = first.point;
  const exit = last.point;
  const apex = between(apexOf(first), apexOf(last), 0.5);
  const back = unit(minus(from, entry));
  const onward = unit(minus(to, exit));
  const along = first.edge?.along ?? unit(cross(back, onward));
  // The corners' own stand-off tells the outside even where the way hardly bends.
  const standOff = group.reduce((sum, corner) => plus(sum, minus(corner.point, apexOf(corner))), ORIGIN);
  const outward = unit(squareTo(along, minus(standOff, plus(back, onward))));
  const inward = times(outward, -1);
  const before = plus(entry, back, Math.min(CHORD_REACH, distance(from, entry) / 2));
  const after = plus(exit, onward, Math.min(CHORD_REACH, distance(to, exit) / 2));
  const line = { apex, along };
  const squarely = (corner: Vector, end: Vector): Vector => plus(corner, squareTo(along, minus(end, corner)));
  return {
    apex,
    along,
    entry,
    exit,
    outward,
    faces: [faceMet(space, line, before, after, inward), faceMet(space, line, after, before, inward)],
    gap: gapBeside(space, squarely(entry, from), entry, exit, squarely(exit, to), outward),
  };
}

export function edgesOf(space: Space, source: Vector, corners: readonly Corner[], listener: Vector): Edge[] {
  const groups = groupsOf(corners);
  return groups.map((group, i) =>
    edgeOf(space, groups[i - 1]?.at(-1)!.point ?? source, group, groups[i + 1]?.[0].point ?? listener),
  );
}
