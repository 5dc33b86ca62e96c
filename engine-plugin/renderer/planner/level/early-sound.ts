// Chooses the taps that a source plays. The energy of those that the budget leaves out goes to the others, or to the tail.
import {
  type Vector,
  ORIGIN,
  distance,
  minus,
  plus,
  smoothStep,
  times,
  unit,
  vectorOf,
} from "../../../basics/vectors.js";
import type { Arrival, BentArrival } from "../../../rooms/level/arrivals.js";
import { binOfLag, binStart } from "../../../rooms/level/decay.js";
import { EARLY_BINS, Tally } from "../../../rooms/level/layout.js";
import { tripleIn } from "../../../rooms/level/tally.js";
import type { Bands } from "../../../rooms/materials.js";
import type { ClusterCourse } from "../plan-writer.js";
import { type Findings, HALF_OPEN, hiddenShare } from "./heard-source.js";

/** The echoes of one early bin, played as one. */
export interface Cluster {
  name: string;
  course: ClusterCourse;
  /** Against the direct sound at 1 m. */
  energy: Bands;
}

export interface EarlySound {
  /** Amplitude against free air. */
  direct: Bands;
  /** The strongest way round. It is not charged to the budget, since it takes the direct sound's place. */
  way?: Arrival;
  arrivals: Arrival[];
  clusters: Cluster[];
  /** Energy that no tap holds, and which the tail must. */
  leftOver: Bands;
}

export interface EarlyRequest {
  findings: Findings;
  tally: Float32Array;
  listener: Vector;
  straight: number;
  /** Metres by which the first sound is longer than the straight line. */
  detour: number;
  taps: number;
  /** The source's `reverbSend`, or 0 where a box room makes the reflections. */
  send: number;
  /** 1 indoors, and 0 on open ground. */
  enclosure: number;
  isPlaying(name: string): boolean;
}

/** Metres of detour: within the first a way is in step with what is left of the direct sound, and beyond the second it is not. */
const IN_STEP = { within: 0.1, until: 0.6 };
/** The rays' estimate of the first reflections is a mean over a sphere. Up to this ratio, the excess over those found is noise. */
const FOUND_MARGIN = 1.6;
/** A tap that plays already counts this much more, so that near ties do not flip back and forth. */
const LOYALTY = 1.5;
/** What a second way counts against a reflection. It is what keeps the direction from flipping between two doors. */
const WAY_WEIGHT = 4;
/** A tap with less than this share of all the source's energy (-27 dB) is not worth playing. */
const FAINTEST_SHARE = 0.002;
/** The same for the first sound of a source that has no taps, against its reverb (-13 dB). */
const DROWNED = 0.05;
/** The bins whose echoes the ear takes for part of the first sound: about 16 ms. */
const FUSED_BINS = 2;
/** How far a cluster's direction is drawn toward the first sound's, which settles it where its echoes come from all round. */
const FIRST_SOUND_PULL = 0.1;
/** It is drawn further by this many times the error of its flux, which falls with the root of the rays counted. */
const DOUBT_PULL = 3;
/** Metres. A cluster's name changes with each such step of the detour, so that it fades there and does not sweep. */
const CLUSTER_STEP = 1.5;

export const energyOf = ({ gains, metres }: Pick<Arrival, "gains" | "metres">): Bands =>
  vectorOf((band) => (gains[band] / metres) ** 2);
const less = (a: Bands, b: Bands, gain: number = 1): Bands => vectorOf((band) => Math.max(a[band] - gain * b[band], 0));
const sumOf = (energies: Bands[]): Bands => energies.reduce((sum, energy) => plus(sum, energy), ORIGIN);
const scaledBy = (arrival: Arrival, gain: number): Arrival => ({ ...arrival, gains: times(arrival.gains, gain) });

/**
 * Shares the first sound between the straight line and the ways. The first way takes it over at the shadow's edge, where
 * it is a half and the two are in step. From there it falls evenly in decibels to the way's own level, as the line of
 * sight closes. A wall that lets sound through bends less.
 */
function firstSoundsOf({ findings: { sight, ways }, straight }: EarlyRequest): { direct: Bands; ways: Arrival[] } {
  const { open, through } = sight;
  const inStep = ways.length > 0 ? smoothStep(IN_STEP.until, IN_STEP.within, ways[0].metres - straight) : 0;
  const lineShare = Math.min(open / HALF_OPEN, 1);
  const together = vectorOf((band) => inStep && HALF_OPEN ** lineShare * ways[0].gains[band] ** (1 - lineShare));
  const direct = vectorOf((band) => {
    const round = (1 - inStep) * open;
    return round + (1 - round) * through[band];
  });
  const gainOf = (way: BentArrival, band: number): number => {
    const alone = hiddenShare(sight) * way.gains[band];
    const gain = way === ways[0] ? inStep * together[band] + (1 - inStep) * alone : alone;
    return gain * (1 - through[band]);
  };
  return { direct, ways: ways.map((way) => ({ ...way, gains: vectorOf((band) => gainOf(way, band)) })) };
}

/** The early bins, and after them what is to go to the tail. Rays and image sources both find the plain reflections. */
function unplayedEnergy(request: EarlyRequest, played: Arrival[], dropped: Arrival[]): Bands[] {
  const { tally, findings, send } = request;
  const bins = Array.from({ length: EARLY_BINS }, (_, bin) =>
    times(tripleIn(tally, Tally.Bins + 4 * bin), send * send),
  );
  bins.push(ORIGIN);
  const binOf = ({ metres }: Arrival): number =>
    Math.min(binOfLag(metres - request.straight - request.detour), EARLY_BINS);
  const isCounted = ({ course, order }: Arrival): boolean => "frame" in course && order > 1;
  const firstOrder = findings.reflections?.plain.filter(({ order }) => order === 1) ?? [];
  const unfound = less(tripleIn(tally, Tally.MirroredOnce), sumOf(firstOrder.map(energyOf)), FOUND_MARGIN);
  for (let bin = 0; bin < FUSED_BINS; bin++) bins[bin] = plus(bins[bin], unfound, (send * send) / FUSED_BINS);
  for (const arrival of dropped)
    if (!isCounted(arrival)) bins[binOf(arrival)] = plus(bins[binOf(arrival)], energyOf(arrival));
  for (const arrival of played)
    if (isCounted(arrival)) bins[binOf(arrival)] = less(bins[binOf(arrival)], energyOf(arrival));
  return bins;
}

function clusterOf(request: EarlyRequest, bin: number, energy: Bands, heading: Vector): Cluster {
  const { tally, detour } = request;
  const counted = tally[Tally.Bins + 4 * bin + 1];
  const flux = times(tripleIn(tally, Tally.Flux + 4 * bin), counted > 0 ? 1 / counted : 0);
  const pull = FIRST_SOUND_PULL + DOUBT_PULL / Math.sqrt(1 + tally[Tally.Bins + 4 * bin + 3]);
  const step = detour / CLUSTER_STEP;
  const names = [Math.round(step), Math.floor(step), Math.ceil(step)].map((index) => `cluster ${bin} ${index}`);
  return {
    name: names.find(request.isPlaying) ?? names[0],
    course: { lag: detour + (binStart(bin) + binStart(bin + 1)) / 2, direction: unit(plus(flux, heading, pull)) },
    energy,
  };
}

/** The gains that a sound of this length needs to carry that much more energy. */
const withEnergy = (gains: Bands, metres: number, energy: Bands): Bands =>
  vectorOf((band) => Math.sqrt(gains[band] ** 2 + energy[band] * metres ** 2));

export function earlySoundOf(request: EarlyRequest, source: Vector, whole: number): EarlySound {
  const { findings, taps, send, listener, straight } = request;
  const { sight, reflections } = findings;
  const first = firstSoundsOf(request);
  const [firstWay, ...otherWays] = first.ways;
  let { direct } = first;
  const waySend = send * hiddenShare(sight) * (1 - sight.through[1]);
  const candidates = [
    ...otherWays,
    ...(reflections?.ofWays.map((arrival) => scaledBy(arrival, waySend)) ?? []),
    ...(reflections?.plain.map((arrival) => scaledBy(arrival, send)) ?? []),
  ];
  const worthOf = (arrival: Arrival): number =>
    energyOf(arrival)[1] * (request.isPlaying(arrival.name) ? LOYALTY : 1) * (arrival.order === 0 ? WAY_WEIGHT : 1);
  const faintest = FAINTEST_SHARE * (whole + (direct[1] / straight) ** 2 + (firstWay ? energyOf(firstWay)[1] : 0));
  const ranked = candidates.toSorted((a, b) => worthOf(b) - worthOf(a));
  // Behind a corner most of the early sound is the rays', and in view most of it is the mirrors'.
  const clusterCount = Math.min(EARLY_BINS, Math.floor(taps / (firstWay ? 2 : 3)));
  const arrivals = ranked.filter((arrival) => worthOf(arrival) > faintest).slice(0, taps - clusterCount);
  const bins = unplayedEnergy(request, arrivals, ranked.slice(arrivals.length));
  const isBent = firstWay !== undefined && (sight.open < HALF_OPEN / 2 || firstWay.gains[1] > direct[1]);
  const heading = unit(minus(isBent ? firstWay.points.at(-2)! : source, listener));
  const clusters: Cluster[] = [];
  let fused = ORIGIN;
  let leftOver = bins[EARLY_BINS];
  for (let bin = 0; bin < EARLY_BINS; bin++) {
    const hasTap = bin >= FUSED_BINS - clusterCount && bin < Math.max(FUSED_BINS, clusterCount) && clusterCount > 0;
    if (hasTap && bins[bin][1] > faintest) clusters.push(clusterOf(request, bin, bins[bin], heading));
    else if (bin < FUSED_BINS) fused = plus(fused, bins[bin]);
    else leftOver = plus(leftOver, bins[bin]);
  }
  // In a room, echoes with no tap of their own would make a source in view sound nearer than it is.
  const toTail = sight.open * request.enclosure;
  leftOver = plus(leftOver, fused, toTail);
  fused = times(fused, 1 - toTail);
  let way: Arrival | undefined = firstWay;
  if (isBent) way = { ...firstWay, gains: withEnergy(firstWay.gains, firstWay.metres, fused) };
  else direct = withEnergy(direct, distance(source, listener), fused);
  // In the crowd, a hidden first sound that its own reverb drowns is not worth a tap.
  const firstEnergy = plus(energyOf({ gains: direct, metres: straight }), way ? energyOf(way) : ORIGIN);
  const isDrowned = firstEnergy[1] < DROWNED * whole * (way && request.isPlaying(way.name) ? 1 / LOYALTY : 1);
  if (taps === 0 && sight.open === 0 && isDrowned)
    return { direct: ORIGIN, arrivals, clusters, leftOver: plus(leftOver, firstEnergy) };
  return { direct, way, arrivals, clusters, leftOver };
}
