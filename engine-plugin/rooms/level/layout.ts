// What the level's kernels and their callers must agree on. Both compilers read this file. Offsets are in floats.

/** A surface's shares of energy, each in three bands, and the ids of its part and of that part's owner. */
export enum SurfaceField {
  Reflected = 0,
  Scattered = 4,
  Transmitted = 8,
  Part = 12,
  Owner = 13,
  Size = 16,
}

/** What the last query found. */
export enum Answer {
  /** Of the surface that was hit, on the side that the ray came from. */
  Normal = 0,
  Reflected = 4,
  Scattered = 8,
  /** For `transmit`, through all the walls on the way. */
  Transmitted = 12,
  Owner = 16,
  Size = 20,
}

/** A place where an edge of the geometry holds a taut string. */
export enum HullField {
  Point = 0,
  Along = 4,
  Size = 8,
}

/** Floats for each point of a list. */
export const POINT_SIZE = 4;
export const MOST_POINTS = 1024;
/** An edge that a search is to keep off: its apex, its direction, and outward from it. The last is 0 beside a gap. */
export enum AvoidedField {
  Apex = 0,
  Along = 4,
  Outward = 8,
  Size = 12,
}
export const MOST_AVOIDED = 16;

/** Spheres that count the rays which pass through them. The first surrounds the rays' own origin. */
export const MOST_DETECTORS = 132;
/** Echoes are sorted by their lag behind the first sound. Bin i starts at `BIN_METRES * (2 ** (i / 2) - 1)`. */
export const ECHO_BINS = 18;
export const BIN_METRES: number = 5.5;
/** The bins that come before the tail: about 30 ms. */
export const EARLY_BINS = 3;

/** What a detector has counted. Energies are in three bands, and the fourth lane counts the rays. */
export enum Tally {
  Bins = 0,
  /** Sound that met one mirror and nothing else, which image sources can give exactly. It is in no bin. */
  MirroredOnce = 72,
  /** The middle band's energy times the direction in which it left the origin: each early bin, then the tail. */
  Flux = 76,
  Size = 92,
}

/** What the rays found out about the space round their origin. */
export enum Survey {
  /** The energy that left the level, and its flux. */
  Sky = 0,
  SkyFlux = 4,
  /** The part of that energy which had first become reverb, by meeting two surfaces or more. */
  EscapedReverb = 8,
  Paths = 12,
  /** Paths that met at least two surfaces. */
  Enclosed = 13,
  Flights = 14,
  FlightMetres = 15,
  /** For each sector: the tail's energy at the origin, and that times its lag in metres. */
  Sectors = 16,
  Size = 64,
}
