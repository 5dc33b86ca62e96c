// A voice's scattering filters: for each line one sweep from the source to the listener, each object lit by those before it.
import { degreeOf } from "../../../harmonics/real-harmonics.js";
import { Rotation } from "../../../harmonics/rotation.js";
import {
  type Vector,
  between,
  distance,
  intoFrame,
  minus,
  smoothStep,
  times,
  unit,
  vectorOf,
} from "../../../basics/vectors.js";
import { MAX_LANES } from "../../../kernels/layout.js";
import { Coupling, couplingLimit, couplingShare } from "../../../scattering/coupling.js";
import type { ScatteringHeap } from "../../../scattering/scattering-heap.js";
import { Excitation } from "../../../scattering/excitation.js";
import { FilterDesigner, LONGEST_FILTER, type Medium, type PathRequest } from "../../../scattering/filter-designer.js";
import type { ReadyBands } from "../../../scattering/quick-scattering.js";
import type { Spectrum } from "../../../scattering/spectrum.js";
import { OUTER_EDGE, Viewpoint } from "../../../scattering/viewpoint.js";
import { type Pattern, harmonicGain } from "../pattern.js";
import type { PlanWriter } from "../plan-writer.js";
import type { Passage, ViewedObject } from "../planned-object.js";
import { type PathGrant, type PlannedPath, type PlannedVoice, LEAST_DIRECT_ENERGY } from "../planned-scene.js";
import { withBandGains } from "./band-gains.js";
import type { Meeting } from "./line-sound.js";
import type { Line } from "./lines.js";
import { type Sight, forwardShare } from "./sights.js";

/** An object that the sweep has passed. */
interface Passed {
  /** The object, or its image under the floor. */
  object: ViewedObject;
  meeting: Meeting;
  sight: Sight;
  /** Metres by its centre, as things are now. */
  detour: number;
  /** 1 if it stands on the way from source to listener, and 0 if it only reflects. */
  forward: number;
  excitation?: Excitation;
  key: string;
  /** What it adds to the pressure, against the direct sound. */
  ratio?: Float32Array;
}

/** What the steps of one sweep share. */
interface Sweep {
  voice: PlannedVoice;
  line: Line;
  /** The pattern that lights the objects, the direction of the line, and the pattern's gain that way. */
  pattern?: Pattern;
  toListener: Vector;
  directGain: number;
  writer: PlanWriter;
  blocks: number;
  passed: Passed[];
}

/** Objects that light one object by translation. Any others shade it by their ratio. */
const MOST_COUPLED = 4;
/** The most that other objects may raise what lights an object. */
const BRIGHTEST = 1.6;
/** Blocks. A crossfade runs two filters, so in a crowded scene it ends well before its next update. */
const SHORT_FADE = 10;
/** Metres by which a patch of the optical model may depart from a linear delay. Finer patches cost more. */
const FINE_TOLERANCE = 0.0015;
const COARSE_TOLERANCE = 0.005;
/**
 * Radii of detour. Within the first a path takes the bus's order, since its shadow must cancel the direct sound in every
 * channel. It keeps that order up to the second, so as not to change back and forth.
 */
const FULL_ORDER_DETOUR = 0.6;
const KEPT_ORDER_DETOUR = 0.8;
/** Keys wrap round here, so that they stay exact as floats. */
const PATH_KEYS = 2 ** 22;
/** Widens an object's outer edge a little, so that rounding cannot put a point that is taken as outside within it. */
export const EDGE_MARGIN = 1.001;
/** Multiples of two objects' summed radii from which they couple in full. The series needs the spheres apart. */
const COUPLED_APART = 1.15;
/** Characters of an earlier object's key that go into a later one's. Keys nest, and would grow without bound. */
const LONGEST_NESTED_KEY = 2000;
/** Decimals of a coupling's weight in a key. A smaller change is not worth a new excitation. */
const WEIGHT_DECIMALS = 2;

/** The line's gains for sound that leaves in a direction, and meets an object on this leg. */
function gainsToward({ voice, line, pattern }: Sweep, direction: Vector, { sight, meeting }: Passed): Vector {
  const tone = pattern?.tone(intoFrame(voice.source.body.frame, direction));
  const spread = between([1, 1, 1], line.spread, meeting.forward);
  return vectorOf((band) => line.gains[band] * spread[band] * (sight.leg.gains?.[band] ?? 1) * (tone?.[band] ?? 1));
}

/** The weight with which an earlier object lights a later one by translation. */
function couplingWeight(source: Vector, earlier: Passed, later: Passed): number {
  if (!earlier.excitation || earlier.sight.leg !== later.sight.leg) return 0;
  const other = earlier.object;
  const { centre, radius } = later.object;
  const apart = distance(other.centre, centre);
  // The filter has room only for a short detour.
  const detour = distance(source, other.centre) + apart - distance(source, centre);
  return (
    later.forward *
    smoothStep(1, COUPLED_APART, apart / (other.radius + radius)) *
    forwardShare(detour, radius) *
    other.sectorWeight(centre) *
    later.object.sectorWeight(other.centre)
  );
}

/** The same for as long as nothing changes that the object's excitation depends on. */
function excitationKey(
  { source, pattern }: PathRequest,
  object: ViewedObject,
  count: number,
  coupled: Map<Passed, number>,
): string {
  const lights = [...coupled].map(
    ([other, share]) => other.key.slice(0, LONGEST_NESTED_KEY) + share.toFixed(WEIGHT_DECIMALS),
  );
  return `${source} ${pattern} ${object.centre} ${object.frame} ${object.scale} ${count} ${lights}`;
}

function patternOrder(pattern: Float64Array | undefined): number {
  const lastMode = pattern?.findLastIndex((value) => value !== 0) ?? 0;
  return degreeOf(Math.max(0, lastMode));
}

export class PathPlanner {
  private readonly designer: FilterDesigner;
  private readonly sourceView: Viewpoint;
  private readonly couplings: Coupling[];
  private nextKey = 1;

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly medium: Medium,
    private readonly readyBands: ReadyBands,
  ) {
    this.designer = new FilterDesigner(heap, medium);
    this.sourceView = new Viewpoint(heap);
    this.couplings = Array.from({ length: MOST_COUPLED }, () => new Coupling(heap));
  }

  /** Writes the voice's paths, and marks the sights that they play as `filtered`. */
  plan(voice: PlannedVoice, lines: readonly Line[], writer: PlanWriter, blocks: number): void {
    if (voice.paths.size + voice.grant.paths.size === 0) return;
    const playing = new Set<Passage>();
    for (const line of lines) {
      const toListener = unit(minus(line.listener, line.source));
      // An echo has left the source in one direction, and its gains hold the pattern.
      const pattern = line.isEcho ? undefined : voice.lighting;
      const directGain = pattern?.gain(intoFrame(voice.source.body.frame, toListener)) ?? 1;
      const sweep: Sweep = { voice, line, pattern, toListener, directGain, writer, blocks, passed: [] };
      const granted = this.grantedOn(voice, line);
      for (const entry of granted) {
        this.passObject(sweep, entry, entry === granted.at(-1));
        playing.add(entry.sight.passage!);
      }
    }
    for (const [passage, path] of voice.paths) {
      if (playing.has(passage)) continue;
      writer.endPath(voice.description.index, blocks, path.key);
      voice.paths.delete(passage);
    }
  }

  /** From the source on. */
  private grantedOn(voice: PlannedVoice, { meetings, source, listener }: Line): Passed[] {
    const granted: Passed[] = [];
    for (const meeting of meetings) {
      for (const sight of meeting.sights) {
        if (!voice.grant.paths.has(sight.passage!)) continue;
        const object = sight.passage!.isImage ? meeting.object.image : meeting.object;
        const detour = distance(source, object.centre) + distance(object.centre, listener) - distance(source, listener);
        granted.push({ object, meeting, sight, detour, forward: forwardShare(detour, object.radius), key: "" });
      }
    }
    return granted.sort((a, b) => distance(a.object.centre, source) - distance(b.object.centre, source));
  }

  /** Designs and writes the path by one object, and notes what it leaves for those after it. */
  private passObject(sweep: Sweep, entry: Passed, isLast: boolean): void {
    const { voice, line, directGain, blocks, passed } = sweep;
    const { source, listener } = line;
    const { object, meeting, sight, forward } = entry;
    const passage = sight.passage!;
    const aim = between(unit(minus(object.centre, source)), sweep.toListener, forward);
    const allowed = voice.grant.paths.get(passage)!;
    const old = voice.paths.get(passage);
    const path = this.pathFor(sweep, entry, allowed);
    const request: PathRequest = {
      scatterer: object,
      source,
      listener,
      order: path.order,
      partitions: path.partitions,
      pattern: this.lightFor(sweep, aim),
      sole: sight.leg.isFromBelow ? meeting.object.soleLitFrom(object.toLocal(source)) : undefined,
      tolerance: allowed.ringing === Infinity ? FINE_TOLERANCE : COARSE_TOLERANCE,
    };
    const coupled = this.excite(request, entry, path, allowed, passed);
    request.shade = this.shadeBy(passed, coupled, entry);
    const filter = this.designer.design(request);
    const gains = gainsToward(sweep, aim, entry);
    const fade = allowed.ringing === Infinity || path !== old ? blocks : Math.min(blocks, SHORT_FADE);
    const { body, radius } = meeting.object;
    sweep.writer.path(voice.description.index, fade, { ...path, body, radius, gains, filter });
    const againstLine = directGain / Math.max(directGain ** 2, LEAST_DIRECT_ENERGY);
    const ratio = meeting.forward > 0 ? this.lastRatio(request, againstLine, sight) : undefined;
    sight.filtered = { ratio, topWavenumber: path.topWavenumber, isFine: request.tolerance === FINE_TOLERANCE };
    if (forward > 0 && !isLast) {
      const scale = forward * againstLine * (sight.leg.gains?.[1] ?? 1);
      entry.ratio = this.designer.lastPressure().map((value) => value * scale);
    }
    passed.push(entry);
  }

  /** What the last filter adds to its line's sound. */
  private lastRatio(request: PathRequest, gain: number, { leg }: Sight): Spectrum {
    return withBandGains(this.designer.lastRatio(request), times(leg.gains ?? [1, 1, 1], gain));
  }

  /** A path keeps its size for as long as that will do. One of another size takes over by a crossfade. */
  private pathFor(
    { voice, line, writer, blocks }: Sweep,
    { sight, detour }: Passed,
    { isLeading, ringing }: PathGrant,
  ): PlannedPath {
    const passage = sight.passage!;
    const { radius, epoch } = passage.object;
    const old = voice.paths.get(passage);
    const most = this.designer.partitionsFor(radius);
    const partitions = Math.min(most, this.designer.fewestPartitions(radius, detour) + ringing);
    const order = isLeading || detour < FULL_ORDER_DETOUR * radius ? this.medium.order : 1;
    const { tap } = line;
    const floor = passage.isImage ? line.floor : undefined;
    const isSame = old && old.epoch === epoch && old.tap === tap && old.floor?.id === floor?.id;
    const isEnough = isSame && old.partitions >= partitions && old.partitions <= most && old.order >= order;
    if (isEnough && (old.order === order || detour < KEPT_ORDER_DETOUR * radius)) return old;
    if (old) writer.endPath(voice.description.index, blocks, old.key);
    const key = this.nextKey % PATH_KEYS;
    const path = { key, tap, floor, epoch, partitions, order, topWavenumber: 0, cached: old?.cached };
    this.nextKey++;
    voice.paths.set(passage, path);
    return path;
  }

  /** The voice's pattern in the scene frame, made exact toward `aim` so that a shadow still cancels a cone's direct sound. */
  private lightFor({ pattern, voice: { source } }: Sweep, aim: Vector): Float64Array | undefined {
    if (!pattern) return undefined;
    const turned = new Rotation(degreeOf(pattern.harmonics.length - 1), source.body.frame).apply(
      pattern.harmonics,
      new Float64Array(MAX_LANES),
    );
    turned[0] += pattern.gain(intoFrame(source.body.frame, aim)) - harmonicGain(turned, aim);
    return turned;
  }

  /** Fills in the request's bands. Returns the weight with which each earlier object lit this one. */
  private excite(
    request: PathRequest,
    entry: Passed,
    path: PlannedPath,
    allowed: PathGrant,
    passed: Passed[],
  ): Map<Passed, number> {
    const { source, listener } = request;
    const { object } = entry;
    const weight = object.sectorWeight(source) * object.sectorWeight(listener);
    const count = weight > 0 ? this.bandCount(request, object, allowed) : 0;
    path.topWavenumber = count > 1 ? object.asset.wavenumbers[count - 1] / object.scale : 0;
    if (count < 2) return new Map();
    const coupled = new Map(
      passed
        .map((other) => [other, couplingWeight(source, other, entry)] as const)
        .filter(([, share]) => share > 0)
        .slice(-MOST_COUPLED),
    );
    entry.key = excitationKey(request, object, count, coupled);
    if (path.cached?.key !== entry.key)
      path.cached = { key: entry.key, excitation: this.solve(request, object, count, coupled) };
    entry.excitation = path.cached.excitation;
    const viewpoint = object.viewpoints[Number(path.order < this.medium.order)].place(
      object,
      listener,
      path.order,
      count,
    );
    request.bands = { excitation: entry.excitation, viewpoint, count, weight };
    return coupled;
  }

  /** How many of the object's bands are both granted and ready. */
  private bandCount({ source, listener }: PathRequest, object: ViewedObject, allowed: PathGrant): number {
    const { centre, radius } = object;
    const nearest = Math.min(distance(source, centre), distance(listener, centre));
    const isInside = nearest < OUTER_EDGE * radius * EDGE_MARGIN;
    const wanted = object.bandsBelow(isInside ? allowed.innerWavenumber : allowed.wavenumber);
    return this.readyBands(object.asset, object.asset.everyBand, wanted, isInside);
  }

  /** What the source and the coupled objects make an object radiate. */
  private solve(
    { source, pattern }: PathRequest,
    object: ViewedObject,
    count: number,
    coupled: Map<Passed, number>,
  ): Excitation {
    const lights = [...coupled].map(([other, share], i) =>
      this.couplings[i].light(other.excitation!, object, count, share),
    );
    lights.push(this.sourceView.place(object, source, patternOrder(pattern), count).emitter(pattern));
    return new Excitation(this.heap, object, source, count, lights);
  }

  /** Where translation does not reach, an object is lit by the direct sound as the earlier objects have left it. */
  private shadeBy(
    passed: Passed[],
    coupled: Map<Passed, number>,
    { object, meeting, forward }: Passed,
  ): PathRequest["shade"] {
    const shading = passed.filter((other) => other.ratio && (other.meeting !== meeting || meeting.overlap > 0));
    if (forward === 0 || shading.length === 0) return undefined;
    const bands = new Float32Array(LONGEST_FILTER + 2);
    const optics = new Float32Array(LONGEST_FILTER + 2);
    const width = this.designer.binWidth(LONGEST_FILTER);
    for (const other of shading) {
      const share = coupled.get(other) ?? 0;
      const limit = share ? couplingLimit(other.excitation!, object) : 1;
      const ratio = other.ratio!;
      const weight = other.meeting === meeting ? forward * meeting.overlap : forward;
      for (let i = 0; i < ratio.length; i++) {
        optics[i] += weight * ratio[i];
        bands[i] += weight * ratio[i] * (1 - share * couplingShare(limit, (i >> 1) * width));
      }
    }
    for (const factors of [bands, optics]) {
      for (let i = 0; i < factors.length; i += 2) {
        const re = 1 + factors[i];
        const scale = Math.min(1, BRIGHTEST / Math.sqrt(re * re + factors[i + 1] ** 2));
        factors[i] = re * scale;
        factors[i + 1] *= scale;
      }
    }
    return { bands, optics };
  }
}
