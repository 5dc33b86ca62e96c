// The two ends of a sound's way: where they stand in free air, and how much of the straight line between them is open.
import { type Vector, AXES, distance, dot, minus, plus, spiral, times, unit, vectorOf } from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import type { Space } from "./space.js";

/** Metres by which a point may have sunk into a floor or a wall, as a footstep or an impact does, and still be put out. */
const SUNK = 0.04;
/** Metres by which a point is kept off a surface. */
const STAND_OFF = 0.004;
/** Metres of free air that show a side to be a room, and not the inside of a slab. */
const ROOMY = 0.6;
/** The least upward part of the normal of something that one stands on. */
const FLOOR_SLOPE = 0.7;
/** Metres that a source may be moved to get it out of its own body, and the surfaces that it may pass. */
const THICKEST_BODY = 1.5;
const MOST_BODY_SURFACES = 8;

/** The nearest place where a point is clear of the surfaces that it touches. */
export function standingPlace(space: Space, position: Vector): Vector {
  let place = position;
  for (const axis of [times(AXES[1], -1), AXES[0], AXES[2]]) {
    const from = plus(place, axis, -SUNK);
    const hit = space.cast(from, axis, 2 * SUNK);
    if (!hit) continue;
    const spot = plus(from, axis, hit.metres);
    const height = dot(minus(place, spot), hit.normal);
    const roomOn = (side: number): number =>
      space.freeRun(plus(spot, hit.normal, side * STAND_OFF), times(hit.normal, side), ROOMY);
    const surplus = roomOn(1) - roomOn(-1);
    const evenSide = hit.normal[1] > FLOOR_SLOPE || height >= 0 ? 1 : -1;
    const side = surplus === 0 ? evenSide : Math.sign(surplus);
    if (side * height < STAND_OFF) place = plus(place, hit.normal, side * STAND_OFF - height);
  }
  return place;
}

/** Where the line from a source toward the listener leaves the body that carries the source. */
export function outsideOf(space: Space, owner: number, source: Vector, listener: Vector): Vector {
  const direction = unit(minus(listener, source));
  const reach = Math.min(THICKEST_BODY, distance(source, listener));
  let travelled = 0;
  for (let i = 0; i < MOST_BODY_SURFACES; i++) {
    const hit = space.cast(plus(source, direction, travelled), direction, reach - travelled);
    if (hit?.owner !== owner) break;
    travelled += hit.metres + STAND_OFF;
  }
  return plus(source, direction, travelled);
}

/**
 * Metres. Sound needs room on each side of its line: this is about half the first Fresnel zone at 500 Hz across a room.
 * It also spreads a shadow's edge over enough steps that a walker hears no jump.
 */
const BUNDLE_RADIUS = 0.4;
/** Points on a sphere fall evenly on any axis, so an edge cuts off their lines one by one. */
const BUNDLE = spiral(32);
/** The share of the free run that a point of the bundle goes, where a surface is in its way. */
const SHORT_OF_SURFACE = 0.9;

/** A place, with the points round it from which a bundle of lines starts. They keep to its side of any wall. */
export interface End {
  place: Vector;
  bundle: Vector[];
}

export function endAt(space: Space, place: Vector): End {
  const reach = BUNDLE_RADIUS / SHORT_OF_SURFACE;
  const bundle = BUNDLE.map((outward) => plus(place, outward, SHORT_OF_SURFACE * space.freeRun(place, outward, reach)));
  return { place, bundle };
}

export interface Sight {
  /** The share of the bundle that nothing stops. It is about a half at a shadow's edge. */
  open: number;
  /** The amplitude that the rest keeps, through walls. */
  through: Bands;
}

export function sightBetween(space: Space, source: End, listener: End): Sight {
  let openLines = 0;
  let stopped: number | undefined;
  for (let i = 0; i < BUNDLE.length; i++) {
    if (space.sees(source.bundle[i], listener.bundle[i])) openLines++;
    else stopped ??= i;
  }
  if (stopped === undefined) return { open: 1, through: [1, 1, 1] };
  const passed = space.sees(source.place, listener.place)
    ? space.transmission(source.bundle[stopped], listener.bundle[stopped])
    : space.transmission(source.place, listener.place);
  // One line alone may have found a crack.
  const open = Math.max(openLines - 1, 0) / (BUNDLE.length - 1);
  return { open, through: vectorOf((band) => Math.sqrt(passed[band])) };
}
