// The distinct sounds that arrive besides the direct one: reflections, ways round edges, and those ways' own reflections.
import {
  type Frame,
  type Vector,
  AXES,
  ORIGIN,
  distance,
  dot,
  minus,
  plus,
  times,
  unit,
  vectorOf,
} from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import { heightOver, mirrored, turnedBy } from "../plane.js";
import { type Bend, bendGains, isLit } from "./diffraction.js";
import type { Edge } from "./edges.js";
import type { Bounce, Mirror, Mirrors } from "./mirrors.js";
import type { Space } from "./space.js";
import { lengthOf, slidesAlong } from "./taut.js";

/** The source is heard from its image: itself through `frame`, plus `offset`. */
export interface MirroredCourse {
  frame: Frame;
  offset: Vector;
}

/** The sound goes to `first`, then `middle` metres more, and is heard from `last`. */
export interface BentCourse {
  first: Vector;
  middle: number;
  last: Vector;
}

export interface Arrival {
  /** The same for as long as it is the same sound. */
  name: string;
  course: MirroredCourse | BentCourse;
  /** Mirrors that it meets. */
  order: number;
  /** Amplitude, against free air over its length. */
  gains: Bands;
  metres: number;
  /** From the source to the listener. */
  points: Vector[];
}

/** A way round edges, as found for the direct sound. */
export interface BentArrival extends Arrival {
  course: BentCourse;
  bends: Bend[];
}

/** Mirrors at right angles make one image, whichever is met first. */
const SQUARE = 0.02;
/** Metres. A mirror this near an edge is one of its faces, whose reflection the edge's own formula holds. */
const OWN_FACE = 0.1;

const product = (gains: Bands, bounces: readonly Bounce[]): Bands =>
  vectorOf((band) => bounces.reduce((gain, bounce) => gain * bounce.gains[band], gains[band]));

export function reflectionBy(mirrors: Mirrors, met: Mirror[], source: Vector, listener: Vector): Arrival | undefined {
  const bounces = mirrors.bouncesBy(met, source, listener);
  if (!bounces) return undefined;
  const imageOf = (point: Vector): Vector => met.reduce((image, mirror) => mirrored(mirror, image), point);
  const turned = (axis: Vector): Vector => met.reduce((image, mirror) => turnedBy(mirror, image), axis);
  const ids = met.map(({ id }) => id);
  if (met.length > 1 && Math.abs(dot(met[0].normal, met[1].normal)) < SQUARE) ids.sort();
  return {
    name: `mirror ${ids}`,
    course: { frame: [turned(AXES[0]), turned(AXES[1]), turned(AXES[2])], offset: imageOf(ORIGIN) },
    order: met.length,
    gains: product([1, 1, 1], bounces),
    metres: distance(imageOf(source), listener),
    points: [source, ...bounces.map(({ spot }) => spot), listener],
  };
}

/** `points` run from the source to the listener, and hold each edge's apex. */
export function bendsOn(edges: readonly Edge[], points: readonly Vector[]): Bend[] {
  return edges.map((edge) => {
    const at = points.indexOf(edge.apex);
    return {
      edge,
      back: unit(minus(points[at - 1], edge.apex)),
      onward: unit(minus(points[at + 1], edge.apex)),
      metres: lengthOf(points.slice(0, at + 1)),
    };
  });
}

export function bentCourse(source: Vector, first: Vector, last: Vector, listener: Vector, metres: number): BentCourse {
  return { first, middle: metres - distance(source, first) - distance(last, listener), last };
}

/** The mirror that each leg of a way meets, if any. Leg 0 starts at the source. */
export type LegMirrors = (Mirror | undefined)[];

/** The edges, slid to where the way by these mirrors is shortest. Unfolded, that way has no bounces. */
function slidEdges(edges: readonly Edge[], legs: LegMirrors, source: Vector, listener: Vector): Edge[] {
  const after = (leg: number): Mirror[] => legs.slice(leg).filter((mirror) => mirror !== undefined);
  const unfolded = (point: Vector, leg: number): Vector =>
    after(leg).reduce((image, mirror) => mirrored(mirror, image), point);
  const lines = edges.map(({ apex, along }, i) => ({
    apex: unfolded(apex, i + 1),
    along: after(i + 1).reduce((image, mirror) => turnedBy(mirror, image), along),
  }));
  return slidesAlong(unfolded(source, 0), lines, listener).map((metres, i) => {
    const { apex, entry, exit, along } = edges[i];
    const shift = times(along, metres);
    return { ...edges[i], apex: plus(apex, shift), entry: plus(entry, shift), exit: plus(exit, shift) };
  });
}

/** A way with bounces on some of its legs, if that is clear and still bends. */
export function imageOfWay(
  space: Space,
  mirrors: Mirrors,
  way: BentArrival,
  legs: LegMirrors,
  speedOfSound: number,
): Arrival | undefined {
  const source = way.points[0];
  const listener = way.points.at(-1)!;
  const straightEdges = way.bends.map(({ edge }) => edge);
  const isOwnFace = (mirror: Mirror | undefined, leg: number): boolean =>
    [straightEdges[leg - 1], straightEdges[leg]].some(
      (edge) => mirror && edge && heightOver(mirror, edge.apex) < OWN_FACE,
    );
  if (legs.some(isOwnFace)) return undefined;
  const edges = slidEdges(straightEdges, legs, source, listener);
  const points = [source];
  const bounces: Bounce[] = [];
  for (let leg = 0; leg <= edges.length; leg++) {
    const from = edges[leg - 1]?.exit ?? source;
    const to = edges[leg]?.entry ?? listener;
    const mirror = legs[leg];
    const bounce = mirror && mirrors.bouncesBy([mirror], from, to)?.[0];
    if (mirror ? !bounce : !space.sees(from, to)) return undefined;
    if (bounce) bounces.push(bounce);
    if (bounce) points.push(bounce.spot);
    points.push(edges[leg]?.apex ?? listener);
  }
  const bends = bendsOn(edges, points);
  if (bends.some(isLit)) return undefined;
  // Lengths come from images, since the spots stand off their surfaces. A thin wall's two corners add a little to each.
  const ends = [source, ...edges.map(({ apex }) => apex), listener];
  const seenBy = (leg: number, point: Vector): Vector => (legs[leg] ? mirrored(legs[leg], point) : point);
  const roundCorners = way.metres - lengthOf([source, ...straightEdges.map(({ apex }) => apex), listener]);
  const metres = ends.slice(1).reduce((sum, end, leg) => sum + distance(ends[leg], seenBy(leg, end)), roundCorners);
  return {
    name: `${way.name} by ${legs.map((mirror) => mirror?.id)}`,
    course: bentCourse(source, seenBy(0, ends[1]), seenBy(edges.length, ends.at(-2)!), listener, metres),
    order: bounces.length,
    gains: product(bendGains(bends, 0, lengthOf(points), speedOfSound), bounces),
    metres,
    points,
  };
}
