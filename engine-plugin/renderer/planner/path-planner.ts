// A voice's scattering filters: one sweep from the source to the listener, each object lit by those before it.
import { degreeOf } from "../../harmonics/real-harmonics.js";
import { Rotation } from "../../harmonics/rotation.js";
import { type Vector, between, distance, intoFrame, minus, smoothStep, unit, vectorOf } from "../../basics/vectors.js";
import { MAX_LANES } from "../../kernels/layout.js";
import type { Bands } from "../../rooms/materials.js";
import { Coupling, couplingLimit, couplingShare } from "../../scattering/coupling.js";
import type { ScatteringHeap } from "../../scattering/scattering-heap.js";
import { Excitation } from "../../scattering/excitation.js";
import { FilterDesigner, LONGEST_FILTER, type Medium, type PathRequest } from "../../scattering/filter-designer.js";
import { ShadowEstimate } from "../../scattering/shadow-estimate.js";
import { OUTER_EDGE, Viewpoint } from "../../scattering/viewpoint.js";
import { harmonicGain } from "./pattern.js";
import type { PlanWriter } from "./plan-writer.js";
import type { PathGrant, PlannedObject, PlannedPath, PlannedVoice } from "./planned-scene.js";

/** An object that the sweep has passed. */
interface Passed {
  object: PlannedObject;
  /** 1 if it stands on the way from source to listener, and 0 if it only reflects. */
  forward: number;
  excitation?: Excitation;
  key: string;
  /** What it adds to the pressure, against the direct sound. */
  ratio?: Float32Array;
}

/** What the steps of one voice's sweep share. */
interface Sweep {
  voice: PlannedVoice;
  objects: readonly PlannedObject[];
  source: Vector;
  listener: Vector;
  /** The direction of the direct sound, and the pattern's gain that way. */
  toListener: Vector;
  directGain: number;
  /** What air and walls leave of the voice. */
  common: Bands;
  /** What the objects that have no filter leave of the direct sound. */
  shade: Bands;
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
const LEADING_TOLERANCE = 0.0015;
const COARSE_TOLERANCE = 0.005;
/** An object whose centre is nearer than this share of the summed radii is as good as part of another, and does not shade it. */
const MERGED_SHARE = 0.7;
/** The least squared gain of the direct sound by which a ratio is divided, so that it stays bounded in a pattern's null. */
const LEAST_DIRECT_ENERGY = 0.05;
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

/** 1 up to a detour of one radius, falling to 0 at two, beyond which the object casts no shadow. */
const forwardShare = (detour: number, radius: number): number => smoothStep(2 * radius, radius, detour);

/** The voice's gains for sound that leaves in a direction and is then shaded so. */
function gainsToward({ voice, common }: Sweep, direction: Vector, shade: Bands): Bands {
  const tone = voice.lighting?.tone(intoFrame(voice.source.body.frame, direction));
  return vectorOf((band) => common[band] * shade[band] * (tone?.[band] ?? 1));
}

/** The weight with which an earlier object lights a later one by translation. */
function couplingWeight(source: Vector, earlier: Passed, later: Passed): number {
  if (!earlier.excitation) return 0;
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
  object: PlannedObject,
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
  private readonly shadows: ShadowEstimate;
  private readonly sourceView: Viewpoint;
  private readonly couplings: Coupling[];
  private nextKey = 1;

  /** `readyBands` says how many of the bands wanted of an object can be used now. */
  constructor(
    private readonly heap: ScatteringHeap,
    private readonly medium: Medium,
    private readonly readyBands: (object: PlannedObject, count: number, isInside: boolean) => number,
  ) {
    this.designer = new FilterDesigner(heap, medium);
    this.shadows = new ShadowEstimate(heap);
    this.sourceView = new Viewpoint(heap);
    this.couplings = Array.from({ length: MOST_COUPLED }, () => new Coupling(heap));
  }

  /** Writes the voice's paths. `common` is what air and walls leave of it. Returns the direct sound's gains. */
  plan(
    voice: PlannedVoice,
    objects: readonly PlannedObject[],
    listener: Vector,
    common: Bands,
    writer: PlanWriter,
    blocks: number,
  ): Bands {
    const source = voice.positionFor(listener);
    const granted = objects
      .filter((object) => voice.grant.objects.has(object))
      .sort((a, b) => distance(a.centre, source) - distance(b.centre, source));
    const toListener = unit(minus(listener, source));
    const directGain = voice.lighting?.gain(intoFrame(voice.source.body.frame, toListener)) ?? 1;
    const shade = this.directShade(voice, objects, source, listener);
    const sweep: Sweep = {
      voice,
      objects,
      source,
      listener,
      toListener,
      directGain,
      common,
      shade,
      writer,
      blocks,
      passed: [],
    };
    for (const [object, path] of voice.paths) {
      if (!granted.includes(object)) this.endPath(sweep, object, path);
    }
    for (const object of granted) this.passObject(sweep, object, object === granted.at(-1));
    const gains = gainsToward(sweep, toListener, shade);
    return vectorOf((band) => directGain * gains[band]);
  }

  private directShade(voice: PlannedVoice, objects: readonly PlannedObject[], source: Vector, listener: Vector): Bands {
    const { grant } = voice;
    const unfiltered = grant.isVirtual ? [] : objects.filter((object) => !grant.objects.has(object));
    const shadow = this.shadows.gains(listener, source, unfiltered);
    const spread = voice.spreadGains(listener, this.medium.speedOfSound);
    return vectorOf((band) => shadow[band] * spread[band]);
  }

  /** Designs and writes the path by one object, and notes what it leaves for those after it. */
  private passObject(sweep: Sweep, object: PlannedObject, isLast: boolean): void {
    const { voice, source, listener, directGain, blocks, passed } = sweep;
    const { centre, radius } = object;
    const detour = distance(source, centre) + distance(centre, listener) - distance(source, listener);
    const forward = forwardShare(detour, radius);
    const aim = between(unit(minus(centre, source)), sweep.toListener, forward);
    const allowed = voice.grant.objects.get(object)!;
    const old = voice.paths.get(object);
    const path = this.pathFor(sweep, object, allowed, detour);
    const request: PathRequest = {
      scatterer: object,
      source,
      listener,
      order: path.order,
      partitions: path.partitions,
      pattern: this.lightFor(voice, aim),
      tolerance: allowed.isLeading ? LEADING_TOLERANCE : COARSE_TOLERANCE,
    };
    const entry: Passed = { object, forward, key: "" };
    const coupled = this.excite(request, entry, path, allowed, passed);
    request.shade = this.shadeBy(passed, coupled, entry);
    const filter = this.designer.design(request);
    const gains = gainsToward(sweep, aim, this.pathShade(sweep, entry));
    const fade = allowed.ringing === Infinity || path !== old ? blocks : Math.min(blocks, SHORT_FADE);
    sweep.writer.path(voice.description.index, fade, { ...path, body: object.body, radius, gains, filter });
    if (forward > 0 && !isLast) {
      const scale = (forward * directGain) / Math.max(directGain ** 2, LEAST_DIRECT_ENERGY);
      entry.ratio = this.designer.lastPressure().map((value) => value * scale);
    }
    passed.push(entry);
  }

  /** A reflection is shaded on its own two legs. A shadow is shaded as the direct sound is, which it must cancel. */
  private pathShade({ objects, source, listener, shade }: Sweep, { object, forward }: Passed): Bands {
    const { centre, radius } = object;
    const isApart = (other: PlannedObject): boolean =>
      other !== object && distance(other.centre, centre) > MERGED_SHARE * (other.radius + radius);
    const others = forward < 1 ? objects.filter(isApart) : [];
    const lit = this.shadows.gains(centre, source, others);
    const heard = this.shadows.gains(centre, listener, others);
    const reflected = vectorOf((band) => lit[band] * heard[band]);
    return between(reflected, shade, forward);
  }

  private endPath({ voice, writer, blocks }: Sweep, object: PlannedObject, path: PlannedPath): void {
    writer.endPath(voice.description.index, blocks, path.key);
    voice.paths.delete(object);
  }

  /** A path keeps its size for as long as that will do. One of another size takes over by a crossfade. */
  private pathFor(sweep: Sweep, object: PlannedObject, { isLeading, ringing }: PathGrant, detour: number): PlannedPath {
    const { voice } = sweep;
    const { radius, epoch } = object;
    const old = voice.paths.get(object);
    const most = this.designer.partitionsFor(radius);
    const partitions = Math.min(most, this.designer.fewestPartitions(radius, detour) + ringing);
    const order = isLeading || detour < FULL_ORDER_DETOUR * radius ? this.medium.order : 1;
    const tap = voice.source.lead?.tap ?? 0;
    const isSame = old && old.epoch === epoch && old.tap === tap;
    const isEnough = isSame && old.partitions >= partitions && old.partitions <= most && old.order >= order;
    if (isEnough && (old.order === order || detour < KEPT_ORDER_DETOUR * radius)) return old;
    if (old) this.endPath(sweep, object, old);
    const path = {
      key: this.nextKey % PATH_KEYS,
      tap,
      epoch,
      partitions,
      order,
      topWavenumber: 0,
      cached: old?.cached,
    };
    this.nextKey++;
    voice.paths.set(object, path);
    return path;
  }

  /** The voice's pattern in the scene frame, made exact toward `aim` so that a shadow still cancels a cone's direct sound. */
  private lightFor({ lighting: pattern, source }: PlannedVoice, aim: Vector): Float64Array | undefined {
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
  private bandCount({ source, listener }: PathRequest, object: PlannedObject, allowed: PathGrant): number {
    const { centre, radius } = object;
    const nearest = Math.min(distance(source, centre), distance(listener, centre));
    const isInside = nearest < OUTER_EDGE * radius * EDGE_MARGIN;
    const wanted = object.bandsBelow(isInside ? allowed.innerWavenumber : allowed.wavenumber);
    return this.readyBands(object, wanted, isInside);
  }

  /** What the source and the coupled objects make an object radiate. */
  private solve(
    { source, pattern }: PathRequest,
    object: PlannedObject,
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
  private shadeBy(passed: Passed[], coupled: Map<Passed, number>, { object, forward }: Passed): PathRequest["shade"] {
    const shading = passed.filter((other) => other.ratio);
    if (forward === 0 || shading.length === 0) return undefined;
    const bands = new Float32Array(LONGEST_FILTER + 2);
    const optics = new Float32Array(LONGEST_FILTER + 2);
    const width = this.designer.binWidth(LONGEST_FILTER);
    for (const other of shading) {
      const share = coupled.get(other) ?? 0;
      const limit = share ? couplingLimit(other.excitation!, object) : 1;
      const ratio = other.ratio!;
      for (let i = 0; i < ratio.length; i++) {
        optics[i] += forward * ratio[i];
        bands[i] += forward * ratio[i] * (1 - share * couplingShare(limit, (i >> 1) * width));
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

  /** What an omnidirectional source makes an object radiate, for the level map. */
  exciteAlone(object: PlannedObject, source: Vector, count: number): Excitation {
    return new Excitation(this.heap, object, source, count, [
      this.sourceView.place(object, source, 0, count).emitter(),
    ]);
  }
}
