// From what is known of a room's shape and surfaces to the settings of its tail.
import { type Vector, clamp, smoothStep, vectorOf } from "../basics/vectors.js";
import { AIR_LOSS, type Bands } from "./materials.js";
import type { Plane } from "./plane.js";
import { LONGEST_DECAY, SHORTEST_DECAY, type SectorReverb } from "./reverb-settings.js";

/** A flat reflector. It holds the points whose offsets from `centre` along its two axes are within `reach`. */
export interface Wall extends Plane {
  centre: Vector;
  axes: [Vector, Vector];
  reach: [number, number];
  /** Share of the amplitude. */
  reflection: Bands;
}

/** What the listener finds in one sector. */
export interface SectorView {
  /** Metres to the first surface, and how much of the tail comes from that way. */
  distance: number;
  returned: number;
  /** The mean length and absorption of the flights of sound that keeps to this direction, mirrored at each wall. */
  freePath: number;
  absorption: Bands;
}

export interface RoomSurvey {
  surfaceArea: number;
  freePath: number;
  absorption: Bands;
  views: SectorView[];
  walls: Wall[];
  /** It is among `walls`. */
  floor: Wall;
}

/** The share of a sector's decay that its own direction sets. Scattering ties the rest to the whole room. */
const OWN_SHARE = 0.5;
/** A second wall that reflects this share of what the mean wall does is enough to keep sound bouncing. */
const SECOND_WALL_SHARE = 0.25;
const SIXTY_DB = 6 * Math.LN10;

/** The share of energy that a wall scatters. */
const SCATTERING = 0.1;
/** Keeps a path of open sides from dividing by zero. */
const LEAST_REFLECTED = 0.001;

/**
 * How much of the tail arrives along a path, given the absorption of each wall that it meets going back. What lies
 * behind a mirror counts too, so an open side dims every path that leads to it.
 */
export function returnedShare(absorptions: readonly number[]): number {
  let best = LEAST_REFLECTED;
  for (const absorption of absorptions) best = Math.max(best, 1 - absorption);
  let share = 1;
  for (let i = absorptions.length - 1; i >= 0; i--)
    share = ((1 - absorptions[i]) / best) * (SCATTERING + (1 - SCATTERING) * share);
  return best * share;
}

/** Eyring's formula, as nepers of energy a metre. */
function lossRate(absorption: number, freePath: number, air: number): number {
  return -Math.log(1 - clamp(absorption, 0, 0.999)) / Math.max(freePath, 0.01) + 2 * air;
}

function eyringDecay({ absorption, freePath }: RoomSurvey, speedOfSound: number, hasAir: boolean): Bands {
  return vectorOf((band) =>
    clamp(
      SIXTY_DB / (speedOfSound * lossRate(absorption[band], freePath, hasAir ? AIR_LOSS[band] : 0)),
      SHORTEST_DECAY,
      LONGEST_DECAY,
    ),
  );
}

/** Diffuse-field theory: the energy of all reflected sound, against the direct sound at 1 m. One wall alone makes no tail. */
export function reflectedEnergy({ absorption, surfaceArea, walls }: RoomSurvey): number {
  const kept = 1 - absorption[1];
  const [, secondHardest] = walls.map(({ reflection }) => reflection[1] ** 2).sort((a, b) => b - a);
  const bouncing = secondHardest > 0 ? smoothStep(0, SECOND_WALL_SHARE * kept, secondHardest) : 0;
  const diffuse = (16 * Math.PI * kept) / (Math.max(surfaceArea, 1) * Math.max(absorption[1], 0.01));
  return bouncing * Math.min(diffuse, 30);
}

export function estimateSectors(survey: RoomSurvey, speedOfSound: number, hasAir: boolean): SectorReverb[] {
  const { views } = survey;
  const whole = eyringDecay(survey, speedOfSound, hasAir);
  const returned = views.reduce((sum, view) => sum + view.returned, 1e-9);
  const stretches = [0, 1, 2].map((band) => {
    const air = hasAir ? AIR_LOSS[band] : 0;
    const mean = lossRate(survey.absorption[band], survey.freePath, air) + 1e-9;
    const raw = views.map(
      (view) =>
        1 /
        (1 -
          OWN_SHARE +
          (OWN_SHARE * Math.min(lossRate(view.absorption[band], view.freePath, air) + 1e-9, 8 * mean)) / mean),
    );
    // The slower sectors outlast the rest, so they weigh more in the decay that the whole must have.
    const moment = (power: number): number =>
      raw.reduce((sum, stretch, i) => sum + (views[i].returned + 1e-9) * stretch ** power, 0);
    const scale = moment(2) / moment(3);
    return raw.map((stretch) => stretch * scale);
  });
  const energy = reflectedEnergy(survey);
  return views.map((view, i) => ({
    energy: (energy * view.returned * views.length) / returned,
    decaySeconds: vectorOf((band) => clamp(whole[band] * stretches[band][i], SHORTEST_DECAY, LONGEST_DECAY)),
    // The reverberator's own first echo comes 13 ms after this.
    delaySeconds: clamp((0.5 * view.distance + survey.freePath) / speedOfSound - 0.013, 0, 0.3),
  }));
}
