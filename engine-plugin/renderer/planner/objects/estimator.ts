// The cheap tier: what an object adds to one leg.
import { type Vector, distance, dot, length, minus, plus, smoothStep, unit } from "../../../basics/vectors.js";
import type { Medium } from "../../../scattering/filter-designer.js";
import type { LitObject } from "../../../scattering/lit-object.js";
import { QuickScattering, type QuickSound, type ReadyBands } from "../../../scattering/quick-scattering.js";
import type { ScatteringHeap } from "../../../scattering/scattering-heap.js";
import { OUTER_EDGE } from "../../../scattering/viewpoint.js";
import { isFull } from "../../protocol/quality.js";
import type { PlannedObject } from "../planned-object.js";
import type { Setting } from "../planned-scene.js";
import { withBandGains } from "./band-gains.js";
import { type Effort, effortFor, keptShareOf } from "./effort.js";
import { LONGEST_LAG, Lighting, Memory } from "./lighting.js";
import type { Sight } from "./sights.js";

/** Metres that rounding may leave between two ways of finding the listener. */
const NO_LAG = 1e-6;
/** Seconds after which an object that is lit from a source is forgotten. */
const IDLE_SECONDS = 1;

/**
 * The source, moved so that its line to where the listener was passes the object as the true line does. The object
 * then seems turned by a few degrees, and its shadow does not lag.
 */
function matchedSource(source: Vector, listener: Vector, lagging: Vector, radius: number): Vector {
  const lag = minus(lagging, listener);
  const along = unit(minus(listener, source));
  const across = plus(lag, along, -dot(lag, along));
  // A source that is near the bounding sphere stays put, lest it be moved into it.
  const freedom = smoothStep(OUTER_EDGE * radius, 2 * radius, length(source));
  const lever = Math.min(dot(source, along) / Math.max(dot(listener, along), radius), 0);
  return plus(source, across, freedom * lever * Number(dot(listener, along) > 0));
}

export class Estimator {
  /** Set when a rough estimate is given, so that its voice is planned again. */
  wasRough = false;
  private readonly quick: QuickScattering;
  private readonly lightings = new Map<PlannedObject, Lighting>();
  private setting!: Setting;
  private sweptAt = -Infinity;

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly medium: Medium,
    readyBands: ReadyBands,
  ) {
    this.quick = new QuickScattering(heap, medium, readyBands);
  }

  /** Of the spectrum's samples. */
  get wavenumbers(): readonly number[] {
    return this.quick.wavenumbers;
  }

  /** Call before each round of estimates. */
  begin(setting: Setting): void {
    this.setting = setting;
    if (setting.time - this.sweptAt < IDLE_SECONDS) return;
    this.sweptAt = setting.time;
    for (const lighting of this.lightings.values()) lighting.forgetBefore(setting.time - IDLE_SECONDS);
  }

  forget(object: PlannedObject): void {
    this.lightings.get(object)?.dispose();
    this.lightings.delete(object);
  }

  /** Whether a sight's estimate would use bands above this wavenumber. */
  reachesBeyond(sight: Sight, wavenumber: number): boolean {
    const { object, source, listener } = sight;
    const effort = this.effortFor(sight, false);
    const nearest = Math.min(distance(source, object.centre), distance(listener, object.centre));
    const top = nearest < OUTER_EDGE * object.radius ? effort.innerWavenumber : effort.wavenumber;
    return object.bandsBelow(top) > object.bandsBelow(wavenumber);
  }

  /** Fills in the sight's `estimate`, which holds until the same leg is next estimated by that object. */
  estimate(sight: Sight): QuickSound {
    if (sight.estimate) return sight.estimate;
    const { gains } = sight.leg;
    const sound = this.recall(sight);
    sight.estimate = gains ? { ratio: withBandGains(sound.ratio, gains), late: sound.late } : sound;
    return sight.estimate;
  }

  private effortFor(sight: Sight, isHasty: boolean): Effort {
    return effortFor(sight, this.setting.budget, this.medium.speedOfSound, isHasty);
  }

  private lightingOf(object: PlannedObject): Lighting {
    if (!this.lightings.has(object)) this.lightings.set(object, new Lighting(this.heap, object));
    return this.lightings.get(object)!;
  }

  /** Gives the last estimate of the same sight if that will still do, and otherwise makes one. */
  private recall(sight: Sight): QuickSound {
    const { time, budget } = this.setting;
    const { object, leg } = sight;
    const source = object.toNearLocal(sight.source);
    const listener = object.toNearLocal(sight.listener);
    const { lit, memories } = this.lightingOf(object).fromSource(leg.owner, leg.name, time);
    const { progress } = object.asset;
    const top = object.scale * this.effortFor(sight, false).wavenumber;
    const key = leg.lesser ?? leg.end;
    if (!memories.has(key)) memories.set(key, new Memory(source, listener));
    const memory = memories.get(key)!;
    const moved = memory.movedTo(source, listener);
    if (memory.progress === progress && memory.top === top) {
      if (moved === 0 && !memory.isRough) return memory;
      if (!isFull(budget) && time - memory.time < LONGEST_LAG && moved < keptShareOf(sight)) {
        this.wasRough = true;
        return memory;
      }
    }
    lit.moveTo(source);
    memory.place(source, listener);
    memory.time = time;
    memory.progress = progress;
    memory.top = top;
    memory.isRough = this.hear(sight, lit, listener, leg.isQuiet && moved > 0, memory);
    // A tap's way in a level may end a little off the listener for good.
    this.wasRough ||= memory.isRough && leg.lesser === undefined;
    return memory;
  }

  /** Overwrites `sound`. Returns whether it is rough. */
  private hear(sight: Sight, source: LitObject, listener: Vector, isHasty: boolean, sound: QuickSound): boolean {
    const { object, leg } = sight;
    const lighting = this.lightingOf(object);
    const shared = leg.end && lighting.fromListener(leg.end, this.setting);
    const { radius } = object.asset.header;
    const litFromListener = (): LitObject => {
      const { lit } = lighting.fromSource(this, Number(leg.end === "image"), this.setting.time);
      lit.moveTo(listener);
      return lit;
    };
    const { wavenumber, innerWavenumber, tolerance } = this.effortFor(sight, isHasty);
    const request = {
      scatterer: object,
      source,
      listener,
      reversed: shared && { lit: shared, other: matchedSource(source.point, listener, shared.point, radius) },
      litFromListener,
      sole: leg.isFromBelow ? object.soleLitFrom(source.point) : undefined,
      wavenumber,
      innerWavenumber,
      tolerance,
    };
    this.quick.hear(request, sound);
    return isHasty || (shared !== undefined && distance(shared.point, listener) > NO_LAG);
  }
}
