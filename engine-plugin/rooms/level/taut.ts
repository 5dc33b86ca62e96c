// Pulls a way through the air taut, like a string, until it bends only on edges of the geometry.
import {
  type Vector,
  ORIGIN,
  between,
  clamp,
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

export interface Corner {
  /** In free air. Rays start and end here. */
  point: Vector;
  /** The edge that holds it. A corner with none is still slack. */
  edge?: Catch;
}

/** Metres by which the string stands off an edge, so that rays along it are clear. */
const CLEARANCE = 0.012;
/** Metres within which two catches are the same one. */
const SAME_CATCH = 3 * CLEARANCE;
/** Metres of each leg that are searched to see whether a corner is still held. */
const NEARBY = 0.3;
/** Shares of a slack corner's height that are tried first. The jump takes the string over poles and cords. */
const JUMPS = [1 / 8, 1 / 3];
/** Metres by which a corner that has slid into the nook of an opening is moved out, to catch on the next side of it. */
const ROUND_NOOK = 0.25;
/** Metres within which two corners on different edges are at the tip where those meet. */
const NEAR_TIP = 0.3;
/** Metres. A way whose corners slide less than this is taut. */
const AT_REST = 0.01;
/** Metres. Two passes that shorten a way by less than this end the pulling. */
const LEAST_GAIN = 0.002;
/** Metres of change at which the slides are solved. A way that runs nearly along its edges takes many iterations. */
const SOLVED = 0.001;
const MOST_ITERATIONS = 60;
const MOST_PASSES = 8;
/** A way with more corners than this is too faint to matter, or caught in foliage. */
const MOST_CORNERS = 24;

export const apexOf = ({ point, edge }: Corner): Vector => edge?.apex ?? point;

export function lengthOf(points: readonly Vector[]): number {
  let metres = 0;
  for (let i = 1; i < points.length; i++) metres += distance(points[i - 1], points[i]);
  return metres;
}

const toward = (from: Vector, to: Vector, most: number): Vector =>
  between(from, to, Math.min(1, most / distance(from, to)));

function isHeld(space: Space, from: Vector, { point, edge }: Corner, to: Vector): boolean {
  if (!edge) return false;
  const catches = space.pullCorner(toward(point, from, NEARBY), point, toward(point, to, NEARBY));
  return catches.some(({ apex }) => distance(apex, point) < SAME_CATCH);
}

function jumped(space: Space, from: Vector, point: Vector, to: Vector): Vector {
  const before = distance(from, point);
  const foot = between(from, to, before / (before + distance(point, to)));
  const lowered = JUMPS.map((share) => between(foot, point, share));
  return lowered.find((candidate) => space.seesAlong([from, candidate, to])) ?? point;
}

/** What takes the place of a slack corner. If that would not be clear, the corner stays. */
function tightened(space: Space, from: Vector, slack: Vector, to: Vector): Corner[] {
  const point = jumped(space, from, slack, to);
  const normal = cross(minus(to, from), minus(point, from));
  const catches = space.pullCorner(from, point, to);
  const corners = catches.map((edge, i) => {
    const arriving = unit(minus(edge.apex, catches[i - 1]?.apex ?? from));
    const leaving = unit(minus(catches[i + 1]?.apex ?? to, edge.apex));
    const outward = unit(cross(normal, plus(arriving, leaving)));
    return { point: plus(edge.apex, outward, CLEARANCE), edge };
  });
  return space.seesAlong([from, ...corners.map((corner) => corner.point), to]) ? corners : [{ point }];
}

/** Drops the corners that are not needed, and tightens those that no edge holds. Also says whether any changed. */
function released(space: Space, source: Vector, corners: readonly Corner[], listener: Vector): [Corner[], boolean] {
  const kept: Corner[] = [];
  let hasChanged = false;
  corners.forEach((corner, i) => {
    const from = kept.at(-1)?.point ?? source;
    const to = corners[i + 1]?.point ?? listener;
    const isNeeded = !space.sees(from, to);
    if (isNeeded && isHeld(space, from, corner, to)) {
      kept.push(corner);
      return;
    }
    hasChanged = true;
    if (isNeeded) kept.push(...tightened(space, from, corner.point, to));
  });
  return [kept, hasChanged];
}

/**
 * Metres by which each point must slide along its edge to make the whole way shortest. Each iteration takes the legs
 * for springs, stiffer the shorter they are, and solves that tridiagonal system.
 */
export function slidesAlong(source: Vector, edges: readonly Catch[], listener: Vector): number[] {
  const lines = [{ apex: source, along: ORIGIN }, ...edges, { apex: listener, along: ORIGIN }];
  // For each leg: its squared length before any slide, its parts along the edges at its ends, and their cosine.
  const legs = lines.slice(1).map((to, i) => {
    const span = minus(to.apex, lines[i].apex);
    const { along } = lines[i];
    return {
      square: dot(span, span),
      atStart: dot(span, along),
      atEnd: dot(span, to.along),
      cosine: dot(along, to.along),
    };
  });
  const slides = lines.map(() => 0);
  const solved = lines.map(() => 0);
  const couplings = lines.map(() => 0);
  const stiffnessOf = (leg: number): number => {
    const { square, atStart, atEnd, cosine } = legs[leg];
    const from = slides[leg];
    const to = slides[leg + 1];
    const slidSquare = square + from * (from - 2 * atStart) + to * (to + 2 * atEnd) - 2 * from * to * cosine;
    return 1 / Math.sqrt(Math.max(slidSquare, CLEARANCE ** 2));
  };
  for (let iteration = 0, change = Infinity; iteration < MOST_ITERATIONS && change > SOLVED; iteration++) {
    for (let i = 1; i <= edges.length; i++) {
      const before = stiffnessOf(i - 1);
      const after = stiffnessOf(i);
      const back = before * legs[i - 1].cosine;
      const pivot = before + after - back * couplings[i - 1];
      couplings[i] = (after * legs[i].cosine) / pivot;
      solved[i] = (after * legs[i].atStart - before * legs[i - 1].atEnd + back * solved[i - 1]) / pivot;
    }
    change = 0;
    for (let i = edges.length; i >= 1; i--) {
      const slide = solved[i] + couplings[i] * slides[i + 1];
      change = Math.max(change, Math.abs(slide - slides[i]));
      slides[i] = slide;
    }
  }
  return slides.slice(1, -1);
}

/** A corner slid along its edge by up to these metres. Where something stops it, it lets go of the edge. */
function slidCorner(space: Space, corner: Corner, wanted: number): Corner {
  const { point, edge } = corner;
  if (!edge || Math.abs(wanted) < AT_REST) return corner;
  const direction = times(edge.along, Math.sign(wanted));
  const room = space.freeRun(point, direction, Math.abs(wanted) + CLEARANCE) - CLEARANCE;
  const shift = times(direction, clamp(room, 0, Math.abs(wanted)));
  const slid = { point: plus(point, shift), edge: { apex: plus(edge.apex, shift), along: edge.along } };
  if (room > Math.abs(wanted) - AT_REST) return slid;
  const outward = unit(minus(point, edge.apex));
  return { point: plus(slid.point, outward, space.freeRun(slid.point, outward, 2 * ROUND_NOOK) / 2) };
}

/** Two corners that have slid together at a box's tip belong on its third edge. Gives the way with one slack corner there. */
function pastTip(space: Space, source: Vector, corners: readonly Corner[], listener: Vector): Corner[] | undefined {
  for (let i = 0; i + 1 < corners.length; i++) {
    const [first, second] = corners.slice(i, i + 2);
    if (!first.edge || !second.edge || distance(first.point, second.point) > NEAR_TIP) continue;
    const normal = cross(first.edge.along, second.edge.along);
    if (length(normal) < 0.5) continue;
    const from = corners[i - 1]?.point ?? source;
    const to = corners[i + 2]?.point ?? listener;
    const tip = between(first.point, second.point, 0.5);
    const inward = plus(unit(minus(from, tip)), unit(minus(to, tip)));
    const third = times(unit(normal), Math.sign(dot(normal, inward)));
    const outward = unit(minus(times(third, dot(inward, third)), inward));
    const point = plus(plus(tip, third, NEAR_TIP), outward, NEAR_TIP);
    if (space.seesAlong([from, point, to])) return corners.toSpliced(i, 2, { point });
  }
  return undefined;
}

/** The corners, slid along their edges. A leg that then meets something goes by its old ends. Gives nothing if all stay. */
function slid(space: Space, source: Vector, corners: readonly Corner[], listener: Vector): Corner[] | undefined {
  const edges = corners.map(({ point, edge }): Catch => edge ?? { apex: point, along: ORIGIN });
  const slides = slidesAlong(source, edges, listener);
  const moved = corners.map((corner, i) => slidCorner(space, corner, slides[i]));
  if (moved.every((corner, i) => corner === corners[i])) return undefined;
  const way: Corner[] = [];
  for (let leg = 0; leg <= corners.length; leg++) {
    if (!space.sees(moved[leg - 1]?.point ?? source, moved[leg]?.point ?? listener)) {
      const oldEnds = [leg - 1, leg].filter((i) => moved[i] !== corners[i]);
      way.push(...oldEnds.map((i) => ({ point: corners[i].point })));
    }
    if (leg < corners.length) way.push(moved[leg]);
  }
  return space.seesAlong([source, ...way.map(({ point }) => point), listener]) ? way : undefined;
}

/** The way by `corners` must be clear. Gives nothing if it has too many. */
export function pullTaut(
  space: Space,
  source: Vector,
  corners: readonly Corner[],
  listener: Vector,
): Corner[] | undefined {
  let best = { corners: [...corners], metres: Infinity };
  let way = best.corners;
  let idlePasses = 0;
  for (let pass = 0; pass < MOST_PASSES && idlePasses < 2; pass++) {
    const [kept, hasChanged] = released(space, source, way, listener);
    if (kept.length > MOST_CORNERS && pass > 0) break;
    const metres = lengthOf([source, ...kept.map(apexOf), listener]);
    idlePasses = metres < best.metres - LEAST_GAIN ? 0 : idlePasses + 1;
    if (metres < best.metres + LEAST_GAIN) best = { corners: kept, metres };
    const moved = pastTip(space, source, kept, listener) ?? slid(space, source, kept, listener);
    if (!moved && !hasChanged) break;
    way = moved ?? kept;
  }
  return best.corners.length > MOST_CORNERS ? undefined : best.corners;
}
