import { checkFields, checkNumber } from "../basics/checks.js";
import {
  type Frame,
  type Vector,
  AXES,
  ORIGIN,
  clamp,
  dot,
  frameAlong,
  fromFrame,
  intoFrame,
  length,
  minus,
  plus,
  smoothStep,
  times,
  unit,
  vectorOf,
} from "../basics/vectors.js";
import { type Mirror, mirrorsOf } from "./image-sources.js";
import { type AcousticMaterial, type Bands, surfaceOf } from "./materials.js";
import { SECTOR_DIRECTIONS } from "./reverb-settings.js";
import { type RoomSurvey, type SectorView, type Wall, returnedShare } from "./room-estimate.js";

/** The low and the high side of x, y and z. */
const SIDES = ["left", "right", "down", "up", "front", "back"] as const;

const FLOOR = SIDES.indexOf("down");
const BOUNCES = 5;
/** For the ray being followed, along each axis: the metres to the next wall, and that wall's side. */
const ahead = new Float64Array(3);
const nextSide = new Int32Array(3);

/** As Resonance Audio's room options. A wall that is not named is open. */
export interface RoomOptions {
  dimensions: { width: number; height: number; depth: number };
  /** One material for all walls, or one for each. */
  materials: Partial<Record<(typeof SIDES)[number], AcousticMaterial>> | string | number;
}

export interface BoxShape {
  size: Vector;
  absorption: Bands[];
}

export function resolveBox(options: { dimensions?: unknown; materials?: unknown }, name: string = "room"): BoxShape {
  const keys = ["width", "height", "depth"] as const;
  const dimensions = checkFields(`${name}.dimensions`, options.dimensions, keys);
  const { materials = {} } = options;
  const walls = typeof materials === "object" ? checkFields(`${name}.materials`, materials, SIDES) : undefined;
  return {
    size: vectorOf((axis) => checkNumber(`${name}.dimensions.${keys[axis]}`, dimensions[keys[axis]], 0.1, 1000)),
    absorption: SIDES.map(
      (side) => surfaceOf(walls ? (walls[side] ?? "transparent") : materials, `${name}.materials.${side}`).absorption,
    ),
  };
}

/** What is the same from anywhere in the room. */
interface Sector extends Pick<SectorView, "freePath" | "absorption"> {
  rays: Vector[];
}

/** Nine directions that sample a sector. */
function sectorRays(direction: Vector): Vector[] {
  const [x, y] = frameAlong(direction);
  return Array.from({ length: 9 }, (_, i) => {
    const spread = 0.45 * Math.sqrt((i + 0.5) / 9);
    return unit(plus(plus(direction, x, spread * Math.cos(2.4 * i)), y, spread * Math.sin(2.4 * i)));
  });
}

export class BoxRoom {
  readonly mirrors: Mirror[];
  readonly floorMirror: Mirror;
  private readonly walls: Wall[];
  private readonly sectors: Sector[];

  constructor(
    private readonly shape: BoxShape,
    private readonly centre: Vector,
    private readonly frame: Frame,
    private readonly firstWallId: number,
  ) {
    this.walls = shape.absorption.map((wall, side) => this.wall(side, wall));
    this.mirrors = mirrorsOf(this.walls);
    this.floorMirror = this.mirrors[FLOOR];
    this.sectors = SECTOR_DIRECTIONS.map((direction) => this.sector(intoFrame(frame, direction)));
  }

  /** 1 inside, falling to 0 a metre outside. */
  presence(point: Vector): number {
    const local = intoFrame(this.frame, minus(point, this.centre));
    return smoothStep(1, 0, length(vectorOf((axis) => Math.max(Math.abs(local[axis]) - this.shape.size[axis] / 2, 0))));
  }

  get volume(): number {
    return this.shape.size.reduce((a, b) => a * b);
  }

  survey(listener: Vector): RoomSurvey {
    const { size, absorption } = this.shape;
    const local = intoFrame(this.frame, minus(listener, this.centre));
    const inside = vectorOf((axis) => clamp(local[axis], -0.49 * size[axis], 0.49 * size[axis]));
    const surfaceArea = size.reduce((sum, side) => sum + (2 * this.volume) / side, 0);
    return {
      surfaceArea,
      freePath: (4 * this.volume) / surfaceArea,
      absorption: absorption.reduce(
        (sum, wall, side) => plus(sum, wall, this.volume / size[side >> 1] / surfaceArea),
        ORIGIN,
      ),
      views: this.sectors.map((sector) => this.view(inside, sector)),
      walls: this.walls,
      floor: this.walls[FLOOR],
    };
  }

  private sector(direction: Vector): Sector {
    const { size, absorption } = this.shape;
    const rays = sectorRays(direction);
    let hits = 0;
    let absorbed = ORIGIN;
    for (const ray of rays) {
      for (let side = 0; side < 6; side++) {
        const perMetre = Math.abs(ray[side >> 1]) / size[side >> 1] / 2;
        hits += perMetre;
        absorbed = plus(absorbed, absorption[side], perMetre);
      }
    }
    return { rays, freePath: rays.length / hits, absorption: times(absorbed, 1 / hits) };
  }

  private view(from: Vector, { rays, freePath, absorption }: Sector): SectorView {
    const absorptions: number[] = [];
    let distance = 0;
    let returned = 0;
    for (const ray of rays) {
      distance += this.bounce(from, ray, absorptions) / rays.length;
      returned += returnedShare(absorptions) / rays.length;
    }
    return { distance, returned, freePath, absorption };
  }

  /** Writes the middle band's absorption of the first walls that a ray meets, mirrored at each. Returns the metres to the first. */
  private bounce(from: Vector, ray: Vector, absorptions: number[]): number {
    const { size, absorption } = this.shape;
    for (let axis = 0; axis < 3; axis++) {
      ahead[axis] = (size[axis] / 2 - Math.sign(ray[axis]) * from[axis]) / Math.abs(ray[axis]);
      nextSide[axis] = 2 * axis + Number(ray[axis] > 0);
    }
    const first = Math.min(ahead[0], ahead[1], ahead[2]);
    for (let bounce = 0; bounce < BOUNCES; bounce++) {
      let axis = ahead[1] < ahead[0] ? 1 : 0;
      if (ahead[2] < ahead[axis]) axis = 2;
      absorptions[bounce] = absorption[nextSide[axis]][1];
      ahead[axis] += size[axis] / Math.abs(ray[axis]);
      nextSide[axis] ^= 1;
    }
    return first;
  }

  private wall(side: number, absorption: Bands): Wall {
    const { size } = this.shape;
    const axis = side >> 1;
    const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
    const normal = fromFrame(this.frame, times(AXES[axis], side % 2 ? -1 : 1));
    const centre = plus(this.centre, normal, -size[axis] / 2);
    return {
      id: this.firstWallId + side,
      centre,
      normal,
      offset: dot(normal, centre),
      axes: [this.frame[u], this.frame[v]],
      reach: [size[u] / 2, size[v] / 2],
      reflection: vectorOf((band) => Math.sqrt(1 - absorption[band])),
    };
  }
}
