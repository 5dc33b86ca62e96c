// One source's shortest ways round the geometry. Each is kept as a string that follows its moving ends, and now and
// then the air is searched for better ones.
import { type Vector, angleBetween, distance, minus } from "../../basics/vectors.js";
import { type BentArrival, bendsOn, bentCourse } from "./arrivals.js";
import { bendGains } from "./diffraction.js";
import { edgesOf } from "./edges.js";
import type { Space } from "./space.js";
import { type Corner, apexOf, lengthOf, pullTaut } from "./taut.js";

interface Way extends BentArrival {
  corners: Corner[];
}

/** Metres that the ends may move, together, before the air is searched again: at least, and for each metre of way. */
const SEARCH_STEP = { least: 1, perMetre: 0.15 };
/** The longest first way: this many times the straight line, and these metres more. It allows for a stair at a far end. */
const LONGEST = { times: 2, metres: 50 };
/** The longest further way, against the first. */
const LONGEST_FURTHER = { times: 1.5, metres: 6 };
/** Radians within which two ways must both leave and arrive to be the same one. */
const SAME_DIRECTION = 0.4;
/** Metres of length, and radians at the listener, by which a way may change and still glide. More is a crossfade. */
const GLIDING_METRES = 0.25;
const GLIDING_TURN = 0.9;
/** A way this far under the strongest, in amplitude, is not heard. */
const FAINTEST_SHARE = 0.1;

const strengthOf = ({ gains, metres }: BentArrival): number => gains[1] / metres;

function isSame(a: Way, b: Way): boolean {
  const source = a.points[0];
  const listener = a.points.at(-1)!;
  return (
    angleBetween(minus(a.course.first, source), minus(b.course.first, source)) < SAME_DIRECTION &&
    angleBetween(minus(a.course.last, listener), minus(b.course.last, listener)) < SAME_DIRECTION
  );
}

/** Whether the mixer, which has followed the ends along `earlier`, can glide to `way`. */
function continues(way: Way, { course }: Way): boolean {
  const listener = way.points.at(-1)!;
  const followed = distance(way.points[0], course.first) + course.middle + distance(course.last, listener);
  const turn = angleBetween(minus(course.last, listener), minus(way.course.last, listener));
  return Math.abs(followed - way.metres) < GLIDING_METRES && turn < GLIDING_TURN;
}

function strongestDistinct(ways: readonly Way[]): Way[] {
  const kept: Way[] = [];
  for (const way of ways.toSorted((a, b) => strengthOf(b) - strengthOf(a))) {
    const isFaint = kept.length > 0 && strengthOf(way) < FAINTEST_SHARE * strengthOf(kept[0]);
    if (!isFaint && !kept.some((other) => isSame(way, other))) kept.push(way);
  }
  return kept;
}

export class Ways {
  /** Whether the ways come from a search made where the ends now are. */
  isRested = true;
  private ways: Way[] = [];
  private searched?: { source: Vector; listener: Vector; count: number };
  private lastName = 0;

  constructor(
    private readonly space: Space,
    private readonly speedOfSound: number,
  ) {}

  /** Has the next `follow` search, as after a door has moved. */
  doubt(): void {
    this.searched = undefined;
  }

  clear(): void {
    this.ways = [];
    this.isRested = true;
    this.doubt();
  }

  /** Up to `count` ways between ends that do not see each other, strongest first. */
  follow(source: Vector, listener: Vector, count: number): BentArrival[] {
    const earlier = this.ways;
    const { searched } = this;
    let ways = earlier.flatMap((way) => this.dragged(way, source, listener) ?? []);
    const moved = searched ? distance(searched.source, source) + distance(searched.listener, listener) : Infinity;
    const step = Math.max(SEARCH_STEP.least, SEARCH_STEP.perMetre * (ways[0]?.metres ?? distance(source, listener)));
    this.isRested = moved > step || ways.length < earlier.length || count > searched!.count;
    if (this.isRested) ways = [...ways, ...this.search(source, listener, count)];
    this.ways = strongestDistinct(ways).slice(0, count);
    const unclaimed = [...earlier];
    for (const way of this.ways) {
      const index = unclaimed.findIndex((other) => continues(way, other));
      way.name = index < 0 ? `way ${++this.lastName}` : unclaimed.splice(index, 1)[0].name;
    }
    return this.ways;
  }

  /** An end that has gone out of sight of its first corner draws the string after it. */
  private dragged({ corners, points }: Way, source: Vector, listener: Vector): Way | undefined {
    const { space } = this;
    const drawn = [...corners];
    if (!space.sees(source, corners[0].point)) drawn.unshift({ point: points[0] });
    if (!space.sees(corners.at(-1)!.point, listener)) drawn.push({ point: points.at(-1)! });
    const isClear = space.seesAlong([source, ...drawn.map(({ point }) => point), listener]);
    return isClear ? this.wayBy(source, drawn, listener) : undefined;
  }

  /** Each search after the first keeps off the edges of the ways before it. */
  private search(source: Vector, listener: Vector, count: number): Way[] {
    this.searched = { source, listener, count };
    const found: Way[] = [];
    let metres = LONGEST.times * distance(source, listener) + LONGEST.metres;
    while (found.length < count) {
      const avoided = found.flatMap(({ bends }) => bends.map(({ edge }) => edge));
      const slack = this.space.findWay(source, listener, avoided, metres)?.map((point) => ({ point }));
      const way = slack && this.wayBy(source, slack, listener);
      if (!way) break;
      const isKnown = found.some((other) => isSame(way, other));
      found.push(way);
      if (isKnown) break;
      metres = LONGEST_FURTHER.times * found[0].metres + LONGEST_FURTHER.metres;
    }
    return found;
  }

  private wayBy(source: Vector, slack: readonly Corner[], listener: Vector): Way | undefined {
    const corners = pullTaut(this.space, source, slack, listener);
    if (!corners?.length) return undefined;
    const edges = edgesOf(this.space, source, corners, listener);
    const byEdges = [source, ...edges.map(({ apex }) => apex), listener];
    const bends = bendsOn(edges, byEdges);
    const points = [source, ...corners.map(apexOf), listener];
    const metres = lengthOf(points);
    return {
      name: "",
      course: bentCourse(source, points[1], points.at(-2)!, listener, metres),
      order: 0,
      gains: bendGains(bends, 0, lengthOf(byEdges), this.speedOfSound),
      metres,
      points,
      bends,
      corners,
    };
  }
}
