// Casts rounds of energy rays, and keeps a fading memory of what each detector has counted.
import { type Vector, clamp, distance, spiral, vectorOf } from "../../basics/vectors.js";
import type { Bands } from "../materials.js";
import { SECTOR_DIRECTIONS } from "../reverb-settings.js";
import { POINT_SIZE, Survey, Tally } from "./layout.js";
import type { Space } from "./space.js";
import { wholeEnergy } from "./tally.js";

const VOLUME_RAYS = spiral(48);
/** A sphere is measured again when its centre has moved, or its radius changed, by this share of the radius. */
const REMEASURED_SHARE = 0.12;
/** Cubic metres. A detector in a tighter place than this has nothing to tell. */
const LEAST_VOLUME = 1e-3;
/** The most energy that echoes are given: 15 dB over the direct sound at 1 m. Only a cupboard or a hollow wall has more. */
const LOUDEST = 30;
/** So few rays count half. One lucky ray with a great weight would otherwise flare up where there should be silence. */
const DOUBTED_RAYS = 2;
/**
 * Nepers by which the energy may change while the memory is renewed by a neper: 0.8 dB in 10 cm of a walk, which is as
 * steep as a doorway's. Faster changes are the luck of single rays. It never lags by more than the ratio (15 dB).
 */
const SLEW = 0.9;
const MOST_LAG = 30;
const COUNT_LANE = 3;
/** Rays counted for each flight, over all detectors. Each costs a short ray of its own, so crowded ones count a sample. */
const COUNTS_PER_FLIGHT = 0.6;
const LEAST_CHANCE = 0.02;
/** Flights between looks at the clock. */
const BATCH = 200;

/** The echoes at one place, of the rays cast so far. */
export class Detector {
  /** As `Tally` lays it out, each energy times the paths cast. */
  readonly sums = new Float32Array(Tally.Size);
  paths = 0;
  flights = 0;
  centre: Vector = [0, 0, 0];
  radius = 0;
  /** The length of the first sound's way, behind which the echoes' lags are counted. */
  firstMetres = 0;
  /** Of the part of its sphere that its centre sees. */
  volume = 0;
  /** How many rays it would count for each flight, if it counted all. */
  traffic = 0;
  /** Of all its echoes, in the middle band. It follows the count at a bounded pace. */
  energy = 0;

  place(space: Space, centre: Vector, radius: number, isForced: boolean): void {
    const change = distance(centre, this.centre) + Math.abs(radius - this.radius);
    if (!isForced && change < REMEASURED_SHARE * radius) return;
    this.centre = centre;
    this.radius = radius;
    const cubes = VOLUME_RAYS.reduce((sum, direction) => sum + space.freeRun(centre, direction, radius) ** 3, 0);
    this.volume = Math.max((4 * Math.PI * cubes) / (3 * VOLUME_RAYS.length), LEAST_VOLUME);
  }

  /** How many it has counted, and not forgotten. */
  get rays(): number {
    return wholeEnergy(this.sums, COUNT_LANE);
  }

  /** Takes in a round whose counts have been added to the sums. */
  addRound(paths: number, flights: number): void {
    const renewal = Math.log(1 + flights / this.flights);
    this.paths += paths;
    this.flights += flights;
    const { rays } = this;
    const trust = rays ** 2 / (rays ** 2 + DOUBTED_RAYS ** 2);
    const counted = Math.min((trust * wholeEnergy(this.sums, 1)) / this.paths, LOUDEST);
    const step = Math.exp(SLEW * renewal);
    const followed = step < MOST_LAG ? clamp(counted, this.energy / step, this.energy * step) : counted;
    this.energy = clamp(followed, counted / MOST_LAG, counted * MOST_LAG);
  }

  forget(kept: number): void {
    for (let i = 0; i < this.sums.length; i++) this.sums[i] *= kept;
    this.paths *= kept;
    this.flights *= kept;
  }

  /** As `Tally` lays it out, with energies against the direct sound at 1 m. */
  tally(): Float32Array {
    const sum = wholeEnergy(this.sums, 1);
    const scale = sum > 0 ? this.energy / sum : 0;
    const tally = this.sums.slice();
    for (let i = 0; i < tally.length; i++) if (!isCount(i)) tally[i] *= scale;
    return tally;
  }
}

const isCount = (index: number): boolean => index % 4 === COUNT_LANE;

/** The echoes at the place from which the rays leave, and what else they found. */
export class Surroundings extends Detector {
  /** As `Survey` lays it out. */
  readonly survey = new Float32Array(Survey.Size);

  /** The share of directions in which sound meets at least two surfaces: 1 indoors, and 0 on open ground. */
  get enclosure(): number {
    return this.paths > 0 ? clamp(this.survey[Survey.Enclosed] / this.paths, 0, 1) : 1;
  }

  /** A survey's field of three bands, for each path cast. */
  shareOf(field: Survey): Bands {
    return vectorOf((band) => (this.paths > 0 ? this.survey[field + band] / this.paths : 0));
  }

  get freePath(): number {
    return this.survey[Survey.FlightMetres] / Math.max(this.survey[Survey.Flights], 1e-9);
  }

  override forget(kept: number): void {
    super.forget(kept);
    for (let i = 0; i < this.survey.length; i++) this.survey[i] *= kept;
  }
}

export class EchoTracer {
  constructor(private readonly space: Space) {
    const first = space.kernels.sectorsAddress() / 4;
    SECTOR_DIRECTIONS.forEach((direction, i) => space.floats.set([...direction, 0], first + POINT_SIZE * i));
  }

  /** Casts rays from `origin` for as long as `wantsMore` says, given the flights so far. */
  trace(origin: Vector, own: Surroundings, others: readonly Detector[], wantsMore: (flights: number) => boolean): void {
    const { kernels } = this.space;
    const detectors = [own, ...others];
    const chances = detectors.map(({ traffic }) =>
      clamp(COUNTS_PER_FLIGHT / (detectors.length * traffic + 1e-9), LEAST_CHANCE, 1),
    );
    // All the sectors draw on the first detector.
    chances[0] = 1;
    kernels.beginCount(detectors.length);
    detectors.forEach(({ centre, radius, firstMetres }, i) =>
      kernels.setDetector(i, centre[0], centre[1], centre[2], radius, firstMetres, chances[i]),
    );
    const survey = (field: number): number => this.space.floats[kernels.surveyAddress() / 4 + field];
    let flights = 0;
    do {
      const paths = own.paths + survey(Survey.Paths);
      const enclosure = paths > 0 ? (own.survey[Survey.Enclosed] + survey(Survey.Enclosed)) / paths : 0;
      flights += kernels.traceEchoes(origin[0], origin[1], origin[2], BATCH, enclosure);
    } while (wantsMore(flights));
    for (let i = 0; i < Survey.Size; i++) own.survey[i] += survey(i);
    detectors.forEach((detector, i) => this.collect(detector, i, chances[i], survey(Survey.Paths), flights));
  }

  private collect(detector: Detector, index: number, chance: number, paths: number, flights: number): void {
    const { floats } = this.space;
    const { sums } = detector;
    const first = this.space.kernels.talliesAddress() / 4 + Tally.Size * index;
    // A source's rays share a power of 4 pi, which gives an energy of 1 at 1 m.
    const scale = (4 * Math.PI) / detector.volume;
    for (let i = 0; i < Tally.Size; i++) sums[i] += isCount(i) ? floats[first + i] : scale * floats[first + i];
    const counted = wholeEnergy(floats.subarray(first), COUNT_LANE);
    detector.traffic = (detector.traffic + counted / (chance * flights)) / 2;
    detector.addRound(paths, flights);
  }
}
