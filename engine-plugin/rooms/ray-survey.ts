// Learns the room round a point from rays, a few at a time.
import { seededRandom } from "../basics/random.js";
import {
  type Vector,
  ORIGIN,
  between,
  distance,
  dot,
  frameAlong,
  minus,
  plus,
  times,
  unit,
  vectorOf,
} from "../basics/vectors.js";
import type { Steps } from "../basics/steps.js";
import { sectorRays } from "./box-room.js";
import type { Bands, Surface } from "./materials.js";
import { sectorDirections } from "./reverb-settings.js";
import { type RoomSurvey, type Wall, returnedShare } from "./room-estimate.js";

export interface RayHit {
  point: Vector;
  normal: Vector;
  surface: Surface;
  /** The body that was hit. */
  body: unknown;
}

/** The first acoustic surface between two points, leaving out one body. */
export type RayCaster = (from: Vector, to: Vector, ignored?: unknown) => RayHit | undefined;

const RANGE = 120;
const MIRRORED_FLIGHTS = 3;
const SCATTERED_FLIGHTS = 6;
/** Rounds over which a listener who stands still is averaged. */
const MEMORY = 48;
const OPEN: Bands = [1, 1, 1];

/** Sums of flights, which fade so that new ones count most. */
class Flights {
  count = 0;
  landed = 0;
  metres = 0;
  absorbed = ORIGIN;

  add(from: Vector, hit: RayHit | undefined): void {
    this.count++;
    this.absorbed = plus(this.absorbed, hit?.surface.absorption ?? OPEN);
    if (!hit) return;
    this.landed++;
    this.metres += distance(from, hit.point);
  }

  fade(kept: number): void {
    this.count *= kept;
    this.landed *= kept;
    this.metres *= kept;
    this.absorbed = times(this.absorbed, kept);
  }

  get freePath(): number {
    return this.landed > 1e-6 ? this.metres / this.landed : 10;
  }

  get absorption(): Bands {
    return this.count > 0 ? times(this.absorbed, 1 / this.count) : OPEN;
  }
}

interface SeenWall {
  wall: Wall;
  origin: Vector;
  low: number[];
  high: number[];
  hits: number;
}

let nextWallId = 0;

export class RaySurvey {
  rounds = 0;
  /** A point in open air in each sector, as last seen. */
  readonly landmarks: Vector[] = [];
  private readonly random = seededRandom(1);
  private readonly sectors = sectorDirections().map((direction) => ({
    rays: sectorRays(direction),
    first: new Flights(),
    mirrored: new Flights(),
    cubes: 0,
    returned: 0,
  }));
  private readonly scattered = new Flights();
  private walls: SeenWall[] = [];
  private last?: Vector;

  constructor(private readonly cast: RayCaster) {}

  /** Sends one path into each sector, pausing after every ray. */
  *round(place: () => Vector): Steps {
    const moved = this.last ? distance(this.last, place()) : 0;
    this.last = place();
    const kept = Math.min(1 - 1 / MEMORY, Math.exp(-moved / 1.5));
    this.scattered.fade(Math.sqrt(kept)); // the whole room changes less than the view of it
    for (const seen of this.walls) seen.hits *= Math.min(kept, 0.9);
    this.walls = this.walls
      .filter((seen) => seen.hits > 0.1)
      .sort((a, b) => b.hits - a.hits)
      .slice(0, 32);
    for (const [index, sector] of this.sectors.entries()) {
      sector.first.fade(kept);
      sector.mirrored.fade(kept);
      sector.cubes *= kept;
      sector.returned *= kept;
      const absorptions: number[] = [];
      let from = place();
      let direction = unit(plus(sector.rays[(4 * this.rounds + index) % 9], this.randomDirection(), 0.12));
      // Scattered flights tell of the whole room, which needs fewer once it is known.
      const flights = MIRRORED_FLIGHTS + (this.rounds < 12 || (index + this.rounds) % 3 === 0 ? SCATTERED_FLIGHTS : 0);
      for (let flight = 0; flight < flights; flight++) {
        const hit = this.cast(from, plus(from, direction, RANGE));
        if (flight === 0) {
          sector.first.add(from, hit);
          const reach = hit ? distance(from, hit.point) : 0;
          sector.cubes += reach ** 3;
          this.landmarks[index] = plus(from, direction, hit ? 0.7 * reach : 5);
          if (hit) this.noteWall(hit);
        } else (flight < MIRRORED_FLIGHTS ? sector.mirrored : this.scattered).add(from, hit);
        if (flight < MIRRORED_FLIGHTS) absorptions.push(hit?.surface.absorption[1] ?? 1);
        if (flight < MIRRORED_FLIGHTS && (!hit || flight === MIRRORED_FLIGHTS - 1))
          sector.returned += returnedShare(absorptions);
        yield;
        if (!hit) break;
        from = plus(hit.point, hit.normal, 0.005);
        // A random point on a sphere that touches the wall gives Lambert's law.
        direction =
          flight + 1 < MIRRORED_FLIGHTS
            ? plus(direction, hit.normal, -2 * dot(direction, hit.normal))
            : unit(plus(hit.normal, this.randomDirection()));
      }
    }
    this.rounds++;
  }

  result(): RoomSurvey {
    const { freePath, absorption } = this.scattered;
    const volume =
      this.sectors.reduce((sum, { cubes, first }) => sum + cubes / Math.max(first.count, 1e-6), 0) *
      ((4 * Math.PI) / 3 / this.sectors.length);
    return {
      // Rays from one point miss what lies round corners, and no room has less surface than a sphere of its free path.
      surfaceArea: Math.max((4 * volume) / freePath, 2.25 * Math.PI * freePath ** 2),
      freePath,
      absorption,
      views: this.sectors.map(({ first, mirrored, returned }) => {
        // A sector with few flights is drawn toward the whole room, or its noise would ring.
        const trust = mirrored.count / (mirrored.count + 8);
        return {
          distance: first.freePath,
          returned: returned / Math.max(first.count, 1e-6),
          freePath: freePath + trust * (mirrored.freePath - freePath),
          absorption: between(absorption, mirrored.absorption, trust),
        };
      }),
      walls: this.walls
        .filter((seen) => seen.hits > 2)
        .slice(0, 6)
        .map((seen) => seen.wall),
    };
  }

  private randomDirection(): Vector {
    const z = 2 * this.random() - 1;
    const angle = 2 * Math.PI * this.random();
    const ring = Math.sqrt(1 - z * z);
    return [ring * Math.cos(angle), ring * Math.sin(angle), z];
  }

  /** Grows the flat wall on which a hit lies, or starts one. */
  private noteWall({ point, normal, surface }: RayHit): void {
    const reflection = vectorOf((band) => Math.sqrt(1 - surface.absorption[band]));
    let seen = this.walls.find(
      ({ wall }) => dot(wall.normal, normal) > 0.999 && Math.abs(dot(minus(point, wall.centre), normal)) < 0.03,
    );
    if (!seen) {
      const [x, y] = frameAlong(normal);
      seen = {
        wall: { id: nextWallId++, centre: point, normal, axes: [x, y], reach: [0, 0], reflection },
        origin: point,
        low: [0, 0],
        high: [0, 0],
        hits: 0,
      };
      this.walls.push(seen);
    }
    const { wall, origin, low, high } = seen;
    seen.hits++;
    wall.reflection = plus(wall.reflection, minus(reflection, wall.reflection), 1 / seen.hits);
    wall.centre = origin;
    wall.axes.forEach((axis, i) => {
      const along = dot(minus(point, origin), axis);
      [low[i], high[i]] = [Math.min(low[i], along), Math.max(high[i], along)];
      wall.reach[i] = (high[i] - low[i]) / 2;
      wall.centre = plus(wall.centre, axis, (high[i] + low[i]) / 2);
    });
  }
}
