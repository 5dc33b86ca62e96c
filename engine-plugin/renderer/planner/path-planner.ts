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

/** Objects that light one object by translation. Any others shade it by their ratio. */
const MOST_COUPLED = 4;
/** The most that other objects may raise what lights an object. */
const BRIGHTEST = 1.6;
/** In blocks. */
const SHORT_FADE = 10;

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
    const { pattern, grant } = voice;
    const { frame } = voice.source.body;
    const index = voice.description.index;
    const granted = objects
      .filter((object) => grant.objects.has(object))
      .sort((a, b) => distance(a.centre, source) - distance(b.centre, source));
    for (const [object, path] of voice.paths) {
      if (!granted.includes(object)) this.endPath(voice, object, path, writer, blocks);
    }
    const shadow = this.shadows.gains(
      listener,
      source,
      grant.isVirtual ? [] : objects.filter((object) => !grant.objects.has(object)),
    );
    const spread = voice.spreadGains(listener, this.medium.speedOfSound);
    const shade = vectorOf((band) => shadow[band] * spread[band]);
    const toListener = unit(minus(listener, source));
    const directGain = pattern?.gain(intoFrame(frame, toListener)) ?? 1;
    const gainsToward = (direction: Vector, shaded: Bands): Bands => {
      const tone = pattern?.tone(intoFrame(frame, direction));
      return vectorOf((band) => common[band] * shaded[band] * (tone?.[band] ?? 1));
    };
    const passed: Passed[] = [];
    for (const object of granted) {
      const { centre, radius } = object;
      const detour = distance(source, centre) + distance(centre, listener) - distance(source, listener);
      const forward = smoothStep(2 * radius, radius, detour);
      const aim = between(unit(minus(centre, source)), toListener, forward);
      const allowed = grant.objects.get(object)!;
      const old = voice.paths.get(object);
      const path = this.pathFor(voice, object, allowed, detour, writer, blocks);
      const request: PathRequest = {
        scatterer: object,
        source,
        listener,
        order: path.order,
        partitions: path.partitions,
        pattern: this.lightFor(voice, aim),
        tolerance: allowed.isLeading ? 0.0015 : 0.005,
      };
      const entry: Passed = { object, forward, key: "" };
      const coupled = this.excite(request, entry, path, allowed, passed);
      request.shade = this.shadeBy(passed, coupled, entry);
      const filter = this.designer.design(request);
      const others =
        forward < 1
          ? objects.filter(
              (other) => other !== object && distance(other.centre, centre) > 0.7 * (other.radius + radius),
            )
          : [];
      const [lit, heard] = [source, listener].map((end) => this.shadows.gains(centre, end, others));
      const gains = gainsToward(
        aim,
        between(
          vectorOf((band) => lit[band] * heard[band]),
          shade,
          forward,
        ),
      );
      // A crossfade runs two filters, so in a crowded scene it ends well before its next update.
      const fade = allowed.ringing === Infinity || path !== old ? blocks : Math.min(blocks, SHORT_FADE);
      writer.path(index, fade, { ...path, body: object.body, radius, gains, filter });
      if (forward > 0 && object !== granted.at(-1)) {
        const scale = (forward * directGain) / Math.max(directGain ** 2, 0.05);
        entry.ratio = this.designer.lastPressure().map((value) => value * scale);
      }
      passed.push(entry);
    }
    return vectorOf((band) => directGain * gainsToward(toListener, shade)[band]);
  }

  private endPath(
    voice: PlannedVoice,
    object: PlannedObject,
    path: PlannedPath,
    writer: PlanWriter,
    blocks: number,
  ): void {
    writer.endPath(voice.description.index, blocks, path.key);
    voice.paths.delete(object);
  }

  /** A path keeps its size for as long as that will do. One of another size takes over by a crossfade. */
  private pathFor(
    voice: PlannedVoice,
    object: PlannedObject,
    { isLeading, ringing }: PathGrant,
    detour: number,
    writer: PlanWriter,
    blocks: number,
  ): PlannedPath {
    const { radius, epoch } = object;
    const old = voice.paths.get(object);
    const most = this.designer.partitionsFor(radius);
    const partitions = Math.min(most, this.designer.fewestPartitions(radius, detour) + ringing);
    const order = isLeading || detour < 0.6 * radius ? this.medium.order : 1;
    const isEnough =
      old && old.epoch === epoch && old.partitions >= partitions && old.partitions <= most && old.order >= order;
    if (isEnough && (old.order === order || detour < 0.8 * radius)) return old;
    if (old) this.endPath(voice, object, old, writer, blocks);
    return voice.paths
      .set(object, { key: this.nextKey++ % 2 ** 22, epoch, partitions, order, topWavenumber: 0, cached: old?.cached })
      .get(object)!;
  }

  /** The voice's pattern in the scene frame, made exact toward `aim` so that a shadow still cancels a cone's direct sound. */
  private lightFor({ pattern, source }: PlannedVoice, aim: Vector): Float64Array | undefined {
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
    const { source, listener, pattern } = request;
    const { object } = entry;
    const { centre, radius } = object;
    const weight = object.sectorWeight(source) * object.sectorWeight(listener);
    const isInside = Math.min(distance(source, centre), distance(listener, centre)) < OUTER_EDGE * radius * 1.001;
    const count =
      weight > 0
        ? this.readyBands(object, object.bandsBelow(isInside ? allowed.innerWavenumber : allowed.wavenumber), isInside)
        : 0;
    path.topWavenumber = count > 1 ? object.asset.wavenumbers[count - 1] / object.scale : 0;
    if (count < 2) return new Map();
    const couplingWeight = ({ object: other, excitation }: Passed): number => {
      if (!excitation) return 0;
      const apart = distance(other.centre, centre);
      const detour = distance(source, other.centre) + apart - distance(source, centre);
      // The series needs the spheres apart, and the filter has room only for a short detour.
      return (
        entry.forward *
        smoothStep(1, 1.15, apart / (other.radius + radius)) *
        smoothStep(2 * radius, radius, detour) *
        other.sectorWeight(centre) *
        object.sectorWeight(other.centre)
      );
    };
    const coupled = new Map(
      passed
        .map((other) => [other, couplingWeight(other)] as const)
        .filter(([, share]) => share > 0)
        .slice(-MOST_COUPLED),
    );
    entry.key = `${source} ${pattern} ${centre} ${object.frame} ${object.scale} ${count} ${[...coupled].map(([other, share]) => other.key.slice(0, 2000) + share.toFixed(2))}`;
    if (path.cached?.key !== entry.key) {
      const order = pattern
        ? degreeOf(
            Math.max(
              0,
              pattern.findLastIndex((value) => value !== 0),
            ),
          )
        : 0;
      const lights = [...coupled].map(([other, share], i) =>
        this.couplings[i].light(other.excitation!, object, count, share),
      );
      lights.push(this.sourceView.place(object, source, order, count).emitter(pattern));
      path.cached = { key: entry.key, excitation: new Excitation(this.heap, object, source, count, lights) };
    }
    entry.excitation = path.cached.excitation;
    request.bands = {
      excitation: entry.excitation,
      viewpoint: object.viewpoints[Number(path.order < this.medium.order)].place(object, listener, path.order, count),
      count,
      weight,
    };
    return coupled;
  }

  /** Where translation does not reach, an object is lit by the direct sound as the earlier objects have left it. */
  private shadeBy(passed: Passed[], coupled: Map<Passed, number>, { object, forward }: Passed): PathRequest["shade"] {
    const shading = passed.filter((other) => other.ratio);
    if (forward === 0 || shading.length === 0) return undefined;
    const [bands, optics] = [new Float32Array(LONGEST_FILTER + 2), new Float32Array(LONGEST_FILTER + 2)];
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
