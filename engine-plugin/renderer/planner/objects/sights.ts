// A rough look at one object beside one leg, which says whether it is worth more. This is geometry alone.
import { type Vector, ORIGIN, clamp, distance, plus, smoothStep } from "../../../basics/vectors.js";
import { clearanceOf, mirrorGlint } from "../../../scattering/outline.js";
import type { QuickSound } from "../../../scattering/quick-scattering.js";
import type { Spectrum } from "../../../scattering/spectrum.js";
import type { Passage, PlannedObject } from "../planned-object.js";
import type { Leg } from "./legs.js";

/** One object beside one leg. */
export interface Sight {
  object: PlannedObject;
  leg: Leg;
  /** The leg's ends, moved back as far as the object will have moved on by then. */
  source: Vector;
  listener: Vector;
  /** Metres, by the object's centre. */
  detour: number;
  /** A rough share of the line's amplitude that the object reflects, and how far it may cast a shadow, from 0 to 1. */
  glint: number;
  nearness: number;
  /** The share of it that counts. It falls to 0 for a sight that is not worth working out. */
  presence: number;
  /** If it may have a filter. */
  passage?: Passage;
  /** What the cheap tier says that it adds to the line's sound. */
  estimate?: QuickSound;
  /** If a filter plays it: what that adds, up to where it has bands, and whether its optical model is the fine one. */
  filtered?: { ratio?: Spectrum; topWavenumber: number; isFine: boolean };
}

/** The share of its radius with which a rigid sphere reflects, at high frequencies. */
const REFLECTING_SHARE = 0.5;
/** What an object near the line of sight scatters forward, on top of its reflection and in multiples of it. */
const FORWARD_BOOST = 1;
/** What a mirror image counts against that, since only the treble has it in full. */
const MIRROR_SHARE = 0.6;
/** An object that could not reflect this share of the amplitude even as a perfect mirror is passed over. */
const FAINTEST_MIRROR = 0.03;
/** Metres. Keeps a source at the listener's place from dividing by zero. */
const SHORTEST_LINE = 1e-6;
/** A line that clears an object by this many Fresnel radii at a wavelength of 1 m is not shaded by it. */
const CLEAR_ZONES = 0.5;
/** The same for the lesser sounds, whose first half decibel of shade is masked. */
const LESSER_CLEAR_ZONES = 0.25;
/** Metres. The same for a line that ends beside the object, where the zone has no width. */
const LEAST_CLEARANCE = 0.1;

/** 1 up to a detour of one radius, falling to 0 at two, beyond which the object casts no shadow. */
export const forwardShare = (detour: number, radius: number): number => smoothStep(2 * radius, radius, detour);

/** Metres by which a line must clear an object, and by which it clears the bounding sphere. */
function marginsOf(
  leg: Leg,
  radius: number,
  direct: number,
  lit: number,
  heard: number,
): { needed: number; ofSphere: number } {
  const along = clamp((lit * lit - heard * heard + direct * direct) / (2 * direct), 0, direct);
  const isBeside = along > 0 && along < direct;
  const aside = isBeside ? Math.sqrt(Math.max(lit * lit - along * along, 0)) : Math.min(lit, heard);
  const zone = Math.sqrt((along * (direct - along)) / direct);
  const zones = leg.lesser === undefined ? CLEAR_ZONES : LESSER_CLEAR_ZONES;
  return { needed: LEAST_CLEARANCE + zones * zone, ofSphere: aside - radius };
}

/** The sight of an object that may cast a shadow on a leg, with no glint. Most do not, and that is found with little work. */
export function shadingSightOf(object: PlannedObject, leg: Leg): Sight | undefined {
  const { centre, radius, velocity } = object;
  const coming = velocity === ORIGIN ? centre : plus(centre, velocity, leg.aheadSeconds);
  const direct = Math.max(distance(leg.source, leg.listener), SHORTEST_LINE);
  const { needed, ofSphere } = marginsOf(
    leg,
    radius,
    direct,
    distance(leg.source, coming),
    distance(coming, leg.listener),
  );
  const sight = ofSphere < needed ? sightOf(object, leg, false) : undefined;
  return sight?.nearness ? sight : undefined;
}

/** Without `countsGlint` it is quicker, and its glint is 0. */
export function sightOf(object: PlannedObject, leg: Leg, countsGlint: boolean = true): Sight {
  const { centre, radius, scale, velocity } = object;
  const { outline } = object.asset;
  const source = velocity === ORIGIN ? leg.source : plus(leg.source, velocity, -leg.aheadSeconds);
  const listener = velocity === ORIGIN ? leg.listener : plus(leg.listener, velocity, -leg.aheadSeconds);
  const direct = Math.max(distance(source, listener), SHORTEST_LINE);
  const lit = distance(source, centre);
  const heard = distance(centre, listener);
  const detour = lit + heard - direct;
  const sight: Sight = {
    object,
    leg,
    source,
    listener,
    detour,
    glint: 0,
    nearness: 0,
    presence: 0,
    passage: undefined,
    estimate: undefined,
    filtered: undefined,
  };
  const { needed, ofSphere } = marginsOf(leg, radius, direct, lit, heard);
  const mayGlint = countsGlint && direct > FAINTEST_MIRROR * (direct + detour - 2 * radius);
  if (ofSphere > needed && !mayGlint) return sight;
  const from = object.toLocal(source);
  const to = object.toLocal(listener);
  if (ofSphere < needed)
    sight.nearness = smoothStep(needed, 0, Math.max(scale * clearanceOf(outline, from, to), ofSphere));
  if (!mayGlint) return sight;
  const size = scale * outline.reflectingRadius;
  const reflected = (REFLECTING_SHARE * size * direct) / (Math.max(lit, size) * Math.max(heard, size));
  const scattered = reflected * (1 + FORWARD_BOOST * smoothStep(radius, 0, detour));
  sight.glint = Math.max(scattered, MIRROR_SHARE * mirrorGlint(outline, from, to, scale)) * (leg.gains?.[1] ?? 1);
  return sight;
}
