// The flat surfaces that are in view, and the reflections that they really give.
import { type Vector, between, distance, dot, minus, plus, spiral, unit, vectorOf } from "../../basics/vectors.js";
import { BAND_HERTZ, type Bands } from "../materials.js";
import { type Plane, heightOver, mirrored } from "../plane.js";
import type { Space } from "./space.js";

export interface Mirror extends Plane {
  /** Square metres: the most that has been seen of it at once. */
  area: number;
}

/** Where a line meets a mirror, and the amplitude that it keeps. */
export interface Bounce {
  spot: Vector;
  gains: Bands;
}

/** Metres beyond which a surface's echo is too late for the mixer's delay lines. */
const FARTHEST = 110;
/** The least cosine between the normals of one plane, and the metres within which a point is on it. */
const SAME_NORMAL = 0.9995;
const SAME_PLANE = 0.04;
/** The least cosine between a mirror and the triangle at a bounce. Panelling is not quite flat. */
const FLAT_ENOUGH = 0.98;
/** The least upward part of a floor's normal. */
const FLOOR_SLOPE = 0.9;
const FLOOR_RAYS = 256;
/** Rays that a plane must stop to count, so that the facets of furniture do not. */
const FEWEST_RAYS = 2;
/** Planes remembered. Past this all are forgotten, and their reflections fade to new ones. */
const MOST_KNOWN = 256;
/** Metres by which the ray from a bounce starts clear of the surface. */
const STAND_OFF = 0.003;

export const isFloor = ({ normal }: Mirror): boolean => normal[1] > FLOOR_SLOPE;

const holds = (mirror: Mirror, spot: Vector, normal: Vector): boolean =>
  dot(mirror.normal, normal) > SAME_NORMAL && Math.abs(heightOver(mirror, spot)) < SAME_PLANE;

export class Mirrors {
  /** The share of each surface's scattering that counts. Open ground has nothing to scatter sound into. */
  scatteringShare = 1;
  private known: Mirror[] = [];
  private lastId = 0;
  private readonly fans = new Map<number, Vector[]>();

  constructor(
    private readonly space: Space,
    private readonly speedOfSound: number,
  ) {}

  /** The planes that fill most of the view from a point, largest first. */
  seenFrom(point: Vector, rays: number, most: number): Mirror[] {
    if (!this.fans.has(rays)) this.fans.set(rays, spiral(rays));
    const seen: { plane: Mirror; spot: Vector; hits: number }[] = [];
    for (const direction of this.fans.get(rays)!) {
      const hit = this.space.cast(point, direction, FARTHEST);
      if (!hit) continue;
      const { normal, metres } = hit;
      const spot = plus(point, direction, metres);
      let entry = seen.find(({ plane }) => holds(plane, spot, normal));
      if (!entry) {
        entry = { plane: { id: 0, normal, offset: dot(normal, spot), area: 0 }, spot, hits: 0 };
        seen.push(entry);
      }
      entry.hits++;
      entry.plane.area += (4 * Math.PI * metres ** 2) / (rays * Math.max(-dot(normal, direction), 0.2));
    }
    const largest = seen.filter(({ hits }) => hits >= FEWEST_RAYS).sort((a, b) => b.hits - a.hits);
    return largest.slice(0, most).map(({ plane, spot }) => this.remember(plane, spot));
  }

  /** The floor that fills most of the view from a point, and the amplitude that it reflects straight up to there. */
  floorUnder(point: Vector): { plane: Mirror; reflection: Bands } | undefined {
    for (const plane of this.seenFrom(point, FLOOR_RAYS, Infinity).filter(isFloor)) {
      const bounce = this.bounceToward(plane, mirrored(plane, point), point);
      if (bounce) return { plane, reflection: bounce.gains };
    }
    return undefined;
  }

  /** The bounce off a mirror on the line from `to` toward the image `image`, if `to` sees the mirror there. */
  bounceToward(mirror: Mirror, image: Vector, to: Vector): Bounce | undefined {
    const near = heightOver(mirror, to);
    const far = -heightOver(mirror, image);
    if (near <= 0 || far <= 0) return undefined;
    const whole = distance(image, to);
    const share = near / (near + far);
    const direction = unit(minus(image, to));
    const slack = (SAME_PLANE * whole) / (near + far);
    const hit = this.space.cast(to, direction, share * whole + slack);
    if (!hit || hit.metres < share * whole - slack || dot(hit.normal, mirror.normal) < FLAT_ENOUGH) return undefined;
    // A surface smaller than the first Fresnel zone reflects in proportion to its area.
    const zonePerWavelength = share * (1 - share) * whole;
    const gains = vectorOf((band) => {
      const filled = Math.min(1, (mirror.area * BAND_HERTZ[band]) / (this.speedOfSound * zonePerWavelength));
      return filled * Math.sqrt(hit.reflected[band] * (1 - this.scatteringShare * hit.scattered[band]));
    });
    return { spot: plus(between(to, image, hit.metres / whole), hit.normal, STAND_OFF), gains };
  }

  /** The bounces of the way from `from` to `to` by these mirrors in turn, if all of it is clear. */
  bouncesBy(mirrors: readonly Mirror[], from: Vector, to: Vector): Bounce[] | undefined {
    const images = [from];
    for (const mirror of mirrors) images.push(mirrored(mirror, images.at(-1)!));
    const bounces: Bounce[] = [];
    for (let i = mirrors.length - 1; i >= 0; i--) {
      const bounce = this.bounceToward(mirrors[i], images[i + 1], bounces[0]?.spot ?? to);
      if (!bounce) return undefined;
      bounces.unshift(bounce);
    }
    return this.space.sees(from, bounces[0].spot) ? bounces : undefined;
  }

  private remember(plane: Mirror, spot: Vector): Mirror {
    const known = this.known.find((mirror) => holds(mirror, spot, plane.normal));
    if (known) {
      known.area = Math.max(known.area, plane.area);
      return known;
    }
    if (this.known.length >= MOST_KNOWN) this.known = [];
    const mirror = { ...plane, id: ++this.lastId };
    this.known.push(mirror);
    return mirror;
  }
}
