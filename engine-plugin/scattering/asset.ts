// What a .scatter file holds. docs/formats.md describes its bytes.
import { type Vector, angleBetween, minus, smoothStep } from "../basics/vectors.js";

export const FORMAT_VERSION = 1;
/** What compression may cost, against the scattered field. */
export const DEFAULT_ERROR_DB = -24;
export const LIMITS = { bands: 1024, order: 80, triangles: 1024, chunkBytes: 2 ** 29 };

/** The cone of directions, seen from its apex, in which an asset's bands are valid. */
export interface Sector {
  apex: Vector;
  axis: Vector;
  /** Half the opening, in radians. */
  angle: number;
}

export interface AssetHeader {
  centre: Vector;
  radius: number;
  speedOfSound: number;
  /** Of each band, rising. Empty for a mesh that has not been baked. */
  frequencies: number[];
  sector?: Sector;
  /** The surface's absorption in three bands. Rigid if absent. */
  absorption?: Vector;
  /** Marks a part of a bake, which `merge` completes. */
  shard?: { index: number; count: number; job: string };
}

export interface TriangleMesh {
  positions: Float32Array;
  indices: Uint32Array;
}

export const BAND_FORMS = ["diagonal", "core", "dense", "svd"] as const;

/** Errors in decibels, relative to the scattered field. */
export interface BandErrors {
  compression: number;
  /** Imports: on samples left out of the fit, and of the stored band on all samples. */
  heldOut?: number;
  samples?: number;
  /** Bakes: how far the solution is from being reciprocal, and from conserving energy. */
  reciprocity?: number;
  energy?: number;
}

export interface StoredBand {
  index: number;
  order: number;
  rank: number;
  form: (typeof BAND_FORMS)[number];
  errors: BandErrors;
  /** Deflated. */
  body: Uint8Array;
}

export interface Asset {
  header: AssetHeader;
  mesh?: TriangleMesh;
  bands: StoredBand[];
}

/** Radians past a sector's edge over which its bands fade out. */
export const SECTOR_FADE = 0.3;

/** How far the bands hold at a point in the asset's frame, from 0 to 1. */
export function sectorWeight(sector: Sector | undefined, point: Vector): number {
  return sector
    ? smoothStep(sector.angle + SECTOR_FADE, sector.angle, angleBetween(minus(point, sector.apex), sector.axis))
    : 1;
}

export const wavenumberOf = (hertz: number, speedOfSound: number): number => (2 * Math.PI * hertz) / speedOfSound;

/** A sphere that holds every point, within about 1% of the smallest. */
export function boundingSphere(positions: ArrayLike<number>): { centre: Vector; radius: number } {
  let [x, y, z] = [positions[0], positions[1], positions[2]];
  for (let step = 2; ; step++) {
    let farthest = 0;
    let most = 0;
    for (let i = 0; i < positions.length; i += 3) {
      const square = (positions[i] - x) ** 2 + (positions[i + 1] - y) ** 2 + (positions[i + 2] - z) ** 2;
      if (square > most) [farthest, most] = [i, square];
    }
    if (step > (positions.length > 1e5 ? 100 : 2000)) return { centre: [x, y, z], radius: Math.sqrt(most) };
    x += (positions[farthest] - x) / step;
    y += (positions[farthest + 1] - y) / step;
    z += (positions[farthest + 2] - z) / step;
  }
}
