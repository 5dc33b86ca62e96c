// Pulls a way through the air taut, like a string, until it bends only on edges of the geometry.
import { type Vector, between, clamp, cross, distance, dot, minus, plus, times, unit } from "../../basics/vectors.js";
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
/** Shares of a slide that are tried in turn, where something is in the way of the whole. */
const SLIDES = [1, 1 / 2, 1 / 4];
/** Metres. A way whose corners slide less than this is taut. */
const AT_REST = 0.01;
const SLIDE_ITERATIONS = 4;
const MOST_PASSES = 5;
/** A way with more corners than this is too faint to matter, or caught in foliage. */
const MOST_CORNERS = 24;

export const apexOf = ({ point, edge }: Corner): Vector => edge?.apex ?? point;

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
  const count = edges.length;
  const starts = [source, ...edges.map(({ apex }) => apex), listener];
  const slides = edges.map(() => 0);
  const couplings = edges.map(() => 0);
  for (let iteration = 0; iteration < SLIDE_ITERATIONS; iteration++) {
    const points = starts.map((start, i) => (edges[i - 1] ? plus(start, edges[i - 1].along, slides[i - 1]) : start));
    const stiffness = (leg: number): number => 1 / Math.max(distance(points[leg], points[leg + 1]), CLEARANCE);
    for (let i = 0; i < count; i++) {
      const { apex, along } = edges[i];
      const before = stiffness(i);
      const after = stiffness(i + 1);
      const pull = before * dot(along, minus(starts[i], apex)) + after * dot(along, minus(starts[i + 2], apex));
      const back = i > 0 ? before * dot(along, edges[i - 1].along) : 0;
      const pivot = before + after - (i > 0 ? back * couplings[i - 1] : 0);
      couplings[i] = i + 1 < count ? (after * dot(along, edges[i + 1].along)) / pivot : 0;
      slides[i] = (pull + (i > 0 ? back * slides[i - 1] : 0)) / pivot;
    }
    for (let i = count - 2; i >= 0; i--) slides[i] += couplings[i] * slides[i + 1];
  }
  return slides;
}

/** The corners, slid along their edges as far as the geometry lets them. Gives nothing if they stay. */
function slid(space: Space, source: Vector, corners: readonly Corner[], listener: Vector): Corner[] | undefined {
  const edges = corners.map(({ point, edge }): Catch => edge ?? { apex: point, along: [0, 0, 0] });
  const slides = slidesAlong(source, edges, listener).map((wanted, i) => {
    if (Math.abs(wanted) < AT_REST) return wanted;
    const direction = times(edges[i].along, Math.sign(wanted));
    const room = space.freeRun(corners[i].point, direction, Math.abs(wanted) + CLEARANCE) - CLEARANCE;
    return Math.sign(wanted) * clamp(room, 0, Math.abs(wanted));
  });
  if (slides.every((metres) => Math.abs(metres) < AT_REST)) return undefined;
  for (const share of SLIDES) {
    const moved = corners.map(({ point, edge }, i): Corner => {
      if (!edge) return { point };
      const shift = times(edge.along, share * slides[i]);
      return { point: plus(point, shift), edge: { apex: plus(edge.apex, shift), along: edge.along } };
    });
    if (space.seesAlong([source, ...moved.map(({ point }) => point), listener])) return moved;
  }
  return undefined;
}

/** The way by `corners` must be clear. Gives nothing if it has too many. */
export function pullTaut(
  space: Space,
  source: Vector,
  corners: readonly Corner[],
  listener: Vector,
): Corner[] | undefined {
  let taut = [...corners];
  for (let pass = 1; ; pass++) {
    const [kept, hasChanged] = released(space, source, taut, listener);
    if (kept.length > MOST_CORNERS && pass > 1) return undefined;
    if (pass === MOST_PASSES) return kept;
    const moved = slid(space, source, kept, listener);
    if (!moved && !hasChanged) return kept;
    taut = moved ?? kept;
  }
}
